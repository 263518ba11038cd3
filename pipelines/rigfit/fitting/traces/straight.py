"""The straight part of a loading curve. Follows the method of ASTM E3076.

The standard cuts the curve where a tangent from an offset point touches it, then takes the window
whose line leaves the least share of the stress's variance unexplained. Three things are added: the
cut is repeated until it settles, a window must be about as steep as the rise, and ends that bend are trimmed.
"""

from dataclasses import dataclass

import numpy as np

from rigfit.fitting.series import Floats, Indices
from rigfit.fitting.traces.lines import Line, fit_line
from rigfit.fitting.traces.noise import first, quantile, rounding_sd

FEWEST_ROWS = 3
_EDGES = 40
_MANY_ROWS = 40
_RESOLUTION = 2.0**-12
"""The standard's resolution. Counting it as noise makes the longer of two nearly perfect windows win."""
_FOAM_PLATEAU = 0.2
"""Strain between two rises beyond which the first is the elastic one, and the second densification."""


@dataclass(frozen=True, slots=True)
class Knee:
    """Where a rise bends over."""

    row: int
    rise: float
    slope: float
    """Rough: of the rise's middle."""
    middle: float
    """The strain half way up."""


@np.errstate(all="ignore")
def find_knee(strain: Floats, stress: Floats, noise: float) -> Knee | None:
    """The end of the elastic rise, which may be a small part of a curve that hardens or densifies."""
    highest = np.maximum.accumulate(stress)
    base = float(stress[: int(stress.argmax()) + 1].min())
    base = max(base, min(0.0, float(stress[0])))
    whole = float(highest[-1]) - base
    best = _settled_knee(strain, stress, highest, base, whole)
    long = strain[-1] - strain[0] > _FOAM_PLATEAU
    ceiling = (best.rise if best else whole) / 2
    while ceiling > max(whole / (200 if long else 10), 15 * noise):
        lower = _settled_knee(strain, stress, highest, base, ceiling)
        if lower and (best is None or _precedes(lower, best, strain, stress, whole)):
            best = lower
        ceiling = min(ceiling, lower.rise if lower else ceiling) / 2
    return best


def _precedes(lower: Knee, upper: Knee, strain: Floats, stress: Floats, whole: float) -> bool:
    """Whether the upper rise is only hardening or densification, and the lower no mere seating."""
    if lower.slope > 3 * upper.slope and lower.rise > whole / 20 and upper.rise / upper.slope > 0.02:
        return True
    if upper.middle - lower.middle < _FOAM_PLATEAU:
        return False
    later = first(strain[lower.row :] >= strain[lower.row] + _FOAM_PLATEAU / 2)
    if later is None:
        return False
    beyond = fit_line(strain[lower.row : lower.row + later + 1], stress[lower.row : lower.row + later + 1])
    return beyond.slope < lower.slope / 3


def _settled_knee(strain: Floats, stress: Floats, highest: Floats, base: float, rise: float) -> Knee | None:
    row = None
    for _ in range(4):
        foot, half, top = highest.searchsorted(base + rise * np.array([0.05, 0.5, 1 - 1e-9])).tolist()
        run = strain[half : top + 1] - strain[max(foot - 1, 0)]
        if not len(run) or run.max() <= 0:
            break
        tangents = np.where(run > 0, (stress[half : top + 1] - base - 0.2 * rise) / run, -np.inf)
        touch = half + int(tangents.argmax())
        if touch + 1 - max(foot - 1, 0) < (FEWEST_ROWS if row is None else 2 * FEWEST_ROWS):
            break
        if not _flattens(strain, stress, highest, base, touch, top):
            row = top if row is None else row
            rise = float(stress[row]) - base
            break
        row, before, rise = touch, rise, float(stress[touch]) - base
        if rise > 0.85 * before:
            break
    if row is None:
        return None
    low, high = highest.searchsorted(base + rise * np.array([0.3, 0.8])).tolist()
    middle = slice(max(low - 1, 0), high + 1)
    line = fit_line(strain[middle], stress[middle])
    return Knee(row, rise, line.slope, line.x_mean) if line.slope > 0 else None


def _flattens(strain: Floats, stress: Floats, highest: Floats, base: float, row: int, top: int) -> bool:
    """Whether the curve is flatter after a row than just before it.

    It is not where the tangent was drawn there only by a gauge that lags as the load comes on.
    """
    low = min(int(highest.searchsorted(base + 0.6 * (stress[row] - base))), row - 1)
    before = (stress[row] - stress[low]) * (strain[top] - strain[row])
    after = (stress[top] - stress[row]) * (strain[row] - strain[low])
    return bool(after <= 0.8 * before)


