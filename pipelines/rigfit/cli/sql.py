"""`rigfit sql`."""

import csv
import json
import math
import sys
from contextlib import redirect_stdout
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from typing import Any

from rigfit.cli.terminal import print_table, say, visible
from rigfit.durable import replacing
from rigfit.problems import RigfitError
from rigfit.warehouse.queries import opened_for, write_parquet
from rigfit.warehouse.spreadsheet import distinct, flattened, headers, rows, write_csv, write_xlsx
from rigfit.warehouse.sql import Connection
from rigfit.workspace import Workspace

_BY_EXTENSION = {".csv": "csv", ".json": "json", ".xlsx": "xlsx", ".parquet": "parquet", ".txt": "table"}


def sql_command(workspace: Workspace, query: str, output_format: str | None, output: Path | None) -> None:
    chosen = _chosen_format(output_format, output)
    if output and output.resolve() == workspace.database.resolve():
        raise RigfitError(f"{output} is the warehouse itself. Name another file.")
    with opened_for(workspace.database, query) as connection:
        if output is None:
            _PRINTERS[chosen](connection.execute(query))
        elif chosen == "parquet":
            write_parquet(connection, query, output)
        elif chosen in _FOR_SPREADSHEETS:
            _FOR_SPREADSHEETS[chosen](connection.execute(query), output)
        else:
            with replacing(output) as draft, draft.open("w", encoding="utf-8") as file, redirect_stdout(file):
                _PRINTERS[chosen](connection.execute(query))
    if output:
        say(f"Wrote {output}", error=True)


def _chosen_format(asked: str | None, output: Path | None) -> str:
    if output is None:
        if asked and asked not in _PRINTERS:
            raise RigfitError(f"{asked} needs a file: add --output result.{asked}")
        return asked or "table"
    if output.is_dir():
        raise RigfitError(f"{output} is a folder. Name a file, such as {output / 'result.csv'}.")
    if chosen := asked or _BY_EXTENSION.get(output.suffix.lower()):
        return chosen
    raise RigfitError(f"Add --format, or end the name {output.name} with one of {', '.join(_BY_EXTENSION)}.")


def _print_table(result: Connection) -> None:
    print_table(headers(result), rows(result))


def _print_csv(result: Connection) -> None:
    """For programs, so values go as they are, unless a terminal would obey them."""
    shown = visible if sys.stdout.isatty() else str
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(shown, headers(result)))
    for row in rows(result):
        writer.writerow(None if value is None else shown(str(flattened(value))) for value in row)


def _print_json(result: Connection) -> None:
    names = distinct(headers(result))
    print("[", end="")
    for index, row in enumerate(rows(result)):
        record = json.dumps(dict(zip(names, map(_as_json, row), strict=True)), ensure_ascii=False)
        print(",\n" if index else "\n", _json_escaped(record), sep="", end="")
    print("\n]")


def _json_escaped(text: str) -> str:
    """`json` leaves the control characters above ASCII as they are."""
    return text if visible(text) == text else json.dumps(json.loads(text))


def _as_json(value: Any) -> Any:
    match value:
        case None | bool() | int() | str():
            return value
        case float() | Decimal():
            return float(value) if math.isfinite(value) else None
        case list() | tuple():
            return [_as_json(item) for item in value]
        case dict():
            return {str(key): _as_json(item) for key, item in value.items()}
        case date() | time():
            return value.isoformat()
    return str(value)


_PRINTERS = {"table": _print_table, "csv": _print_csv, "json": _print_json}
_FOR_SPREADSHEETS = {"csv": write_csv, "xlsx": write_xlsx}
