"""Finds the rows that name a table's columns: captions, names and units."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

from rigfit.reading.captions import is_caption_row, is_subheading, names_repeat, with_groups, with_subheadings
from rigfit.reading.cells import BLANK, MISSING, TEXT, VALUES
from rigfit.reading.headings import Heading, heading_of, split_heading
from rigfit.reading.rows import Row, split, split_at_spaces
from rigfit.reading.unit_rows import UNIT_LABEL, is_unit_row, under_names, with_units

_MAX_ROWS_BELOW_NAMES = 8
_MAX_STACK = 6
_MAX_LOOSE_HEADER = 500
_COMMENT_MARK = re.compile(r"^(?:#+|%|//|!)\s*(?=[^\W\d]|[(\[]|1:\D|$)")
_COLUMN_NUMBER = re.compile(r"(?<!\S)\d{1,3}:(?=[^\W\d])")
_REACH = 4
_MAX_REMARKS = 60
_LONGEST_SYMBOL = 4


@dataclass(frozen=True, slots=True)
class Header:
    headings: tuple[Heading, ...]
    names: Row
    top: int
    """Index of its first row among the rows above the data."""
    bottom: int
    """Index after its last row."""
    remarks: tuple[Row, ...] = ()
    """Rows of words between the units and the data."""
    is_listed: bool = False
    """Its names stand one on each line, among the entries."""


def find_header(above: list[Row], sample: list[Row], separator: str) -> Header | None:
    """The header for the first rows of data, among the rows above them."""
    data, values = sample[0], _value_columns(sample)
    if far := _above_remarks(above, data, values):
        return far
    stack = _stack(above, data, values, separator)
    if not stack:
        return None
    rows = [row for _, row in stack]
    unit_rows = [at for at, row in enumerate(rows) if is_unit_row(row, values)]
    # Under a row of units, dashes are missing readings and `Min` is what a logger kept.
    units = max(
        unit_rows, key=lambda at: (TEXT in rows[at].kinds, "Min" not in rows[at].cells, at), default=None
    )
    names = _names_index(rows, units, data, values)
    if names is None:
        units, names = None, _names_index(rows, None, data, values)
        if names is None:
            return None
    if units is not None and (abs(units - names) > 2 or rows[units].line < rows[names].line - 2):
        units = None
    remarks: list[Row] = []
    first, last = names, max(names, units or 0)
    headings = [heading_of(cell) for cell in _padded(rows[names])]
    if names + 1 < len(rows) and names + 1 != units and is_subheading(rows[names], rows[names + 1], values):
        headings, last = with_subheadings(headings, rows[names + 1]), max(last, names + 1)
    if units is not None:
        first = min(names, units)
        # Spaces do not show which column lacks its unit.
        if separator != " " or rows[units].fields == rows[names].fields:
            headings = with_units(headings, rows[units])
        elif aligned := under_names(rows[units], rows[names]):
            headings = with_units(headings, aligned)
        # Loggers add a row about each channel, such as `Smp` or `Avg`, under the units.
        while last + 1 < len(rows) and data.lead in values and MISSING not in rows[last + 1].kinds:
            last += 1
            remarks.append(rows[last])
    top = stack[first][0]
    if top and is_caption_row(above[top - 1], headings):
        headings = with_groups(headings, above[top - 1])
        # Above names that differ it may just as well be an entry, so it counts as both.
        top -= names_repeat(headings) and not above[top - 1].has_values
    return Header(_trimmed(headings, data), rows[names], top, stack[last][0] + 1, tuple(remarks))


def _above_remarks(above: list[Row], data: Row, values: list[int]) -> Header | None:
    """Names and units with many rows of each channel's settings between them and the data."""
    end = len(above) - (not above[-1].kinds)
    top = end
    while top > max(end - _MAX_REMARKS, 0) and above[top - 1].fields >= len(data.cells) > 1:
        if TEXT not in above[top - 1].kinds or above[top - 1].has_values:
            break
        top -= 1
    rows = above[top:end]
    if len(rows) <= _MAX_STACK or TEXT in data.kinds or not _names(rows[0], values):
        return None
    if not is_unit_row(rows[1], values) or rows[1].filled < 2 or is_unit_row(rows[-1], values):
        return None
    headings = with_units([heading_of(cell) for cell in _padded(rows[0])], rows[1])
    return Header(_trimmed(headings, data), rows[0], top, end, tuple(rows[2:]))


def _are_symbols(lower: Row, upper: Row) -> bool:
    """Like `t, F` under `Time, Force`."""
    return (
        (lower.kinds, lower.line) == (upper.kinds, upper.line + 1)
        and len(set(upper.cells)) == len(upper.cells) > 1
        and all(
            len(short) <= _LONGEST_SYMBOL and short[:1].lower() == long[:1].lower() and len(short) < len(long)
            for short, long in zip(lower.cells, upper.cells, strict=True)
        )
    )