@dataclass(frozen=True, slots=True)
class _Windows:
    """The line through each candidate window, with stress and strain scaled so that the rise is 1."""

    starts: Indices
    stops: Indices
    count: Floats
    span: Floats
    slope: Floats
    variance: Floats
    """Of a reading about the line."""
    sxx: Floats


@np.errstate(all="ignore")
def straightest(strain: Floats, stress: Floats, knee: Knee) -> slice | None:
    """The rows of the straight part, which ends at the knee or before it."""
    windows = _windows(strain[: knee.row + 1], stress[: knee.row + 1], knee)
    count, span, slope, variance = windows.count, windows.span, windows.slope, windows.variance
    if not len(count):
        return None
    steep = slope >= min(0.7, slope.max())  # Hardening can be as straight as the elastic line.
    # A short window may be smooth by luck, most of all where rounding repeats in a pattern.
    variance = np.maximum(variance, rounding_variance(strain, stress, knee))
    if count.max() >= _MANY_ROWS:
        variance = np.maximum(variance, quantile(variance[steep & (span <= 1.5 * span[steep].min())]) / 2)
    best = int(np.where(steep, (variance + _RESOLUTION**2) / span**2, np.inf).argmin())
    # Toe and yield both flatten the line, and under noise the standard's choice takes in some of each.
    inside = (windows.starts >= windows.starts[best]) & (windows.stops <= windows.stops[best])
    chance = np.sqrt(variance[best] * np.maximum(1 / windows.sxx - 1 / windows.sxx[best], 0))
    margin = chance * (2 if count[best] >= _MANY_ROWS else 3)
    gain = np.where(inside & (span >= 0.6 * span[best]), slope - slope[best] - margin, -np.inf)
    if gain.max() > 0.003 * slope[best]:
        best = int(gain.argmax())
    return slice(int(windows.starts[best]), int(windows.stops[best]))


def rounding_variance(strain: Floats, stress: Floats, knee: Knee) -> float:
    """What the rounding of both channels adds about the line, with the rise scaled to 1."""
    rise = slice(0, knee.row + 1)
    return (rounding_sd(stress[rise]) ** 2 + (knee.slope * rounding_sd(strain[rise])) ** 2) / knee.rise**2


def _windows(strain: Floats, stress: Floats, knee: Knee) -> _Windows:
    """Every rising window over a fifth of the rise or more, from running sums."""
    edges = _edges(stress, knee)
    x, y = (strain - knee.middle) * (knee.slope / knee.rise), (stress - stress[-1]) / knee.rise + 0.5
    totals = np.zeros((5, len(edges)))
    totals[:, 1:] = np.cumsum([np.add.reduceat(v, edges[:-1]) for v in (x, y, x * x, x * y, y * y)], axis=1)
    fewest = min(max((edges[-1] - edges[min(1, len(edges) - 2)]) // 2, FEWEST_ROWS), 10)
    lows, highs = np.nonzero(edges - edges[:, None] >= fewest)
    count = (edges[highs] - edges[lows]).astype(float)
    sx, sy, sxx, sxy, syy = totals[:, highs] - totals[:, lows]
    sxx, sxy, syy = sxx - sx * sx / count, sxy - sx * sy / count, syy - sy * sy / count
    slope, span = sxy / sxx, np.sqrt(12 * syy / count)
    variance = np.maximum(syy - slope * sxy, 0) / (count - 2)
    kept = (span >= 0.2) & (slope > 0) & (sxx > 1e-12)
    return _Windows(
        edges[lows[kept]], edges[highs[kept]], count[kept], span[kept], slope[kept], variance[kept], sxx[kept]
    )


def _edges(stress: Floats, knee: Knee) -> Indices:
    """Rows at which a window may open or close: even steps of stress, whatever the sampling rate."""
    levels = stress[-1] - knee.rise * (1 - np.arange(_EDGES + 1) / _EDGES)
    levels[0] += knee.rise / (4 * _EDGES)
    rows = np.maximum.accumulate(stress).searchsorted(levels)
    return np.unique(np.concatenate([[max(rows[0] - 1, 0)], rows, [len(stress)]]))


def bend(strain: Floats, stress: Floats, line: Line) -> float:
    """The share by which the slope of a window's first or last quarter surely departs from its line.

    The standard allows 0.05.
    """
    quarter = len(strain) // 4
    if quarter < 5:
        return 0.0
    departures = [0.0]
    for part in (slice(0, quarter), slice(-quarter, None)):
        # Against the row number, which has no noise to flatten the slope.
        rows = np.arange(quarter, dtype=float)
        drift = fit_line(rows, stress[part] - line.at(strain[part]))
        advance = line.slope * fit_line(rows, strain[part]).slope
        if advance > 0:
            departures.append((abs(drift.slope) - 3 * drift.slope_error) / advance)
    return max(departures)
