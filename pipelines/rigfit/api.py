"""Rigfit from Python: `rigfit.fit` and its result."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import polars as pl

from rigfit.intake.batch import take_in_frame
from rigfit.intake.results import Intake
from rigfit.pipeline.formula_fit import FormulaRequest, fit_file, fit_frame
from rigfit.pipeline.standalone import Tables, describe_problems, fit_intake, take_in_files
from rigfit.problems import RejectedError, RigfitError
from rigfit.studies.catalog import Catalog

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Data = str | os.PathLike[str] | pd.DataFrame | pl.DataFrame
_FRAME_NAME = "data"


@dataclass(frozen=True, eq=False)
class FitResult:
    """pandas frames with the columns of the warehouse's relations of the same names."""

    fits: pd.DataFrame
    coefficients: pd.DataFrame
    curves: pd.DataFrame = field(repr=False)
    residuals: pd.DataFrame = field(repr=False)
    problems: pd.DataFrame = field(repr=False)
    """Warnings about the data. An error raises `RejectedError` instead."""
    _catalog: Catalog | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        shown = self.coefficients[["series", "model", "name", "value", "std_error", "unit", "fit_status"]]
        remarks = self.fits.dropna(subset="message")
        return "\n".join(
            [
                shown.to_string(index=False) if len(shown) else "No coefficients.",
                *(f"{f.series}, {f.model} ({f.status}): {f.message}" for f in remarks.itertuples()),
                *(f"Warning: {message}" for message in self.problems["message"]),
            ]
        )

    def plot(self, *, series: str | None = None, model: str | None = None) -> "Figure":
        """Points, curve, bands and residuals of each fit, or of those of one series or model."""
        from rigfit.report.notebook import plot_result

        return plot_result(
            self.fits,
            self.curves,
            self.residuals,
            self._catalog,
            series=series,
            model=model,
            coefficients=self.coefficients,
        )


def fit(
    data: Data,
    *,
    formula: str | None = None,
    study: str | None = None,
    start: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    fixed: Mapping[str, float] | None = None,
    uncertainty: str | None = None,
    runout: str | None = None,
    below_limit: str | None = None,
    logged: bool = False,
    workspace: str | os.PathLike[str] = ".",
) -> FitResult:
    """Fits a study's models, or one formula, to a file or to a pandas or polars frame. Nothing is stored.

    With neither `formula` nor `study`, a file's study is found from its folder or its columns. The
    `workspace` lends the studies in its `schemas/`.

    With `formula`, every name that is no column or function is a parameter, and columns need no units.
    `start`, `bounds` and `fixed` are by parameter. `uncertainty` names a column of standard uncertainties;
    `runout` and `below_limit` name boolean columns that are true where the response is only a lower or an
    upper bound. `logged` says that rows are successive readings, whose errors may be correlated.

    Raises `RigfitError` for a faulty formula or data. Data that cannot support a model give a refused fit.
    """
    request = FormulaRequest(
        formula or "", start or {}, bounds or {}, fixed or {}, uncertainty, runout, below_limit, logged
    )
    if formula is not None:
        if study is not None:
            raise RigfitError("Give a formula or a study, not both.")
        if isinstance(data, str | os.PathLike):
            return _result(fit_file(Path(data), request))
        return _result(fit_frame(_as_polars(data), request, _FRAME_NAME))
    if request != FormulaRequest(""):
        raise RigfitError("start, bounds and their like go with a formula. A study's file holds its own.")

    catalog = Catalog.load(Path(workspace) / "schemas")
    if isinstance(data, str | os.PathLike):
        intake = take_in_files([Path(data)], study, catalog)
    elif study is None:
        raise RigfitError("Name the frame's study, or give a formula.")
    else:
        intake = take_in_frame(_as_polars(data), catalog[study], _FRAME_NAME)
    if not (verdict := intake.verdicts[0]).accepted:
        raise RejectedError("\n".join(describe_problems(intake.verdicts)), verdict.problems)
    return _result(fit_intake(intake, catalog), intake, catalog)


def _as_polars(data: pd.DataFrame | pl.DataFrame) -> pl.DataFrame:
    if isinstance(data, pl.DataFrame):
        return data
    if not isinstance(data, pd.DataFrame):
        raise RigfitError(f"The data must be a path, or a pandas or polars frame, not {type(data).__name__}.")
    if data.columns.has_duplicates:
        raise RigfitError(
            f"The frame has more than one column '{data.columns[data.columns.duplicated()][0]}'."
        )
    # A column of mixed objects, such as numbers and "not detected", has no Arrow type but text.
    mixed = {n: "string" for n, kind in data.dtypes.items() if pd.api.types.is_object_dtype(kind)}
    return pl.from_pandas(data.astype(mixed).rename(columns=str))


def _result(tables: Tables, intake: Intake | None = None, catalog: Catalog | None = None) -> FitResult:
    problems = [
        (verdict.path, found.line, found.column, found.severity, found.code, found.message)
        for verdict in (intake.verdicts if intake else ())
        for found in verdict.problems
    ]
    return FitResult(
        fits=_as_pandas(tables.fits),
        coefficients=_as_pandas(tables.coefficients),
        curves=_as_pandas(tables.curves),
        residuals=_as_pandas(tables.residuals),
        problems=pd.DataFrame(
            problems, columns=["path", "line", "column_name", "severity", "code", "message"]
        ),
        _catalog=catalog,
    )


def _as_pandas(frame: pl.DataFrame) -> pd.DataFrame:
    converted = frame.to_pandas()
    for name, kind in frame.schema.items():
        if kind == pl.List:
            converted[name] = pd.Series(frame[name].to_list(), dtype=object)
    return converted
