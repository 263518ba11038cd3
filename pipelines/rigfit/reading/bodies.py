"""A table's rows as text that polars can split, with the line that each came from."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from rigfit.reading.rows import Cursor, Row
from rigfit.reading.totals import NOT_A_TOTAL

_ROWS_AT_ONCE = 2000
_STRETCH = 131_072
_PLAIN_VALUE = re.compile(r"[ +.,-]*[0-9][-+0-9.,eE :/]*")


@dataclass(frozen=True, slots=True)
class Shape:
    """Rows of this shape are data beyond doubt, so they are taken without being split."""

    separator: str
    anchor: int
    """This cell starts with a number."""
    plain: bool
    """The anchor holds nothing but a number or a time."""
    labels: tuple[int, ...]
    """These cells may hold any text but the name of a statistic."""
    least: int
    most: int
    quoted: bool
    spaced: bool
    """Blank lines may lie between the rows."""


@dataclass(slots=True)
class Body:
    separator: str
    chunks: list[bytes | memoryview] = field(default_factory=list)
    lines: list[range | NDArray[np.int64]] = field(default_factory=list)
    rows: int = 0

    def add_cells(self, cells: list[str], line: int) -> None:
        quoted = (
            '"' + cell.replace('"', '""') + '"' if '"' in cell or self.separator in cell else cell
            for cell in cells
        )
        self._add((self.separator.join(quoted) + "\n").encode(), range(line, line + 1))

    def add_run(self, cursor: Cursor, shape: Shape, last: Row, limit: int) -> None:
        """Takes the rows at the cursor that are like the last one, up to an offset."""
        if not shape.spaced and shape.separator != " " and '"' not in last.text:
            self._add_lookalikes(cursor, last, limit)
        while cursor.offset < limit and (found := _pattern(shape).match(cursor.data, cursor.offset, limit)):
            count = cursor.data.count(b"\n", *found.span())
            chunk: bytes | memoryview = memoryview(cursor.data)[found.start() : found.end()]
            lines: range | NDArray[np.int64] = range(cursor.line, cursor.line + count)
            if shape.spaced:
                blank = f" \t{shape.separator}".encode()
                filled = [bool(line.strip(blank)) for line in found[0].split(b"\n")]
                chunk = b"".join(compress(found[0].splitlines(keepends=True), filled))
                lines = np.flatnonzero(filled) + cursor.line
            if shape.separator == " ":
                chunk = _spaces_to_tabs(bytes(chunk))
            elif shape.quoted and b' "' in found[0]:
                # polars takes a quote after a space for an ordinary character.
                chunk = bytes(chunk).replace(b' "', b'"')
            self._add(chunk, lines)
            cursor.skip(found.end(), count)

    def _add_lookalikes(self, cursor: Cursor, last: Row, limit: int) -> None:
        """The quickest way: without their numbers, all lines of a stretch equal the last row."""
        data, numeric = cursor.data, b"0123456789.+-eE" + (b"" if self.separator == "," else b",")
        skeleton = last.text.encode().translate(None, numeric) + b"\n"
        # Such a line has lost its first cell, or is blank altogether.
        hollow = b"\n" + skeleton[:1] if skeleton[:1] in f" \t\n{self.separator}".encode() else b"\n\n"
        stretch = _STRETCH if self.rows == 1 else 256
        while end := data.rfind(b"\n", cursor.offset, min(cursor.offset + stretch, limit)) + 1:
            text = data[cursor.offset - 1 : end]
            bare = text.translate(None, numeric)
            count = len(bare) // len(skeleton)
            if bare != b"\n" + skeleton * count or hollow in text or b"---" in text:
                return
            self._add(memoryview(data)[cursor.offset : end], range(cursor.line, cursor.line + count))
            cursor.skip(end, count)
            stretch = min(stretch * 4, _STRETCH)

    def last_line(self) -> bytes:
        return bytes(self.chunks[-1][-4096:])[:-1].rpartition(b"\n")[2]

    def drop_last(self) -> int:
        """Removes the last row and gives its line."""
        chunk, lines = bytes(self.chunks.pop()), self.lines.pop()
        self.rows -= len(lines)
        if len(lines) > 1:
            self._add(chunk[: chunk.rindex(b"\n", 0, -1) + 1], lines[:-1])
        return int(lines[-1])

    def _add(self, chunk: bytes | memoryview, lines: range | NDArray[np.int64]) -> None:
        self.chunks.append(chunk)
        self.lines.append(lines)
        self.rows += len(lines)


def is_plain_value(cell: str) -> bool:
    return bool(_PLAIN_VALUE.fullmatch(cell))


def _spaces_to_tabs(chunk: bytes) -> bytes:
    chunk = chunk.replace(b" ", b"\t")
    while b"\t\t" in chunk:
        chunk = chunk.replace(b"\t\t", b"\t")
    return chunk.replace(b"\n\t", b"\n").lstrip(b"\t")


@lru_cache(maxsize=512)
def _pattern(shape: Shape) -> re.Pattern[bytes]:
    marks = " \t" if shape.separator == " " else shape.separator
    between = "[ \t]++" if shape.separator == " " else re.escape(marks)
    anything = rf'[^{marks}\n"]' + ("++" if shape.separator == " " else "*+")
    before, after = " +.,<>-", "+.,eE :/0-9-"
    value = f"[{_without(before, marks)}]*+[0-9]"
    value += f"[{_without(after, marks)}]*+" if shape.plain else rf'[^{marks}\n"]*+'
    if shape.quoted and shape.separator != " ":
        anything = rf'(?: ?"[^"\n]*+"|{anything})'
        value = rf'(?:{value}| ?"[{before}]*+[0-9]' + (f'[{after}]*+")' if shape.plain else r'[^"\n]*+")')
    cells = []
    for position in range(max((shape.anchor, *shape.labels)) + 1):
        if position in shape.labels:
            cells.append(
                ("(?! *(?:#|//))" if position == 0 else "") + NOT_A_TOTAL.decode("latin-1") + anything
            )
        elif position < shape.anchor:
            cells.append(f"(?:{value}| *+)" if shape.separator != " " else value)
        else:
            cells.append(value if position == shape.anchor else anything)
    least, most = (max(count - len(cells), 0) for count in (shape.least, shape.most))
    row = between.join(cells) + (
        (between + anything) * least if least < 12 else f"(?:{between}{anything}){{{least}}}"
    )
    row += f"(?:{between}{anything}){{0,{most - least}}}" if most > least else ""
    row = ("[ \t]*+" if shape.separator == " " else "") + row + rf"(?:{between}[{marks} ]*+)?\n"
    gaps = rf"(?:[{marks} ]*+\n){{0,3}}" if shape.spaced else ""
    return re.compile(f"(?:{gaps}{row}){{1,{_ROWS_AT_ONCE}}}".encode("latin-1"))


def _without(characters: str, marks: str) -> str:
    return "".join(character for character in characters if character not in marks)
