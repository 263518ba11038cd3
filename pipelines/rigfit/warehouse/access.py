"""Opening the published warehouse, read-only."""

from pathlib import Path

import duckdb

from rigfit.problems import RigfitError
from rigfit.warehouse.migrations import check_format
from rigfit.warehouse.sql import Connection, quote_text


def attach(path: Path, options: str) -> Connection:
    """The file as the database `lab` of a new connection.

    `duckdb.connect(path)` would return the old data for as long as the process has any other connection.
    """
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    try:
        connection.execute(f"ATTACH {quote_text(str(path))} AS lab (TYPE duckdb, {options}); USE lab")
        connection.execute("SET enable_progress_bar = false")
    except duckdb.Error:
        connection.close()
        raise
    return connection


def open_published(database: Path) -> Connection:
    if not database.exists():
        raise RigfitError(f"There is no {database} yet. `rigfit run` makes it.")
    try:
        connection = attach(database, "READ_ONLY")
    except duckdb.Error as error:
        stray_log = database.with_name(database.name + ".wal").exists()
        hint = " A program has opened it for writing: close that, then `rigfit run`." if stray_log else ""
        raise RigfitError(f"{database} cannot be opened. {error}{hint}") from error
    try:
        check_format(connection)
    except RigfitError:
        connection.close()
        raise
    return connection
