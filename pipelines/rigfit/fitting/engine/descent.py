"""From a start to the nearest least-squares minimum: Levenberg-Marquardt with bounds.

Only the non-linear parameters are damped, and the linear ones are solved afresh after a poor step, which
is variable projection in Kaufman's form. Every scale comes from the Jacobian, so units do not matter.
"""

from dataclasses import dataclass
from functools import cache
from math import hypot, inf, isfinite, sqrt
from operator import le
from typing import Protocol

import numpy as np
from scipy.linalg import lapack

from rigfit.fitting.series import Floats, Mask

EPSILON = float(np.finfo(float).eps)
RANK_TOLERANCE = 1e-13


class Shape(Protocol):
    linear: int
    low: Floats
    high: Floats
    bounded: bool
    kinked: bool


class Surface(Protocol):
    """A sum of squares over some parameters."""

    size: int
    magnitude: float

    @property
    def law(self) -> Shape: ...

    def triangle(self, values: Floats) -> Floats: ...


@dataclass(slots=True)
class Solution:
    values: Floats
    triangle: Floats
    rss: float
    """Infinite where the formula is undefined."""
    lengths: Floats
    """Of the Jacobian's columns."""
    independence: float
    """The least share of a column that those before it cannot imitate."""
    bulk: float
    """The summed lengths of what each parameter contributes to the curve."""
    converged: bool = False

    def rounding(self, surface: Surface) -> float:
        """The length of a residual vector that rounding alone could produce."""
        return 2 * EPSILON * (surface.magnitude + self.bulk)


def by_rss(solution: Solution) -> float:
    return solution.rss


def solution_at(surface: Surface, values: Floats) -> Solution:
    return solution_of(values, surface.triangle(values))


def solution_of(values: Floats, triangle: Floats) -> Solution:
    # With so few numbers, Python's own floats are several times as fast as numpy's.
    columns, lengths, independence, bulk = triangle.T.tolist(), [], 1.0, 0.0
    for index, value in enumerate(values.tolist()):
        lengths.append(length := hypot(*columns[index]))
        independence = min(independence, abs(columns[index][index]) / length if length else 0.0)
        bulk += length * abs(value)
    miss, longest = hypot(*columns[-1]), hypot(*lengths)
    rss = miss * miss if isfinite(miss * miss + longest * longest) else inf
    return Solution(values, triangle, rss, np.array(lengths), independence, bulk)


def within(law: Shape, values: Floats) -> bool:
    if not law.bounded:
        return True
    each = values.tolist()
    return all(map(le, law.low.tolist(), each)) and all(map(le, each, law.high.tolist()))


def descend(
    surface: Surface, start: Floats, held: Mask | None = None, tolerance: float = 1e-7, steps: int = 150
) -> Solution:
    """`tolerance` is the error left, as a share of each parameter or of its standard error."""
    here = solution_at(surface, start)
    if here.rss == inf or not start.size:
        here.converged = here.rss < inf
        return here
    damper, crawls, last_gain = _Damper(), 0, inf
    for _ in range(steps):
        target = _target(surface.law, here, held)
        step = target - here.values
        change = here.triangle[:, :-1].dot(step)
        gain, variance, rounding = float(change.dot(change)), here.rss / surface.size, here.rounding(surface)
        if gain <= 1e-5 * variance:
            # Where steps shrink fast, the error after this one is smaller again by as much.
            shrink = min(max(sqrt(gain / last_gain), 0.01), 1) if 0 < last_gain < inf else 1
            if np.count_nonzero(abs(step) <= tolerance / shrink * abs(target)) == len(step):
                here.triangle[:, -1] -= change
                here.values, here.converged = target, True
                here.rss = hypot(*here.triangle[:, -1].tolist()) ** 2
                return here
        blur = 2 * sqrt(here.rss) * rounding
        if gain <= max(tolerance**2 * variance, (rounding / 4) ** 2) or last_gain <= gain <= blur:
            here.converged = True
            return here
        last_gain = gain
        there = damper.advance(surface, here, target, gain, blur, held)
        # A minimum at infinity shows as steps that promise much and bring next to nothing.
        crawling = there is not None and here.rss - there.rss < min(1e-3 * gain, 1e-5 * variance)
        crawls = crawls + 1 if crawling and gain > 100 * blur else 0
        if there is None or crawls > 3:
            here.converged = surface.law.kinked or gain <= max(1e-4 * variance, 100 * blur)
            return here
        here = there
    return here


