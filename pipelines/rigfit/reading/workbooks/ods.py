"""OpenDocument spreadsheets. They are streamed, since a few bytes can repeat a cell a billion times."""

import re
import zipfile
from datetime import datetime
from xml.etree.ElementTree import Element, iterparse

from rigfit.reading.limits import MAX_UNPACKED_BYTES, Unreadable
from rigfit.reading.workbooks.values import (
    Budget,
    as_line,
    duration_text,
    moment_text,
    number_text,
    percent_text,
)

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office", "text")
)
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")

Rows = list[tuple[int, list[str]]]
"""How often each row is repeated, and its cells."""


def read_ods(archive: zipfile.ZipFile) -> list[tuple[str, str]]:
    sheets, budget = [], Budget()
    rows: Rows = []
    characters = 0
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                repeats = max(int(element.get(f"{_TABLE}number-rows-repeated", 1)), 1)
                rows.append((repeats, cells := _cells(element)))
                characters += repeats * sum(len(cell) + 1 for cell in cells)
                if characters > MAX_UNPACKED_BYTES // 4:
                    raise Unreadable("too_large", "The workbook holds too much text. Export it as CSV.")
                element.clear()
            elif element.tag == f"{_TABLE}table":
                name = element.get(f"{_TABLE}name", "")
                sheets.append((name, _sheet_text(name, rows, budget)))
                rows = []
                element.clear()
    return sheets


def _sheet_text(name: str, rows: Rows, budget: Budget) -> str:
    while rows and not rows[-1][1]:
        rows.pop()
    width = max((len(cells) for _, cells in rows), default=0)
    budget.spend(name, sum(repeats for repeats, _ in rows), width)
    return "".join(as_line(cells + [""] * (width - len(cells))) * repeats for repeats, cells in rows)


def _cells(row: Element) -> list[str]:
    cells: list[str] = []
    position = 0
    for cell in row:
        repeats = max(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), 1)
        if text := _text(cell):
            Budget().spend("", 1, position + repeats)
            cells += [""] * (position - len(cells)) + [text] * repeats
        position += repeats
    return cells


def _text(cell: Element) -> str:
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "currency":
            return number_text(float(cell.attrib[f"{_OFFICE}value"]))
        case "percentage":
            return percent_text(float(cell.attrib[f"{_OFFICE}value"]))
        case "date":
            return moment_text(datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"]))
        case "boolean":
            return cell.attrib[f"{_OFFICE}boolean-value"]
        case "time" if found := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"]):
            days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
            return duration_text(((days * 24 + hours) * 60 + minutes) * 60 + seconds)
    for space in (*cell.iter(f"{_TEXT}s"), *cell.iter(f"{_TEXT}line-break")):
        space.text = " "
    return " ".join("".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p"))
