"""The relations that every warehouse has. Those in the schema `store` are internal."""

from dataclasses import dataclass, field

from rigfit.warehouse.fields import (
    COEFFICIENT_COLUMNS,
    CURVE_COLUMNS,
    FIELDS,
    FIT_COLUMNS,
    FIT_IDENTITY,
    RESIDUAL_COLUMNS,
)
from rigfit.warehouse.sql import Connection, comment_statements, execute_all, quote_name

_FILE_STATUS = {"status": "accepted, rejected or duplicate"}
_PROBLEM_MESSAGE = {"message": "What is wrong, and what to type instead"}


@dataclass(frozen=True)
class Relation:
    """A table, or with `source` a view. Columns are names from `FIELDS`, apart by spaces."""

    name: str
    comment: str
    columns: str
    source: str | None = None
    computed: dict[str, str] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)

    def statements(self) -> list[str]:
        names = self.columns.split()
        if self.source:
            selected = ", ".join(f"{self.computed.get(n, quote_name(n))} AS {quote_name(n)}" for n in names)
            create = f"CREATE OR REPLACE VIEW {self.name} AS SELECT {selected} FROM {self.source}"
        else:
            typed = ", ".join(f"{quote_name(name)} {FIELDS[name][0]}" for name in names)
            create = f"CREATE TABLE {self.name} ({typed})"
        comments = {name: self.comments.get(name) or FIELDS[name][1] for name in names}
        kind = "VIEW" if self.source else "TABLE"
        return [create, *comment_statements(kind, self.name, self.comment, comments)]


TABLES = [
    Relation("warehouse_format", "One row: the version of this file's layout", "format_version"),
    Relation(
        "store.files",
        "Internal: one row for each file in raw/, with what its verdict rests on",
        "file_key path sha256 size settings basis software study status encoding duplicate_of row_count"
        " accepted_sha256 accepted_study accepted_settings accepted_columns",
        comments=_FILE_STATUS,
    ),
    Relation(
        "store.series",
        "Internal: one row for each series",
        "series_key group_key study series short_name full_name labels path",
    ),
    Relation("store.series_files", "Internal: the files of each series", "series_key file_key row_count"),
    Relation("store.fits", "Internal: fits, with their keys", f"fit_key series_key {FIT_COLUMNS}"),
    Relation("store.curves", "Internal: the points of fitted curves", f"fit_key {CURVE_COLUMNS}"),
    Relation(
        "store.points",
        "Internal: the rows that each fit looked at",
        "fit_key file_key line x observed fitted fit_residual used outlier censored",
    ),
    Relation(
        "problems",
        "One row for each fault in a file of raw/, or in a study file",
        "path line column_name severity code message",
        comments=_PROBLEM_MESSAGE,
    ),
    Relation("coefficients", "One row for each parameter or derived value of a fit", COEFFICIENT_COLUMNS),
    Relation(
        "coefficient_history",
        "One row for each value ever published, with when it held and why it changed",
        f"{COEFFICIENT_COLUMNS} valid_from valid_to cause end_cause run_id study_sha256",
    ),
    Relation(
        "file_history",
        "One row for each accepted version of a file; `rigfit restore` gets its bytes back",
        "path sha256 study archive valid_from valid_to run_id",
    ),
    Relation(
        "study_history",
        "One row for each version of a study file that has been in force",
        "study study_sha256 definition valid_from valid_to",
    ),
    Relation(
        "runs",
        "One row for each run that published",
        "run_id started_at finished_at trigger software files_read files_removed files_rejected rows_stored"
        " fits_made coefficients_changed",
    ),
]

VIEWS = [
    Relation(
        "files",
        "One row for each file in raw/",
        "path sha256 study status row_count size encoding duplicate_of accepted_sha256",
        source="store.files",
        comments=_FILE_STATUS,
    ),
    Relation(
        "series",
        "One row for each series",
        "study series labels path",
        source="store.series",
        comments={"path": "The file that the series belongs to; NULL where it is pooled across files"},
    ),
    Relation("fits", "One row for each series and model", FIT_COLUMNS, source="store.fits"),
    Relation(
        "curves",
        "One row for each point of a fitted curve",
        f"{FIT_IDENTITY} {CURVE_COLUMNS}",
        source="store.curves c JOIN store.fits USING (fit_key)",
        computed={"x_name": "c.x_name", "y_name": "c.y_name"},
    ),
    Relation(
        "residuals",
        "One row for each fit and each measurement that it looked at",
        f"{FIT_IDENTITY} {RESIDUAL_COLUMNS}",
        source="store.points JOIN store.fits f USING (fit_key) JOIN store.files USING (file_key)",
        computed={
            "study": "f.study",
            "residual": "observed - fitted",
            "fit_residual": "coalesce(fit_residual, observed - fitted)",
        },
    ),
    Relation(
        "provenance",
        "One row for each fit and each measurement that it looked at, with the file's hash and the study",
        "fit_id path line used sha256 study_sha256 definition",
        source="store.points JOIN store.fits f USING (fit_key) JOIN store.files USING (file_key)"
        " JOIN study_history h ON h.study = f.study AND h.valid_to IS NULL",
        computed={"sha256": "accepted_sha256", "study_sha256": "f.study_sha256"},
    ),
    Relation(
        "coefficient_changes",
        "One row for each time that a published value moved or was withdrawn",
        f"{FIT_IDENTITY} name unit changed_at cause old_value old_ci_low old_ci_high new_value left_interval"
        " in_force",
        source="coefficient_history earlier LEFT JOIN coefficient_history later"
        " ON (later.fit_id, later.name, later.valid_from) = (earlier.fit_id, earlier.name, earlier.valid_to)"
        " WHERE earlier.valid_to IS NOT NULL AND later.value IS DISTINCT FROM earlier.value",
        computed={
            **{name: f"earlier.{name}" for name in (*FIT_IDENTITY.split(), "name", "unit")},
            **{f"old_{name}": f"earlier.{name}" for name in ("value", "ci_low", "ci_high")},
            "changed_at": "earlier.valid_to",
            "cause": "earlier.end_cause",
            "new_value": "later.value",
            "left_interval": "coalesce(later.unit IS NOT DISTINCT FROM earlier.unit"
            " AND (later.value < earlier.ci_low OR later.value > earlier.ci_high), false)",
            "in_force": "later.value IS NOT NULL AND later.valid_to IS NULL",
        },
    ),
]

_AS_OF = [
    "CREATE OR REPLACE MACRO coefficients_as_of(moment) AS TABLE"
    f" SELECT {', '.join(COEFFICIENT_COLUMNS.split())} FROM coefficient_history"
    " WHERE valid_from <= CAST(moment AS TIMESTAMP)"
    " AND (valid_to IS NULL OR valid_to > CAST(moment AS TIMESTAMP))",
    "COMMENT ON MACRO TABLE coefficients_as_of IS 'The coefficients that were in force at a moment (UTC)'",
]


def create_tables(connection: Connection) -> None:
    execute_all(connection, ["CREATE SCHEMA store", *(s for table in TABLES for s in table.statements())])


def create_views(connection: Connection) -> None:
    """Views hold no data, so each release of the software simply makes its own."""
    execute_all(connection, [*(s for view in VIEWS for s in view.statements()), *_AS_OF])
