"""What the stress-strain steps learn about a series once, and share."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from rigfit.fitting.context import Context
from rigfit.fitting.series import Floats, Indices, Series
from rigfit.fitting.steps._columns import column, constant, name_of
from rigfit.fitting.traces.leaps import Leap, find_leap
from rigfit.fitting.traces.lines import Line, fit_logged_line
from rigfit.fitting.traces.loading import Record, read_record
from rigfit.fitting.traces.noise import first
from rigfit.fitting.traces.plastic import Yield, offset_yield
from rigfit.fitting.traces.rounded import check_window
from rigfit.fitting.traces.rubber import Rubber, as_rubber
from rigfit.fitting.traces.straight import FEWEST_ROWS, find_knee, straightest

STANDARD_OFFSET = 0.002
RUBBER_WINDOW = 0.1
MOST_ROWS = 5000
"""A law of three parameters learns nothing more from further rows of one smooth curve."""

_WORDS = {
    False: ("compress", "сжат", "druck", "stauch"),
    True: ("tens", "растяж", "zug", "traction"),
}


@dataclass(slots=True)
class Specimen:
    series: Series
    """The rows with both readings, which `record` counts."""
    record: Record
    strain: Floats
    """Of the loading branch, less the toe shift once there is a line."""
    stress: Floats
    tension: bool | None
    """As the `loading` constant or a negative stress says; None where neither does."""
    offset: float
    rubber: Rubber | None = None
    window: slice | None = None
    line: Line | None = None
    """Through the window, in the strain as logged."""
    chosen_by: Literal["search", "constants", "rubber"] = "search"
    shortfall: float = 0.0
    """The share by which toe and yield flatten the line that the search found."""
    leap: Leap | None = None
    doubts: list[str] = field(default_factory=list)
    yielded: Yield | None = None

    def thinned(self, start: int, stop: int) -> Indices:
        """Positions on the branch, evenly spaced where there are very many."""
        return np.arange(start, stop, -((start - stop) // MOST_ROWS) or 1)

    def direction_note(self, tension: bool, context: Context) -> str:
        word = "tension" if tension else "compression"
        if self.tension is None:
            return f"Taken as {word}; if it is not, set the constant {name_of(context, 'loading')}."
        given = _named_tension(context) is not None
        return f"Taken as {word}, " + ("as given." if given else "since the stress is negative.")


def specimen_of(context: Context) -> Specimen | None:
    """None where the series lacks stress or strain."""
    strain, stress = column(context, "strain"), column(context, "stress")
    if strain is None or stress is None:
        return None
    key = repr(("specimen", context.model.where, sorted(context.model.options.items())))
    if key not in context.memo:
        context.memo[key] = _examine(context, strain, stress)
    specimen: Specimen = context.memo[key]
    return specimen


def _examine(context: Context, strain: Floats, stress: Floats) -> Specimen:
    series, finite = context.series, np.isfinite(strain) & np.isfinite(stress)
    if not finite.all():
        series, strain, stress = series.take(finite), strain[finite], stress[finite]
    record = read_record(strain, stress)
    x, y = record.strain[record.branch], record.stress[record.branch]
    offset = constant(context, "yield_offset") or STANDARD_OFFSET
    named = _named_tension(context)
    specimen = Specimen(series, record, x, y, False if named is None and record.negative else named, offset)
    if len(x) < FEWEST_ROWS:
        return specimen
    specimen.rubber = as_rubber(x, y, record.stress_noise, specimen.tension)
    _find_line(specimen)
    _close_leap(specimen)
    x = specimen.strain
    limits = constant(context, "modulus_from"), constant(context, "modulus_to")
    if limits != (None, None):
        _prescribe_line(specimen, *limits)
    if specimen.line and specimen.window:
        specimen.strain = x - specimen.line.root
        if record.stress_noise / specimen.line.slope > offset:
            specimen.doubts.append("The stress is read too coarsely to show where the curve yields.")
        elif not specimen.rubber:
            specimen.yielded = offset_yield(
                specimen.strain, y, specimen.line.slope, offset, specimen.window.stop - 1, record.stress_noise
            )
    return specimen


def _named_tension(context: Context) -> bool | None:
    words = column(context, "loading")
    word = "" if words is None else next(str(value) for value in words if value is not None).casefold()
    found = [tension for tension, stems in _WORDS.items() if any(stem in word for stem in stems)]
    return found[0] if len(found) == 1 else None


def _find_line(specimen: Specimen) -> None:
    x, y = specimen.strain, specimen.stress
    if specimen.rubber:
        start = first(x >= specimen.rubber.origin) or 0
        stop = first(x > specimen.rubber.origin + RUBBER_WINDOW) or len(x)
        window: slice | None = slice(start, min(max(stop, start + FEWEST_ROWS), len(x)))
        specimen.chosen_by = "rubber"
    else:
        knee = find_knee(x, y, specimen.record.stress_noise)
        window = straightest(x, y, knee) if knee else None
        if knee and window:
            checked = check_window(x, y, knee, window)
            window, specimen.shortfall = checked.window, checked.shortfall
    if window:
        line = fit_logged_line(x[window], y[window], allow_for_noisy_x=True)
        if line.slope > 0:
            specimen.window, specimen.line = window, line


def _close_leap(specimen: Specimen) -> None:
    if specimen.rubber or not (specimen.line and specimen.window):
        return
    record = specimen.record
    leap = find_leap(specimen.strain, specimen.stress, specimen.line, specimen.window, record.stress_noise)
    if leap is None:
        return
    inside, after = record.branch[leap.start : leap.stop], record.branch[leap.stop]
    record.strain[inside] = specimen.line.root + record.stress[inside] / specimen.line.slope
    record.strain[after:] -= leap.size
    specimen.strain, specimen.leap = record.strain[record.branch], leap
    specimen.window = specimen.line = None
    _find_line(specimen)


def _prescribe_line(specimen: Specimen, low: float | None, high: float | None) -> None:
    """The window counts in the strain as logged, as a machine's own software does."""
    x, y, found = specimen.strain, specimen.stress, specimen.line
    specimen.window, specimen.line, specimen.chosen_by = None, None, "constants"
    if high is None:
        specimen.doubts.append("modulus_from is given without modulus_to, so there is no modulus.")
        return
    low = low or 0.0
    zero = float(x[0]) if abs(x[0]) > high else 0.0  # A crosshead position that was never zeroed.
    inside = np.flatnonzero((x - zero >= low * (1 - 1e-9)) & (x - zero <= high * (1 + 1e-9)))
    window = slice(int(inside[0]), int(inside[-1]) + 1) if len(inside) >= 2 else None
    line = fit_logged_line(x[window], y[window]) if window else None
    if line is None or line.slope <= 0:
        specimen.doubts.append(
            f"The stress does not rise over two or more readings between strains {low:g} and {high:g}, "
            "so there is no modulus. Check modulus_from and modulus_to, and their unit."
        )
        return
    specimen.window, specimen.line = window, line
    if found and not specimen.rubber and line.slope < 0.8 * found.slope:
        specimen.doubts.append(
            f"The given window misses the straight part, whose slope is {found.slope:.4g}."
        )
    elif x.max() - zero < 0.95 * high:
        specimen.doubts.append("The curve ends inside the given window.")
