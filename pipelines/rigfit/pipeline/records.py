"""Fits as rows of the warehouse's relations."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rigfit.fitting.results import Fit, Points
from rigfit.pipeline.workers import batched
from rigfit.warehouse.fields import COEFFICIENT_COLUMNS, FIELDS, FIT_COLUMNS

_POINTS_IN_A_FRAME = 2_000_000
_TYPES: dict[str, Any] = {
    "VARCHAR": pl.String,
    "VARCHAR[]": pl.List(pl.String),
    "DOUBLE": pl.Float64,
    "BIGINT": pl.Int64,
    "BOOLEAN": pl.Boolean,
}


@dataclass(frozen=True, slots=True)
class PlacedFit:
    """A fit, with the series it belongs to and where that series starts among a batch's rows."""

    fit: Fit
    key: int
    series_key: int
    series: str
    first_row: int
    borrowed: Sequence[tuple[int, Points]] = ()
    """Control rows that joined the fit, each lot with the first row of the series it came from."""

    @property
    def points(self) -> list[tuple[int, Points]]:
        return [(self.first_row, self.fit.points), *self.borrowed] if self.fit.points else []

    @property
    def fit_id(self) -> str:
        # The letter keeps a spreadsheet from reading digits, or 12e345, as a number.
        return f"f{self.key:015x}"


@dataclass(frozen=True, slots=True)
class FitRecords:
    fits: pl.DataFrame
    coefficients: pl.DataFrame
    curves: pl.DataFrame
    points: list[pl.DataFrame]


def stable_key(*parts: object) -> int:
    """A 60-bit hash that is the same in every run."""
    return int(hashlib.sha256("\x1f".join(map(str, parts)).encode()).hexdigest()[:15], 16)


def fit_records(
    fits: Sequence[PlacedFit], study: str | None, sha256: str | None, rows: pl.DataFrame
) -> FitRecords:
    """`rows` holds `_file` and `_line` for the batch."""
    fit_rows = [_fit_row(placed, study, sha256) for placed in fits]
    made = [placed for placed in fits if not placed.fit.refusal]
    coefficient_rows = [row for placed in made for row in _coefficient_rows(placed, study)]
    return FitRecords(
        _frame(fit_rows, f"fit_key series_key {FIT_COLUMNS}"),
        _frame(coefficient_rows, COEFFICIENT_COLUMNS),
        _curves(made),
        _points(fits, rows),
    )


def _frame(rows: list[tuple[Any, ...]], columns: str) -> pl.DataFrame:
    schema = {name: _TYPES[FIELDS[name][0]] for name in columns.split()}
    return pl.DataFrame(rows, schema=schema, orient="row")


def _known(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _fit_row(placed: PlacedFit, study: str | None, sha256: str | None) -> tuple[Any, ...]:
    fit = placed.fit
    statistics = (fit.dof, fit.rss, fit.rmse, fit.r_squared, fit.log_likelihood, fit.aicc)
    return (
        *(placed.key, placed.series_key, placed.fit_id, study, placed.series, fit.model),
        *(fit.status, sorted(map(str, fit.flags)), fit.message, None if fit.n is None else int(fit.n)),
        *map(_known, statistics),
        *(None if fit.is_best is None else bool(fit.is_best), fit.formula, fit.x_name, fit.y_name),
        *map(_known, fit.window or (None, None)),
        sha256,
    )


def _coefficient_rows(placed: PlacedFit, study: str | None) -> list[tuple[Any, ...]]:
    fit = placed.fit
    identity = (placed.fit_id, study, placed.series, fit.model)
    verdict = (fit.status, sorted(map(str, fit.flags)))
    return [
        (
            *identity,
            estimate.name,
            *map(_known, (estimate.value, estimate.std_error, estimate.ci_low, estimate.ci_high)),
            *(estimate.unit or None, estimate.kind, *verdict),
        )
        for estimate in fit.estimates.values()
        if math.isfinite(estimate.value)
    ]


def _joined(parts: Sequence[NDArray[Any] | None], sizes: Sequence[int], blank: Any) -> NDArray[Any]:
    filled = [np.full(size, blank) if part is None else part for part, size in zip(parts, sizes, strict=True)]
    return filled[0] if len(filled) == 1 else np.concatenate([*filled, np.full(0, blank)])


def _numbers(parts: Sequence[NDArray[Any] | None], sizes: Sequence[int]) -> pl.Series:
    """What is unknown is null in the warehouse, never NaN or infinity."""
    values = _joined(parts, sizes, np.nan).astype(np.float64, copy=False)
    finite = np.isfinite(values)
    return (
        pl.Series(values) if finite.all() else pl.Series(np.where(finite, values, np.nan), nan_to_null=True)
    )


def _curves(fits: Sequence[PlacedFit]) -> pl.DataFrame:
    curves = [(placed.key, curve) for placed in fits for curve in placed.fit.curves]
    sizes = [len(curve.y) for _, curve in curves]
    heads = _frame(
        [(key, curve.name, _known(curve.survival), curve.x_name, curve.y_name) for key, curve in curves],
        "fit_key curve survival x_name y_name",
    )
    numbers = {
        name: _numbers([getattr(curve, name) for _, curve in curves], sizes)
        for name in ("x", "y", "ci_low", "ci_high", "pi_low", "pi_high")
    }
    return heads[np.repeat(np.arange(len(curves)), sizes)].with_columns(**numbers).drop_nulls("y")


def _points(fits: Sequence[PlacedFit], rows: pl.DataFrame) -> list[pl.DataFrame]:
    listed = [(placed.key, first_row, points) for placed in fits for first_row, points in placed.points]
    # A huge fit gets a frame to itself, which shares its arrays in place of copying them.
    lots = list(batched(listed, lambda item: len(item[2].rows), _POINTS_IN_A_FRAME, len(listed)))
    return [_points_frame(lot, rows) for lot in lots or [[]]]


def _points_frame(listed: list[tuple[int, int, Points]], rows: pl.DataFrame) -> pl.DataFrame:
    sizes = [len(points.rows) for *_, points in listed]

    def parts(name: str) -> list[Any]:
        return [getattr(points, name) for *_, points in listed]

    def at_points(column: str) -> NDArray[np.int32]:
        values = rows[column].to_numpy()
        return _joined([values[first_row:][p.rows] for _, first_row, p in listed], sizes, np.int32(0))

    keys = np.array([key for key, *_ in listed], dtype=np.int64)
    columns: dict[str, Any] = {
        "file_key": at_points("_file"),
        "line": at_points("_line"),
        **{name: _numbers(parts(name), sizes) for name in ("x", "observed", "fitted")},
        "used": _joined(parts("used"), sizes, False),
        "outlier": _joined(parts("outlier"), sizes, False),
        "censored": _joined(parts("censored"), sizes, np.int8(0)),
    }
    if any(part is not None for part in parts("residual")):
        columns["fit_residual"] = _numbers(parts("residual"), sizes)
    key = pl.lit(keys[0], pl.Int64) if len(keys) == 1 else np.repeat(keys, sizes)
    return pl.DataFrame(columns).with_columns(fit_key=key)
