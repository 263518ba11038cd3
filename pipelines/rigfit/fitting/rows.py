"""Which rows a model is given: its own and the control's, less those excluded or filtered out."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigfit.fitting.labels import folded, label_key, position_among
from rigfit.fitting.series import Mask, Series
from rigfit.studies.formula.evaluate import rows_where
from rigfit.studies.formula.parse import parse_condition
from rigfit.studies.formula.tree import Text, names, rewrite
from rigfit.studies.spec import EXCLUDE, Study


def is_true(series: Series, column: str) -> Mask | None:
    """Where a boolean column is true; None if nowhere."""
    if column not in series.columns:
        return None
    mask: Mask = series.columns[column] == 1
    return mask if mask.any() else None


def keep(series: Series, mask: Mask) -> Series:
    """Those rows, without the columns that are blank in all of them."""
    if mask.all():
        return series
    taken = series.take(mask)
    return replace(taken, columns={name: v for name, v in taken.columns.items() if _has_value(v)})


def _has_value(values: NDArray[Any]) -> bool:
    if values.dtype == object:
        return any(value is not None for value in values)
    return not np.isnan(values).all()


def without_excluded(series: Series) -> Series:
    excluded = is_true(series, EXCLUDE)
    return series if excluded is None else keep(series, ~excluded)


def meeting(study: Study, condition: str, series: Series) -> Series:
    """The rows for which a model's `where` holds."""
    node = rewrite(
        parse_condition(condition), lambda n: Text(str(folded(n.value))) if isinstance(n, Text) else None
    )
    values: dict[str, Any] = {}
    for name in names(node):
        if study.columns[name].type != "text":
            values[name] = series.columns.get(name, np.nan)
        elif name in series.columns:
            values[name] = np.frompyfunc(folded, 1, 1)(series.columns[name])
        else:
            values[name] = np.array([None])
    return keep(series, rows_where(node, values, series.size))


def is_control(study: Study, series: Series) -> bool:
    control = study.control
    return (
        control is not None and position_among(series.labels.get(control.label), control.values) is not None
    )


def controls_for(study: Study, series: Series, controls: Sequence[Series]) -> list[Series]:
    """Those of the control series that differ from this one only in the control label."""
    if study.control is None or is_control(study, series):
        return []
    others = [label for label in study.series if label != study.control.label]
    return [control for control in controls if label_key(control, others) == label_key(series, others)]


def joined(parts: Sequence[Series]) -> Series:
    """The first series with the others' rows after its own, numbered on."""
    if len(parts) == 1:
        return parts[0]
    blanks = {
        name: None if values.dtype == object else np.nan
        for part in parts
        for name, values in part.columns.items()
    }
    columns = {
        name: np.concatenate([p.columns.get(name, np.full(p.size, blank)) for p in parts])
        for name, blank in blanks.items()
    }
    starts = [0, *accumulate(part.size for part in parts)]

    def locate(row: int) -> str:
        index = bisect_right(starts, row) - 1
        place = parts[index].locate(int(parts[index].rows[row - starts[index]]))
        return f"{place} of {parts[index].name}" if index else place

    return Series(parts[0].name, parts[0].labels, columns, np.arange(starts[-1]), locate)