def numbered_header(above: list[Row], row: Row, data: Row) -> Header | None:
    """The row as a header although it holds numbers: sizes, temperatures or the numbers of replicates."""
    if len(row.cells) < max(len(data.cells), 2) or not data.has_values or is_unit_row(data, row.values):
        return None
    numbers = [row.cells[position] for position in row.values]
    counts = len(numbers) > 1 and all(
        after in ("1", str(int(before) + 1)) if before.isdecimal() else False
        for before, after in pairwise(["0", *numbers])
    )
    over_values = row.kind(data.lead) == TEXT and data.kinds[data.lead] in VALUES
    # Like `10 N, 20 N` under one heading that spans them.
    is_spanned = (
        len(numbers) > 1 and row.lead > data.lead and bool(above) and len(above[-1].cells) == row.lead + 1
    )
    if not (counts or over_values or is_spanned):
        return None
    if above and above[-1].kinds and not above[-1].has_values and not above[-1].cell(row.values[-1]):
        upper = above[-1]
        if upper.kind(row.values[0]) == TEXT and (
            row.lead == row.values[0] > upper.lead or upper.lead > row.lead
        ):
            headings = with_subheadings([heading_of(cell) for cell in _padded(upper)], row)
            return Header(_trimmed(headings, data), upper, len(above) - 1, len(above) + 1)
    if row.kinds[row.lead] != TEXT:
        return None
    return Header(
        _trimmed([heading_of(cell) for cell in _padded(row)], data), row, len(above), len(above) + 1
    )


def plain_header(row: Row, index: int) -> Header:
    """A row as the header of a table that has no numbers to go by."""
    return Header(tuple(heading_of(cell) for cell in row.cells), row, index, index + 1)


def _value_columns(sample: list[Row]) -> list[int]:
    """Where the first row has values, and where it lacks one that the next rows have."""
    first = sample[0]
    alike = list(takewhile(lambda row: row.has_values and row.fields == first.fields, sample[1:]))
    values = first.values
    lacking = (
        position
        for position in range(first.fields)
        if (first.kind(position) == MISSING and position > values[0])
        or sum(row.kind(position) in VALUES for row in alike) * 2 > len(alike)
    )
    return sorted({*values, *lacking})


def _stack(above: list[Row], data: Row, values: list[int], separator: str) -> list[tuple[int, Row]]:
    """The nearest rows that could belong to a header, top first, with their indices."""
    stack: list[tuple[int, Row]] = []
    for index in range(len(above) - 1, max(len(above) - 1 - _MAX_ROWS_BELOW_NAMES - _MAX_STACK, -1), -1):
        row = _as_header_row(above[index], data, separator)
        is_units = bool(row.kinds) and is_unit_row(row, values)
        if separator == " " and not is_units and _is_prose(row, data):
            continue
        over_values = [kind for position in values if (kind := row.kind(position)) != BLANK]
        if is_units or (
            (row.filled > 1 or data.filled == 1 or row.lead > data.lead)
            and TEXT in row.kinds + "".join(over_values)
            and over_values
            and sum(kind in VALUES for kind in over_values) * 2 < len(over_values)
        ):
            stack.append((index, row))
        elif len(stack) == 1 and _has_numbered_names(row, stack[0][1], data, values):
            stack.append((index, row))
            break
        elif not row.has_values and _is_outranked(stack, above[max(index - _REACH, 0) : index], data, values):
            continue
        elif row.has_values or (
            stack and _names(stack[-1][1], values) and not is_unit_row(stack[-1][1], values)
        ):
            break
        if len(stack) == _MAX_STACK:
            break
    return stack[::-1]


def _is_outranked(stack: list[tuple[int, Row]], higher: list[Row], data: Row, values: list[int]) -> bool:
    """Whether the rows found so far are only words, with the true header a little above them."""
    if any(_unit_count(row, values) or is_unit_row(row, values) for _, row in stack):
        return False
    wordy = takewhile(lambda row: not row.has_values, reversed(higher))
    return any(_is_sure_header(row, data, values) for row in wordy)


def _is_sure_header(row: Row, data: Row, values: list[int]) -> bool:
    """Full, and with more units than an entry such as `Channel, Force (N)` has."""
    is_full = row.filled == len(row.cells) == len(data.cells)
    return is_full and _unit_count(row, values) >= (1 if row.filled > 2 else 2)


def _is_prose(row: Row, data: Row) -> bool:
    """A comment with more words than there are columns."""
    return row.fields > data.fields and bool(_COMMENT_MARK.match(row.text.lstrip()))


