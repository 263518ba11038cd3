"""The endurance limit: the stress that half the specimens outlast."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from rigfit.fitting.engine.likelihood import maximise
from rigfit.fitting.fatigue.specimens import SAME_LEVEL, Specimens
from rigfit.fitting.results import Estimate
from rigfit.fitting.series import Floats, Mask

WIDEST_GAP = 0.12
"""Survivors and failures further apart in stress than this share do not locate a limit between them."""


@dataclass(frozen=True, slots=True)
class Limit:
    median: Estimate
    variation: Estimate | None = None
    caveat: str | None = None


def survivors_among(specimens: Specimens) -> Mask:
    """The run-outs that outlasted nine failures in ten. One stopped earlier says nothing of a limit."""
    return specimens.runout & (
        specimens.cycles > np.quantile(specimens.cycles[specimens.failed], 0.9, method="lower")
    )


def find_limit(specimens: Specimens, survivors: Mask) -> Limit | None:
    """None where the outcomes do not locate one."""
    survived, failed = specimens.stress[survivors], specimens.stress[specimens.failed]
    top, bottom, unit = float(survived.max()), float(failed.min()), specimens.unit
    if top > bottom * (1 + SAME_LEVEL):
        return _by_probit(survived, failed)
    median = Estimate("endurance_limit", (top * bottom) ** 0.5)
    if bottom <= top * (1 + SAME_LEVEL):
        caveat = f"Only one level, {top:.4g} {unit}, has both outcomes, so it is taken as the limit."
    elif bottom <= top * (1 + WIDEST_GAP) and survived.size > 1:
        caveat = f"No level has both outcomes; the limit is put midway from {top:.4g} to {bottom:.4g} {unit}."
    else:
        return None
    return Limit(median, caveat=f"{caveat} Its error needs two levels with both failures and run-outs.")


def _by_probit(survived: Floats, failed: Floats) -> Limit | None:
    """Maximum likelihood for a log-normal limit, from each specimen's outcome alone."""
    origin = float(survived.max())
    x = np.log(np.concatenate([failed, survived]) / origin)
    sides = np.where(np.arange(x.size) < failed.size, 1.0, -1.0)

    def cost(values: Floats) -> float:
        return -float(special.log_ndtr(sides * (x - values[0]) / np.exp(values[1])).sum())

    found = maximise(cost, [[0.0, np.log(x.std())]], [(-2.0, 2.0), (-9.0, 0.0)])
    if (covariance := found.covariance) is None or found.at_bound.any():
        return None
    errors = np.sqrt(covariance.diagonal())
    median, variation = (
        exponentiated(name, found.values[index], errors[index], found.interval(index), factor)
        for index, (name, factor) in enumerate([("endurance_limit", origin), ("limit_variation", 1.0)])
    )
    return Limit(median, variation)


@np.errstate(all="ignore")
def log_likelihood_with(limit: Limit, specimens: Specimens) -> float:
    """Of the log10 lives, if specimens above their own limit fail along a line and the others never."""
    x, y, failed = np.log10(specimens.stress), np.log10(specimens.cycles), specimens.failed
    excess = np.log(specimens.stress / limit.median.value)
    if limit.variation:
        mortal = special.ndtr(excess / limit.variation.value)
    else:
        mortal, at_limit = (excess > 0).astype(float), np.abs(excess) <= SAME_LEVEL
        mortal[at_limit] = failed[at_limit].sum() / max(at_limit.sum(), 1)
    residuals = y - np.polyval(np.polyfit(x[failed], y[failed], 1), x)
    scatter = residuals[failed].std()
    density = np.exp(-((residuals / scatter) ** 2) / 2) / (scatter * np.sqrt(2 * np.pi))
    return float(
        np.log(np.where(failed, mortal * density, 1 - mortal * special.ndtr(residuals / scatter))).sum()
    )


def exponentiated(
    name: str,
    log_value: float,
    error: float | None,
    ends: tuple[float | None, float | None],
    factor: float = 1.0,
) -> Estimate:
    """An estimate from that of its natural logarithm."""
    value = factor * float(np.exp(log_value))
    low, high = (None if end is None or end > 600 else factor * float(np.exp(end)) for end in ends)
    return Estimate(name, value, None if error is None else value * float(error), low, high)


def long_life_factor(u: float, smooth_variation: float, notched_variation: float) -> float:
    """The ratio of two limits at a survival, over that of their medians: eq. 3 of the 1973 paper."""
    return (1 + u * smooth_variation) / (1 + u * notched_variation)
