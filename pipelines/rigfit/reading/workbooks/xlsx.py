"""Excel workbooks, through fastexcel. The XML gives what that hides: extent, errors and percent."""

import re
import zipfile
from collections import defaultdict
from datetime import datetime
from itertools import islice
from xml.etree import ElementTree

import fastexcel
import polars as pl

from rigfit.reading.limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES, MIB, Unreadable
from rigfit.reading.workbooks.values import Budget, duration_text, is_percent_format, percent_text

_MAX_ROWS = 1_048_576
_MAX_ROW_BYTES = 16 * MIB
_BUILT_IN_PERCENT = {"9", "10"}
_FILLED_CELL = re.compile(
    rb"<(?:\w{1,20}:)?c(\s[^<>]{0,300}+)?(?<!/)>(?:<(?:\w{1,20}:)?f\b[^<>]*+>[^<]*+(?:</[\w:]+>)?)?(?:<(?:\w{1,20}:)?v>([^<]{0,40}))?"
)
_ROW = re.compile(rb"<(?:\w{1,20}:)?row\b([^<>]{0,300})")
_PLACE = re.compile(rb"""\br=["']([A-Za-z]{0,8})(\d{1,10})["']""")
_STYLE = re.compile(rb"""\bs=["'](\d+)["']""")
_SECONDS_FROM_ZERO = r"^(?:1899|1900|1904-01)-"

Overrides = dict[int, dict[int, str]]
"""Text for some cells, by column and row from 0."""


def read_xlsx(data: bytes, archive: zipfile.ZipFile) -> list[tuple[str, str]]:
    percent, budget = _percent_styles(archive), Budget()
    overrides = {
        name: _survey(name, archive.read(path), percent, budget) for name, path in _sheet_paths(archive)
    }
    book = fastexcel.read_excel(data)
    return [(name, _sheet_text(book, name, own)) for name, own in overrides.items()]


def _sheet_paths(archive: zipfile.ZipFile) -> list[tuple[str, str]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {
        link.get("Id"): link.attrib["Target"] for link in links if link.attrib["Type"].endswith("/worksheet")
    }
    paths = []
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        if target := targets.pop(link, None):
            paths.append((sheet.attrib["name"], target[1:] if target.startswith("/") else f"xl/{target}"))
    if len({path for _, path in paths}) < len(paths):
        raise ValueError("two sheets share their cells")
    return paths


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = _BUILT_IN_PERCENT | {
        each.get("numFmtId") for each in formats if is_percent_format(each.get("formatCode", ""))
    }
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(index).encode() for index, style in used if style.get("numFmtId") in codes}


def _survey(name: str, xml: bytes, percent: set[bytes], budget: Budget) -> Overrides:
    """Checks the sheet's extent before fastexcel sets memory aside for all of it."""
    oversized = Unreadable("too_large", f"Sheet {name} has too many rows or cells. Export it as CSV.")
    if xml.count(b"</c>") > MAX_SHEET_CELLS:
        raise oversized
    overrides: Overrides = defaultdict(dict)
    rows = columns = row = 0
    starts = [*islice(_ROW.finditer(xml), _MAX_ROWS + 1)]
    for start, end in zip(starts, [*(each.start() for each in starts[1:]), len(xml)], strict=False):
        if len(starts) > _MAX_ROWS or end - start.end() > _MAX_ROW_BYTES:
            raise oversized
        row = int(place[2]) if (place := _PLACE.search(start[1])) else row + 1
        column = 0
        for attributes, value in _FILLED_CELL.findall(xml, start.end(), end):
            column += 1
            if place := _PLACE.search(attributes):
                column, row = _column_number(place[1]), int(place[2])
            rows, columns = max(rows, row), max(columns, column)
            if b't="e"' in attributes:
                overrides[column - 1][row - 1] = value.decode() or "#N/A"
            elif percent and value and _is_percent(attributes, percent):
                overrides[column - 1][row - 1] = percent_text(float(value))
    budget.spend(name, rows, columns)
    return overrides


def _is_percent(attributes: bytes, percent: set[bytes]) -> bool:
    style = _STYLE.search(attributes)
    return style is not None and style[1] in percent and (b"t=" not in attributes or b't="n"' in attributes)


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number


def _sheet_text(book: fastexcel.ExcelReader, name: str, overrides: Overrides) -> str:
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    texts = sheet.to_polars()
    if texts.is_empty():
        return ""
    if texts.estimated_size() > MAX_UNPACKED_BYTES:
        raise Unreadable("too_large", f"Sheet {name} holds too much text. Export it as CSV.")
    numbers = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_polars()
    first = sheet.selected_columns[0].absolute_index
    columns = [pl.Series([None] * texts.height, dtype=pl.String)] * first
    for position, (text, number) in enumerate(zip(texts, numbers, strict=True), first):
        cells = _cells(text, number)
        if own := overrides.get(position):
            cells = cells.scatter(list(own), list(own.values()))
        columns.append(cells)
    frame = pl.DataFrame({str(position): cells for position, cells in enumerate(columns)})
    return frame.write_csv(separator="\t", include_header=False)


def _cells(text: pl.Series, number: pl.Series) -> pl.Series:
    # As text, fastexcel rounds a number to nine decimals.
    rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
    cells = number.cast(pl.String).zip_with(rounded, text)
    cells = cells.str.replace_all(r"[\t\r\n\x00]+", " ").replace("", None)
    durations = (
        cells.filter(cells.str.contains(_SECONDS_FROM_ZERO + r"[\d-]+ \d\d:\d\d:[\d.]+$")).unique().to_list()
    )
    if durations:
        cells = cells.replace({moment: _duration(datetime.fromisoformat(moment)) for moment in durations})
    return cells.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1")


def _duration(moment: datetime) -> str:
    """Excel keeps a time as a moment after its day zero, and counts a 29 February 1900."""
    zero = (
        datetime(1904, 1, 1)
        if moment.year == 1904
        else datetime(1899, 12, 31 - (moment >= datetime(1900, 3, 1)))
    )
    return duration_text((moment - zero).total_seconds())
