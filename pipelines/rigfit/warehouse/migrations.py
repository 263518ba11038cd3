"""The warehouse's format version, and the way from each older one to it."""

from collections.abc import Callable

import duckdb

from rigfit.problems import RigfitError
from rigfit.warehouse.schema import create_tables
from rigfit.warehouse.sql import Connection

MIGRATIONS: list[Callable[[Connection], None]] = []
"""Item i takes a warehouse from format i + 1 to the next. It runs on the copy that a run builds aside."""

FORMAT_VERSION = len(MIGRATIONS) + 1


class FormatError(RigfitError):
    """The file is no warehouse that this release can open."""


def check_format(connection: Connection) -> int:
    """The format of the open warehouse, if this release knows it."""
    try:
        [(version,)] = connection.execute("SELECT format_version FROM warehouse_format").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException, ValueError) as error:
        raise FormatError(
            "warehouse/lab.duckdb is no Rigfit warehouse. It was left as it is; move it away to start anew."
        ) from error
    if version > FORMAT_VERSION:
        raise FormatError(
            f"warehouse/lab.duckdb has format {version}, from a newer Rigfit; this one knows formats up to"
            f" {FORMAT_VERSION}. It was left as it is. Upgrade Rigfit."
        )
    return int(version)


def initialise(connection: Connection) -> None:
    create_tables(connection)
    connection.execute("INSERT INTO warehouse_format VALUES (?)", [FORMAT_VERSION])


def migrate(connection: Connection) -> None:
    version = check_format(connection)
    for step in MIGRATIONS[version - 1 :]:
        step(connection)
    if version != FORMAT_VERSION:
        connection.execute("UPDATE warehouse_format SET format_version = ?", [FORMAT_VERSION])
