"""Query results as files that open properly in a spreadsheet, where users' text stays text."""

import csv
import json
import math
import re
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any

from rigfit.durable import replacing
from rigfit.problems import RigfitError
from rigfit.warehouse.naming import Names
from rigfit.warehouse.sql import Connection

SHEET_ROWS, SHEET_COLUMNS, CELL_CHARACTERS = 1_048_576, 16_384, 32_767
_BATCH_ROWS = 10_000
_WIDEST_COLUMN = 50
_FORMULA_START = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
# Where the list separator is a semicolon, a spreadsheet starts a new cell there, even inside quotes.
_FORMULA_INSIDE = re.compile(r"(?<=[;\t\r\n])(?= *\"*=|\"*[+\-@])")
_PLAIN_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?")


def headers(result: Connection) -> list[str]:
    return [column[0] for column in result.description]


def distinct(names: list[str]) -> list[str]:
    """For formats that hold a name once, since a join may repeat one."""
    taken = Names()
    return [taken.claim(name, "1") for name in names]


def rows(result: Connection) -> Iterator[tuple[Any, ...]]:
    while batch := result.fetchmany(_BATCH_ROWS):
        yield from batch


def flattened(value: Any) -> Any:
    """The value as one cell: a list joined, a map as JSON."""
    match value:
        case list() | tuple():
            return ", ".join("" if item is None else str(flattened(item)) for item in value)
        case dict():
            return json.dumps({str(k): v for k, v in value.items()}, ensure_ascii=False, default=str)
    return value


def _inert(value: Any) -> Any:
    value = flattened(value)
    return _inert_text(value) if isinstance(value, str) else value


@lru_cache(maxsize=1024)
def _inert_text(text: str) -> str:
    """An apostrophe leads text that a spreadsheet would run."""
    if _PLAIN_NUMBER.fullmatch(text):
        return text
    text = _FORMULA_INSIDE.sub("'", text)
    return f"'{text}" if _FORMULA_START.match(text) else text


def write_csv(result: Connection, path: Path) -> None:
    """Writes the rows of the query just executed. Without the byte-order mark, Excel garbles UTF-8."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, headers(result)))
        writer.writerows(
            [value if value is None or type(value) is float else _inert(value) for value in row]
            for row in rows(result)
        )


def write_xlsx(result: Connection, path: Path) -> None:
    """One sheet of typed cells. Text is stored as text, so it needs no apostrophe."""
    import xlsxwriter

    names = headers(result)
    options = {"constant_memory": True, "remove_timezone": True}
    with replacing(path) as draft, draft.open("wb") as file, xlsxwriter.Workbook(file, options) as book:
        sheet = book.add_worksheet("result")
        bold = book.add_format({"bold": True})
        dates = {
            datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
            date: book.add_format({"num_format": "yyyy-mm-dd"}),
        }
        widths = [len(name) + 2 for name in names]
        for column, name in enumerate(names):
            _write_text(sheet, 0, column, name, bold)
        line = 0
        for line, row in enumerate(rows(result), 1):
            if line >= SHEET_ROWS or len(row) > SHEET_COLUMNS:
                raise RigfitError(f"A sheet holds {SHEET_ROWS:,} rows at most. Write parquet or csv instead.")
            for column, value in enumerate(row):
                widths[column] = max(widths[column], _write_cell(sheet, line, column, value, dates))
        for column, width in enumerate(widths):
            sheet.set_column(column, column, min(width, _WIDEST_COLUMN) + 2)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, line, len(names) - 1)


def _write_cell(sheet: Any, line: int, column: int, value: Any, dates: dict[type[date], Any]) -> int:
    """Returns the width that the cell needs."""
    match value := flattened(value):
        case None:
            return 0
        case bool():
            sheet.write_boolean(line, column, value)
            return 5
        # A cell keeps 15 digits, so a longer whole number goes in as text.
        case int() if abs(value) < 10**15:
            sheet.write_number(line, column, value)
            return len(str(value))
        case float() | Decimal() if math.isfinite(value):
            sheet.write_number(line, column, float(value))
            return 11
        case date():
            sheet.write_datetime(line, column, value, dates[type(value)])
            return 19
    _write_text(sheet, line, column, str(value))
    return len(str(value))


def _write_text(sheet: Any, line: int, column: int, text: str, *style: Any) -> None:
    if len(text) > CELL_CHARACTERS:
        raise RigfitError(
            f"A cell holds {CELL_CHARACTERS:,} characters at most. Write parquet or csv instead."
        )
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take it for its own markup, unless it comes in pieces.
        sheet.write_rich_string(line, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(line, column, text, *style)
