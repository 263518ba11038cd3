"""Maximum likelihood: a bounded Newton search, observed information and profile intervals."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import inf, isfinite, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from rigfit.fitting.engine.profile import Interval, profile_end
from rigfit.fitting.engine.quantiles import Z95
from rigfit.fitting.results import RefusalError
from rigfit.fitting.series import Floats, Indices, Mask

Expansion = tuple[float, Floats, Floats]
"""A negative log-likelihood with its gradient and Hessian."""


@dataclass(frozen=True, slots=True)
class Likelihood:
    """`cost` is the negative log-likelihood, and `expand` gives it with its derivatives."""

    cost: Callable[[Floats], float]
    expand: Callable[[Floats], Expansion]
    low: Floats
    high: Floats

    def climb(
        self, start: Floats, held: Mask | None = None, tolerance: float = 1e-15, steps: int = 100
    ) -> "Maximum":
        """`tolerance` is the log-likelihood that a further step may still promise."""
        values, converged = np.clip(start, self.low, self.high), False
        at_bound = np.zeros(len(values), dtype=bool)
        for _ in range(steps):
            cost, gradient, hessian = self.expand(values)
            if not isfinite(cost + gradient.sum() + hessian.sum()):
                break
            at_bound = ((values <= self.low) & (gradient > 0)) | ((values >= self.high) & (gradient < 0))
            step = _newton_step(gradient, hessian, ~at_bound if held is None else ~(at_bound | held))
            promised = -float(gradient @ step) / 2
            moved = self._downhill(values, step, cost) if promised > tolerance else None
            if moved is None:
                converged = promised <= max(tolerance, 1e-6)
                break
            values = moved
        else:
            cost, gradient, hessian = self.expand(values)
        return Maximum(self, values, -cost if isfinite(cost) else -inf, hessian, at_bound, converged)

    def _downhill(self, values: Floats, step: Floats, cost: float) -> Floats | None:
        for shrink in range(20):
            moved: Floats = np.clip(values + step / 3**shrink, self.low, self.high)
            if self.cost(moved) < cost:
                return moved
        return None


def summed(parts: Sequence[Likelihood], places: Indices) -> Likelihood:
    """The likelihood of independent parts. Each row of `places` picks a part's values from the whole."""
    size = int(places.max()) + 1
    low, high = np.empty(size), np.empty(size)
    low[places], high[places] = [part.low for part in parts], [part.high for part in parts]

    def cost(values: Floats) -> float:
        return sum(part.cost(values[at]) for part, at in zip(parts, places, strict=True))

    def expand(values: Floats) -> Expansion:
        total, gradient, hessian = 0.0, np.zeros(size), np.zeros((size, size))
        for part, at in zip(parts, places, strict=True):
            own = part.expand(values[at])
            total += own[0]
            gradient[at] += own[1]
            hessian[np.ix_(at, at)] += own[2]
        return total, gradient, hessian

    return Likelihood(cost, expand, low, high)


def _scaled(hessian: Floats, free: Mask) -> tuple[Floats, Floats, Floats]:
    """The scales that give the free part a unit diagonal, and that part's eigenvalues and eigenvectors."""
    part = hessian[free][:, free]
    scale = np.sqrt(np.abs(part.diagonal()))
    scale[scale == 0] = inf
    strengths, directions = np.linalg.eigh(part / scale / scale[:, None])
    return scale, strengths, directions


def _newton_step(gradient: Floats, hessian: Floats, free: Mask) -> Floats:
    scale, strengths, directions = _scaled(hessian, free)
    step = np.zeros(len(gradient))
    # Taking curvatures as positive makes the step go downhill on a saddle too.
    step[free] = (
        -directions @ (gradient[free] / scale @ directions / np.maximum(np.abs(strengths), 1e-13)) / scale
    )
    return step