class _Damper:
    """Shortens steps until one helps, and remembers how much that took."""

    def __init__(self) -> None:
        self.damping = 0.0
        self.scale: Floats | float = 0.0

    def advance(
        self, surface: Surface, here: Solution, target: Floats, gain: float, blur: float, held: Mask | None
    ) -> Solution | None:
        law, promised = surface.law, gain
        for attempt in range(30):
            if self.damping:
                target = _target(law, here, held, self._penalties(law, here))
                left = here.triangle[:, -1] - here.triangle[:, :-1].dot(target - here.values)
                promised = here.rss - float(left.dot(left))
            there = solution_at(surface, target)
            if gain > blur and here.rss - there.rss < 0.75 * promised:
                there = _with_linear_solved(surface, there, held, here.rss)
            if there.rss < here.rss or (gain <= blur and there.rss <= here.rss + blur):
                if here.rss - there.rss > 0.6 * promised or gain <= blur:
                    self.damping = self.damping / 6 if self.damping > 1e-9 else 0.0
                elif here.rss - there.rss < 0.25 * promised:
                    self.damping = max(3 * self.damping, 1e-3)
                return there
            if 0 <= promised <= blur and attempt:
                break
            self.damping = self.damping * 4 * (attempt + 1) if self.damping else 1e-2
        return None

    def _penalties(self, law: Shape, here: Solution) -> Floats:
        # The largest sensitivity so far, so that a parameter cannot escape onto a plateau.
        projected = here.triangle[law.linear : -1, :-1]
        self.scale = np.maximum(self.scale, np.sqrt(np.vecdot(projected.T, projected.T)))
        return sqrt(self.damping) * self.scale


def _with_linear_solved(surface: Surface, there: Solution, held: Mask | None, to_beat: float) -> Solution:
    nonlinear = np.arange(len(there.values)) >= surface.law.linear
    others = nonlinear if held is None else nonlinear | held
    if there.rss == inf or False not in others.tolist():
        return there
    target = _target(surface.law, there, others)
    left = there.triangle[:, -1] - there.triangle[:, :-1].dot(target - there.values)
    if left.dot(left) > to_beat + 4 * EPSILON * there.rss:
        return there
    solved = solution_at(surface, target)
    return solved if solved.rss < there.rss else there


def _target(law: Shape, here: Solution, held: Mask | None, penalties: Floats | None = None) -> Floats:
    """The minimum of the linearised sum of squares within the bounds."""
    if here.independence > 1e-6:
        target: Floats = here.values + _unbounded_step(here, held, penalties)
        if within(law, target):
            return target
    matrix, wanted = here.triangle[:-1, :-1], here.triangle[:-1, -1]
    free = here.lengths > 0 if held is None else (here.lengths > 0) & ~held
    if law.bounded:
        free &= ~pressed(law, here.values, wanted.dot(matrix))
    lengths = here.lengths
    if penalties is not None:
        matrix = np.concatenate([matrix, identity(len(penalties)) * penalties])
        wanted = np.concatenate([wanted, np.zeros(len(wanted))])
        lengths = np.hypot(lengths, penalties)
    target, rest = here.values.copy(), wanted
    while np.count_nonzero(free):
        step: Floats = np.zeros(len(target))
        scale = lengths[free]
        step[free] = _least_squares(matrix.compress(free, axis=1) / scale, rest) / scale
        if within(law, moved := target + step):
            return moved
        wall = np.where(step < 0, law.low, law.high)
        room = np.where(step != 0, (wall - target) / step, inf)
        first = room.argmin()
        if not room[first] < 1:
            return moved.clip(law.low, law.high)
        target = (target + room[first] * step).clip(law.low, law.high)
        target[first], free[first] = wall[first], False
        rest = wanted - matrix.dot(target - here.values)
    return target


def _unbounded_step(here: Solution, held: Mask | None, penalties: Floats | None) -> Floats:
    """The quick way, for a Jacobian of clearly full rank."""
    if held is None and penalties is None:
        plain: Floats = lapack.dtrtrs(here.triangle[:-1, :-1], here.triangle[:-1, -1])[0]
        return plain
    count = len(here.values)
    system = here.triangle
    if penalties is not None:
        system = np.concatenate([system, identity(count + 1)[:-1] * penalties[:, None]])
    free = list(range(count)) if held is None else [i for i, stays in enumerate(held.tolist()) if not stays]
    step: Floats = np.zeros(count)
    if free:
        step.put(free, lapack.dgels(system.take(free, axis=1), system[:, -1])[1])
    return step


@cache
def identity(size: int) -> Floats:
    return np.eye(size)


def pressed(law: Shape, values: Floats, downhill: Floats) -> Mask:
    """The parameters that sit on a bound and would go further."""
    return ((values <= law.low) & (downhill < 0)) | ((values >= law.high) & (downhill > 0))


def _least_squares(matrix: Floats, wanted: Floats) -> Floats:
    if not isfinite(sum(wanted.dot(matrix).tolist())):
        return np.zeros(matrix.shape[1])
    solved: Floats = lapack.dgelss(matrix, wanted, cond=RANK_TOLERANCE)[1]
    return solved[: matrix.shape[1]]
