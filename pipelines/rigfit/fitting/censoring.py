"""Readings that are only a bound: run-outs, and readings below a detection limit."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rigfit.fitting.rows import is_true
from rigfit.fitting.series import Mask, Series
from rigfit.studies.formula.tree import names
from rigfit.studies.spec import Model, Study, below_limit_name


@dataclass(frozen=True, slots=True)
class Censoring:
    series: Series
    """With the limit in place of each censored reading."""
    censored: NDArray[np.int8] | None = None
    left_out: str | None = None
    """A sentence on the readings that could not be used."""


def undetected(study: Study, series: Series, columns: Iterable[str]) -> dict[str, Mask]:
    """The rows below the limit, for each column with any that these columns are, or are computed from."""
    found = {}
    pending, seen = list(columns), set()
    while pending:
        name = pending.pop()
        if name not in seen and (column := study.columns.get(name)):
            seen.add(name)
            if column.detection_limit and (below := is_true(series, below_limit_name(name))) is not None:
                found[name] = below
            pending += [used for node in column.expressions for used in names(node)]
    return found


def censor(study: Study, model: Model, series: Series, inputs: Collection[str]) -> Censoring:
    """`inputs` are the columns of the formula, the response first."""
    response = next(iter(inputs))
    censored, sentences = None, []
    if model.runout and (runout := is_true(series, model.runout)) is not None:
        censored = runout.astype(np.int8)
    for name, below in undetected(study, series, inputs).items():
        limit_name = study.columns[name].detection_limit or ""
        if name == response and limit_name in series.columns:
            limited = below & ~np.isnan(series.columns[limit_name])
            if limited.any():
                series = series.with_columns(
                    **{name: np.where(limited, series.columns[limit_name], series.columns[name])}
                )
                censored = np.where(limited, -1, 0 if censored is None else censored).astype(np.int8)
        lost = below & np.any([np.isnan(series.columns[used]) for used in inputs], axis=0)
        if lost.any():
            remedy = (
                f" Give {limit_name}, or type the limit as in <5, to use them." if name == response else ""
            )
            where = list_rows(series, lost)
            sentences.append(f"Readings of {name} below the detection limit were left out ({where}).{remedy}")
    return Censoring(series, censored, " ".join(sentences) or None)


def list_rows(series: Series, mask: Mask, most: int = 4) -> str:
    """The places of some rows, for a message."""
    rows = series.rows[mask]
    more = f" and {len(rows) - most} more" if len(rows) > most else ""
    return ", ".join(series.locate(int(row)) for row in rows[:most]) + more
