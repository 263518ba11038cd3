"""What the warehouse knows of each file in `raw/`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

import polars as pl

from rigfit.problems import Problem
from rigfit.warehouse.staging import Staging
from rigfit.warehouse.standing import STUDY_FAULT


@dataclass(slots=True)
class FileRecord:
    """A row of `store.files`. The `accepted_` fields describe the version whose rows are in force."""

    file_key: int
    path: str
    sha256: str | None = None
    size: int | None = None
    settings: str | None = None
    basis: str | None = None
    software: str | None = None
    study: str | None = None
    status: Literal["accepted", "rejected", "duplicate"] = "rejected"
    encoding: str | None = None
    duplicate_of: str | None = None
    row_count: int = 0
    accepted_sha256: str | None = None
    accepted_study: str | None = None
    accepted_settings: str | None = None
    accepted_columns: list[str] | None = None

    def clear_accepted(self) -> None:
        self.accepted_sha256 = self.accepted_study = self.accepted_settings = self.accepted_columns = None
        self.row_count = 0


_COLUMNS = [field.name for field in fields(FileRecord)]
_TYPES: dict[str, Any] = {
    "file_key": pl.Int32,
    "size": pl.Int64,
    "row_count": pl.Int64,
    "accepted_columns": pl.List(pl.String),
}


def _paths(paths: Iterable[str]) -> pl.DataFrame:
    return pl.DataFrame({"path": list(paths)}, schema={"path": pl.String})


def load_records(staging: Staging) -> dict[str, FileRecord]:
    rows = staging.execute(f"SELECT {', '.join(_COLUMNS)} FROM store.files")
    return {row[1]: FileRecord(*row) for row in rows}


def save_records(staging: Staging, records: Sequence[FileRecord], removed: Collection[str] = ()) -> None:
    paths = _paths([*removed, *(record.path for record in records)])
    staging.execute("DELETE FROM store.files WHERE path IN (FROM paths)", paths=paths)
    columns = {name: [getattr(record, name) for record in records] for name in _COLUMNS}
    schema = {name: _TYPES.get(name, pl.String) for name in _COLUMNS}
    staging.insert("store.files", pl.DataFrame(columns, schema=schema))


def save_problems(staging: Staging, problems: Mapping[str, Sequence[Problem]]) -> None:
    """Replaces the problems of these paths."""
    staging.execute("DELETE FROM problems WHERE path IN (FROM paths)", paths=_paths(problems))
    rows = [
        (path, found.line, found.column, found.severity, found.code, found.message)
        for path, listed in problems.items()
        for found in listed
    ]
    names = ("path", "line", "column_name", "severity", "code", "message")
    schema = {name: pl.Int32 if name == "line" else pl.String for name in names}
    staging.insert("problems", pl.DataFrame(rows, schema=schema, orient="row"))


def save_study_faults(staging: Staging, problems: Mapping[str, Sequence[Problem]]) -> bool:
    """Replaces the problems of all study files, and says whether they differ from before."""
    query = "FROM problems WHERE code = ? ORDER BY ALL"
    before = staging.execute(query, [STUDY_FAULT])
    if not before and not problems:
        return False
    staging.execute("DELETE FROM problems WHERE code = ?", [STUDY_FAULT])
    save_problems(staging, problems)
    return staging.execute(query, [STUDY_FAULT]) != before


def load_archives(staging: Staging) -> dict[str, str]:
    """The archive of each version that was ever accepted, by its hash."""
    return dict(staging.execute("SELECT sha256, archive FROM file_history"))
