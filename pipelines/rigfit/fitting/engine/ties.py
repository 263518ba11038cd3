"""The choice among minima that fit equally well: swapped terms, turned signs, shifted waves."""

from itertools import combinations
from math import inf, pi, sqrt

import numpy as np

from rigfit.fitting.engine.descent import Solution, by_rss, descend, solution_at
from rigfit.fitting.engine.problem import Problem
from rigfit.fitting.engine.swarm import project
from rigfit.fitting.series import Floats


def ranked(problem: Problem, found: list[Solution]) -> list[Solution]:
    """Among equal minima, such as swapped terms, the one nearest the start or else the plainest leads."""
    law, lowest = problem.law, min(found, key=by_rss)
    if lowest.rss == inf:
        return [lowest]
    rounding = 10 * lowest.rounding(problem)
    level = lowest.rss * (1 + 1e-9) + rounding * (rounding + 2 * min(sqrt(lowest.rss), 1e5 * rounding))
    equals = [solution for solution in found if solution.rss <= level]
    best = equals[0]
    if len(equals) > 1:
        best = min(equals, key=lambda solution: (not solution.converged, _oddness(problem, solution.values)))
    for _ in range(2 * law.nonlinear + 2 if best.converged else 0):
        twins, rss = project(problem, _rearranged(problem, best.values))
        twins = twins[rss <= level * (1 + 1e-6) + (1e-9 * problem.magnitude) ** 2]
        if not twins.size:
            break
        twin = min(twins, key=lambda values: _oddness(problem, values))
        if not _oddness(problem, twin) < _oddness(problem, best.values):
            break
        settled = descend(problem, twin)
        if settled.rss > level or not settled.converged:
            break
        best = settled
    return [best, *sorted((solution for solution in found if level < solution.rss < inf), key=by_rss)]


def _rearranged(problem: Problem, values: Floats) -> Floats:
    """The values with one or two signs turned, two like runs of parameters swapped, or a wave shifted."""
    law, twins = problem.law, []
    places = range(law.linear, len(values))
    for turned in (*combinations(places, 1), *combinations(places, 2)):
        twins.append(values.copy())
        twins[-1][list(turned)] *= -1
    for first, second in combinations(places, 2):
        for run in range(1, min(second - first, len(values) - second) + 1):
            twin, one, other = values.copy(), slice(first, first + run), slice(second, second + run)
            twin[one], twin[other] = values[other], values[one]
            twins.append(twin)
    for index, program in law.phases.items():
        half_turn = pi / program(problem.scope(values))[0]
        for turns in (0, 1, -1):
            twins.append(values.copy())
            twins[-1][index] -= half_turn * (np.rint(values[index] / half_turn) + turns)
    return np.clip(twins, law.low, law.high)


def _oddness(problem: Problem, values: Floats) -> tuple[float, ...]:
    law = problem.law
    signs = [{"positive": 1, "negative": -1, None: 0}[law.specs[name].sign] for name in law.names]
    distance = np.nansum(np.abs(np.log(np.abs(values / law.start))).clip(max=50) ** 2)
    # Of frequencies or phases that agree at every reading, the lowest is the least sensitive.
    aliasing = np.abs(solution_at(problem, values).lengths * values).sum() if law.periodic else 0.0
    measures = [
        (values * signs < 0).sum(),
        (values * law.start < 0).sum(),
        distance,
        sum(values[index] < 0 for index in range(law.linear, len(values)) if index not in law.phases),
        (values[: law.linear] < 0).sum() if law.phases else 0,
        aliasing,
        *np.abs(values[law.linear :]),
    ]
    return tuple(float(f"{measure:.4g}") for measure in measures)
