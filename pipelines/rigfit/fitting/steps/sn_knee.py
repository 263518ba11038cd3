"""The S-N line above the run-outs, level from the endurance limit on. Only where the data show a limit."""

from dataclasses import replace

import numpy as np
from scipy import special

from rigfit.fitting.context import Context
from rigfit.fitting.engine.quantiles import sd_interval_factors, t_quantile
from rigfit.fitting.engine.regression import fit_model
from rigfit.fitting.fatigue.endurance import (
    Limit,
    exponentiated,
    find_limit,
    log_likelihood_with,
    survivors_among,
)
from rigfit.fitting.fatigue.lines import (
    EQUATION,
    SURVIVALS,
    Line,
    add_centre,
    censored_line_of,
    design_curve_of,
    flag_slope,
    life_curve,
    quantile_of,
    stress_grid,
)
from rigfit.fitting.fatigue.specimens import SAME_LEVEL, Specimens, count_levels, specimens_of
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Curve, Estimate, Fit, Points
from rigfit.fitting.series import Mask

_CHANCE = 0.05


def fit(context: Context) -> Fit | None:
    specimens = specimens_of(context)
    survivors = survivors_among(specimens)
    if not survivors.any() or (limit := find_limit(specimens, survivors)) is None:
        return None
    above = specimens.failed & (specimens.stress > specimens.stress[survivors].max() * (1 + SAME_LEVEL))
    has_finite_zone = above.sum() > 2 and count_levels(specimens.stress[above]) > 1
    on_line = above if has_finite_zone else specimens.failed
    fit = fit_model(context.model, EQUATION, specimens.series.take(on_line))
    add_centre(fit, specimens, on_line)
    line = Line.of(fit)
    if not (line.slope > 0 and line.dof > 0) or _chance_of(specimens, survivors, line) > _CHANCE:
        return None

    fit.notes.append(
        f"The slope is by least squares on the {on_line.sum()} failures from "
        f"{specimens.stress[on_line].min():.4g} {specimens.unit} up; "
        f"the limit is from the outcomes of {(specimens.failed | survivors).sum()} specimens."
    )
    doubts = [limit.caveat]
    if not has_finite_zone:
        doubts.append("Too few failures lie above the run-outs, so those near the limit enter the slope too.")
    straight = censored_line_of(context, specimens).log_likelihood
    if straight is not None and log_likelihood_with(limit, specimens) - straight < -np.log(_CHANCE):
        doubts.append(
            "A line with no limit explains the run-outs almost as well, so the curve may go on falling."
        )
    if any(doubts):
        fit.flags[Flag.OUTSIDE_METHOD] = " ".join(filter(None, doubts))
    _add_estimates(fit, line, limit)
    flag_slope(fit)
    _flag_limit(fit, specimens)
    _flag_straight_line(context.fits.get("censored_line"), fit)
    fit = _with_knee(fit, specimens, on_line, survivors)
    if has_finite_zone and line.scatter > 0:
        fit.curves.append(design_curve_of(line, stress_grid(specimens.stress[on_line])))
    return fit


def _flag_straight_line(straight: Fit | None, knee: Fit) -> None:
    """Run-outs below a limit never fail, and tilt a line that takes them for long lives."""
    slope = knee.estimates["slope"]
    if straight is None or straight.refusal or straight["slope"] <= slope.value + (slope.std_error or 0):
        return
    straight.flags.setdefault(
        Flag.LACK_OF_FIT,
        f"Run-outs at an endurance limit tilt this line; above the limit the slope is {slope.value:.4g}.",
    )


def _chance_of(specimens: Specimens, survivors: Mask, line: Line) -> float:
    """How likely the most surprising survivor would be if the line went on falling."""
    x = np.log10(specimens.stress[survivors])
    excess = np.log10(specimens.cycles[survivors]) - line.life(x)
    spread = np.maximum(np.hypot(line.scatter, line.life_error(x)), 1e-6)
    return float(special.stdtr(line.dof, -(excess / spread).max()))


