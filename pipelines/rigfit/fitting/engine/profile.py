"""Intervals that follow the sum of squares itself, where its parabola would mislead."""

from collections.abc import Callable
from math import copysign, inf, isfinite, sqrt

import numpy as np
from scipy.linalg import lapack

from rigfit.fitting.engine.descent import Solution, Surface, descend, solution_at, within
from rigfit.fitting.engine.problem import Problem, triangle_of
from rigfit.fitting.series import Floats

Interval = tuple[float | None, float | None]
Tangent = Callable[[Floats], tuple[float, Floats]]
"""A function of the parameters, with its gradient."""

CURVATURE_ALLOWED = 0.08
"""The symmetric interval stands if its ends are right to about this share of its half-width."""


def profile_end(depth: Callable[[float], float], centre: float, reach: float, limit: float) -> float | None:
    """Where `depth`, 0 at the centre and about 1 at `centre + reach`, first reaches 1.

    It is `limit` if that comes first, and None if the profile levels off: an open end.
    """
    if not 0 < abs(reach) < inf:
        return None
    if abs(reach) > 10 * abs(centre) > 0:
        reach *= 0.5 * abs(centre / reach)
    # A formula is often degenerate on the very bound.
    furthest = (limit - centre) / reach * (1 - 1e-6)
    inside, distance, rise = (centre, 0.0), 1.0, inf
    for _ in range(30):
        distance = min(distance, furthest)
        value = centre + distance * reach
        height = depth(value)
        if not height < 1:
            end, height = _crossing(depth, centre, inside, (value, height))
            if not height < 1:
                return end
            value, distance = end, (end - centre) / reach
        before, rise = rise, height - inside[1]
        far = distance > 10 and distance * abs(reach) > 5 * abs(centre)
        if distance >= furthest or (far and rise <= max(before, 0) + 1e-4 and height + 2 * rise < 1):
            break
        inside, distance = (value, height), distance * min(max(1.3 / max(height, 0.1) ** 2, 1.6), 4.0)
    return limit if isfinite(limit) else None


def _crossing(
    depth: Callable[[float], float], centre: float, inside: tuple[float, float], outside: tuple[float, float]
) -> tuple[float, float]:
    """False position, in the Illinois form, with halving where the far side is undefined or steep.

    Returns the end and 1, or the far point and its depth if that proves to be inside after all.
    """
    (near, below), (far, above) = (inside[0], inside[1] - 1), (outside[0], outside[1] - 1)
    last, earlier = 0.0, (far, above) if above < -below else (near, below)
    for _ in range(20):
        if near * far < 0 and not above < 2:
            # Zero is where most formulas break down, so close in on it by factors.
            if abs(near) < 1e-4 * abs(centre):
                if not depth(-near) < 1:
                    return 0.0, 1.0
                near = -near
                continue
            middle = near / 10
        else:
            middle = near + (far - near) * (below / (below - above) if above < 2 else 0.5)
        miss = depth(middle) - 1
        if abs(miss) < 1e-3:
            return middle, 1.0
        if abs(miss) < 0.02 and 3 * abs(miss) < abs(earlier[1]) < 0.3:
            # This close, the secant through the last two points is as good as another descent.
            secant = middle + (earlier[0] - middle) * miss / (miss - earlier[1])
            if min(near, far) < secant < max(near, far):
                return secant, 1.0
        earlier = (middle, miss)
        # A long stride can land in a false minimum, so try the far point again from close by.
        if miss < 0 and last < 0 and miss < below / 3 and (height := depth(far)) < 1:
            return far, height
        if miss < 0:
            near, below, above = middle, miss, above / 2 if last < 0 and above < 2 else above
        else:
            far, above, below = middle, miss, below / 2 if last > 0 else below
        last = miss
        if abs(far - near) < 2e-3 * min(abs(far - centre), abs(far)):
            break
    return far, 1.0


def curved(problem: Problem, solution: Solution, steps: Floats, allowance: float) -> list[int]:
    """The steps that do not add `allowance` to the sum of squares, as the parabola says they do."""
    trials = solution.values + np.concatenate([steps, -steps])
    least = solution.rss + allowance * (1 - CURVATURE_ALLOWED) ** 2
    most = solution.rss + allowance * (1 + CURVATURE_ALLOWED) ** 2
    straight = [least < rss < most for rss in problem.sums_of_squares(trials).tolist()]
    return [index for index in range(len(steps)) if not (straight[index] and straight[index + len(steps)])]


class _Tethered:
    """A sum of squares with one more, stiff, residual that holds a function of the parameters to a value."""

    def __init__(self, surface: Surface, tangent: Tangent, value: float, stiffness: float) -> None:
        self.law, self.size, self.magnitude = surface.law, surface.size, surface.magnitude
        self._surface, self._stiffness = surface, stiffness
        self._tangent, self._value = tangent, value

    def triangle(self, values: Floats) -> Floats:
        value, gradient = self._tangent(values)
        row = [[*gradient.tolist(), self._value - value]]
        return triangle_of(np.concatenate([self._surface.triangle(values), self._stiffness * np.array(row)]))


