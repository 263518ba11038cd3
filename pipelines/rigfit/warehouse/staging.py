"""The copy of the warehouse that a run builds aside."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import duckdb
import polars as pl

from rigfit.warehouse.access import attach
from rigfit.warehouse.migrations import FormatError, initialise, migrate
from rigfit.warehouse.swap import hand_over
from rigfit.workspace import Workspace

STORAGE_ERRORS = (duckdb.OperationalError, duckdb.FatalException)
"""What DuckDB raises when disk or memory give out."""

# The default storage format opens in no DuckDB before 2.0.
_STORAGE = "STORAGE_VERSION 'v1.4.0'"
# Beyond the limit DuckDB writes to the disk, so a run's memory does not follow the archive's size.
# With several threads, the checkpoint writes the new rows a second time, which swells the file.
_LIMITS = "SET memory_limit = '256MB'; SET threads = 1; SET write_buffer_row_group_count = 1"
_INSERT_ROWS = 500_000


class _Loan:
    """A frame's rows for one statement. DuckDB holds on to what it was given until the transaction ends."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._table = frame.to_arrow()

    def __arrow_c_schema__(self) -> object:
        return self._table.schema.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._table.__arrow_c_stream__(requested_schema)

    def end(self) -> None:
        del self._table


class Staging:
    """One transaction on a private copy. The caller holds the workspace's lock."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._folder = workspace.state / "staging"
        self._path = self._folder / "lab.duckdb"
        shutil.rmtree(self._folder, ignore_errors=True)
        self._folder.mkdir(parents=True)
        base = next((path for path in (workspace.waiting, workspace.database) if path.is_file()), None)
        try:
            if base:
                # Bytes only: this takes no lock, and leaves any stray log behind.
                shutil.copyfile(base, self._path)
            self.connection = attach(self._path, _STORAGE)
        except (duckdb.Error, OSError) as error:
            shutil.rmtree(self._folder, ignore_errors=True)
            if not base or isinstance(error, OSError):
                raise
            raise FormatError(
                f"{base} cannot be opened, and was left as it is. Restore it from a backup, or upgrade Rigfit"
                f" if a newer one wrote it. DuckDB says: {error}"
            ) from error
        try:
            self.execute("SET temp_directory = ?", [str(self._folder / "spill")])
            self.execute(_LIMITS)
            self.execute("BEGIN")
            (migrate if base else initialise)(self.connection)
        except BaseException:
            self.discard()
            raise

    def execute(self, statement: str, parameters: Sequence[Any] = (), **frames: pl.DataFrame) -> list[Any]:
        """Runs a statement in which each frame is a table by its keyword, and returns the rows."""
        with self._as_tables(frames):
            return self.connection.execute(statement, parameters).fetchall()

    def select(self, query: str, parameters: Sequence[Any] = (), **frames: pl.DataFrame) -> pl.DataFrame:
        with self._as_tables(frames):
            table = self.connection.sql(query, params=parameters).to_arrow_table()
        # Column by column, so that a large result is never in memory twice.
        columns = []
        while table.num_columns:
            columns.append(pl.Series(table.column_names[0], table.column(0)).rechunk())
            table = table.remove_column(0)
        return pl.DataFrame(columns)

    @contextmanager
    def _as_tables(self, frames: dict[str, pl.DataFrame]) -> Iterator[None]:
        loans = {name: _Loan(frame) for name, frame in frames.items()}
        for name, loan in loans.items():
            self.connection.register(name, loan)
        # After an error the whole copy is discarded, so there is nothing to undo.
        yield
        for name, loan in loans.items():
            self.connection.unregister(name)
            loan.end()

    def insert(self, table: str, frame: pl.DataFrame) -> None:
        for part in frame.iter_slices(_INSERT_ROWS):
            self.execute(f"INSERT INTO {table} BY NAME FROM new_rows", new_rows=part)

    def finish(self) -> None:
        """Closes the copy, whole and with no log, and leaves it waiting for the swap."""
        self.execute("COMMIT")
        self.execute("CHECKPOINT lab")
        self.connection.close()
        hand_over(self._path, self._workspace)

    def discard(self) -> None:
        self.connection.close()
        shutil.rmtree(self._folder, ignore_errors=True)
