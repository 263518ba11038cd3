"""The best least-squares minimum: a cheap attempt first, a wide search only if that is in doubt."""

from math import hypot, inf, sqrt
from typing import Any

import numpy as np
from scipy.linalg import lapack

from rigfit.fitting.engine.descent import Solution, by_rss, descend, solution_at, within
from rigfit.fitting.engine.law import Law
from rigfit.fitting.engine.problem import Problem
from rigfit.fitting.engine.starts import draw_starts, ordered_starts
from rigfit.fitting.engine.support import UNDEFINED
from rigfit.fitting.engine.swarm import project, refine
from rigfit.fitting.engine.ties import ranked
from rigfit.fitting.engine.waves import likely_waves
from rigfit.fitting.results import RefusalError
from rigfit.fitting.series import Floats, Indices

_SEARCHED_ROWS = 8192
_SWARM_ROWS = 256
_ROUNDS = 6


def find_minima(problem: Problem) -> list[Solution]:
    """The best minimum, then any others that were met."""
    law = problem.law
    if not law.nonlinear:
        minima = [_refined(problem, descend(problem, np.clip(0.0, law.low, law.high)))]
    else:
        waves = likely_waves(problem) if law.periodic else None
        if problem.size <= 2 * _SEARCHED_ROWS:
            minima = _search(problem, waves)
        else:
            minima = [descend(problem, _search(problem.sample(_SEARCHED_ROWS), waves)[0].values)]
    if minima[0].rss == inf:
        zeros = f"Every reading of {law.scale} is 0, so there is no curve to fit."
        raise RefusalError(UNDEFINED if problem.y.any() else zeros)
    return minima


def _search(problem: Problem, waves: Floats | None) -> list[Solution]:
    law, found = problem.law, []
    if law.has_start:
        trials = draw_starts(
            problem.sample(48), 16 if np.isnan(law.start[law.linear :]).any() else 1, honour=True
        )
        found.append(_from_best(problem, problem.sample(_SWARM_ROWS), trials))
    smooth = not law.kinked and not law.periodic
    if law.nonlinear == 1:
        quick = smooth and problem.size > 48
        if quick:
            found += _follow_dips(problem, problem.sample(32), 56, found, None)
        # A scan with a single dip leaves no other minimum for patterned residuals to point to.
        if (
            not quick
            or _is_shaky(problem, best := min(found, key=by_rss))
            or (len(found) > 1 and _fits_poorly(problem, best))
        ):
            found += _follow_dips(
                problem, problem.sample(_SWARM_ROWS), 320 if waves is None else 1500, found, waves
            )
    else:
        # In a short table a false minimum need not leave a pattern, so it is always searched widely.
        quick = smooth and law.nonlinear == 2 and problem.size >= 100
        if quick:
            sample = problem.sample(48)
            found.append(_from_best(problem, sample, ordered_starts(sample, 256)))
        if not quick or _is_shaky(problem, best := min(found, key=by_rss)) or _fits_poorly(problem, best):
            found += _search_widely(problem, waves)
    if len(found) == 1 and smooth and law.nonlinear == 1 and found[0].values[-1] > 0:
        return found
    return ranked(problem, found)


def _from_best(problem: Problem, sample: Problem, trials: Floats) -> Solution:
    trials, rss = project(sample, trials)
    return descend(problem, trials[rss.argmin()])


def _is_shaky(problem: Problem, solution: Solution) -> bool:
    """A false minimum often shows in a loose parameter or a bound."""
    law = problem.law
    inverse, singular = lapack.dtrtri(solution.triangle[:-1, :-1])
    if singular or not solution.converged:
        return True
    if law.bounded and np.count_nonzero((solution.values <= law.low) | (solution.values >= law.high)):
        return True
    sd = sqrt(solution.rss / max(problem.size - len(law.names), 1))
    rows, values = inverse.tolist(), solution.values.tolist()
    return not all(sd * hypot(*rows[i]) < 0.25 * abs(values[i]) for i in range(law.linear, len(values)))


def _fits_poorly(problem: Problem, solution: Solution) -> bool:
    """The residuals run in a pattern, or are large where there are too few to show one."""
    if solution.rss <= (100 * solution.rounding(problem)) ** 2:
        return False
    residuals = problem.residuals(solution.values)
    if residuals[1:] @ residuals[:-1] > solution.rss * min(0.3, 3 / sqrt(problem.size)):
        return True
    misses = residuals if problem.weights is None else residuals / problem.weights
    return problem.size < 100 and bool(np.var(problem.y) < 20 * np.var(misses))


