"""Pascual and Meeker's random fatigue-limit model, where it is clearly better than a straight line."""

from dataclasses import replace

import numpy as np
from scipy import special

from rigfit.fitting.censoring import list_rows
from rigfit.fitting.context import Context
from rigfit.fitting.engine.likelihood import Likelihood, Maximum
from rigfit.fitting.engine.quantiles import Z95
from rigfit.fitting.engine.summary import aicc
from rigfit.fitting.fatigue.endurance import exponentiated
from rigfit.fitting.fatigue.lines import SURVIVALS, censored_line_of, life_curve, stress_grid
from rigfit.fitting.fatigue.random_limit import Observed, life_quantiles
from rigfit.fitting.fatigue.specimens import (
    CYCLES,
    STRESS,
    Specimens,
    count_levels,
    doubts_about,
    specimens_of,
)
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Curve, Estimate, Fit, Points
from rigfit.fitting.series import Floats

NAMES = ("beta0", "beta1", "sigma", "mu_gamma", "sigma_gamma")
FEWEST_FAILURES, FEWEST_LEVELS = 10, 3
_LOGARITHMS = np.array([False, False, True, False, True])
_LN10 = float(np.log(10))
_LEAST_SIGMA, _LEAST_SIGMA_GAMMA = 0.01, 1e-4


@np.errstate(all="ignore")
def fit(context: Context) -> Fit | None:
    specimens = specimens_of(context)
    failures = specimens.stress[specimens.failed]
    if failures.size < FEWEST_FAILURES or count_levels(failures) < FEWEST_LEVELS:
        return None
    line = censored_line_of(context, specimens)
    if line["slope"] <= 0 or line.log_likelihood is None or not (specimens.runout.any() or _bends(specimens)):
        return None
    observed = Observed(np.log(specimens.stress), np.log(specimens.cycles), specimens.runout)
    best = _search(observed)
    on_log10 = best.log_likelihood + failures.size * np.log(_LN10)
    # A likelihood-ratio test of the two further parameters, far stricter where no specimen survived.
    if not on_log10 - line.log_likelihood > -np.log(0.05 if specimens.runout.any() else 0.001):
        return None
    size = specimens.series.size
    fit = Fit(x_name=STRESS, y_name=CYCLES, scale=line.scale, n=size, dof=failures.size - len(NAMES))
    fit.log_likelihood, fit.aicc = best.log_likelihood, aicc(float(on_log10), size, len(NAMES))
    fit.window = (float(specimens.stress.min()), float(specimens.stress.max()))
    _add_estimates(fit, best)
    _add_flags(fit, best, specimens)
    _add_curves(fit, best, specimens)
    _add_points(fit, best, specimens)
    return fit


def _bends(specimens: Specimens) -> bool:
    """Whether a parabola curves up more than chance would: with no run-outs, the only sign of a limit."""
    x = np.log(specimens.stress)
    terms, covariance = np.polyfit(x - x.mean(), np.log(specimens.cycles), 2, cov=True)
    return bool(special.stdtr(x.size - 3, -terms[0] / np.sqrt(covariance[0, 0])) < 0.01)


def _search(observed: Observed) -> Maximum:
    """Climbs from the best of a grid of limits and spreads, each with the line that suits it."""
    failed = ~observed.runout
    stress, life = np.exp(observed.log_stress[failed]), observed.log_life[failed]
    low = np.array(
        [-np.inf, -200, np.log(_LEAST_SIGMA), np.log(stress.min() / 20), np.log(_LEAST_SIGMA_GAMMA)]
    )
    high = np.array([np.inf, -0.01, np.log(10), np.log(stress.max()), 0])
    likelihood = Likelihood(observed.cost, observed.expand, low, high)
    starts = []
    for share in (0.5, 0.8, 0.95, 1.05):
        limit = share * stress.min()
        margin = np.log(np.maximum(stress - limit, 0.03 * limit))
        beta1, beta0 = np.polyfit(margin, life, 1)
        sigma = max(float(np.std(life - beta0 - beta1 * margin)), _LEAST_SIGMA)
        trials = [
            np.clip([beta0, beta1, np.log(0.8 * sigma), np.log(limit), np.log(spread)], low, high)
            for spread in (0.02, 0.06, 0.15)
        ]
        starts.append(min(trials, key=observed.cost))
    rough = [likelihood.climb(start, None, 1e-3) for start in sorted(starts, key=observed.cost)[:3]]
    return likelihood.climb(max(rough, key=lambda found: found.log_likelihood).values, None, 1e-10)


