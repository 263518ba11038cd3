"""Lines of a text split into cells, one row at a time."""

import re
from dataclasses import dataclass
from functools import cache

from rigfit.reading.cells import BLANK, NUMBER, TIME, VALUES, kind_of
from rigfit.reading.limits import MAX_COLUMNS, Unreadable

_MAX_LINES_IN_CELL = 20
_MAX_QUOTED_BYTES = 8192
_RULE = re.compile(r"(?=.{0,9}(?:---|===|___|\*\*\*|~~~))[#%]?[-=_*~+|:`\s,;]*+|```\w*")
_BLANK_LINES = re.compile(rb'[ \t,;|"\n]*\n')
_WORD = r'"[^"]*"|\[[^\]]{0,60}\](?!\S)|\([^)]{0,60}\)(?!\S)|\S+'
_WORDS = re.compile(_WORD)
_PHRASES = re.compile(
    r'"[^"]*"|(?:\d+[-/.]\d+[-/.]\d+ )?\d+:\d\d\S*(?: [AP]M\b)?'
    r"|[^\s\[(]\S*?(?:, \S+| ?\[[^\]]{0,60}\](?!\S)| ?\([^)]{0,60}\)(?!\S)|(?!\S))|" + _WORD
)


@dataclass(slots=True, eq=False)
class Row:
    line: int
    start: int
    end: int
    """Offset of the next row."""
    text: str
    cells: list[str]
    """Trimmed, without quotes, and without the blank cells at the end."""
    kinds: str
    fields: int
    """How many cells were written, blank or not."""

    @property
    def filled(self) -> int:
        return len(self.kinds) - self.kinds.count(BLANK)

    @property
    def lead(self) -> int:
        """The position of the first cell that is not blank."""
        return len(self.kinds) - len(self.kinds.lstrip())

    @property
    def has_values(self) -> bool:
        return NUMBER in self.kinds or TIME in self.kinds

    @property
    def values(self) -> list[int]:
        """The positions of numbers and times."""
        return [position for position, kind in enumerate(self.kinds) if kind in VALUES]

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""

    def kind(self, position: int) -> str:
        return self.kinds[position : position + 1] or BLANK

    def with_cells(self, cells: list[str]) -> "Row":
        return make_row(self.line, self.start, self.end, self.text, cells)


def make_row(line: int, start: int, end: int, text: str, cells: list[str]) -> Row:
    if len(cells) > MAX_COLUMNS:
        message = (
            f"The line has more than {MAX_COLUMNS:,} cells. Export the table with one row for each reading."
        )
        raise Unreadable("too_many_columns", message, line)
    kinds = "".join(map(kind_of, cells)).rstrip()
    return Row(line, start, end, text, cells[: len(kinds)], kinds, len(cells))


def split(text: str, separator: str) -> list[str]:
    """The trimmed cells of a line. A quote that does not enclose a whole cell is an ordinary character."""
    if separator == " ":
        return split_at_spaces(text)[0]
    if '"' not in text:
        return [cell.strip() for cell in text.split(separator, MAX_COLUMNS)]
    found = _cell_pattern(separator).findall(text + separator)
    return [(quoted.replace('""', '"') or bare).strip() for quoted, bare in found]


def split_at_spaces(text: str) -> list[list[str]]:
    """The ways to split a line at spaces, the likeliest first."""
    text = text.strip().replace("\t", "  ")
    words = text.split(maxsplit=MAX_COLUMNS)
    if len(text) > _MAX_QUOTED_BYTES or all(kind_of(word) == NUMBER for word in words):
        return [words]
    ways = [_PHRASES.findall(text), _WORDS.findall(text)]
    if "  " in text:
        aligned = [
            cell
            for part in re.split(" {2,}", text)
            for cell in (part.split() if all(kind_of(word) == NUMBER for word in part.split()) else [part])
        ]
        ways.insert(1 if '"' in text else 0, aligned)
    return [[cell.strip('"').strip() for cell in cells] for cells in ways]


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    mark = re.escape(separator)
    return re.compile(rf'(?: *+"((?:[^"]++|"")*+)" *+|([^{mark}]*+)){mark}')


@cache
def _open_cell_pattern(separator: str) -> re.Pattern[bytes]:
    """A row in which a quoted cell runs over a line end."""
    mark = re.escape(separator)
    cell = rf'(?: *+"(?:[^"]++|"")*+" *+|(?! *")[^{mark}\n]*+)'
    return re.compile(rf"{cell}(?:{mark}{cell})*(?:\n|\Z)".encode())


class Cursor:
    """Walks through a text. Rows that were looked at ahead are not split twice."""

    def __init__(self, data: bytes, separator: str) -> None:
        self.data = data
        self.separator = separator
        self.offset = 0
        self.line = 1
        self._ahead: dict[int, Row] = {}

    def take(self) -> Row | None:
        if self.offset >= len(self.data):
            return None
        row = self._ahead.pop(self.offset, None) or self._read(self.offset, self.line)
        self.offset, self.line = row.end, row.line + 1 + row.text.count("\n")
        return row

    def skip(self, end: int, lines: int) -> None:
        self.offset, self.line = end, self.line + lines
        self._ahead.clear()

    def skip_blank_lines(self) -> None:
        """A spreadsheet may pad a table with a million of them."""
        if found := _BLANK_LINES.match(self.data, self.offset):
            self.skip(found.end(), self.data.count(b"\n", *found.span()))

    def after(self, row: Row, count: int) -> list[Row]:
        """The next rows that are not blank, within a few lines."""
        rows: list[Row] = []
        for _ in range(count + 3):
            if row.end >= len(self.data) or len(rows) == count:
                break
            if row.end not in self._ahead:
                self._ahead[row.end] = self._read(row.end, row.line + 1 + row.text.count("\n"))
            row = self._ahead[row.end]
            if row.kinds:
                rows.append(row)
        return rows

    def between(self, first: Row, end: int) -> list[Row]:
        """The rows from one that was taken earlier up to an offset."""
        again = Cursor(self.data, self.separator)
        again.offset, again.line = first.start, first.line
        rows = []
        while again.offset < end and (row := again.take()):
            rows.append(row)
        return rows

    def _read(self, start: int, line: int) -> Row:
        end = self.data.find(b"\n", start) + 1 or len(self.data)
        if self.data.count(b'"', start, end) % 2 and self.separator != " ":
            whole = _open_cell_pattern(self.separator).match(self.data, start, start + _MAX_QUOTED_BYTES)
            is_whole = whole and (whole[0].endswith(b"\n") or whole.end() == len(self.data))
            if whole and is_whole and whole[0].count(b"\n") <= _MAX_LINES_IN_CELL:
                end = whole.end()
        text = self.data[start:end].decode().removesuffix("\n")
        is_rule = text[:1] in "-=_*~+|` #%" and _RULE.fullmatch(text)
        return make_row(
            line, start, end, text, [] if is_rule else split(text.replace("\n", " "), self.separator)
        )
