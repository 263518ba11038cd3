"""Completes a fit's record of rows: those it never saw, and those it borrowed from a control."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from rigfit.fitting.results import Fit, Points
from rigfit.fitting.series import Floats, Series
from rigfit.studies.formula.evaluate import evaluate
from rigfit.studies.formula.parse import parse_equation
from rigfit.studies.formula.tree import Call, Name, names


def add_unused(fit: Fit, whole: Series, given: Series) -> None:
    """Appends the rows of `whole` that the model was not given, so that plots and residuals show them."""
    points = fit.points
    if points is None or given.size == whole.size or not _in_own_columns(fit, points, whole):
        return
    rest = whole.take(np.isin(whole.rows, given.rows, invert=True, kind="table"))
    added: dict[str, Any] = {
        "rows": rest.rows,
        "x": rest.columns[fit.x_name] if fit.x_name else rest.rows,
        "observed": rest.columns[fit.y_name or ""],
    }
    added["fitted"], added["residual"] = _predict(fit, rest)
    parts: dict[str, Any] = {
        field.name: np.concatenate([values, added.get(field.name, np.zeros(rest.size, values.dtype))])
        for field in fields(points)
        if (values := getattr(points, field.name)) is not None
    }
    fit.points = Points(**parts)


def _in_own_columns(fit: Fit, points: Points, whole: Series) -> bool:
    """A step may have fitted other quantities than were measured; then unseen rows have no place."""
    measured = slice(None) if points.censored is None else points.censored == 0
    positions = np.searchsorted(whole.rows, points.rows[measured]).clip(max=whole.size - 1)
    pairs = [(fit.y_name, points.observed), *([(fit.x_name, points.x)] if fit.x_name else [])]
    return all(
        name is not None
        and name in whole.columns
        and np.array_equal(whole.columns[name][positions], values[measured], equal_nan=True)
        for name, values in pairs
    )


@np.errstate(all="ignore")
def _predict(fit: Fit, series: Series) -> tuple[Floats, Floats]:
    """The fitted values in the response's unit, and the residuals on the fitted scale."""
    unknown = np.full(series.size, np.nan)
    if fit.formula is None:
        return unknown, unknown
    equation = parse_equation(fit.formula)
    values = {**{name: found.value for name, found in fit.estimates.items()}, **series.columns}
    if not {*names(equation.left), *names(equation.right)} <= values.keys():
        return unknown, unknown
    right = evaluate(equation.right, values) + np.zeros(series.size)
    residual = evaluate(equation.left, values) - right
    match equation.left:
        case Name():
            return right, residual
        case Call("log10", (Name(),)):
            return 10**right, residual
        case Call("log", (Name(),)):
            return np.exp(right), residual
    return unknown, residual


def split_borrowed(fit: Fit, own: Series, controls: Sequence[Series]) -> None:
    """Moves the control rows, which were numbered on from the series' own, to `Fit.borrowed`."""
    if (points := fit.points) is None:
        return
    fit.points, start = _between(points, 0, own.size), own.size
    for control in controls:
        fit.borrowed.append((control, _between(points, start, start + control.size)))
        start += control.size


def _between(points: Points, start: int, stop: int) -> Points:
    inside = (points.rows >= start) & (points.rows < stop)
    parts = {f.name: v[inside] for f in fields(points) if (v := getattr(points, f.name)) is not None}
    return Points(**parts | {"rows": parts["rows"] - start})