def _add_estimates(fit: Fit, line: Line, limit: Limit) -> None:
    low, high = sd_interval_factors(line.dof)
    sd = line.scatter
    fit.add(Estimate("scatter", sd, sd / (2 * line.dof) ** 0.5, sd * low, sd * high, kind="derived"))
    fit.add(*filter(None, [limit.median, limit.variation]))
    x = np.log10([limit.median.value])
    knee = float(line.life(x)[0]) * np.log(10)
    estimate = exponentiated("knee_cycles", knee, None, (None, None))
    if limit.median.std_error is not None:
        of_limit = line.slope * limit.median.std_error / limit.median.value
        error = float(np.hypot(line.life_error(x)[0] * np.log(10), of_limit))
        reach = t_quantile(line.dof) * error
        estimate = exponentiated("knee_cycles", knee, error, (knee - reach, knee + reach))
    fit.add(replace(estimate, kind="derived"))


def _flag_limit(fit: Fit, specimens: Specimens) -> None:
    limit = fit.estimates["endurance_limit"]
    if limit.std_error is not None and None in (limit.ci_low, limit.ci_high):
        fit.flags[Flag.NOT_IDENTIFIABLE] = "The outcomes bound the endurance limit on one side only."
    if limit.value < specimens.stress.min() * (1 - SAME_LEVEL):
        fit.flags[Flag.EXTRAPOLATED] = "The endurance limit lies below every stress that was tested."
    elif fit["knee_cycles"] > specimens.cycles.max():
        fit.flags[Flag.EXTRAPOLATED] = "The knee lies beyond the longest test."


def _with_knee(fit: Fit, specimens: Specimens, on_line: Mask, survivors: Mask) -> Fit:
    """The line's fit, made that of the whole series. Being two estimators, it has no likelihood."""
    line, x = Line.of(fit), np.log10(specimens.stress)
    life = np.where(specimens.stress >= fit["endurance_limit"], line.life(x), np.nan)
    outlier = np.zeros(len(x), dtype=bool)
    if fit.points is not None and fit.points.outlier is not None:
        outlier[on_line] = fit.points.outlier
    used = specimens.failed | survivors
    points = Points(
        specimens.series.rows,
        specimens.stress,
        specimens.cycles,
        10**life,
        used,
        outlier,
        specimens.runout.astype(np.int8),
        np.log10(specimens.cycles) - life,
    )
    curves = [_curve(line, specimens, s) for s in SURVIVALS if line.slope_at(quantile_of(s)) > 0]
    if len(curves) < len(SURVIVALS):
        fit.notes.append(
            f"The slope is too uncertain for life curves above survival {curves[-1].survival:g}."
        )
    mean = replace(_curve(line, specimens, 0.5), name="mean", survival=None)
    reach = t_quantile(line.dof) * np.hypot(line.scatter, line.life_error(np.log10(mean.x)))
    reach[0] = np.nan
    mean.pi_low, mean.pi_high = mean.y / 10**reach, mean.y * 10**reach
    window = (float(specimens.stress[used].min()), float(specimens.stress[used].max()))
    fit.formula = fit.scale = fit.log_likelihood = fit.aicc = None
    return replace(fit, points=points, curves=[mean, *curves], window=window, n=int(used.sum()))


def _curve(line: Line, specimens: Specimens, survival: float) -> Curve:
    """Its first point is the far end of the level part, a hair below the second, which is the knee."""
    u = quantile_of(survival)
    limit = float(10 ** np.maximum(line.strength(np.array(line.knee), u), -100))
    sloping = stress_grid(np.append(specimens.stress[specimens.stress > limit], limit))
    stress = np.append(limit * (1 - 1e-9), sloping)
    x = np.log10(stress)
    life, reach = line.life(x, u), t_quantile(line.dof) * line.life_error(x, u)
    life[0], reach[0] = max(line.knee, np.log10(specimens.cycles.max())), np.nan
    return life_curve(stress, life, survival, reach)
