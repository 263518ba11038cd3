"""Rows that give the columns' units."""

import re

from rigfit.reading.cells import MISSING, TEXT
from rigfit.reading.headings import Heading, bare_unit, is_written_unit, split_heading
from rigfit.reading.rows import Row
from rigfit.studies.unit_spelling import same_unit

UNIT_LABEL = re.compile(r"(?:^|[^a-z])(?:units?|einheit|unité|jednostk)|^ед(?:\.|иниц)", re.IGNORECASE)
_CAPITALISED = re.compile(r"[A-ZА-Я][a-zа-я]{2}")
_SYMBOLS_OF_QUANTITIES = frozenset("tTSHGMLkdnfav")
_NAMES_AS_WELL = frozenset(
    {"cycle", "cycles", "count", "strain", "ratio", "fraction", "day", "year", "циклы"}
)


def is_unit_row(row: Row, values: list[int]) -> bool:
    """Whether the cells above the values are mostly units."""
    if row.has_values and any(row.cells[position] != "1" for position in row.values):
        return False
    if any(
        kind == MISSING and len(cell) > 1 and cell[0] not in "-–—"
        for kind, cell in zip(row.kinds, row.cells, strict=True)
    ):
        return False
    cells = [cell for position in values if (cell := row.cell(position))]
    units = [cell for cell in cells if (cell[0] in "[(" and cell[-1] in "])") or is_written_unit(cell)]
    # A lone word such as `Second` or `Bar A` is a caption.
    is_caption = len(row.cells) == 1 < len(values) and (row.fields == 1 or _CAPITALISED.match(row.cells[0]))
    if not units or is_caption:
        return False
    if row.lead < values[0] and row.kinds[row.lead] == TEXT and not UNIT_LABEL.search(row.cells[row.lead]):
        label = row.cells[row.lead]
        if not is_written_unit(label) or label in _SYMBOLS_OF_QUANTITIES or label.lower() in _NAMES_AS_WELL:
            return all(cell[0] in "[(" for cell in [label, *units])
    if all(cell in "-–—1" for cell in units):
        return row.kinds[row.lead] == MISSING and len(units) == len(cells) == len(values)
    telling = [unit for unit in units if len(unit) > 1 and unit.lower() not in _NAMES_AS_WELL]
    if len(units) == len(cells):
        letters = all(len(unit) == 1 and unit not in _SYMBOLS_OF_QUANTITIES for unit in units)
        return bool(telling) or letters or len(cells) < len(values) or row.lead == values[0] > 0
    others = [cell for cell in cells if cell not in units]
    if any(split_heading(cell)[1] for cell in others):
        return False
    # Loggers put short codes, such as `TS` for a time stamp, among the units.
    words = sum(len(cell) > 3 for cell in others)
    return bool(telling) and (words < len(units) or (words == len(units) and not telling[0].isalpha()))


def under_names(units: Row, names: Row) -> Row | None:
    """Between spaces, a row with units for only some columns, if each stands under just one name."""
    cells = [""] * len(names.cells)
    spans = _spans(names)
    for unit, (start, end) in zip(units.cells, _spans(units), strict=True):
        over = [position for position, span in enumerate(spans) if span[0] < end and start < span[1]]
        if len(over) != 1 or cells[over[0]]:
            return None
        cells[over[0]] = unit
    # Words parted by single spaces line up by chance.
    return units.with_cells(cells) if "  " in units.text and "\t" not in units.text + names.text else None


def _spans(row: Row) -> list[tuple[int, int]]:
    spans, end = [], 0
    for cell in row.cells:
        start = row.text.find(cell, end)
        spans.append((start, end := start + len(cell)))
    return spans


def with_units(headings: list[Heading], units: Row) -> list[Heading]:
    result = []
    for position, heading in enumerate(headings):
        unit = bare_unit(units.cell(position))
        if unit is None or (position == units.lead and UNIT_LABEL.search(unit)):
            result.append(heading)
        elif heading.unit is None or heading.unit == unit:
            result.append(heading._replace(unit=unit))
        elif heading.header[-1] in "])" or "," in heading.header:
            # Two units for one column must not pass for either, unless the second says nothing.
            same = unit == "-" or not is_written_unit(unit) or same_unit(unit, heading.unit)
            result.append(heading if same else heading._replace(unit=f"{heading.unit} or {unit}"))
        else:
            result.append(
                heading._replace(
                    name=heading.name if same_unit(unit, heading.unit) else heading.header, unit=unit
                )
            )
    return result
