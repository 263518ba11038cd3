"""A column read off another series' curve, such as a holder's load at a specimen's strain.

Options: `named_in`, the text column in which a row names the other series; `label`, the label that this
name is a value of; `column`, what is read; and `along`, the column at which it is read. With no `along`
the column must be constant. A row that names no series stands for itself, and only such rows are read.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rigfit.fitting.censoring import list_rows
from rigfit.fitting.context import Incomplete
from rigfit.fitting.labels import folded
from rigfit.fitting.results import RefusalError
from rigfit.fitting.rows import is_true, joined, without_excluded
from rigfit.fitting.series import Floats, Mask, Series
from rigfit.studies.spec import EXCLUDE

CONSTANT_WITHIN = 0.02
_ROUNDING = 1e-9


def column(
    series: Series, others: Sequence[Series], options: Mapping[str, Any]
) -> Floats | Incomplete | None:
    if missing := [key for key in ("named_in", "label", "column") if key not in options]:
        raise RefusalError(f"The step interpolate_other needs the option {missing[0]} in the study file.")
    named = _names(series, options)
    values = np.where(_blank(named), _numbers(series, options["column"]), np.nan)
    excluded = is_true(series, EXCLUDE)
    reasons = []
    for name in dict.fromkeys(named[~_blank(named)]):
        rows: Mask = named == name
        try:
            source = _source(name, [without_excluded(series), *others], options)
            values[rows], reach = _read(source, series.take(rows), options)
        except RefusalError as error:
            reasons.append(str(error))
            continue
        if (beyond := rows & np.isnan(values) & (True if excluded is None else ~excluded)).any():
            reasons.append(f"{reach} Nothing is extrapolated, which leaves out {list_rows(series, beyond)}.")
    return Incomplete(values, " ".join(reasons)) if reasons else values


def _names(series: Series, options: Mapping[str, Any]) -> Any:
    return series.columns.get(options["named_in"], np.full(series.size, None))


def _blank(names: Any) -> Mask:
    return np.array([name is None for name in names], dtype=bool)


def _numbers(series: Series, name: str) -> Floats:
    return series.columns.get(name, np.full(series.size, np.nan))


def _source(name: str, candidates: Sequence[Series], options: Mapping[str, Any]) -> Series:
    label, named_in = options["label"], options["named_in"]
    matching = [series for series in candidates if folded(series.labels.get(label)) == folded(name)]
    if matching:
        source = joined(matching)
        usable = _blank(_names(source, options))
        for needed in (options["column"], options.get("along", options["column"])):
            usable &= ~np.isnan(_numbers(source, needed))
        if usable.any():
            return source.take(usable)
    raise RefusalError(
        f"The {named_in} '{name}' has no readings of its own. "
        f"Add rows whose {label} is '{name}' and whose {named_in} is blank, in any file of this study."
    )


def _read(source: Series, at: Series, options: Mapping[str, Any]) -> tuple[Floats, str]:
    """The values, NaN beyond the source's range, and a sentence on that range."""
    name, along = options["column"], options.get("along")
    y = source.columns[name]
    if along is None:
        if np.ptp(y) > CONSTANT_WITHIN * np.abs(y).max():
            raise RefusalError(
                f"The {name} of {source.name} varies from {y.min():g} to {y.max():g}. "
                f"Give each {name} a {options['label']} of its own."
            )
        return np.full(at.size, y.mean()), ""
    x, y = mean_curve(source.columns[along], y)
    wanted, slack = _numbers(at, along), _ROUNDING * np.abs(x).max()
    inside = (wanted >= x[0] - slack) & (wanted <= x[-1] + slack)
    reach = f"The {along} of the {options['named_in']} {source.name} runs from {x[0]:.4g} to {x[-1]:.4g}."
    return np.where(inside, np.interp(wanted, x, y), np.nan), reach


def mean_curve(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """One y for each x, ascending. Repeat specimens may have been read at equal x, or at equal y."""
    if np.unique(y).size < min(np.unique(x).size, y.size / 2 + 1):
        y, x = _averaged(y, x)
    return _averaged(x, y)


def _averaged(by: Floats, values: Floats) -> tuple[Floats, Floats]:
    levels, index = np.unique(by.round(12), return_inverse=True)
    return levels, np.bincount(index, values) / np.bincount(index)
