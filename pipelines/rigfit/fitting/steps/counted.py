"""Fits a law of penetration, with each reading weighted by the particles that were counted for it."""

from dataclasses import replace

import numpy as np

from rigfit.fitting.context import Context
from rigfit.fitting.engine.regression import fit_model
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Fit, RefusalError
from rigfit.fitting.series import Floats, Series
from rigfit.fitting.steps._columns import column
from rigfit.fitting.task import Task, plan
from rigfit.studies.formula.evaluate import evaluate
from rigfit.studies.spec import Model

_UNCERTAINTY = "counting_error"
_SCATTERS = np.geomspace(0.01, 10, 40)
"""Relative errors of a penetration that no amount of counting removes."""
_MISSED = 7.0
"""The expected count at which finding none has a chance of one in a thousand."""


@np.errstate(all="ignore")
def fit(context: Context) -> Fit | None:
    penetration, counts = column(context, "penetration"), _counts(context)
    if penetration is None:
        return None
    empty = penetration == 0
    if empty.all():
        raise RefusalError("No particle passed at any size. Count for longer, or use a denser aerosol.")
    passed = replace(context, series=context.series.take(~empty))
    if (task := plan(passed, {})) is None:
        return None
    result = _fit_weighted(task, *(values[~empty] for values in counts)) if counts else task.fit()
    if empty.any() and not result.refusal:
        sentence = (
            f"Sizes at which nothing passed give only a bound, and were left out ({empty.sum()} in all)."
        )
        expected = counts[0] * np.exp(_law(task, result, context.series)) if counts else None
        if expected is not None and (expected[empty] < _MISSED).all():
            result.notes.append(sentence)
        else:
            result.flags[Flag.ROWS_LEFT_OUT] = (
                f"{sentence} {result.flags.get(Flag.ROWS_LEFT_OUT, '')}".strip()
            )
    return result


def _counts(context: Context) -> tuple[Floats, Floats] | None:
    """None unless both columns hold whole numbers, as raw counts do."""
    upstream, downstream = column(context, "upstream"), column(context, "downstream")
    if upstream is None or downstream is None:
        return None
    return (upstream, downstream) if (np.concatenate([upstream, downstream]) % 1 == 0).all() else None


def _law(task: Task, result: Fit, series: Series) -> Floats:
    values = {**series.columns, **{name: result[name] for name in result.estimates}}
    return np.asarray(evaluate(task.equation.right, values), dtype=float)


def _fit_weighted(task: Task, upstream: Floats, downstream: Floats) -> Fit:
    """By Poisson's law the logarithm of a ratio of counts has the variance 1 / one + 1 / other.

    A scatter common to all sizes is added, just large enough to explain the residuals.
    """
    model = Model.model_validate({**task.context.model.model_dump(), "uncertainty": _UNCERTAINTY})
    series, counting, common = task.censoring.series, 1 / upstream + 1 / downstream, _SCATTERS[0]
    for _ in range(4):
        weighted = series.with_columns(**{_UNCERTAINTY: np.sqrt(counting + common**2)})
        result = fit_model(model, task.equation, weighted)
        squares = (np.log(downstream / upstream) - _law(task, result, series)) ** 2
        misfits = np.nansum(squares / (counting + _SCATTERS[:, None] ** 2), axis=1)
        too_small = int(np.count_nonzero(misfits > (result.dof or 0)))
        tried, common = common, _SCATTERS[min(too_small, len(misfits) - 1)]
        if common == tried or not result.dof:
            break
    return task.finish(result)
