"""What the steps for pass-or-fail fatigue tests share: the outcomes, and the normal law of strength."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from rigfit.fitting.context import Context
from rigfit.fitting.engine.quantiles import t_quantile
from rigfit.fitting.results import Curve, Fit, Points, RefusalError
from rigfit.fitting.series import Floats, Indices, Mask
from rigfit.fitting.steps._columns import column, name_of


@dataclass(frozen=True, slots=True)
class Outcomes:
    rows: Indices
    stress: Floats
    failed: Mask
    x_name: str

    @property
    def critical(self) -> float:
        """Standard errors in half the mean's interval. The scatter rests on the rarer outcome alone."""
        return t_quantile(max(min(int(self.failed.sum()), int((~self.failed).sum())) - 1, 1))

    def describe(self, mean: float, sd: float, used: Mask) -> Fit:
        """A fit with the rows, and the curve of the share that fails."""
        low, high = float(self.stress.min()), float(self.stress.max())
        grid = np.linspace(min(low, mean - 2.5 * sd), max(high, mean + 2.5 * sd), 50)
        result = Fit(x_name=self.x_name, y_name="failure_probability", window=(low, high), n=int(used.sum()))
        fitted = ndtr((self.stress - mean) / sd)
        result.points = Points(self.rows, self.stress, self.failed.astype(float), fitted, used)
        result.curves.append(
            Curve("mean", self.x_name, "failure_probability", grid, ndtr((grid - mean) / sd))
        )
        return result

    def covariance(self, mean: float, sd: float) -> Floats:
        """Of the mean and the standard deviation: the inverse of the expected information."""
        z = (self.stress - mean) / sd
        weights = np.exp(-z * z - log_ndtr(z) - log_ndtr(-z)) / (2 * np.pi * sd**2)
        design = np.column_stack([np.ones(len(z)), z])
        covariance: Floats = np.linalg.pinv(design.T @ (design * weights[:, None]))
        return covariance


def outcomes_of(context: Context) -> Outcomes | None:
    stress, runout = column(context, "stress"), column(context, "runout")
    if stress is None or runout is None:
        return None
    known = np.isfinite(stress) & np.isfinite(runout)
    stress, failed = stress[known], runout[known] == 0
    if failed.all() or not failed.any():
        outcome = "broke" if failed.any() else "ran out"
        raise RefusalError(f"All {len(failed)} specimens {outcome}; the method needs both outcomes.")
    if np.ptp(stress) == 0:
        raise RefusalError(f"All {len(failed)} specimens ran at one stress; the method needs a second level.")
    if stress[failed].mean() < stress[~failed].mean():
        raise RefusalError(
            f"The run-outs are at higher stresses than the failures, so {name_of(context, 'runout')} looks "
            "inverted. It must be true where the specimen did not break."
        )
    return Outcomes(context.series.rows[known], stress, failed, name_of(context, "stress"))
