"""The straight part of a loading curve. Follows the method of ASTM E3076.

The standard cuts the curve where a tangent from an offset point touches it, then takes the window
whose line leaves the least share of the stress's variance unexplained. Three things are added: the
cut is repeated until it settles, a window must be nearly the steepest, and ends that bend are trimmed.
"""

from dataclasses import dataclass

import numpy as np

from rigfit.fitting.series import Floats, Indices, Mask
from rigfit.fitting.traces.lines import Line, fit_line
from rigfit.fitting.traces.noise import first

FEWEST_ROWS = 3
_EDGES = 40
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
    if lower.slope > 3 * upper.slope and lower.rise > whole / 20:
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
        row, before, rise = touch, rise, float(stress[touch]) - base
        if rise > 0.85 * before:
            break
    if row is None:
        return None
    low, high = highest.searchsorted(base + rise * np.array([0.3, 0.8])).tolist()
    middle = slice(max(low - 1, 0), high + 1)
    line = fit_line(strain[middle], stress[middle])
    return Knee(row, rise, line.slope, line.x_mean) if line.slope > 0 else None


@np.errstate(all="ignore")
def straightest(strain: Floats, stress: Floats, knee: Knee) -> slice | None:
    """The rows of the straight part, which ends at the knee or before it."""
    x, y = strain[: knee.row + 1], stress[: knee.row + 1]
    edges = _edges(y, knee)
    lows, highs = np.triu_indices(len(edges), 1)
    starts, stops = edges[lows], edges[highs]
    dx, dy = (x - knee.middle) * knee.slope / knee.rise, (y - y[-1]) / knee.rise + 0.5
    count, sx, sy, sxx, sxy, syy = (
        totals[highs] - totals[lows]
        for totals in (_running(v, edges) for v in (np.ones(len(x)), dx, dy, dx * dx, dx * dy, dy * dy))
    )
    sxx, sxy, syy = sxx - sx * sx / count, sxy - sx * sy / count, syy - sy * sy / count
    slope = sxy / sxx
    # The floor makes the longest of several perfect windows win.
    unexplained = np.maximum(syy - slope * sxy, 1e-10 * count)
    error = np.sqrt(unexplained / np.maximum(count - 2, 1) / sxx)
    span = np.sqrt(12 * syy / count)
    fewest = np.clip((edges[-1] - edges[1 if len(edges) > 2 else 0]) // 2, FEWEST_ROWS, 10)
    allowed: Mask = (count >= fewest) & (span >= 0.2) & (slope > 0) & (sxx > 0)
    if not allowed.any():
        return None
    assured = np.where(allowed, slope - 3 * error, -np.inf)
    steep = allowed & (slope >= 0.8 * assured[span >= min(0.3, span[allowed].max())].max())
    best = int(np.where(steep, unexplained / syy, np.inf).argmin())
    # Toe and yield both flatten the line, and under noise the standard's choice takes in some of each.
    inside = allowed & (starts >= starts[best]) & (stops <= stops[best]) & (span >= TRIM * span[best])
    gain = (
        slope
        - slope[best]
        - SIGMAS
        * np.sqrt(
            np.maximum(
                error**2 - error[best] ** 2 * unexplained / count / (unexplained[best] / count[best]), 0
            )
        )
    )
    trimmed = int(np.where(inside, gain, -np.inf).argmax())
    best = trimmed if gain[trimmed] > 0.002 * slope[best] else best
    return slice(int(starts[best]), int(stops[best]))


TRIM = 0.5
SIGMAS = 2.5


def _edges(stress: Floats, knee: Knee) -> Indices:
    """Rows at which a window may open or close: even steps of stress, so the sampling rate does not matter."""
    levels = stress[-1] - knee.rise * (1 - np.arange(_EDGES + 1) / _EDGES)
    levels[0] += knee.rise / (4 * _EDGES)
    rows = np.maximum.accumulate(stress).searchsorted(levels)
    return np.unique(np.concatenate([[max(rows[0] - 1, 0)], rows, [len(stress)]]))


def _running(values: Floats, edges: Indices) -> Floats:
    return np.concatenate([[0.0], np.cumsum(np.add.reduceat(values, edges[:-1]))])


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
