"""One formula fitted to one series. `docs/methods.md` explains the methods and the choices."""

from collections.abc import Callable
from math import sqrt

import numpy as np

from rigfit.fitting.engine.censoring import (
    calibrated,
    censored_likelihood,
    censored_residuals,
    infer_censored,
    shortfall,
    start_from,
)
from rigfit.fitting.engine.descent import Solution, descend, solution_of
from rigfit.fitting.engine.inference import add_errors, add_profiles, examine, flag_rivals
from rigfit.fitting.engine.law import law_of
from rigfit.fitting.engine.observations import Observations, Sides, observe
from rigfit.fitting.engine.problem import CHUNK, triangle_of
from rigfit.fitting.engine.residuals import Residuals, logged_spectrum
from rigfit.fitting.engine.search import find_minima
from rigfit.fitting.engine.summary import aicc, normal_log_likelihood, note_correlation, summarise
from rigfit.fitting.engine.support import refuse_if_redundant, require_readings
from rigfit.fitting.results import Fit
from rigfit.fitting.series import Series
from rigfit.studies.formula.tree import Equation
from rigfit.studies.spec import Model


def fit_model(
    model: Model,
    equation: Equation,
    series: Series,
    *,
    logged: bool = False,
    censored: Sides | None = None,
    review: Callable[[Fit], None] | None = None,
) -> Fit:
    """Fits by least squares, or by maximum likelihood if `censored` is given, even as all zeros.

    `censored` is 1 where the true response lies above the one given, -1 where below, else 0. `logged`
    allows for correlated errors. Raises `RefusalError` where the rows cannot support the model.
    `review` is shown a draft before each costly interval, and may raise to spare the rest.
    """
    law = law_of(model, equation)
    with np.errstate(all="ignore"):
        seen = observe(model, law, series, censored)
        require_readings(seen, law.names)
        if seen.sides is None:
            return _by_least_squares(model, seen, find_minima(seen.problem), logged, review)
        fit = _by_likelihood(model, seen, seen.sides, logged)
    fit.aicc = aicc(fit.log_likelihood, seen.problem.size, len(law.names) + 1)
    return fit


def _by_least_squares(
    model: Model,
    seen: Observations,
    minima: list[Solution],
    logged: bool,
    review: Callable[[Fit], None] | None,
    restarts: int = 2,
) -> Fit:
    problem, best, block = seen.problem, minima[0], None
    if problem.size <= CHUNK:
        # The descent's last step was taken unseen, so the errors come from a fresh look.
        block = problem.linearised(best.values)
        best = solution_of(best.values, triangle_of(block.copy().T))
        best.converged = minima[0].converged
    inference, precision = examine(problem, best, problem.size - len(best.values))
    if np.count_nonzero(inference.undetermined):
        refuse_if_redundant(problem, inference.undetermined)
    residuals = Residuals.of(seen, best.values, precision.root, block)
    rss = residuals.rss
    spectrum = logged_spectrum(seen, residuals) if logged and not inference.exact else None
    factor, dof = spectrum.inflation() if spectrum else (1.0, inference.dof)
    add_errors(inference, precision, rss, (factor, dof))

    def draft() -> Fit:
        fit = summarise(model, seen, inference, residuals, spectrum)
        if inference.dof > 0 and not inference.exact and rss > 0:
            fit.log_likelihood = normal_log_likelihood(problem, rss, rss / problem.size)
            fit.aicc = aicc(fit.log_likelihood, problem.size, len(best.values) + 1)
        return fit

    lowest = add_profiles(inference, problem, best, factor, before_each=review and (lambda: review(draft())))
    if restarts and not inference.exact and lowest.rss < best.rss * (1 - 0.01 / problem.size):
        return _by_least_squares(
            model, seen, [descend(problem, lowest.values), *minima], logged, review, restarts - 1
        )
    flag_rivals(inference, problem.law, minima, factor)
    note_correlation(inference, problem.size, factor)
    return draft()


def _by_likelihood(model: Model, seen: Observations, sides: Sides, logged: bool) -> Fit:
    problem, law = seen.problem, seen.problem.law
    measured = problem.take(sides == 0)
    best = find_minima(measured)[0]
    inference, precision = examine(measured, best, measured.size - len(law.names))
    if inference.undetermined.any():
        refuse_if_redundant(measured, inference.undetermined)
    misses = shortfall(problem, sides, best.values)
    if inference.exact and sqrt(misses @ misses) <= 1e-8 * problem.magnitude:
        # The likelihood has no maximum: the curve meets every reading and respects every limit.
        add_errors(inference, precision, best.rss)
        add_profiles(inference, measured, best, 1.0)
        return summarise(model, seen, inference, censored_residuals(seen, sides, best.values), None)

    starts = [best, find_minima(problem)[0]] if law.nonlinear and sides.any() else [best]
    likelihood = censored_likelihood(problem, sides)
    maxima = [likelihood.climb(start_from(problem, sides, start.values)) for start in starts]
    maximum = max(maxima, key=lambda found: found.log_likelihood)
    inference = infer_censored(maximum, list(range(len(maximum.values))), measured.size, maximum.root)
    inference.converged |= law.kinked
    residuals = censored_residuals(seen, sides, inference.values)
    spectrum = logged_spectrum(seen, residuals) if logged else None
    if inference.root is not None:
        factor, dof = spectrum.inflation() if spectrum else (1.0, inference.dof)
        worth = measured.size if factor == 1 else int(dof) + len(law.names)
        critical = calibrated(measured.size, len(law.names))[1]
        if factor > 1:
            inference.root, inference.critical = (
                inference.root * sqrt(factor),
                calibrated(worth, len(law.names))[0],
            )
            critical = inference.critical * sqrt(factor)
            note_correlation(inference, problem.size, factor)
        for index in np.flatnonzero(~inference.at_bound).tolist() if law.nonlinear or sides.any() else ():
            inference.intervals[index] = maximum.interval(index, critical)
    fit = summarise(model, seen, inference, residuals, spectrum)
    fit.log_likelihood = maximum.log_likelihood if np.isfinite(maximum.log_likelihood) else None
    return fit
