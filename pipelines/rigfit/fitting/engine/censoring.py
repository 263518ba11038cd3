"""Normal errors where some readings are only limits: run-outs, and readings below detection.

The last of a likelihood's values is the logarithm of the residual SD.
"""

from math import log, pi, sqrt

import numpy as np
from scipy.special import log_ndtr

from rigfit.fitting.engine.descent import solution_at
from rigfit.fitting.engine.inference import RESIDUAL_SD, Inference
from rigfit.fitting.engine.likelihood import Expansion, Likelihood, Maximum
from rigfit.fitting.engine.observations import Observations, Sides, level_starts
from rigfit.fitting.engine.problem import Problem
from rigfit.fitting.engine.quantiles import sd_interval_factors, t_quantile
from rigfit.fitting.engine.residuals import Residuals
from rigfit.fitting.engine.support import precision_of
from rigfit.fitting.results import Estimate
from rigfit.fitting.series import Floats, Mask

_LOG_ROOT_TAU = log(2 * pi) / 2


def censored_likelihood(problem: Problem, sides: Sides) -> Likelihood:
    law, limits = problem.law, sides != 0
    count, measured, toward = len(law.names), int((~limits).sum()), -sides[limits].astype(float)
    weights = np.ones(problem.size) if problem.weights is None else problem.weights
    constant = measured * _LOG_ROOT_TAU - float(np.log(weights[~limits]).sum())
    lower = np.tri(count, dtype=bool)

    def total(scores: Floats, log_sd: float) -> float:
        known = scores[~limits]
        return float(
            constant + measured * log_sd + known @ known / 2 - log_ndtr(toward * scores[limits]).sum()
        )

    def cost(values: Floats) -> float:
        return total(problem.residuals(values[:-1]) * np.exp(-values[-1]), values[-1])

    def expand(values: Floats) -> Expansion:
        # Rows: minus the derivatives of the standard scores, of which the last equals the scores themselves.
        block = problem.linearised(values[:-1]) * np.exp(-values[-1])
        scores = block[-1]
        margin = toward * scores[limits]
        hazard = np.exp(-(margin**2) / 2 - _LOG_ROOT_TAU - log_ndtr(margin))
        slope, bend = scores.copy(), np.ones(problem.size)
        slope[limits], bend[limits] = -toward * hazard, hazard * (hazard + margin)
        gradient, hessian = -block @ slope, (block * bend) @ block.T
        hessian[-1] -= gradient
        hessian[:-1, -1] -= gradient[:-1]
        gradient[-1] += measured
        if law.nonlinear:
            pull = slope * weights * np.exp(-values[-1])
            seconds = np.zeros((count, count))
            seconds[lower] = [
                np.nansum(pull * part) for part in law.second_derivatives(problem.scope(values[:-1]))
            ]
            hessian[:-1, :-1] -= seconds + np.tril(seconds, -1).T
        return total(scores, values[-1]), gradient, hessian

    return Likelihood(cost, expand, np.append(law.low, -np.inf), np.append(law.high, np.inf))


def shortfall(problem: Problem, sides: Sides, values: Floats) -> Floats:
    """The residuals, with 0 for a limit that the curve respects."""
    residuals = problem.residuals(values)
    return np.where(residuals * sides < 0, 0.0, residuals)


def start_from(problem: Problem, sides: Sides, values: Floats) -> Floats:
    misses = shortfall(problem, sides, values)
    return np.append(values, np.log(misses @ misses / np.count_nonzero(sides == 0)) / 2)


def calibrated(measured: int, parameters: int) -> tuple[float, float]:
    """Critical values for the symmetric and the likelihood-ratio interval.

    With nothing censored, both give exactly Student's interval for a linear model.
    """
    dof = measured - parameters
    return t_quantile(dof) * sqrt(measured / dof), sqrt(measured * log(1 + t_quantile(dof) ** 2 / dof))


def infer_censored(maximum: Maximum, places: list[int], measured: int, root: Floats | None) -> Inference:
    """For the values at these places of the maximum, the last of which is the residual SD's."""
    parameters, own = len(maximum.values) - 1, places[:-1]
    undetermined = ~maximum.at_bound[own] & (root is None)
    inference = Inference(
        maximum.values[own], maximum.converged, maximum.at_bound[own], undetermined, measured - parameters
    )
    sd = inference.prediction_sd = float(np.exp(maximum.values[-1]))
    inference.scatter = Estimate(RESIDUAL_SD, sd)
    if root is not None and inference.dof > 0:
        inference.root = root[places]
        inference.root[-1] *= sd
        inference.critical = calibrated(measured, parameters)[0]
        error = sqrt(inference.root[-1] @ inference.root[-1])
        # Chi-square, for as many uncensored readings as would give this error.
        worth = max((sd / error) ** 2 / 2, measured)
        low, high = (
            sd * sqrt(worth / (worth - parameters)) * f for f in sd_interval_factors(worth - parameters)
        )
        inference.scatter = Estimate(RESIDUAL_SD, sd, error, low, high)
    return inference


def censored_residuals(
    seen: Observations, sides: Sides, values: Floats, held: Mask | None = None
) -> Residuals:
    """To diagnose: the measured rows and the limits that the curve breaks, about their linearised fit."""
    rows = np.flatnonzero(seen.problem.residuals(values) * sides >= 0)
    problem = seen.problem.take(rows)
    block = problem.linearised(values)
    basis = precision_of(solution_at(problem, values), held).root.T @ block[:-1]
    residuals = block[-1] - (basis @ block[-1]) @ basis if sides.any() else block[-1]
    return Residuals(problem, residuals, basis, len(basis), level_starts(problem), rows)