class Contour:
    """The parameter values whose sum of squares exceeds the least by at most `allowance`."""

    def __init__(self, surface: Surface, solution: Solution, allowance: float) -> None:
        self.surface, self.solution, self.allowance = surface, solution, allowance
        self.lowest = solution
        """The best point met, which shows up a minimum that was only local."""
        # A descent may stop once it promises less than a ten-thousandth of the allowance.
        self._tolerance = 1e-2 * sqrt(allowance * surface.size / (solution.rss + allowance))

    def extreme(self, gradient: Callable[[Floats], Floats], side: int) -> Floats | None:
        """Where on the contour a function is least (-1) or greatest (1); None if that is not found quickly.

        Follows the method of Venzon and Moolgavkar, with the Gauss-Newton Hessian.
        """
        law, here = self.surface.law, self.solution
        if law.kinked and self.surface.size < 50:
            return None  # Each reading puts a crease in the contour, and few readings make deep ones.
        for _ in range(12):
            triangle = here.triangle
            matrix = triangle[:-1, :-1]
            direction, singular = lapack.dtrtrs(matrix, gradient(here.values), trans=1)
            room = self.solution.rss + self.allowance - triangle[-1, -1] ** 2
            if singular or not direction @ direction > 0:
                return None
            move = triangle[:-1, -1] + side * sqrt(max(room, 0) / (direction @ direction)) * direction
            values: Floats = here.values + lapack.dtrtrs(matrix, move)[0]
            if not within(law, values):
                return None
            if room > 0 and move @ move < 4e-4 * self.allowance:
                return values
            here = solution_at(self.surface, values)
            if not here.rss < self.solution.rss + 1e4 * self.allowance:
                return None
        return None

    def interval(self, index: int, reach: float) -> Interval:
        return self._end(index, -reach), self._end(index, reach)

    def _end(self, index: int, reach: float) -> float | None:
        law, centre = self.surface.law, float(self.solution.values[index])
        axis = np.arange(len(self.solution.values)) == index
        quick = self.extreme(lambda _: axis * 1.0, 1 if reach > 0 else -1)
        if quick is not None and 0.2 < (quick[index] - centre) / reach < 5:
            return float(quick[index])
        path = [self.solution]

        def depth(value: float) -> float:
            found = descend(self.surface, self._start(path, index, value), axis, self._tolerance, 30)
            height = sqrt(max(found.rss - self.solution.rss, 0) / self.allowance)
            if height >= 1.1 and len(path) > 1:
                start = np.where(axis, value, path[-1].values)
                if (again := descend(self.surface, start, axis, self._tolerance, 30)).rss < found.rss:
                    found, height = again, sqrt(max(again.rss - self.solution.rss, 0) / self.allowance)
            if height < 1:
                path.append(found)
            if found.rss < self.lowest.rss:
                self.lowest = found
            return height

        return profile_end(depth, centre, reach, float((law.high if reach > 0 else law.low)[index]))

    def end_of(self, tangent: Tangent, reach: float) -> float | None:
        """One end of the interval of a function of the parameters; `reach` is the linearised guess."""
        centre, inside = tangent(self.solution.values)[0], self.solution.values
        quick = self.extreme(lambda values: tangent(values)[1], 1 if reach > 0 else -1)
        if quick is not None and 0.2 < ((reached := tangent(quick)[0]) - centre) / reach < 5:
            return reached

        def depth(value: float) -> float:
            nonlocal inside
            stiffness = 20 * sqrt(self.allowance) / abs(value - centre)
            found = descend(
                _Tethered(self.surface, tangent, value, stiffness), inside, None, self._tolerance, 40
            )
            height = sqrt(max(found.rss - self.solution.rss, 0) / self.allowance)
            inside = found.values if height < 1 else inside
            return height

        end = profile_end(depth, centre, reach, copysign(inf, reach))
        # The tether stretches a little, which must not carry a value such as a life across zero.
        if end is not None and -0.03 < end / (centre or inf) < 0 and tangent(inside)[0] * centre >= 0:
            return 0.0
        return end

    def _start(self, path: list[Solution], index: int, value: float) -> Floats:
        """The path so far, carried on as a power law, which is how ridges run off to infinity."""
        last = path[-1].values
        start = last.copy()
        if len(path) > 1:
            ratios = last / path[-2].values
            carried = last * ratios ** min(np.log(value / last[index]) / np.log(ratios[index]), 3)
            start = np.where(np.isfinite(carried) & (ratios > 0), carried, last)
        start[index] = value
        return start.clip(self.surface.law.low, self.surface.law.high)
