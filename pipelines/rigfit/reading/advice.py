"""Layouts that are not read, told apart so that a rejection can name the cause."""

from rigfit.problems import Problem
from rigfit.reading.cells import NUMBER, TEXT
from rigfit.reading.headings import is_written_unit, split_heading
from rigfit.reading.rows import Cursor, Row

_MAX_LINES = 60
MAX_ADVISED_BYTES = 9_999
"""Too short for more cells than a line may hold."""


def unread_layout(text: bytes, separator: str) -> Problem | None:
    """A table that lies on its side, or that has the values of a quantity for its headings."""
    if text.count(b"\n") > _MAX_LINES:
        return None
    rows = [row for row in iter(Cursor(text, separator).take, None) if row.kinds.count(NUMBER) > 2]
    if len(rows) < 2 or any(row.kinds.strip()[0] != TEXT or row.kinds.count(TEXT) > 2 for row in rows[1:]):
        return None
    if rows[0].lead > rows[1].lead and TEXT not in rows[0].kinds:
        message = (
            "The headings on this line seem to be the values of a quantity. Give that quantity a column of "
            "its own, and type one reading on each line."
        )
    elif len({row.cells[row.lead] for row in rows if _names_a_quantity(row)}) * 2 >= len(rows):
        message = (
            "The table seems to have one quantity on each line; Rigfit needs one in each column. In a "
            "spreadsheet, copy the table and choose Paste Special, Transpose."
        )
    else:
        return None
    return Problem("transposed", message, rows[0].line)


def _names_a_quantity(row: Row) -> bool:
    """Like `Load, N`, with the unit in that cell or the next; unlike `Load 5 N`."""
    name, unit = split_heading(row.cells[row.lead])
    has_unit = unit is not None or (
        row.kind(row.lead + 1) == TEXT and is_written_unit(row.cell(row.lead + 1))
    )
    return row.kinds[row.lead] == TEXT and has_unit and not name[-1:].isdigit()
