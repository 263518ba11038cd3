"""The error and interval of a function of estimates.

The interval is the function's range over the estimates' joint region: their error ellipsoid, stretched along
each axis to that estimate's own interval. For one estimate this maps its interval, and for a ratio in a
linear model it is Fieller's interval.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import isfinite, sqrt

import numpy as np

from rigfit.fitting.engine.profile import CURVATURE_ALLOWED, Interval
from rigfit.fitting.results import Estimate
from rigfit.fitting.series import Floats

Function = Callable[[Floats], Floats]
"""Takes a row for each point, the estimates themselves first, and gives NaN beyond a pole."""

_RADII = np.linspace(0.125, 1, 8)
_LINE = np.concatenate([[0.0], -_RADII[::-1], _RADII])[:, None]
_OPEN = 1e9
"""How many standard errors away an open end is taken to be."""


class Region:
    """Points are given as scores: -1 and 1 are the ends of each estimate's interval."""

    def __init__(
        self, sources: Sequence[Estimate], covariance: Floats, critical: float, profiled: bool
    ) -> None:
        """`profiled`: an estimate without an interval has two open ends, and was not just given none."""
        self.covariance, self.errors = covariance, np.sqrt(covariance.diagonal())
        self.centre, self.reach = np.array([source.value for source in sources]), critical * self.errors
        widths = [_widths(*each, profiled) for each in zip(sources, self.reach.tolist(), strict=True)]
        self.down, self.up = np.array(widths).T
        self.symmetric = all(
            abs(down - reach) + abs(up - reach) <= 1e-3 * reach
            for (down, up), reach in zip(widths, self.reach.tolist(), strict=True)
        )

    def points(self, scores: Floats) -> Floats:
        moves: Floats = scores * self.reach
        if not self.symmetric:
            width, size = np.where(scores < 0, self.down, self.up), np.minimum(np.abs(scores), 1)
            moves *= width / (width * (1 - size) + self.reach * size + 1e-300)
        moves += self.centre
        return moves

    def tangent(self, function: Function, at: Floats) -> tuple[float, Floats]:
        """The function's value and gradient."""
        pairs = zip(self.errors.tolist(), map(abs, at.tolist()), strict=True)
        sizes = [max(min(1e-4 * error, 1e-4 * size + 1e-7 * error), 1e-10 * size) for error, size in pairs]
        points = at + _stencil(len(at)) * sizes
        points[0] = self.centre
        values, moves = function(points), (points[2::2] - points[3::2]).diagonal()
        return float(values[1]), (values[2::2] - values[3::2]) / (moves + 1e-300)

    def interval(self, function: Function, gradient: Floats) -> Interval:
        if len(self.centre) == 1:
            values = function(self.points(_LINE))[1:].tolist()
            closed = max(self.down[0], self.up[0]) < _OPEN * self.reach[0]
            if closed and isfinite(sum(values)) and sorted(values) in (values, values[::-1]):
                return min(values), max(values)
            return self._search(function, np.array([[-1.0], [1.0]]), None)
        errors = np.where(self.errors > 0, self.errors, np.inf)
        correlation = self.covariance / errors / errors[:, None]
        steepest = (
            self.covariance @ gradient / errors / (sqrt(abs(gradient @ self.covariance @ gradient)) + 1e-300)
        )
        leads = np.vstack([-steepest, steepest, correlation, -correlation])
        if self.symmetric:
            centre, low, high, *others = function(self.points(np.vstack([0 * steepest, leads]))).tolist()
            even = abs(low + high - 2 * centre) <= CURVATURE_ALLOWED * (high - low)
            if even and all(low - 1e-9 * abs(low) <= other <= high + 1e-9 * abs(high) for other in others):
                return low, high
        strengths, directions = np.linalg.eigh(correlation)
        return self._search(function, leads, (directions * np.sqrt(strengths.clip(min=0))).T)

    def _search(self, function: Function, leads: Floats, root: Floats | None) -> Interval:
        """Along rays from the centre; `root` turns directions on the unit sphere into scores."""
        rays = leads if root is None else np.vstack([leads, _directions(len(root)) @ root])
        scores = (rays[:, None, :] * _RADII[:, None]).reshape(-1, rays.shape[1])
        values = self._values(function, scores).reshape(len(rays), -1)
        reached = np.logical_and.accumulate(np.isfinite(values), axis=1)
        centre = float(function(self.centre[None])[0])
        found, scores = np.append(values[reached], centre), np.vstack([scores[reached.ravel()], 0 * rays[0]])
        edges = self._edges(function, rays[~reached[:, -1]][:32], centre)
        ends: list[float | None] = []
        for side in (-1, 1):
            best = int((side * found).argmax())
            turn = self._turning(function, scores[best], side) if root is None else found[best]
            end = side * max(side * found[best], side * turn, (side * edges).max(initial=-np.inf))
            widths = np.where(scores[best] < 0, self.down, self.up)
            runs_off = ((np.abs(scores[best]) > 0.6) & (widths >= _OPEN * self.reach)).any()
            ends.append(float(end) if isfinite(end) and not runs_off else None)
        return ends[0], ends[1]

    def _turning(self, function: Function, score: Floats, side: int) -> float:
        """The extreme near this score of a function of one estimate, which may turn between the samples."""
        span, extreme = _RADII[0], np.nan
        for _ in range(4):
            scores = np.clip(score + span * _LINE, -1, 1)
            values = side * self._values(function, scores)
            best = np.where(np.isfinite(values), values, -np.inf).argmax()
            score, span, extreme = scores[best], span * _RADII[0], side * values[best]
        return float(extreme)

    def _values(self, function: Function, scores: Floats) -> Floats:
        return function(np.vstack([self.centre, self.points(scores)]))[1:]

    def _edges(self, function: Function, rays: Floats, centre: float) -> Floats:
        """What the function tends to where each ray leaves its domain: infinity at a pole."""
        inside, values = np.zeros(len(rays)), np.full(len(rays), centre)
        earlier = values
        for halving in range(1, 45 if len(rays) else 0):
            trial = inside + 0.5**halving
            tried = self._values(function, rays * trial[:, None])
            inside, values = np.where(np.isfinite(tried), (trial, tried), (inside, values))
            earlier = values if halving == 22 else earlier
        settled = np.abs(values - earlier) <= 0.1 * np.abs(earlier - centre)
        return np.where(settled, values, np.copysign(np.inf, values - earlier))


def _widths(source: Estimate, reach: float, profiled: bool) -> tuple[float, float]:
    if source.ci_low is None and source.ci_high is None:
        return (_OPEN * reach, _OPEN * reach) if profiled else (reach, reach)
    down = _OPEN * reach if source.ci_low is None else source.value - source.ci_low
    return down, _OPEN * reach if source.ci_high is None else source.ci_high - source.value


@lru_cache(maxsize=32)
def _stencil(count: int) -> Floats:
    """Two rows of zeros, then a step up and a step down along each axis."""
    return np.vstack([np.zeros((2, count)), np.kron(np.eye(count), [[1.0], [-1.0]])])


@lru_cache(maxsize=32)
def _directions(count: int) -> Floats:
    if count == 2:
        angles = np.linspace(0, 2 * np.pi, 180, endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    directions = np.random.default_rng(0).normal(size=(600, count))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return directions
