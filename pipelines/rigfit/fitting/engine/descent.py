"""From a start to the nearest least-squares minimum: Levenberg-Marquardt with bounds.

Only the non-linear parameters are damped, and the linear ones are solved afresh after a poor step, which
is variable projection in Kaufman's form. Every scale comes from the Jacobian, so units do not matter.
"""

from dataclasses import dataclass
from math import inf, isfinite, sqrt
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
    converged: bool = False

    def rounding(self, surface: Surface) -> float:
        """The length of a residual vector that rounding alone could produce."""
        return 2 * EPSILON * (surface.magnitude + float(self.lengths @ np.abs(self.values)))


def by_rss(solution: Solution) -> float:
    return solution.rss


def solution_at(surface: Surface, values: Floats) -> Solution:
    triangle = surface.triangle(values)
    squares = np.vecdot(triangle.T, triangle.T)
    listed = squares.tolist()
    own = zip(triangle.diagonal().tolist(), listed[:-1], strict=False)
    independence = sqrt(min([part * part / whole if whole else 0.0 for part, whole in own], default=1.0))
    rss = listed[-1] if isfinite(sum(listed)) else inf
    return Solution(values, triangle, rss, np.sqrt(squares[:-1]), independence)


def descend(
    surface: Surface, start: Floats, held: Mask | None = None, tolerance: float = 1e-7, steps: int = 150
) -> Solution:
    """`tolerance` is the last step, as a share of each parameter or of its standard error."""
    here = solution_at(surface, start)
    if here.rss == inf or not start.size:
        here.converged = here.rss < inf
        return here
    damper, crawls, last_gain = _Damper(), 0, inf
    for _ in range(steps):
        target = _target(surface.law, here, held)
        step = target - here.values
        change = here.triangle[:-1, :-1] @ step
        gain, variance, rounding = float(change @ change), here.rss / surface.size, here.rounding(surface)
        if gain <= 1e-5 * variance and (np.abs(step) <= tolerance * np.abs(target)).all():
            here.values, here.converged = target, True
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
                left = here.triangle[:, -1] - here.triangle[:, :-1] @ (target - here.values)
                promised = here.rss - float(left @ left)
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
    if there.rss == inf or others.all():
        return there
    target = _target(surface.law, there, others)
    left = there.triangle[:, -1] - there.triangle[:, :-1] @ (target - there.values)
    if left @ left > to_beat + 4 * EPSILON * there.rss:
        return there
    solved = solution_at(surface, target)
    return solved if solved.rss < there.rss else there


def _target(law: Shape, here: Solution, held: Mask | None, penalties: Floats | None = None) -> Floats:
    """The minimum of the linearised sum of squares within the bounds."""
    matrix, wanted = here.triangle[:-1, :-1], here.triangle[:-1, -1]
    target: Floats
    if here.independence > 1e-6:
        target = here.values + _unbounded_step(here, held, penalties)
        if not law.bounded or ((target >= law.low) & (target <= law.high)).all():
            return target
    free = here.lengths > 0 if held is None else (here.lengths > 0) & ~held
    if law.bounded:
        free &= ~pressed(law, here.values, wanted @ matrix)
    lengths = here.lengths
    if penalties is not None:
        matrix, wanted = np.vstack([matrix, np.diag(penalties)]), np.concatenate([wanted, 0 * wanted])
        lengths = np.hypot(lengths, penalties)
    target = here.values.copy()
    while free.any():
        rest = wanted - matrix @ (target - here.values)
        step: Floats = np.zeros(len(target))
        step[free] = _least_squares(matrix[:, free] / lengths[free], rest) / lengths[free]
        if not law.bounded:
            return target + step
        wall = np.where(step < 0, law.low, law.high)
        room = np.where(step != 0, (wall - target) / step, inf)
        first = room.argmin()
        if not room[first] < 1:
            return np.clip(target + step, law.low, law.high)
        target = np.clip(target + room[first] * step, law.low, law.high)
        target[first], free[first] = wall[first], False
    return target


def _unbounded_step(here: Solution, held: Mask | None, penalties: Floats | None) -> Floats:
    """The quick way, for a Jacobian of clearly full rank."""
    if held is None and penalties is None:
        plain: Floats = lapack.dtrtrs(here.triangle[:-1, :-1], here.triangle[:-1, -1])[0]
        return plain
    count = len(here.values)
    system = np.zeros((2 * count, count + 1))
    system[:count] = here.triangle[:-1]
    if held is not None:
        system[:count, :count] *= ~held
        penalties = np.where(held, 1.0, 0.0 if penalties is None else penalties)
    system[count:].flat[:: count + 2] = penalties
    step: Floats = lapack.dgels(system[:, :-1], system[:, -1])[1][:count]
    return step if held is None else step * ~held


def pressed(law: Shape, values: Floats, downhill: Floats) -> Mask:
    """The parameters that sit on a bound and would go further."""
    return ((values <= law.low) & (downhill < 0)) | ((values >= law.high) & (downhill > 0))


def _least_squares(matrix: Floats, wanted: Floats) -> Floats:
    if not isfinite(matrix.sum() + wanted.sum()):
        return np.zeros(matrix.shape[1])
    solved: Floats = lapack.dgelss(matrix, wanted, cond=RANK_TOLERANCE)[1]
    return solved[: matrix.shape[1]]