@dataclass(frozen=True, slots=True)
class Maximum:
    likelihood: Likelihood
    values: Floats
    log_likelihood: float
    information: Floats
    at_bound: Mask
    converged: bool

    @property
    def root(self) -> Floats | None:
        """Times its transpose, the covariance."""
        if not np.isfinite(self.information).all():
            return None
        scale, strengths, directions = _scaled(self.information, ~self.at_bound)
        if not (strengths > 1e-13).all():
            return None
        root = np.zeros((len(self.values), len(strengths)))
        root[~self.at_bound] = directions / np.sqrt(strengths) / scale[:, None]
        return root

    @property
    def covariance(self) -> Floats | None:
        """From the observed information, with 0 for a parameter at a bound; None on a flat maximum."""
        root = self.root
        return None if root is None else root @ root.T

    def interval(self, index: int, critical: float = Z95) -> Interval:
        """The values whose profile log-likelihood is within `critical**2 / 2`; None for an open end."""
        covariance, centre = self.covariance, float(self.values[index])
        if covariance is None or not covariance[index, index] > 0:
            return None, None
        axis, trend = np.arange(len(self.values)) == index, covariance[index] / covariance[index, index]

        def end(reach: float, limit: float) -> float | None:
            inside = self.values
            if (quick := self._end_by_newton(index, self.values + trend * reach, critical)) is not None:
                return quick

            def depth(value: float) -> float:
                nonlocal inside
                starts = (inside + trend * (value - inside[index]), np.where(axis, value, inside))
                start = min(starts, key=lambda values: np.fmin(self.likelihood.cost(values), inf))
                found = self.likelihood.climb(start, axis, 1e-4, 30)
                height = sqrt(2 * max(self.log_likelihood - found.log_likelihood, 0)) / critical
                inside = found.values if height < 1 else inside
                return height

            return profile_end(depth, centre, reach, limit)

        reach = critical * sqrt(covariance[index, index])
        with np.errstate(all="ignore"):
            return end(-reach, float(self.likelihood.low[index])), end(
                reach, float(self.likelihood.high[index])
            )

    def _end_by_newton(self, index: int, values: Floats, critical: float) -> float | None:
        """Moves to the profile and along it in one step, from the symmetric end. None if that goes astray."""
        likelihood, reach = self.likelihood, values[index] - self.values[index]
        others = np.flatnonzero(np.arange(len(values)) != index)
        for _ in range(10 if others.size and not self.at_bound.any() else 0):
            if not ((values >= likelihood.low) & (values <= likelihood.high)).all():
                break
            cost, gradient, hessian = likelihood.expand(values)
            rows = hessian[others]
            _, solved, failed = lapack.dposv(rows[:, others], np.array([gradient[others], rows[:, index]]).T)
            settling, trend = -solved.T
            gain = -float(gradient[others] @ settling)
            height = np.sqrt(2 * (cost + self.log_likelihood) - gain)
            slope = gradient[index] + rows[:, index] @ settling
            if failed or not (height > 0 and slope * reach > 0):
                break
            move = (critical - height) * height / slope
            values[others] += settling + trend * move
            values[index] += move
            if not 0.2 < (values[index] - self.values[index]) / reach < 5:
                break
            if abs(height - critical) < 0.01 * critical and gain < 0.01:
                return float(values[index])
        return None


def maximise(
    cost: Callable[[Floats], float],
    starts: Iterable[ArrayLike],
    bounds: Sequence[tuple[float | None, float | None]] | None = None,
) -> Maximum:
    """The best maximum from these starts of a likelihood given only as its negative logarithm.

    Derivatives are taken numerically, so the parameters should be of order 0.01 to 100.
    """
    points = [np.asarray(start, dtype=np.float64) for start in starts]
    limits = np.array(bounds or [(None, None)] * len(points[0]), dtype=np.float64)
    low, high = np.fmax(limits[:, 0], -inf), np.fmin(limits[:, 1], inf)
    likelihood = Likelihood(cost, lambda values: _by_differences(cost, values, low, high), low, high)
    with np.errstate(all="ignore"):
        best = max((likelihood.climb(point, None, 1e-11) for point in points), key=lambda m: m.log_likelihood)
    if best.log_likelihood == -inf:
        raise RefusalError("The readings are impossible under the model for every parameter value tried.")
    return best


def _by_differences(cost: Callable[[Floats], float], values: Floats, low: Floats, high: Floats) -> Expansion:
    sizes = np.minimum(3e-5 * np.maximum(np.abs(values), 0.1), (high - low) / 4)
    centre, steps = np.clip(values, low + sizes, high - sizes), np.diag(sizes)
    middle = cost(centre)
    up, down = (np.array([cost(centre + side * step) for step in steps]) for side in (1, -1))
    bends = up + down - 2 * middle
    hessian = np.diag(bends)
    for row, column in zip(*np.tril_indices(len(values), -1), strict=True):
        both = steps[row] + steps[column]
        bend = cost(centre + both) + cost(centre - both) - 2 * middle
        hessian[row, column] = hessian[column, row] = (bend - bends[row] - bends[column]) / 2
    hessian /= np.outer(sizes, sizes)
    gradient = (up - down) / (2 * sizes) + hessian @ (values - centre)
    return middle if (values == centre).all() else cost(values), gradient, hessian
