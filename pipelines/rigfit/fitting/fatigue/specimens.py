"""The specimens of an S-N series, and the mistakes that such tables often hold."""

from dataclasses import dataclass

import numpy as np

from rigfit.fitting.context import Context
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import RefusalError
from rigfit.fitting.series import Floats, Mask, Series

STRESS, CYCLES, RUNOUT = "stress", "cycles", "runout"
SAME_LEVEL = 0.01
"""Stresses within this share of each other are one level: a machine never hits its set value exactly."""


@dataclass(frozen=True, slots=True)
class Specimens:
    series: Series
    stress: Floats
    cycles: Floats
    runout: Mask
    unit: str

    @property
    def failed(self) -> Mask:
        return ~self.runout


def specimens_of(context: Context) -> Specimens:
    """Raises `RefusalError` where no S-N curve can be drawn through them."""
    if "specimens" not in context.memo or context.memo["specimens"][0] is not context.series:
        context.memo["specimens"] = context.series, _gather(context)
    specimens: Specimens = context.memo["specimens"][1]
    return specimens


def _gather(context: Context) -> Specimens:
    series = context.series
    if not {STRESS, CYCLES} <= series.columns.keys():
        raise RefusalError(f"An S-N step needs columns named {STRESS} and {CYCLES}.")
    usable = (series.columns[STRESS] > 0) & (series.columns[CYCLES] > 0)
    series = series if usable.all() else series.take(usable)
    runout = series.columns[RUNOUT] == 1 if RUNOUT in series.columns else np.zeros(series.size, dtype=bool)
    unit = context.study.columns[STRESS].unit
    specimens = Specimens(series, series.columns[STRESS], series.columns[CYCLES], runout, unit)
    _refuse_if_inverted(specimens)
    _require_two_levels(specimens)
    return specimens


def count_levels(stress: Floats) -> int:
    levels, top = 0, 0.0
    for value in np.unique(stress).tolist():
        if value > top:
            levels, top = levels + 1, value * (1 + SAME_LEVEL)
    return levels


def _refuse_if_inverted(specimens: Specimens) -> None:
    """Real run-outs may be short, but not most of them, at the higher stresses, and more scattered too."""
    failed, runout, life = specimens.failed, specimens.runout, np.log(specimens.cycles)
    remedy = "It must be true where a specimen did not fail; if yours marks failures, head it `failed`."
    if runout.any() and not failed.any():
        raise RefusalError(
            "Every specimen is marked as a run-out, and a curve needs failures. "
            f"Check that the runout flag is not inverted. {remedy}"
        )
    if (
        runout.sum() >= max(2, failed.sum() / 4)
        and np.mean(life[runout] < np.median(life[failed])) >= 2 / 3
        and np.median(specimens.stress[runout]) > np.median(specimens.stress[failed])
        and life[runout].std() > life[failed].std()
    ):
        raise RefusalError(
            "The runout flag looks inverted: the specimens marked as run-outs had the higher stresses "
            f"and the shorter lives. {remedy}"
        )


def _require_two_levels(specimens: Specimens) -> None:
    stress = specimens.stress[specimens.failed]
    if not stress.size:
        raise RefusalError("No row has both a stress and a number of cycles.")
    if stress.max() <= stress.min() * (1 + SAME_LEVEL):
        which = "The only failure is" if stress.size == 1 else f"All {stress.size} failures are"
        raise RefusalError(
            f"{which} at {stress.mean():.4g} {specimens.unit}; "
            "a slope needs failures at a second stress level."
        )


def doubts_about(specimens: Specimens) -> dict[Flag, str]:
    """Flags run-outs that seem not to be marked: the longest lives end on one round number."""
    longest = float(specimens.cycles.max())
    at_longest = specimens.cycles == longest
    count = int(at_longest.sum())
    is_round = longest == float(f"{longest:.1e}") if count > 1 else longest == float(f"{longest:.0e}")
    if specimens.runout[at_longest].any() or not is_round or longest < (1e6 if count > 1 else 1e7):
        return {}
    who = "One specimen" if count == 1 else f"{count} specimens"
    return {
        Flag.OUTSIDE_METHOD: f"{who} failed at exactly {longest:.0f} cycles. "
        f"If the test was stopped there, mark such rows in a {RUNOUT} column."
    }
