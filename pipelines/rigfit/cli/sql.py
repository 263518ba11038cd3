"""`rigfit sql`."""

import csv
import json
import math
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from typing import Any

from rigfit.cli.terminal import print_table, say, visible
from rigfit.durable import replacing
from rigfit.problems import RigfitError
from rigfit.warehouse.queries import typed_query, write_parquet
from rigfit.warehouse.spreadsheet import flattened, headers, rows, write_csv, write_xlsx
from rigfit.warehouse.sql import Connection
from rigfit.workspace import Workspace

_BY_EXTENSION = {".csv": "csv", ".json": "json", ".xlsx": "xlsx", ".parquet": "parquet", ".txt": "table"}


def sql_command(workspace: Workspace, query: str, output_format: str | None, output: Path | None) -> None:
    chosen = _chosen_format(output_format, output)
    if output and output.resolve() == workspace.database.resolve():
        raise RigfitError(f"{output} is the warehouse itself. Name another file.")
    with typed_query(workspace.database, query) as result:
        if output is None:
            _PRINTERS[chosen](result)
        elif chosen in _WRITERS:
            _WRITERS[chosen](result, output)
        else:
            with replacing(output) as draft, draft.open("w", encoding="utf-8") as file, redirect_stdout(file):
                _PRINTERS[chosen](result)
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
    names = _distinct(headers(result))
    print("[", end="")
    for index, row in enumerate(rows(result)):
        record = json.dumps(dict(zip(names, map(_as_json, row), strict=True)), ensure_ascii=False)
        print(",\n" if index else "\n", _json_escaped(record), sep="", end="")
    print("\n]")


def _json_escaped(text: str) -> str:
    """`json` leaves the control characters above ASCII as they are."""
    return text if visible(text) == text else json.dumps(json.loads(text))


def _distinct(names: list[str]) -> list[str]:
    """An object holds a name once, and a join may repeat one."""
    found: list[str] = []
    for name in names:
        candidates = (f"{name}_{count}" if count else name for count in range(len(names) + 1))
        found.append(next(c for c in candidates if c not in found and (c == name or c not in names)))
    return found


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
_WRITERS: dict[str, Callable[[Connection, Path], None]] = {
    "csv": write_csv,
    "xlsx": write_xlsx,
    "parquet": write_parquet,
}
