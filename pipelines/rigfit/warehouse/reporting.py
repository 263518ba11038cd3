"""What the report reads."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigfit.warehouse.sql import Connection
from rigfit.warehouse.standing import records

Arrays = dict[str, NDArray[Any]]
Record = dict[str, Any]

POINT_COLUMNS = ("x", "observed", "fitted", "fit_residual", "used", "outlier", "censored")
CURVE_NUMBERS = ("survival", "x", "y", "ci_low", "ci_high", "pi_low", "pi_high")
CURVE_TEXTS = ("curve", "x_name", "y_name")
_ESTIMATE = ("name", "value", "std_error", "ci_low", "ci_high")


class FitHead(NamedTuple):
    key: int
    fit_id: str
    model: str
    status: str
    rows: int
    digest: str
    """Changes whenever anything that is stored of the fit does."""


class SeriesHead(NamedTuple):
    study: str
    key: int
    name: str
    paths: list[str]
    fits: list[FitHead]


def _digest_of(table: str, key: str, columns: Sequence[str]) -> str:
    summed = f"count(*) AS size, sum(hash({', '.join(columns)})) AS digest"
    return f"(SELECT {key}, {summed} FROM {table} GROUP BY {key})"


_FIT_HEADS = (
    "SELECT series_key, fit_key, fit_id, model, status, coalesce(p.size, 0),"
    " md5(concat_ws(' ', CAST(f AS VARCHAR), p.digest, c.digest, k.digest)) FROM store.fits f"
    f" LEFT JOIN {_digest_of('store.points', 'fit_key', POINT_COLUMNS)} p USING (fit_key)"
    f" LEFT JOIN {_digest_of('store.curves', 'fit_key', CURVE_NUMBERS + CURVE_TEXTS)} c USING (fit_key)"
    f" LEFT JOIN {_digest_of('coefficients', 'fit_id', _ESTIMATE)} k"
    " USING (fit_id) ORDER BY f.rowid"
)


def series_heads(connection: Connection) -> list[SeriesHead]:
    listed = connection.execute(
        "SELECT s.study, series_key, series, list(f.path ORDER BY f.path) FROM store.series s"
        " JOIN store.series_files USING (series_key) JOIN store.files f USING (file_key) GROUP BY ALL"
    ).fetchall()
    heads = {row[1]: SeriesHead._make([*row, []]) for row in listed}
    for series_key, *fit in connection.execute(_FIT_HEADS).fetchall():
        heads[series_key].fits.append(FitHead(*fit))
    return list(heads.values())


def definitions(connection: Connection) -> dict[str, str]:
    """The text of each study file in force."""
    query = "SELECT study, definition FROM study_history WHERE valid_to IS NULL"
    return dict(connection.execute(query).fetchall())


def _among(keys: Sequence[int]) -> str:
    return f"fit_key IN ({', '.join(str(int(key)) for key in keys) or 'NULL'})"


def fits(connection: Connection, keys: Sequence[int]) -> dict[int, Record]:
    """Rows of `fits` by key, each with its `coefficients` by name."""
    found = {
        fit["fit_key"]: {**fit, "coefficients": {}}
        for fit in records(connection, f"FROM store.fits WHERE {_among(keys)}")
    }
    for coefficient in records(
        connection,
        "SELECT fit_key, name, value, std_error, ci_low, ci_high, unit, kind"
        f" FROM coefficients c JOIN store.fits USING (fit_id) WHERE {_among(keys)} ORDER BY c.rowid",
    ):
        found[coefficient["fit_key"]]["coefficients"][coefficient["name"]] = coefficient
    return found


def points(connection: Connection, keys: Sequence[int]) -> dict[int, Arrays]:
    columns = {name: _or_nan(name) for name in ("x", "observed", "fitted")}
    columns["fit_residual"] = _or_nan("fit_residual, observed - fitted")
    return _by_fit(
        connection, "store.points", {name: columns.get(name, name) for name in POINT_COLUMNS}, keys
    )


def curves(connection: Connection, keys: Sequence[int]) -> dict[int, Arrays]:
    columns = {name: _or_nan(name) for name in CURVE_NUMBERS}
    columns |= {name: f"coalesce({name}, '')" for name in CURVE_TEXTS}
    return _by_fit(connection, "store.curves", columns, keys)


def _or_nan(sql: str) -> str:
    return f"coalesce({sql}, CAST('nan' AS DOUBLE))"


def _by_fit(
    connection: Connection, table: str, columns: dict[str, str], keys: Sequence[int]
) -> dict[int, Arrays]:
    selected = ", ".join(f"{sql} AS {name}" for name, sql in columns.items())
    # A fit's rows are stored together and in order, and a plain scan keeps that order.
    found = connection.execute(f"SELECT fit_key, {selected} FROM {table} WHERE {_among(keys)}").fetchnumpy()
    owners = np.asarray(found["fit_key"])
    order = np.argsort(owners, kind="stable")
    distinct, starts = np.unique(owners[order], return_index=True)
    return {
        int(key): {name: np.asarray(found[name])[rows] for name in columns}
        for key, rows in zip(distinct, np.split(order, starts[1:]), strict=False)
    }


def arrivals(connection: Connection) -> list[Record]:
    """The files that are not rejected, latest first."""
    return records(
        connection,
        "SELECT f.path, f.study, f.status, row_count, duplicate_of, valid_from FROM files f"
        " LEFT JOIN file_history h ON h.path = f.path AND h.valid_to IS NULL WHERE f.status <> 'rejected'"
        " ORDER BY valid_from DESC NULLS LAST, f.path",
    )


def changes(connection: Connection, limit: int) -> list[Record]:
    """The moves that led to current values: those that left their interval first, then the latest."""
    return records(
        connection,
        "SELECT study, series, model, name, unit, old_value, new_value, left_interval, cause, changed_at"
        " FROM coefficient_changes WHERE in_force"
        " ORDER BY left_interval DESC, changed_at DESC, study, series, model, name LIMIT ?",
        limit,
    )
