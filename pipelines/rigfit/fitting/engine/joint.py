"""The sum of squares of several series as a function of their common parameters alone.

Each series' own parameters are solved apart for given common values, so the work grows only in step with
the number of series.
"""

from dataclasses import dataclass, replace
from math import hypot, inf

import numpy as np

from rigfit.fitting.engine.descent import Solution, descend, pressed
from rigfit.fitting.engine.law import Law
from rigfit.fitting.engine.problem import Evidence, Problem, triangle_of
from rigfit.fitting.engine.search import find_minima
from rigfit.fitting.results import RefusalError
from rigfit.fitting.series import Floats


@dataclass(slots=True)
class _CommonShape:
    low: Floats
    high: Floats
    bounded: bool
    kinked: bool
    linear: int = 0


class Joint:
    """`own_law` is the problems' law with the common parameters given."""

    def __init__(self, problems: list[Problem], own_law: Law) -> None:
        full = problems[0].law
        self.problems, self.own_law = problems, own_law
        self.common = np.array([name not in own_law.names for name in full.names], dtype=bool)
        self.names = [name for name in full.names if name not in own_law.names]
        self.law = _CommonShape(full.low[self.common], full.high[self.common], full.bounded, full.kinked)
        self.size = sum(problem.size for problem in problems)
        self.magnitude = hypot(*(problem.magnitude for problem in problems))
        self.values = np.zeros((len(problems), len(full.names)))
        """Each series' parameters at the best point met so far, from which the next is sought."""
        self._least = inf

    def search(self, common: Floats) -> float:
        """Finds each series' own parameters afresh, keeping the better. Returns the sum of squares."""
        names, own = self.problems[0].law.names, self.own_law.names
        given = dict(zip(self.names, common.tolist(), strict=True))
        values = self.values.copy()
        values[:, self.common] = common
        total = 0.0
        for row, problem in zip(values, self.problems, strict=True):
            so_far = np.fmin(problem.sums_of_squares(row[None])[0], inf) if self._least < inf else inf
            try:
                found = find_minima(replace(problem, law=self.own_law, constants=problem.constants | given))[
                    0
                ]
            except RefusalError:
                total += so_far
                continue
            if found.rss < so_far:
                row[[names.index(name) for name in own]] = found.values
            total += min(found.rss, so_far)
        if total < self._least:
            self.values, self._least = values, total
        return total

    def solutions(self, common: Floats) -> list[Solution]:
        starts = self.values.copy()
        starts[:, self.common] = common
        found = [
            descend(problem, start, self.common) for problem, start in zip(self.problems, starts, strict=True)
        ]
        if (total := sum(solution.rss for solution in found)) < self._least:
            self.values, self._least = np.array([solution.values for solution in found]), total
        return found

    def triangle(self, values: Floats) -> Floats:
        return triangle_of(np.vstack([self._reduced(solution) for solution in self.solutions(values)]))

    def _reduced(self, solution: Solution) -> Floats:
        """A series' triangle for the common parameters, with its own projected out."""
        triangle, width = solution.triangle, len(self.names) + 1
        if solution.rss == inf:
            return np.full((width, width), np.nan)
        held = pressed(self.problems[0].law, solution.values, triangle[:, -1] @ triangle[:, :-1])
        own = np.flatnonzero(~self.common & ~held & (solution.lengths > 0))
        return triangle_of(triangle[:, [*own, *np.flatnonzero(self.common), -1]])[-width:, -width:]

    def with_evidence(self, solutions: list[Solution]) -> list[Problem]:
        """Each problem with what all the other series say about the common parameters."""
        parts = [self._reduced(solution) for solution in solutions]
        before, after = _running(parts), _running(parts[::-1])[::-1]
        problems = []
        for index, (problem, solution) in enumerate(zip(self.problems, solutions, strict=True)):
            others = np.zeros((len(self.names) + 1, len(self.common) + 1))
            others[:, [*self.common, True]] = triangle_of(np.vstack([before[index], after[index + 1]]))
            informed = replace(problem, evidence=Evidence(others, solution.values))
            informed.magnitude = self.magnitude
            problems.append(informed)
        return problems


def _running(triangles: list[Floats]) -> list[Floats]:
    merged = [np.zeros_like(triangles[0])]
    for triangle in triangles:
        merged.append(triangle_of(np.vstack([merged[-1], triangle])))
    return merged
