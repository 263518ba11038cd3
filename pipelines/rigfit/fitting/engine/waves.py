"""Where to look for the frequency of a periodic formula."""

import numpy as np

from rigfit.fitting.engine.problem import Problem
from rigfit.fitting.series import Floats


def likely_waves(problem: Problem) -> Floats | None:
    """Angular frequencies along the first input, repeated in step with the response's periodogram."""
    x = next(iter(problem.columns.values()), None)
    if x is None or not x[-1] > x[0]:
        return None
    size = min(problem.size, 1 << 19)
    grid = np.linspace(x[0], x[-1], size)
    even = np.interp(grid, x, problem.y)
    even -= np.polynomial.Polynomial.fit(grid, even, 1)(grid)
    power = np.cumsum(np.abs(np.fft.rfft(even, 8 * size)) ** 2)
    peaks = np.searchsorted(power, power[-1] * (np.arange(384) + 0.5) / 384)
    bins = np.concatenate([peaks, np.geomspace(2, 4 * size, 128)])
    waves: Floats = 2 * np.pi * bins / (8 * size * (grid[1] - grid[0]))
    return waves
