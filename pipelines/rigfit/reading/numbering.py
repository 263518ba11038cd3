"""Numbers that count a table's columns or blocks, and so are no readings."""

import re
from typing import Literal

from rigfit.reading.cells import NUMBER, TEXT
from rigfit.reading.headers import Header
from rigfit.reading.headings import heading_of
from rigfit.reading.numbers import parse_written
from rigfit.reading.rows import Row
from rigfit.reading.unit_rows import is_unit_row

CONTINUED = re.compile(r"continued|continuation|продолжение|окончание|fortsetzung|\bsuite\b", re.IGNORECASE)
_STUB_LETTERS = frozenset("ABАБВ")
_LISTED = re.compile(
    r"[#%!/\s\"]*([^\W\d]{0,12})[ _#]*(\d{1,3})\"?(?:\s*[:.)=,;-]|\t)\s*\"?([^\W\d][^\t;\"]{0,80})[\s;\"]*"
)
_LONGEST_LIST_BYTES = 16_384
_LARGEST_STEP = 10


def counts_columns(row: Row) -> bool:
    """Like the `1 2 3` under the headings of a printed table, where letters may mark the label columns."""
    cells = row.cells[row.lead :]
    while cells and cells[0] in _STUB_LETTERS:
        cells = cells[1:]
    return len(cells) > 1 and all(cell.strip("()") == str(number) for number, cell in enumerate(cells, 1))


def column_numbers(row: Row, following: list[Row]) -> Literal["sure", "likely"] | None:
    """Whether a row that counts the columns is no reading, judged by the rows below it."""
    # A row that holds only a label may come first.
    below = following[-1] if following[0].filled == 1 else following[0]
    if not below.has_values or below.lead < row.lead or len(below.cells) > len(row.cells):
        return None
    leads = "".join(other.kind(row.lead) for other in following)
    over_labels = row.kinds[row.lead] == NUMBER and len(leads) > 1 and TEXT in leads and NUMBER not in leads
    if over_labels or row.cells[-1].endswith(")"):
        return "sure"
    steps = _steps(row, below)
    if len(steps) < 2 or set(steps) == {1} or below.cell(row.lead) == row.cells[row.lead] != "1":
        return None
    goes_on = steps[0] > 1 and all(1 / _LARGEST_STEP <= step <= _LARGEST_STEP for step in steps)
    further = _steps(row, following[-1])
    turns = len(further) == len(steps) and any(
        (step - 1) * (later - step) < 0 for step, later in zip(steps, further, strict=True)
    )
    return None if goes_on and not turns else "likely"


def _steps(row: Row, below: Row) -> list[float]:
    """Each number of a lower row as a multiple of the count above it."""
    numbers = (parse_written(below.cell(position)) for position in row.values)
    return [written.value / count for count, written in enumerate(numbers, 1) if written]


def is_numbered_header(row: Row, following: list[Row]) -> bool:
    """Like `2, Time, Force` above `, s, N`: the number is the specimen's."""
    return (
        row.kinds == NUMBER + TEXT * (len(row.kinds) - 1)
        and bool(following)
        and following[0].lead > 0
        and is_unit_row(following[0], list(range(1, len(row.cells))))
    )


def listed_header(text: bytes, data: Row, above: list[Row], found: Header | None) -> Header | None:
    """Columns named one a line, as in `# 1: time [s]`, where no ordinary header stands above the data."""
    lines = (
        text[max(data.start - _LONGEST_LIST_BYTES, 0) : data.start].decode(errors="ignore").split("\n")[:-1]
    )
    names: list[str] = []
    prefix = None
    for line, content in enumerate([*lines, ""], data.line - len(lines)):
        item = _LISTED.fullmatch(content)
        if item and item[1] == prefix and int(item[2]) == len(names) + 1:
            names.append(item[3].strip())
            continue
        headings = tuple(map(heading_of, names))
        if len(names) == len(data.cells) and any(heading.unit for heading in headings):
            if found and found.names.line >= line and _stands_right_above(found, data, above):
                return None
            first = Row(line - len(names), data.start, data.start, "", names, TEXT * len(names), len(names))
            return Header(headings, first, len(above), len(above), is_listed=True)
        prefix, names = (item[1], [item[3].strip()]) if item and int(item[2]) == 1 else (None, [])
    return None


def _stands_right_above(header: Header, data: Row, above: list[Row]) -> bool:
    return len(header.headings) >= len(data.cells) and not any(row.kinds for row in above[header.bottom :])