def _search_widely(problem: Problem, waves: Floats | None) -> list[Solution]:
    law, sample = problem.law, problem.sample(_SWARM_ROWS)
    count, kept = (1000, 24) if law.nonlinear == 2 else (2000, 48)
    leaders, scores = np.empty((0, len(law.names))), np.empty(0)
    for seed in range(1, _ROUNDS + 1):
        trials = draw_starts(sample, count, seed, waves=waves)
        if seed % 2 == 0 and scores.size:
            # Keep part of the leader: one term of a sum is often right while another is lost.
            keep = np.random.default_rng(seed).random(trials.shape) < 0.6
            keep[keep[:, law.linear :].all(axis=1)] = False
            trials = np.where(keep, leaders[scores.argmin()], trials)
        trials, rss = project(sample, trials)
        order = np.argsort(rss, kind="stable")[: np.isfinite(rss).sum()]
        chosen = np.concatenate([order[: kept // 2], order[kept // 2 :: max(len(order) // kept, 1)]])[:kept]
        trials, rss = refine(sample, trials[chosen], rss[chosen], 12 * min(law.nonlinear, 4))
        before = scores.min(initial=inf)
        leaders, scores = np.vstack([leaders, trials]), np.concatenate([scores, rss])
        lowest = scores.min(initial=inf) + (1e-7 * sample.magnitude) ** 2
        agreeing = (scores <= 1.001 * lowest).sum()
        if (law.nonlinear == 2 and agreeing >= 6) or (before <= 1.001 * lowest and agreeing >= 4):
            break
    found = [descend(problem, leaders[index]) for index in _distinct(scores)]
    if law.kinked and found:
        found.append(_past_kinks(problem, min(found, key=by_rss)))
    return found or [solution_at(problem, np.full(len(law.names), np.nan))]


def _distinct(scores: Floats) -> Indices:
    """The lowest scores, without the repeats of one minimum."""
    order = np.argsort(scores, kind="stable")
    order = order[scores[order] <= 10 * scores.min(initial=inf)]
    fresh: Indices = order[np.diff(scores[order], prepend=-inf) > 1e-3 * scores[order]]
    return fresh[:4]


def _follow_dips(
    problem: Problem, sample: Problem, count: int, known: list[Solution], waves: Floats | None
) -> list[Solution]:
    """With one non-linear parameter, the trials can be put in order and each new dip followed down."""
    trials, rss = project(sample, ordered_starts(sample, count, waves))
    heights, lowest = [inf, *rss.tolist(), inf], int(rss.argmin())
    low = (rss <= 10 * heights[lowest + 1]).nonzero()[0].tolist()
    dips = [index for index in low if heights[index] > heights[index + 1] <= heights[index + 2]]
    chosen = [dips[index] for index in _distinct(rss[dips])] if len(dips) > 1 else [lowest]
    for solution in known:
        if solution.converged:
            place = int(np.searchsorted(trials[:, -1], solution.values[-1]))
            chosen = [index for index in chosen if index not in (place - 1, place) or place in (0, len(rss))]
    return [descend(problem, _bottom(problem.law, trials, heights[i : i + 3], i)) for i in chosen]


def _bottom(law: Law, trials: Floats, heights: list[float], index: int) -> Floats:
    """The vertex of the parabola through a dip and its neighbours, which saves the descent a step."""
    lowest: Floats = trials[index]
    if law.kinked or not heights[0] + heights[2] < inf:
        return lowest
    around = trials[index - 1 : index + 2]
    before, at, after = around[:, -1].tolist()
    left, right = at - before, after - at
    fall, rise = (heights[0] - heights[1]) * right, (heights[2] - heights[1]) * left
    if not (fall + rise > 0 and before * after > 0 and left + right < 2 * abs(at)):
        return lowest
    shift = (fall * right - rise * left) / (fall + rise) / 2
    first, last = (
        shift / left * (shift - right) / (left + right),
        shift / right * (shift + left) / (left + right),
    )
    bottom: Floats = np.array([first, 1 - first - last, last]).dot(around)
    return bottom if within(law, bottom) else lowest


def _past_kinks(problem: Problem, solution: Solution) -> Solution:
    """Derivatives stall on a crease of the sum of squares; a simplex can follow it."""
    linear, pull = problem.law.linear, solution.triangle[:-1, -1]
    if solution.rss == inf or pull @ pull <= 1e-9 * solution.rss or not solution.lengths.all():
        return solution
    from scipy.optimize import minimize

    unit = sqrt(solution.rss / problem.size) / solution.lengths[linear:]

    def trial(shift: Floats) -> tuple[Floats, Floats]:
        values = solution.values + np.concatenate([np.zeros(linear), shift * unit])
        return project(problem, np.clip(values, problem.law.low, problem.law.high)[None])

    def cost(shift: Floats) -> float:
        return float(trial(shift)[1][0] / solution.rss)

    simplex = np.vstack([np.zeros(len(unit)), np.eye(len(unit))])
    options: Any = {"initial_simplex": simplex, "xatol": 1e-5, "fatol": 1e-10}
    found = minimize(cost, simplex[0], method="Nelder-Mead", options=options)
    return descend(problem, trial(found.x)[0][0])


def _refined(problem: Problem, solution: Solution) -> Solution:
    """Regains, in extended precision, the digits that an ill-conditioned linear model costs."""
    matrix, values = solution.triangle[:-1, :-1], solution.values
    if not 1e-11 < solution.independence < 1e-2 or problem.size > _SEARCHED_ROWS or problem.law.bounded:
        return solution
    wide: Any = np.longdouble
    columns = {name: column.astype(wide) for name, column in problem.columns.items()}
    precise = Problem(problem.law, columns, problem.constants, problem.y.astype(wide), problem.weights)
    for _ in range(2):
        block = precise.linearised(values)
        gradient = (block[:-1] @ block[-1]).astype(np.float64)
        values = values + lapack.dtrtrs(matrix, lapack.dtrtrs(matrix, gradient, trans=1)[0])[0]
    refined = solution_at(problem, values)
    refined.converged = solution.converged
    harmless = sqrt(refined.rss) <= sqrt(solution.rss) + solution.rounding(problem)
    return refined if harmless else solution
