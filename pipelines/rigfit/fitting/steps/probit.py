"""A normal distribution of strength from pass-or-fail outcomes, by maximum likelihood."""

import numpy as np
from scipy.special import log_ndtr

from rigfit.fitting.context import Context
from rigfit.fitting.engine.quantiles import Z95
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Estimate, Fit, RefusalError
from rigfit.fitting.series import Floats, Mask
from rigfit.fitting.steps._outcomes import outcomes_of


def fit(context: Context) -> Fit | None:
    outcomes = outcomes_of(context)
    if outcomes is None:
        return None
    stress, failed = outcomes.stress, outcomes.failed
    if stress[failed].min() >= stress[~failed].max():
        raise RefusalError(
            "No specimen broke below a stress that another survived, so the scatter is unknown."
        )
    centre, scale = float(stress.mean()), float(stress.std())
    intercept, slope, log_likelihood = _maximise((stress - centre) / scale, failed)
    if slope <= 1e-6:
        raise RefusalError("Failures are no more frequent at the higher stresses.")
    mean, sd = centre - scale * intercept / slope, scale / slope
    result = outcomes.describe(mean, sd, np.ones(len(stress), dtype=bool))
    result.covariance, result.covariance_names = outcomes.covariance(mean, sd), ("mean", "standard_deviation")
    result.log_likelihood = log_likelihood
    mean_error, sd_error = np.sqrt(np.diag(result.covariance)).tolist()
    factor = float(np.exp(min(Z95 * sd_error / sd, 50)))
    reach = outcomes.critical * mean_error
    result.add(
        Estimate("mean", mean, mean_error, mean - reach, mean + reach),
        Estimate("standard_deviation", sd, sd_error, sd / factor, sd * factor),
    )
    if sd < Z95 * sd_error:
        result.flags[Flag.NOT_IDENTIFIABLE] = (
            "There are too few specimens to put an upper limit on the scatter."
        )
    return result


def _maximise(x: Floats, failed: Mask) -> tuple[float, float, float]:
    """Newton's method, which settles from zero since the log-likelihood is concave."""
    design = np.column_stack([np.ones(len(x)), x]) * np.where(failed, 1.0, -1.0)[:, None]
    coefficients = np.zeros(2)
    for _ in range(100):
        z = design @ coefficients
        hazard = np.exp(-z * z / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
        step = np.linalg.solve(design.T @ (design * (hazard * (hazard + z))[:, None]), design.T @ hazard)
        coefficients += step
        if np.abs(step).max() < 1e-10:
            break
    return float(coefficients[0]), float(coefficients[1]), float(log_ndtr(design @ coefficients).sum())
