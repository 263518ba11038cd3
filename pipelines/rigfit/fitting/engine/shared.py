"""One formula fitted to several series that have some parameters, and their scatter, in common."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf, sqrt

import numpy as np

from rigfit.fitting.engine.censoring import (
    censored_likelihood,
    censored_residuals,
    infer_censored,
    shortfall,
)
from rigfit.fitting.engine.correlation import Spectrum
from rigfit.fitting.engine.descent import Solution, descend, solution_at
from rigfit.fitting.engine.inference import Inference, add_errors, add_profiles, examine
from rigfit.fitting.engine.joint import Joint
from rigfit.fitting.engine.law import Law, law_of
from rigfit.fitting.engine.likelihood import summed
from rigfit.fitting.engine.observations import Observations, Sides, observe
from rigfit.fitting.engine.problem import Problem
from rigfit.fitting.engine.profile import Contour, Interval
from rigfit.fitting.engine.regression import fit_model
from rigfit.fitting.engine.residuals import Residuals, logged_spectrum
from rigfit.fitting.engine.search import find_minima
from rigfit.fitting.engine.summary import normal_log_likelihood, note_correlation, summarise
from rigfit.fitting.engine.support import (
    UNDEFINED,
    listed,
    precision_of,
    redundancy,
    refuse_if_redundant,
    require_readings,
)
from rigfit.fitting.results import Fit, RefusalError
from rigfit.fitting.series import Floats, Series
from rigfit.studies.formula.tree import Equation
from rigfit.studies.spec import Model

_SCOUTS = 8
"""How many series are fitted alone to suggest the common values."""


def fit_shared(
    model: Model,
    equation: Equation,
    series_list: Sequence[Series],
    *,
    logged: bool = False,
    censored: Sequence[Sides | None] | None = None,
) -> list[Fit]:
    """One fit for each series; one that cannot take part is refused. `censored` has an entry for each.

    `n` and `rss` are the series' own, `dof` and `rmse` those of the whole. AICc is None: a series' part of a
    joint fit cannot be ranked against fits of that series alone.
    """
    fits: dict[int, Fit] = {}
    members: dict[int, Observations] = {}
    given = list(censored or [None] * len(series_list))
    if any(sides is not None for sides in given):
        given = [
            np.zeros(s.size, np.int8) if c is None else c for s, c in zip(series_list, given, strict=True)
        ]
    with np.errstate(all="ignore"):
        for index, series in enumerate(series_list):
            try:
                law = law_of(model, equation)
                own_law = law_of(model, equation, tuple(name for name in law.names if law.specs[name].shared))
                members[index] = _admitted(model, law, own_law, series, given[index])
            except RefusalError as refusal:
                fits[index] = Fit(refusal=str(refusal))
        if len(members) > 1 and own_law.names != law.names:
            try:
                fits |= zip(
                    members, _fit_together(model, own_law, list(members.values()), logged), strict=True
                )
            except RefusalError as refusal:
                fits |= {index: Fit(refusal=str(refusal)) for index in members}
    return [
        fits.get(index) or _fit_alone(model, equation, series, logged, given[index])
        for index, series in enumerate(series_list)
    ]


def _fit_alone(model: Model, equation: Equation, series: Series, logged: bool, censored: Sides | None) -> Fit:
    try:
        return fit_model(model, equation, series, logged=logged, censored=censored)
    except RefusalError as refusal:
        return Fit(refusal=str(refusal))


def _measured(seen: Observations) -> Problem:
    return seen.problem if seen.sides is None else seen.problem.take(seen.sides == 0)


def _admitted(model: Model, law: Law, own_law: Law, series: Series, censored: Sides | None) -> Observations:
    seen = observe(model, law, series, censored)
    require_readings(seen, own_law.names)
    common = np.array([name not in own_law.names for name in law.names], dtype=bool)
    refuse_if_redundant(_measured(seen), ~common, common)
    return seen


def _fit_together(model: Model, own_law: Law, members: list[Observations], logged: bool) -> list[Fit]:
    joint = Joint([_measured(seen) for seen in members], own_law)
    parameters = len(joint.names) + len(members) * len(own_law.names)
    if joint.size < parameters:
        raise RefusalError(
            f"The {len(members)} series have {joint.size} readings in all; fitting them with "
            f"{listed(joint.names)} in common needs at least {parameters}."
        )
    best = descend(joint, _common_start(joint))
    if own_law.nonlinear and joint.search(best.values) < best.rss * (1 - 1e-6):
        best = descend(joint, best.values)
    solutions = joint.solutions(best.values)
    problems = joint.with_evidence(solutions)
    undetermined = precision_of(solution_at(problems[0], solutions[0].values)).undetermined
    if (undetermined & joint.common).any():
        raise RefusalError(redundancy(problems[0], undetermined))
    values = np.array([solution.values for solution in solutions])
    if members[0].sides is None:
        informed = [replace(seen, problem=problem) for seen, problem in zip(members, problems, strict=True)]
        fits = _by_least_squares(model, joint, best, informed, values, logged)
    else:
        fits = _by_likelihood(model, joint, members, values)
    for fit in fits:
        fit.notes.append(f"Fitted with {listed([*joint.names, 'the scatter'])} common to {len(fits)} series.")
    return fits


def _common_start(joint: Joint) -> Floats:
    """The best of the common values that the longest series, or all rows as one series, suggest."""
    problems, law = joint.problems, joint.problems[0].law
    columns = {name: np.concatenate([problem.columns[name] for problem in problems]) for name in law.inputs}
    pooled = Problem(law, columns, law.fixed, np.concatenate([problem.y for problem in problems]))
    scouts = sorted(problems, key=lambda problem: (-problem.size, -problem.magnitude))[:_SCOUTS]
    suggestions: list[Floats] = []
    for problem in [
        pooled.take(np.lexsort([pooled.y, *columns.values()])),
        *(scouts if law.nonlinear else ()),
    ]:
        if problem.size >= len(law.names):
            with suppress(RefusalError):
                suggestions.append(find_minima(problem)[0].values[joint.common])
    if not suggestions:
        raise RefusalError(UNDEFINED)
    panel = Joint(scouts, joint.own_law)
    start = min(suggestions, key=panel.search)
    if joint.search(start) == inf:
        raise RefusalError(f"No value of {listed(joint.names)} was found that suits all the series.")
    return start


def _by_least_squares(
    model: Model, joint: Joint, best: Solution, members: list[Observations], values: Floats, logged: bool
) -> list[Fit]:
    dof = joint.size - len(joint.names) - len(members) * len(joint.own_law.names)
    solutions = [solution_at(seen.problem, row) for seen, row in zip(members, values, strict=True)]
    examined = [examine(seen.problem, found, dof) for seen, found in zip(members, solutions, strict=True)]
    # A series is judged against the common values, so only its own parameters count as fitted to it.
    residuals = [
        Residuals.of(seen, found.values, precision_of(found, joint.common).root)
        for seen, found in zip(members, solutions, strict=True)
    ]
    spectra = [logged_spectrum(*pair) if logged else None for pair in zip(members, residuals, strict=True)]
    factor, error_dof = _pooled_inflation(spectra, dof)
    rss, fits = solutions[0].rss, []
    intervals: dict[int, Interval] | None = None
    for index, (seen, (inference, precision)) in enumerate(zip(members, examined, strict=True)):
        inference.converged = best.converged
        add_errors(inference, precision, rss, (factor, error_dof))
        if intervals is None:
            intervals = _common_intervals(joint, best, inference, factor)
        add_profiles(inference, seen.problem, solutions[index], factor, skipped=joint.common)
        inference.intervals |= intervals
        note_correlation(inference, seen.problem.size, factor)
        fits.append(summarise(model, seen, inference, residuals[index], spectra[index]))
        if dof > 0 and not inference.exact:
            fits[-1].log_likelihood = normal_log_likelihood(
                seen.problem, fits[-1].rss or 0.0, rss / joint.size
            )
    return fits


def _pooled_inflation(spectra: list[Spectrum | None], dof: int) -> tuple[float, float]:
    found = [(spectrum.rss, *spectrum.inflation()) for spectrum in spectra if spectrum and spectrum.rss]
    if all(factor == 1 for _, factor, _ in found):
        return 1.0, dof
    rss, factors, dofs = np.array(found).T
    shares = rss * factors / (rss @ factors)
    return float(rss @ factors / rss.sum()), round(1 / float(shares**2 @ (1 / dofs)))


def _common_intervals(
    joint: Joint, best: Solution, inference: Inference, factor: float
) -> dict[int, Interval]:
    if (
        inference.root is None
        or inference.critical is None
        or inference.exact
        or not joint.problems[0].law.nonlinear
    ):
        return {}
    allowance = factor * (inference.critical * inference.prediction_sd) ** 2
    contour = Contour(joint, best, allowance)
    reaches = (inference.critical * np.linalg.norm(inference.root, axis=1)).tolist()
    places = enumerate(np.flatnonzero(joint.common).tolist())
    return {place: contour.interval(index, reaches[place]) for index, place in places if reaches[place] > 0}


def _by_likelihood(model: Model, joint: Joint, members: list[Observations], values: Floats) -> list[Fit]:
    """The values of all series form one vector: the common ones, each series' own, and the scatter."""
    common, own = len(joint.names), len(joint.own_law.names)
    total = common + own * len(members) + 1
    places = np.full((len(members), common + own + 1), total - 1)
    places[:, np.flatnonzero(joint.common)] = np.arange(common)
    places[:, np.flatnonzero(~joint.common)] = np.arange(common, total - 1).reshape(len(members), own)
    pairs = [(seen.problem, seen.sides) for seen in members if seen.sides is not None]
    parts = [censored_likelihood(*pair) for pair in pairs]

    misses = np.concatenate([shortfall(*pair, row) for pair, row in zip(pairs, values, strict=True)])
    if sqrt(misses @ misses) <= 1e-12 * joint.magnitude:
        raise RefusalError(
            "The measured readings leave no scatter, so the limits cannot be weighed; add readings."
        )
    start = np.full(total, np.log(misses @ misses / joint.size) / 2)
    start[places[:, :-1]] = values
    maximum = summed(parts, places).climb(start)
    root, fits = maximum.root, []
    for seen, (_, sides), part, at in zip(members, pairs, parts, places, strict=True):
        inference = infer_censored(maximum, at.tolist(), joint.size, root)
        residuals = censored_residuals(seen, sides, inference.values, joint.common)
        fits.append(summarise(model, seen, inference, residuals, None))
        fits[-1].log_likelihood = -part.cost(maximum.values[at])
    return fits
