"""A least-squares line through successive readings."""

from dataclasses import dataclass
from math import inf, sqrt

from rigfit.fitting.series import Floats
from rigfit.fitting.traces.noise import block_means

_BLOCKS = 12


@dataclass(frozen=True, slots=True)
class Line:
    slope: float
    x_mean: float
    y_mean: float
    slope_error: float
    mean_error: float
    """The standard error of the line's height at `x_mean`."""
    dof: int
    """Of the two errors; 0 where they are unknown."""

    def at(self, x: Floats) -> Floats:
        return self.y_mean + self.slope * (x - self.x_mean)

    @property
    def root(self) -> float:
        return self.x_mean - self.y_mean / self.slope


def fit_line(x: Floats, y: Floats) -> Line:
    """Ordinary least squares. The slope is 0 where x does not vary."""
    x_mean, y_mean, dof = float(x.sum()) / len(x), float(y.sum()) / len(y), max(len(x) - 2, 0)
    dx, dy = x - x_mean, y - y_mean
    sxx = float(dx @ dx)
    if sxx == 0 or x.min() == x.max():
        return Line(0.0, x_mean, y_mean, inf, inf, 0)
    slope = float(dx @ dy) / sxx
    residuals = dy - slope * dx
    variance = float(residuals @ residuals) / dof if dof else inf
    return Line(slope, x_mean, y_mean, sqrt(variance / sxx), sqrt(variance / len(x)), dof)


def fit_logged_line(x: Floats, y: Floats, *, allow_for_noisy_x: bool = False) -> Line:
    """Least squares, with errors from the means of runs of rows where neighbours' errors are alike.

    Noise in x flattens a least-squares slope and averages out of those means. Where asked, their
    slope is taken if it is more than 0.3 % steeper.
    """
    line = fit_line(x, y)
    if len(x) < 3 * _BLOCKS:
        return line
    blocks = fit_line(block_means(x, _BLOCKS), block_means(y, _BLOCKS))
    slope = blocks.slope if allow_for_noisy_x and blocks.slope > 1.003 * line.slope else line.slope
    errors = blocks if blocks.slope_error > line.slope_error else line
    return Line(slope, line.x_mean, line.y_mean, errors.slope_error, errors.mean_error, errors.dof)
