"""A strain that leaps forwards before yield, as where an extensometer or a grip slips."""

from dataclasses import dataclass

import numpy as np

from rigfit.fitting.series import Floats
from rigfit.fitting.traces.lines import Line, fit_line
from rigfit.fitting.traces.noise import first

_STEP = 1.04
"""The ratio of one level of stress to the last."""
_LEVELS, _RESUMED = 70, 3
_LEAST, _MOST = 1e-4, 0.015
"""Strains. A longer step is a plateau of the material, as of a foam or a superelastic alloy."""


@dataclass(frozen=True, slots=True)
class Leap:
    start: int
    stop: int
    """The first row after it."""
    size: float


def find_leap(strain: Floats, stress: Floats, line: Line, window: slice, noise: float) -> Leap | None:
    """A step of strain after which the curve is as steep as its line again, which a yielded one never is."""
    highest = np.maximum.accumulate(stress)
    levels = max(float(highest[window.start]), 0.3 * line.y_mean, 10 * noise) * _STEP ** np.arange(_LEVELS)
    rows = highest.searchsorted(levels[levels < highest[-1]])
    if len(rows) < _RESUMED + 2:
        return None
    elastic = stress[rows] / line.slope
    excess = strain[rows] - elastic
    least = np.maximum(np.maximum(0.03 * elastic[1:], _LEAST), 10 * noise / line.slope)
    for level in np.flatnonzero(np.diff(excess) > least).tolist():
        if level + _RESUMED + 2 >= len(rows) or rows[level] < window.start + 3:
            continue
        after = slice(rows[level + 1], rows[level + _RESUMED + 2] + 1)
        before = slice(max(window.start, rows[max(level - _RESUMED, 0)] - 2), rows[level])
        later = fit_line(strain[after], stress[after])
        if not later.dof or later.slope < 0.7 * line.slope:
            continue
        size = _excess(strain, stress, later, after) - _excess(strain, stress, later, before)
        if least[level] < size < _MOST:
            inside = slice(rows[level], after.start + 1)
            begun = first(strain[inside] - stress[inside] / line.slope > excess[level] + size / 5) or 0
            return Leap(int(rows[level] + begun), int(after.start), size)
    return None


def _excess(strain: Floats, stress: Floats, line: Line, rows: slice) -> float:
    return float(np.mean(strain[rows] - stress[rows] / line.slope))
