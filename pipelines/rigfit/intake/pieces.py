"""One file's share of a table, and its shape: all that a plan may depend on."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rigfit.intake.words import BLANKS
from rigfit.reading.tables import Column, Reading, Segment, Table


class Kind(IntEnum):
    """What a column holds in one file."""

    BLANK = 0
    TEXT = 1
    NUMBER = 2
    QUANTITY = 3
    """Numbers with units typed in the cells."""
    CLOCK = 4
    DURATION = 5


class Head(NamedTuple):
    header: str
    name: str
    unit: str | None
    group: str | None
    position: int
    kind: Kind
    doubtful: bool
    """The reader could not tell what its numbers or dates mean."""
    subheading: str | None = None


Shape = tuple[Head, ...]


@dataclass(frozen=True, slots=True)
class Piece:
    file: int
    table: Table
    segments: list[Segment]
    shape: Shape

    @property
    def lines(self) -> pl.Series:
        return pl.concat(self.table.lines.slice(segment.start, segment.rows) for segment in self.segments)

    @property
    def place(self) -> str:
        sheet = self.segments[0].sheet
        return f"The table on sheet '{sheet}'" if sheet else "The table that starts here"


def pieces_by_file(reading: Reading) -> list[list[Piece]]:
    """A shape is judged from the file's own rows, so that no result depends on the batch."""
    found: list[list[Piece]] = [[] for _ in reading.files]
    for table in reading.tables:
        segments = [segment for segment in table.segments if segment.rows]
        if not segments or not table.columns:
            continue
        by_file: dict[int, list[Segment]] = {}
        for segment in segments:
            by_file.setdefault(segment.file, []).append(segment)
        counter = _Counter(segments, list(by_file))
        codes = np.column_stack([counter.codes(column) for column in table.columns])
        shapes: dict[bytes, Shape] = {}
        for (file, own), row in zip(by_file.items(), codes, strict=True):
            if (key := row.tobytes()) not in shapes:
                shapes[key] = tuple(map(_head, table.columns, row.tolist()))
            found[file].append(Piece(file, table, own, shapes[key]))
    for pieces in found:
        if len(pieces) > 1 and pieces[0].segments[0].sheet is None:
            pieces.sort(key=lambda piece: piece.segments[0].header_line)
    return found


def _head(column: Column, code: int) -> Head:
    doubtful, kind = divmod(code, len(Kind))
    return Head(
        column.header,
        column.name,
        column.unit,
        column.group,
        column.position,
        Kind(kind),
        bool(doubtful),
        column.subheading,
    )


class _Counter:
    """Counts a column's cells file by file."""

    def __init__(self, segments: list[Segment], files: list[int]) -> None:
        self._places = {file: place for place, file in enumerate(files)}
        self._starts = np.array([segment.start for segment in segments])
        self._owners = np.array([self._places[segment.file] for segment in segments])

    def codes(self, column: Column) -> NDArray[np.uint8]:
        codes = np.full(len(self._places), Kind.NUMBER, np.uint8)
        if column.numbers.null_count() or column.seconds is not None:
            numbers = self._count(column.numbers.is_not_null())
            codes[numbers == 0] = Kind.BLANK
            if column.seconds is not None:
                times = self._count(column.seconds.is_not_null())
                codes[(times > 0) & (times >= numbers)] = Kind.DURATION if column.is_duration else Kind.CLOCK
            if not column.all_numeric and not codes.all():
                words = self._count(~column.text().is_in(BLANKS).fill_null(True))
                codes[(codes == Kind.BLANK) & (words > 0)] = Kind.TEXT
        if column.cell_units is not None:
            codes[(codes == Kind.NUMBER) & (self._count(column.cell_units.is_not_null()) > 0)] = Kind.QUANTITY
        for file in {file for file, problem in column.problems if problem.severity == "error"}:
            if file in self._places:
                codes[self._places[file]] += len(Kind)
        return codes

    def _count(self, mask: pl.Series) -> NDArray[np.float64]:
        by_segment = np.add.reduceat(mask.to_numpy(), self._starts, dtype=np.uint32)
        return np.bincount(self._owners, by_segment).astype(np.float64)
