"""Dixon and Mood's estimates from an up-and-down test.

With the levels of the rarer outcome, a step d apart, having mean m and variance v * d**2:
mean = m - d / 2 for failures and m + d / 2 for run-outs, and sd = 1.62 * d * (v + 0.029).
"""

import numpy as np

from rigfit.fitting.context import Context
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Estimate, Fit, RefusalError
from rigfit.fitting.series import Floats, Indices, Mask
from rigfit.fitting.steps._outcomes import outcomes_of

_LEAST_VARIANCE_RATIO = 0.3
_SD_AT_THAT_RATIO = 0.53


def fit(context: Context) -> Fit | None:
    outcomes = outcomes_of(context)
    if outcomes is None:
        return None
    step, levels = _levels(outcomes.stress)
    by_failures = 2 * outcomes.failed.sum() <= len(levels)
    rarer = outcomes.failed == by_failures
    mean = float(outcomes.stress[rarer].mean()) + step * (-0.5 if by_failures else 0.5)
    ratio = float(levels[rarer].var())
    valid = ratio >= _LEAST_VARIANCE_RATIO
    sd = step * (1.62 * (ratio + 0.029) if valid else _SD_AT_THAT_RATIO)
    result = outcomes.describe(mean, sd, np.ones(len(levels), dtype=bool))
    error = float(np.sqrt(outcomes.covariance(mean, sd)[0, 0]))
    reach = outcomes.critical * error
    result.add(
        Estimate("mean", mean, error, mean - reach, mean + reach),
        Estimate("standard_deviation", sd),
        Estimate("step", step, kind="derived"),
        Estimate("variance_ratio", ratio, kind="derived"),
    )
    result.notes.append(f"Counted from the {rarer.sum()} {'failures' if by_failures else 'run-outs'}.")
    doubts = []
    if not valid:
        doubts.append(
            f"The variance ratio, {ratio:.2f}, is below 0.3: the step is too coarse to measure the scatter, "
            "and the standard deviation is the customary 0.53 steps."
        )
    if not _could_be_staircase(levels, outcomes.failed):
        doubts.append("These counts cannot come from going down after a failure and up after a run-out.")
    if doubts:
        result.flags[Flag.OUTSIDE_METHOD] = " ".join(doubts)
    return result


def _levels(stress: Floats) -> tuple[float, Indices]:
    """The step, and each specimen's level counted from the lowest."""
    distinct = np.unique(stress)
    gaps = np.diff(distinct)
    step = float(np.ptp(distinct)) / np.count_nonzero(gaps > 0.25 * gaps.max())
    for candidate in (step, float(gaps.min())):
        steps = (stress - distinct[0]) / candidate
        if np.abs(steps - steps.round()).max() <= 0.1 and steps.max() <= 2 * len(stress):
            return candidate, steps.round().astype(np.intp)
    shown = ", ".join(f"{level:g}" for level in distinct[:8])
    raise RefusalError(f"The method needs evenly spaced stress levels, and these are not: {shown}.")


def _could_be_staircase(levels: Indices, failed: Mask) -> bool:
    """Between two levels, one staircase goes down as often as up, give or take one. Two may be pooled."""
    count = int(levels.max()) + 2
    downs, ups = (
        np.bincount(levels[failed], minlength=count),
        np.bincount(levels[~failed] + 1, minlength=count),
    )
    return bool(np.abs(downs - ups).max() <= 2)
