"""The schedule's dated coefficient tables."""

from datetime import datetime
from pathlib import Path
from typing import Any

from rigfit.warehouse.history import utc_now
from rigfit.warehouse.spreadsheet import write_csv
from rigfit.warehouse.sql import Connection
from rigfit.warehouse.standing import records

_STAMP = "%Y-%m-%d_%H%M%S"
_MOVED = (
    "SELECT * EXCLUDE (in_force) FROM coefficient_changes WHERE changed_at >= ?"
    " ORDER BY study, series, model, name, changed_at"
)


def write_snapshot(connection: Connection, folder: Path) -> tuple[Path, list[dict[str, Any]]]:
    """Writes the table, stamped in UTC, and beside it what moved since the one before. Returns both."""
    stamp, since = utc_now().strftime(_STAMP), _last_snapshot(folder)
    table = folder / f"coefficients_{stamp}.csv"
    write_csv(connection.execute(_MOVED, [since]), folder / f"moved_{stamp}.csv")
    write_csv(connection.execute("FROM coefficients ORDER BY study, series, model, name"), table)
    return table, records(connection, _MOVED, since)


def _last_snapshot(folder: Path) -> datetime:
    stamps = [path.stem.partition("_")[2] for path in folder.glob("coefficients_????-??-??_??????.csv")]
    return datetime.strptime(max(stamps), _STAMP) if stamps else datetime.min
