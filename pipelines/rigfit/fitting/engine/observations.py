"""Which rows of a series a law can use, put in an order that does not depend on the file's."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from rigfit.fitting.engine.law import Law
from rigfit.fitting.engine.problem import Problem
from rigfit.fitting.engine.starts import draw_starts
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import RefusalError
from rigfit.fitting.series import Floats, Indices, Mask, Series
from rigfit.studies.spec import Model

Sides = NDArray[np.int8]

_LONG = 100_000
"""From this many rows, the order within a level cannot matter and is not worth a copy of the log."""


@dataclass(slots=True)
class Observations:
    series: Series
    problem: Problem
    """The rows used, in order of the abscissa, which is the first of its columns."""
    used: Mask
    places: Indices | None
    """Where each of the problem's rows is in the series; None if they are the same rows in the same order."""
    levels: Indices | None
    """Where each distinct setting of the inputs begins in the problem; None if no setting repeats."""
    x_name: str | None
    censored: Sides | None
    """For every row of the series, as given."""
    sides: Sides | None
    """For the problem's rows, on the fitted scale."""
    flags: dict[Flag, str]

    def in_series(self, rows: Indices) -> Indices:
        return rows if self.places is None else self.places[rows]


def observe(model: Model, law: Law, series: Series, censored: Sides | None = None) -> Observations:
    columns = _numbers(series, (*law.left_columns, *law.inputs))
    y: Floats = law.left({**columns, **law.fixed})[0]
    uncertainty = series.columns.get(model.uncertainty or "")
    used = np.isfinite(y)
    for name in law.inputs:
        used &= np.isfinite(columns[name])
    if uncertainty is not None:
        used &= (uncertainty > 0) & np.isfinite(uncertainty)

    x_name = _abscissa(model, law, series, used)
    inputs = {name: columns[name] for name in sorted(law.inputs, key=lambda name: name != x_name)}
    weights = None if uncertainty is None else 1 / uncertainty
    whole = Problem(law, inputs, law.fixed, y, weights)
    places, problem = _in_order(whole, used)
    if law.partial and problem.size and not (defined := _defined(problem)).all():
        used[np.flatnonzero(~defined) if places is None else places[~defined]] = False
        places, problem = _in_order(whole, used)

    flags = {}
    if problem.size < series.size:
        blank = np.any([np.isnan(values) for values in columns.values()], axis=0)
        if (lost := np.flatnonzero(~blank & ~used)).size:
            flags[Flag.ROWS_LEFT_OUT] = _left_out(model, series, lost, {**inputs, **columns})
    sides = censored
    if censored is not None and law.transformed:
        falling = law.left_with_slope({**columns, **law.fixed})[1] < 0
        sides = np.where(falling, -censored, censored)
    if sides is not None and places is not None:
        sides = sides[places]
    return Observations(series, problem, used, places, level_starts(problem), x_name, censored, sides, flags)


def _numbers(series: Series, wanted: tuple[str, ...]) -> dict[str, Floats]:
    for name in wanted:
        if name not in series.columns:
            raise RefusalError(f"There is no reading of {name}.")
        if series.columns[name].dtype == object:
            raise RefusalError(f"The formula needs numbers, but {name} holds text.")
    return {name: np.asarray(series.columns[name], dtype=np.float64) for name in wanted}


def _abscissa(model: Model, law: Law, series: Series, used: Mask) -> str | None:
    if not law.inputs:
        x = series.columns.get(model.x or "")
        return model.x if x is not None and x.dtype != object and np.isfinite(x[used]).any() else None
    if model.x in law.inputs:
        return model.x
    if len(law.inputs) > 1 and used.any():
        return next((name for name in law.inputs if np.ptp(series.columns[name][used])), law.inputs[0])
    return law.inputs[0]


def _in_order(whole: Problem, used: Mask) -> tuple[Indices | None, Problem]:
    places = None if np.count_nonzero(used) == len(used) else np.flatnonzero(used)
    problem = whole if places is None else whole.take(places)
    keys = list(problem.columns.values())
    if not keys or not np.count_nonzero(keys[0][1:] <= keys[0][:-1]):
        return places, problem
    long = problem.size >= _LONG
    if long and len(keys) == 1 and (keys[0][1:] >= keys[0][:-1]).all():
        return places, problem
    order = np.lexsort(keys[::-1] if long else [problem.y, *keys[::-1]])
    return order if places is None else places[order], problem.take(order)


def level_starts(problem: Problem) -> Indices | None:
    steps = [column[1:] != column[:-1] for column in problem.columns.values()]
    changes = reduce(np.logical_or, steps) if steps else np.zeros(max(problem.size - 1, 0), dtype=bool)
    if np.count_nonzero(changes) == len(changes):
        return None
    return np.flatnonzero(np.concatenate([[True], changes]))


def _defined(problem: Problem) -> Mask:
    """The rows on which the formula has a value, for the trial parameters that leave out fewest."""
    law, sample = problem.law, problem.sample(64)
    plain = np.where(np.isnan(law.start), np.ones(len(law.names)).clip(law.low, law.high), law.start)
    if (defined := np.isfinite(problem.residuals(plain))).all():
        return defined
    trials = draw_starts(sample, 256) if law.nonlinear else np.zeros((1, law.linear))
    trials[:, : law.linear] = 1.0
    if law.has_start:
        trials[0] = np.where(np.isnan(law.start), trials[0], law.start)
    counts = np.atleast_2d(np.isfinite(sample.residuals(trials))).sum(axis=1)
    defined = np.zeros(problem.size, dtype=bool)
    for index in np.argsort(-counts, kind="stable")[:8]:
        defined = max(defined, np.isfinite(problem.residuals(trials[index])), key=np.count_nonzero)
        if defined.all():
            break
    return defined


def _left_out(model: Model, series: Series, lost: Indices, columns: Mapping[str, Floats]) -> str:
    first = lost[0]
    where = series.locate(int(series.rows[first]))
    uncertainty = series.columns.get(model.uncertainty or "")
    if uncertainty is not None and not 0 < uncertainty[first] < np.inf:
        cause = f"{model.uncertainty} is not a number above 0"
    else:
        cause = "the formula is undefined at " + ", ".join(f"{k} {v[first]:g}" for k, v in columns.items())
    if lost.size == 1:
        return f"One reading was left out, {where}: {cause}."
    return f"{lost.size} readings were left out, the first being {where}: {cause}."
