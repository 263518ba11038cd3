"""The S-N line with its life and design curves. The option `censored` asks for maximum likelihood."""

import numpy as np

from rigfit.fitting.context import Context
from rigfit.fitting.engine.quantiles import t_quantile
from rigfit.fitting.engine.regression import fit_model
from rigfit.fitting.fatigue.lines import (
    EQUATION,
    SURVIVALS,
    Line,
    NormalLine,
    add_centre,
    design_curve_of,
    flag_slope,
    life_curve,
    printed_life_curves,
    quantile_of,
    stress_grid,
)
from rigfit.fitting.fatigue.specimens import Specimens, doubts_about, specimens_of
from rigfit.fitting.points import add_unused
from rigfit.fitting.results import Curve, Fit
from rigfit.fitting.series import Floats


def fit(context: Context) -> Fit:
    specimens = specimens_of(context)
    stress = stress_grid(specimens.stress[specimens.failed])
    line = (_by_likelihood if context.model.options.get("censored") else _by_least_squares)(
        context, specimens, stress
    )
    line.flags |= doubts_about(specimens)
    flag_slope(line)
    if line["slope"] <= 0:
        line.curves = [curve for curve in line.curves if curve.name != "design"]
    return line


def _by_least_squares(context: Context, specimens: Specimens, stress: Floats) -> Fit:
    failures = specimens.series.take(specimens.failed)
    fit = fit_model(context.model, EQUATION, failures)
    if runouts := int(specimens.runout.sum()):
        add_unused(fit, specimens.series, failures)
        if fit.points is not None:
            fit.points.censored = (np.arange(len(fit.points.rows)) >= failures.size).astype(np.int8)
        fit.notes.append(
            f"It is fitted to {failures.size} failures, without {runouts} run-out{'s' * (runouts > 1)}."
        )
    add_centre(fit, specimens, specimens.failed)
    line = Line.of(fit)
    fit.curves += printed_life_curves(line, stress)
    if line.dof > 0 and line.scatter > 0:
        fit.curves.append(design_curve_of(line, stress))
        tilted = [s for s in SURVIVALS if line.slope_at(quantile_of(s)) <= 0 < line.slope]
        if tilted:
            fit.notes.append(
                "The slope is so uncertain that the life curves rise with stress "
                f"from survival {tilted[0]:g} on; use the design curve."
            )
    return fit


def _by_likelihood(context: Context, specimens: Specimens, stress: Floats) -> Fit:
    fit = fit_model(context.model, EQUATION, specimens.series, censored=specimens.runout.astype(np.int8))
    fit.curves += _likelihood_curves(fit, stress)
    return fit


def _likelihood_curves(fit: Fit, stress: Floats) -> list[Curve]:
    along = np.stack([np.ones(stress.size), -np.log10(stress)])
    median = np.array([fit["intercept"], fit["slope"]]) @ along
    wanted = ("intercept", "slope", "residual_sd")
    if fit.covariance is None or not fit.rmse or not set(wanted) <= set(fit.covariance_names):
        return [life_curve(stress, median, 0.5)]
    order = [fit.covariance_names.index(name) for name in wanted]
    covariance = fit.covariance[np.ix_(order, order)]
    variance = (along * (covariance[:2, :2] @ along)).sum(axis=0)
    normal = NormalLine(stress, median, fit.rmse, variance, covariance[2, 2], covariance[2, :2] @ along)
    # As many uncensored specimens as would give the scatter this error.
    worth = max(fit.rmse**2 / (2 * covariance[2, 2]), 3)
    design = normal.design_curve(worth - 2, fit.rmse * np.sqrt(worth / (worth - 2)))
    return [*normal.life_curves(fit.critical or t_quantile(fit.dof)), design]
