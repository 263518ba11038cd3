"""Whether the readings can determine the parameters at all, and what is missing if they cannot."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from rigfit.fitting.engine.descent import Solution, solution_at
from rigfit.fitting.engine.observations import Observations, level_starts
from rigfit.fitting.engine.problem import Problem
from rigfit.fitting.engine.starts import draw_starts
from rigfit.fitting.results import RefusalError
from rigfit.fitting.series import Floats, Mask

UNDEFINED = (
    "The formula is undefined or overflows at these readings for every parameter value tried. "
    "Check the readings' range and the parameters' bounds."
)
_SINGULAR = 1e-12
_VAST = 1e120
"""Beyond this, or its inverse, the squares of residuals and errors leave the range of a double."""


@dataclass(slots=True)
class Precision:
    root: Floats
    """Times its transpose, the covariance for unit scatter. Rows of held parameters are 0."""
    undetermined: Mask


def precision_of(solution: Solution, held: Mask | None = None) -> Precision:
    matrix, count = solution.triangle[:-1, :-1], len(solution.values)
    if count and held is None and solution.independence > 1e-5:
        return Precision(lapack.dtrtri(matrix)[0], np.zeros(count, dtype=bool))
    free = np.ones(count, dtype=bool) if held is None else ~held
    lengths = np.where(solution.lengths > 1e-150, solution.lengths, np.inf)[free]
    scaled = np.nan_to_num(matrix[:, free] / lengths, posinf=0.0, neginf=0.0)
    _, strengths, directions = np.linalg.svd(scaled, full_matrices=False)
    firm = strengths > _SINGULAR
    root, undetermined = np.zeros((count, firm.sum())), np.zeros(count, dtype=bool)
    root[free] = directions[firm].T / strengths[firm] / lengths[:, None]
    undetermined[free] = np.abs(directions[~firm]).max(axis=0, initial=0.0) > 1e-4
    return Precision(root, undetermined)


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def require_readings(seen: Observations, needed: Iterable[str]) -> None:
    """Refuses fewer readings, or fewer settings of the inputs, than there are parameters."""
    problem, levels, noun = seen.problem, seen.levels, "reading"
    names = list(needed)
    if not problem.size:
        columns = listed(dict.fromkeys((*problem.law.left_columns, *problem.law.inputs)))
        raise RefusalError(" ".join([f"No row has a usable value of {columns}.", *seen.flags.values()]))
    if not 1 / _VAST < problem.magnitude < _VAST and problem.y.any():
        raise RefusalError(
            f"{problem.law.scale} is of size {np.abs(problem.y).max():.0e}, too far from 1 to compute with. "
            "Give it in another unit, or fit its logarithm."
        )
    if seen.sides is not None and seen.sides.any():
        if seen.sides.all():
            raise RefusalError(
                f"Every reading of {problem.law.response} is only a limit (a run-out, or below detection); "
                "a fit needs measured values."
            )
        problem, noun = problem.take(seen.sides == 0), "uncensored reading"
        levels = level_starts(problem)
    size, distinct = problem.size, problem.size if levels is None else len(levels)
    if distinct >= len(names):
        return
    purpose = f"fitting {listed(names)} needs"
    if distinct == size:
        have = f"is only 1 {noun}" if size == 1 else f"are only {size} {noun}s"
        raise RefusalError(
            " ".join([f"There {have}; {purpose} at least {len(names)}.", *seen.flags.values()])
        )
    if not problem.columns:
        return
    more = "a second level" if len(names) == 2 else f"at least {len(names)} levels"
    if distinct == 1:
        raise RefusalError(
            f"All {size} {noun}s are at {_settings(problem, problem.columns)}; {purpose} {more}."
        )
    raise RefusalError(
        f"The {size} {noun}s are at only {distinct} levels of {listed(problem.columns)}; {purpose} {more}."
    )


def _settings(problem: Problem, columns: Iterable[str]) -> str:
    return listed(f"{name} {problem.columns[name][0]:g}" for name in columns)


def refuse_if_redundant(problem: Problem, undetermined: Mask, held: Mask | None = None) -> None:
    """Refuses where parameters are undetermined whatever their values, and not just at the best fit."""
    law, defined = problem.law, False
    trials = draw_starts(problem.sample(256), 48 if law.nonlinear else 1)
    trials[:, : law.linear] = np.random.default_rng(0).uniform(1, 2, (len(trials), law.linear))
    for trial in trials:
        solution = solution_at(problem, trial)
        if solution.rss < np.inf:
            undetermined = min(undetermined, precision_of(solution, held).undetermined, key=np.count_nonzero)
            defined = True
        if not undetermined.any():
            return
    raise RefusalError(redundancy(problem, undetermined) if defined else UNDEFINED)


def redundancy(problem: Problem, undetermined: Mask) -> str:
    names = [problem.law.names[index] for index in np.flatnonzero(undetermined)]
    steady = [name for name, column in problem.columns.items() if not np.ptp(column)]
    cause = f"Every reading is at {_settings(problem, steady)}. " if steady else ""
    if len(names) == 1:
        return f"{cause}The readings say nothing about {names[0]}; measure where it matters, or fix it."
    return (
        f"{cause}The readings cannot tell {listed(names)} apart: only a combination of them is determined. "
        f"{origin_advice(problem) or 'Fix or remove one of them, or measure at further levels.'}"
    )


def origin_advice(problem: Problem) -> str | None:
    """Powers and exponentials of a timestamp overflow, or cancel, long before they bend."""
    for name, column in problem.columns.items():
        if 0 < np.ptp(column) < 0.02 * abs(first := float(column.min())):
            shifted = f"{name} {'-' if first > 0 else '+'} {abs(first):.10g}"
            return f"{name} lies far from 0 for its range; try ({shifted}) in the formula."
    return None
