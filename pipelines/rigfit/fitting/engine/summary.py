"""A finished `Fit` from the observations and what was inferred from them."""

from math import log, pi

import numpy as np

from rigfit.fitting.engine.bands import curve_of, points_of, window_of
from rigfit.fitting.engine.correlation import Spectrum
from rigfit.fitting.engine.diagnostics import diagnose
from rigfit.fitting.engine.inference import RESIDUAL_SD, Inference, add_flag, estimates_of
from rigfit.fitting.engine.observations import Observations
from rigfit.fitting.engine.problem import Problem
from rigfit.fitting.engine.quantiles import f_quantile
from rigfit.fitting.engine.residuals import Residuals
from rigfit.fitting.engine.support import origin_advice
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Fit
from rigfit.studies.spec import Model


def aicc(log_likelihood: float | None, size: int, parameters: int) -> float | None:
    """Akaike's criterion corrected for small samples. The scatter counts as a parameter."""
    if log_likelihood is None or size <= parameters + 1:
        return None
    return -2 * log_likelihood + 2 * parameters * size / (size - parameters - 1)


def normal_log_likelihood(problem: Problem, rss: float, variance: float) -> float:
    weights = 0.0 if problem.weights is None else float(np.log(problem.weights).sum())
    return weights - (problem.size * log(2 * pi * variance) + rss / variance) / 2


def summarise(
    model: Model, seen: Observations, inference: Inference, residuals: Residuals, spectrum: Spectrum | None
) -> Fit:
    """Everything but the likelihood, which depends on how the fit was made."""
    problem, law = seen.problem, seen.problem.law
    estimates, flags = estimates_of(law, inference)
    doubts, outliers = ({}, None) if inference.exact else diagnose(seen, residuals, spectrum)
    if Flag.NOT_IDENTIFIABLE in flags and (advice := origin_advice(problem)):
        flags[Flag.NOT_IDENTIFIABLE] += f" {advice}"
    window = window_of(seen)
    fit = Fit(
        flags={**flags, **doubts, **seen.flags},
        notes=inference.notes,
        estimates=estimates,
        curves=[curve_of(seen, inference, window, model.log_x)],
        points=points_of(seen, inference.values, outliers),
        formula=law.equation.text,
        x_name=seen.x_name,
        y_name=law.response,
        window=window,
        scale=law.scale,
        n=problem.size,
        dof=inference.dof,
        rmse=inference.scatter.value if inference.scatter else None,
        scatter=inference.scatter,
        critical=inference.critical,
    )
    if seen.sides is None or not seen.sides.any():
        fit.rss = residuals.rss
        fit.r_squared = _r_squared(problem, fit.rss)
        if law.has_free_frequency and _could_be_chance(fit.r_squared, problem.size, inference.dof):
            add_flag(
                fit.flags, Flag.NOT_IDENTIFIABLE, "Noise alone would show a wave as strong at some frequency."
            )
    else:
        fit.rss = float(np.square(problem.residuals(inference.values)[seen.sides == 0]).sum())
    if inference.root is not None:
        names = (*law.names, RESIDUAL_SD)[: len(inference.root)]
        known = [
            names.index(name)
            for name in (*estimates, RESIDUAL_SD)
            if name in names and (name not in estimates or estimates[name].std_error is not None)
        ]
        root = inference.root.take(known, axis=0)
        fit.covariance, fit.covariance_names = root.dot(root.T), tuple(names[index] for index in known)
    return fit


def _r_squared(problem: Problem, rss: float) -> float | None:
    if problem.weights is None:
        spread = problem.y - problem.y.sum() / problem.size
    else:
        spread = (problem.y - np.average(problem.y, weights=problem.weights**2)) * problem.weights
    total = float(spread.dot(spread))
    return 1 - rss / total if total > max((1e-14 * problem.magnitude) ** 2, 1e-300 * rss) else None


def _could_be_chance(r_squared: float | None, size: int, dof: float) -> bool:
    """An F test of the wave against a constant, allowing for as many frequencies as there are readings."""
    if r_squared is None or dof < 1 or r_squared > 0.9:
        return False
    return r_squared * dof < 2 * f_quantile(2, dof, 0.01 / size) * (1 - r_squared)


def note_correlation(inference: Inference, size: int, factor: float) -> None:
    if factor > 1:
        inference.notes.append(
            f"Neighbouring errors are correlated, so the {size} readings count as about "
            f"{max(size / factor, 1):.0f}; errors and bands are widened to match."
        )
