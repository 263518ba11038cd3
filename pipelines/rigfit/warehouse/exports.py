"""Tables written out for spreadsheets."""

from collections.abc import Collection
from pathlib import Path

from rigfit.warehouse.sql import Connection


def export_coefficients(connection: Connection, folder: Path, studies: Collection[str] | None) -> None:
    """Brings the CSV of each of these studies up to date; of every study for None."""
