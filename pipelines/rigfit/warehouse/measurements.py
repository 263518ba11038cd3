"""Each study's rows: a table in `store`, and the view `<family>.<study>` that analysts read."""

from collections.abc import Collection, Sequence

import polars as pl

from rigfit.studies.spec import Column, Study
from rigfit.warehouse.fields import FIELDS
from rigfit.warehouse.sql import comment_statements, execute_all, quote_name
from rigfit.warehouse.staging import Staging

SQL_TYPES = {"number": "DOUBLE", "text": "VARCHAR", "boolean": "BOOLEAN"}
_KEYS = {
    "_file": FIELDS["file_key"],
    "_row": ("INTEGER", "The row's place among its file's rows"),
    "_line": FIELDS["line"],
    "_series": FIELDS["series_key"],
}


def table_name(study_id: str) -> str:
    return quote_name("store", study_id)


def computed_name(column: str) -> str:
    """Where a series-level column's computed values are kept, apart from what the file gave."""
    return f"_computed_{column}"


def column_comment(name: str, column: Column) -> str:
    meaning = column.description.rstrip(".") or name.replace("_", " ").capitalize()
    return f"{meaning} [{column.unit}]" if column.unit else meaning


def stored_studies(staging: Staging) -> set[str]:
    """The studies that have a table: those for which a file has been accepted."""
    tables = staging.execute(
        "SELECT table_name FROM duckdb_tables() WHERE database_name = 'lab' AND schema_name = 'store'"
    )
    return {name for (name,) in tables if "." in name}


def create_table(staging: Staging, study: Study) -> None:
    columns = _KEYS | {n: (SQL_TYPES[c.type], column_comment(n, c)) for n, c in study.columns.items()}
    for name in study.series_level_columns:
        columns[computed_name(name)] = ("DOUBLE", f"{name}, as computed from the whole series")
    table = table_name(study.id)
    typed = ", ".join(f"{quote_name(name)} {kind}" for name, (kind, _) in columns.items())
    comments = {name: comment for name, (_, comment) in columns.items()}
    execute_all(
        staging.connection,
        [
            f"CREATE TABLE {table} ({typed})",
            *comment_statements("TABLE", table, f"Internal: the rows of {study.id}", comments),
        ],
    )


def create_view(staging: Staging, study: Study) -> None:
    selected = {name: f"m.{quote_name(name)}" for name in study.columns}
    for name in study.series_level_columns:
        selected[name] = f"coalesce({selected[name]}, m.{quote_name(computed_name(name))})"
    selected |= {"series": "s.series", "path": "f.path", "line": "m._line"}
    comments = {name: column_comment(name, column) for name, column in study.columns.items()}
    comments |= {name: FIELDS[name][1] for name in ("series", "path", "line")}
    view = quote_name(study.family, study.name)
    execute_all(
        staging.connection,
        [
            f"CREATE SCHEMA IF NOT EXISTS {quote_name(study.family)}",
            f"CREATE OR REPLACE VIEW {view} AS"
            f" SELECT {', '.join(f'{value} AS {quote_name(name)}' for name, value in selected.items())}"
            f" FROM {table_name(study.id)} m JOIN store.series s ON s.series_key = m._series"
            " JOIN store.files f ON f.file_key = m._file",
            *comment_statements("VIEW", view, f"{study.title}: one row for each measurement", comments),
        ],
    )


def drop(staging: Staging, study_id: str) -> None:
    staging.execute(f"DROP VIEW IF EXISTS {quote_name(*study_id.split('.'))}")
    staging.execute(f"DROP TABLE {table_name(study_id)}")


def delete_files(staging: Staging, study_id: str, file_keys: Sequence[int]) -> None:
    staging.execute(
        f"DELETE FROM {table_name(study_id)} WHERE _file IN (FROM gone)",
        gone=pl.DataFrame({"key": file_keys}),
    )


def load(
    staging: Staging, study: Study, series_keys: Sequence[int], files: Collection[int], columns: Sequence[str]
) -> pl.DataFrame:
    """Some series' rows, in no set order. The range of file keys lets DuckDB skip most of a large table."""
    # A join shuffles the rows, and sorting one huge series again would double its memory.
    chosen = f"= {series_keys[0]:d}" if len(series_keys) == 1 else "IN (FROM wanted)"
    return staging.select(
        f"SELECT {', '.join(map(quote_name, [*_KEYS, *columns]))} FROM {table_name(study.id)}"
        f" WHERE _file BETWEEN ? AND ? AND _series {chosen}",
        [min(files), max(files)],
        wanted=pl.DataFrame({"key": series_keys}),
    )


def store_computed(staging: Staging, study: Study, values: pl.DataFrame) -> None:
    """Sets the series-level columns of the rows given by `_file` and `_row`."""
    assignments = ", ".join(
        f"{quote_name(computed_name(name))} = v.{quote_name(name)}" for name in study.series_level_columns
    )
    staging.execute(
        f"UPDATE {table_name(study.id)} m SET {assignments} FROM computed v"
        " WHERE m._file = v._file AND m._row = v._row",
        computed=values,
    )