def _has_numbered_names(row: Row, below: Row, data: Row, values: list[int]) -> bool:
    is_full = row.has_values and row.filled >= len(data.cells) and row.kind(data.lead) == TEXT
    return is_full and is_unit_row(below, values)


def _as_header_row(row: Row, data: Row, separator: str) -> Row:
    """Without a comment mark before the first name and, between spaces, split to the data's width."""
    if not row.kinds:
        return row
    if separator == " ":
        # A lone `#` may head the rows' numbers.
        is_name = row.fields == data.fields and len(row.cells[0]) == 1
        text = row.text if is_name else _COMMENT_MARK.sub("", row.text.strip())
        ways = split_at_spaces(_COLUMN_NUMBER.sub("", text))
        widths = [len(cells) for cells in split_at_spaces(data.text)]
        return row.with_cells(
            next((cells for width in widths for cells in ways if len(cells) == width), ways[0])
        )
    if len(row.cells[0]) > 1 and row.cells[0][0] in "#/!" and _COMMENT_MARK.match(row.cells[0]):
        row = row.with_cells([_COMMENT_MARK.sub("", row.cells[0]), *_padded(row)[1:]])
    if separator == "\t" and row.filled == data.filled == len(data.cells) < len(row.cells) > data.fields:
        # Extra tabs only line the names up on a screen.
        return row.with_cells([cell for cell in row.cells if cell])
    if len(row.cells) == 1 < len(data.cells) and len(row.cells[0]) < _MAX_LOOSE_HEADER:
        return _split_another_way(row, len(data.cells))
    return row


def _split_another_way(row: Row, width: int) -> Row:
    """Scripts often write the names with spaces between them, whatever parts the numbers."""
    for cells in (*split_at_spaces(row.cells[0]), split(row.cells[0], ",")):
        if len(cells) == width and sum(all(split_heading(cell)) for cell in cells) > 1:
            return row.with_cells(cells)
    return row


def _names(row: Row, values: list[int]) -> int:
    """How many different names the row gives the values; 0 if it leaves most of them without."""
    names = [row.cells[position] for position in values if row.kind(position) in TEXT + VALUES]
    return len(set(names)) if len(names) * 2 >= len(values) or len(names) > 2 else 0


def _unit_count(row: Row, values: list[int]) -> int:
    return sum(split_heading(row.cell(position))[1] is not None for position in values)


def _names_index(rows: list[Row], units: int | None, data: Row, values: list[int]) -> int | None:
    candidates = [at for at, row in enumerate(rows) if at != units and _names(row, values)]
    if units is not None:
        upper = [at for at in candidates if at < units]
        lower = [at for at in candidates if at == units + 1]
        rank = {at: (_names(rows[at], values), not rows[at].has_values) for at in upper + lower}
        if lower and (not upper or rank[lower[0]] > rank[upper[-1]]):
            return lower[0]
        if len(upper) > 1 and _are_symbols(rows[upper[-1]], rows[upper[-2]]):
            return upper[-2]
        return upper[-1] if upper else None
    if not candidates:
        return None
    chosen = candidates.pop()
    # A first row such as `A, broken` is data, not a header, when the row above it has the units.
    for at in reversed(candidates):
        reach = _REACH if _is_sure_header(rows[at], data, values) else 1
        if _unit_count(rows[chosen], values) or rows[at + 1].line - rows[at].line > reach + rows[
            at
        ].text.count("\n"):
            break
        same_label = rows[chosen].cell(data.lead) == data.cells[data.lead]
        if same_label or (_unit_count(rows[at], values) and rows[at].lead <= data.lead):
            chosen = at
    return chosen


def with_labelled_units(header: Header, preamble: list[Row], values: list[int]) -> Header:
    """Takes units from a preamble line like `Unit label, N, N, mm`, whose label is in the first column."""
    for row in reversed(preamble[-12:] if len(values) > 1 and values[0] == 0 else []):
        # `Force unit, N` above two columns does not say which of them it means.
        fits = len(row.cells) == values[-1] + 1 and (len(values) > 2 or " " not in row.cells[0])
        if fits and UNIT_LABEL.search(row.cells[0]) and is_unit_row(row, values[1:]):
            return replace(header, headings=tuple(with_units(list(header.headings), row)))
    return header


def _padded(row: Row) -> list[str]:
    return row.cells + [""] * (row.fields - len(row.cells))


def _trimmed(headings: list[Heading], data: Row) -> tuple[Heading, ...]:
    """Without the unnamed columns that trailing separators leave."""
    width = len(headings)
    # Between commas, a row longer than its header may hold decimal commas; no spare column must hide that.
    is_overlong = data.fields > width and data.text.count(",") == data.fields - 1
    while width > (0 if is_overlong else len(data.cells)) and not headings[width - 1].header:
        width -= 1
    return tuple(headings[:width])