def _add_estimates(fit: Fit, best: Maximum) -> None:
    covariance = best.covariance
    known = ~best.at_bound & (covariance is not None)
    for index, name in enumerate(NAMES):
        value = float(best.values[index])
        error = float(np.sqrt(covariance[index, index])) if covariance is not None and known[index] else None
        ends = best.interval(index) if known[index] else (None, None)
        # An end that only the search's bounds close is open; a standard deviation's is then 0.
        floor = -np.inf if _LOGARITHMS[index] else None
        low = floor if ends[0] == best.likelihood.low[index] else ends[0]
        high = None if ends[1] == best.likelihood.high[index] else ends[1]
        if _LOGARITHMS[index]:
            fit.add(exponentiated(name, value, error, (low, high)))
        else:
            fit.add(Estimate(name, value, error, low, high))
    mu = fit.estimates["mu_gamma"]
    limit = exponentiated("endurance_limit", mu.value, mu.std_error, (mu.ci_low, mu.ci_high))
    fit.add(replace(limit, kind="derived"))
    if covariance is not None:
        factors = np.where(_LOGARITHMS, np.exp(best.values), 1.0)
        fit.covariance = (covariance * np.outer(factors, factors))[np.ix_(known, known)]
        fit.covariance_names, fit.critical = tuple(np.array(NAMES)[known].tolist()), Z95


def _add_flags(fit: Fit, best: Maximum, specimens: Specimens) -> None:
    fit.flags |= doubts_about(specimens)
    limit = fit.estimates["endurance_limit"]
    if best.at_bound.any():
        stopped = " and ".join(f"{name} at {fit[name]:.3g}" for name in np.array(NAMES)[best.at_bound])
        fit.flags[Flag.AT_BOUND] = (
            f"The search stopped with {stopped}: the data cannot tell the sources of scatter apart."
        )
    if None in (limit.ci_low, limit.ci_high):
        fit.flags[Flag.NOT_IDENTIFIABLE] = "The data do not bound the endurance limit on both sides."
    if not best.converged:
        fit.flags[Flag.NOT_CONVERGED] = "The search did not settle; the values are the best that it reached."
    if limit.value < specimens.stress.min():
        fit.flags[Flag.EXTRAPOLATED] = (
            "The endurance limit lies below every stress that was tested; "
            "it is inferred from the bend of the curve."
        )


def _add_curves(fit: Fit, best: Maximum, specimens: Specimens) -> None:
    """A curve ends where its life passes a hundred times the longest test."""
    longest = float(np.log(100 * specimens.cycles.max()))
    grid, shares = stress_grid(specimens.stress), (*SURVIVALS, 0.975, 0.025)
    x = np.tile(np.log(grid), len(shares))
    life = life_quantiles(best.values, x, np.repeat(shares, grid.size), longest)
    reach = np.full(life.size, np.nan)
    if (root := best.root) is not None:
        # Raising beta0 lengthens every life alike, which turns a survival's gradient into a life's.
        scores = Observed(x, np.nan_to_num(life, nan=longest), np.ones(x.size, dtype=bool)).scores(
            best.values
        )
        reach = Z95 * np.linalg.norm(root.T @ (scores / scores[0]), axis=0)
    lives, reaches = (dict(zip(shares, np.split(v / _LN10, len(shares)), strict=True)) for v in (life, reach))
    mean: Curve = replace(life_curve(grid, lives[0.5], None, reaches[0.5]), name="mean")
    mean.pi_low, mean.pi_high = (10 ** lives[share][np.isfinite(lives[0.5])] for share in (0.975, 0.025))
    curves = [mean, *(life_curve(grid, lives[s], s, reaches[s]) for s in SURVIVALS)]
    fit.curves = [curve for curve in curves if curve.x.size]
    for curve in fit.curves:
        if curve.ci_low is not None:  # Life cannot fall with the stress, so a bound holds at lower ones too.
            curve.ci_low = np.fmax.accumulate(curve.ci_low[::-1])[::-1]


def _add_points(fit: Fit, best: Maximum, specimens: Specimens) -> None:
    life, everyone = np.log(specimens.cycles), np.ones(specimens.series.size, dtype=bool)
    lasting = np.exp(Observed(np.log(specimens.stress), life, everyone).log_likelihoods(best.values))
    outlier = np.where(specimens.runout, lasting, np.minimum(lasting, 1 - lasting)) < 0.005 / life.size
    if outlier.any():
        fit.flags[Flag.OUTLIER] = f"These lie far from the rest: {list_rows(specimens.series, outlier)}."
    levels, index = np.unique(specimens.stress, return_inverse=True)
    longest = float(life.max() + np.log(100))
    median: Floats = life_quantiles(best.values, np.log(levels), np.full(levels.size, 0.5), longest)[index]
    fit.points = Points(
        specimens.series.rows,
        specimens.stress,
        specimens.cycles,
        np.exp(median),
        everyone,
        outlier,
        censored=specimens.runout.astype(np.int8),
        residual=np.log10(specimens.cycles) - median / _LN10,
    )
