"""Joins the blocks that share a layout into one table, and has polars split them all at once."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import groupby

import numpy as np
import polars as pl

from rigfit.reading.bodies import Body
from rigfit.reading.headings import Heading
from rigfit.reading.limits import MAX_ODD_COLUMNS, MIB, Unreadable
from rigfit.reading.number_columns import Numbers, Span, plain_numbers, read_numbers
from rigfit.reading.separators import Marks
from rigfit.reading.tables import Column, Segment, Table
from rigfit.reading.times import Times, add_parts_of_seconds, join_dates_and_clocks, read_times

_PORTION_BYTES = 8 * MIB
_PARTS_OF_A_SECOND = {"ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6}
_DOT = Marks("decimal", "thousands")


@dataclass(frozen=True, slots=True)
class Layout:
    """All that blocks must share to be read together."""

    headings: tuple[Heading, ...]
    separator: str
    marks: Marks
    day_first: bool | None
    durations: frozenset[int]


@dataclass(frozen=True, slots=True)
class Piece:
    layout: Layout
    segment: Segment
    body: Body


def assemble(pieces: list[Piece]) -> Table:
    """One table from pieces of one layout, in the order of their files."""
    layout = pieces[0].layout
    segments, start = [], 0
    for piece in pieces:
        segments.append(replace(piece.segment, start=start))
        start += piece.segment.rows
    spans = []
    for file, group in groupby(segments, lambda segment: segment.file):
        own = list(group)
        spans.append(Span(file, own[0].start, own[-1].start + own[-1].rows))
    lines = _lines(pieces, start)
    cells = _Cells(layout, [chunk for piece in pieces for chunk in piece.body.chunks])
    return Table(_columns(cells, layout, spans, lines), lines, tuple(segments), layout.marks.decimal)


class _Cells:
    """The text of a table. A large one is split a portion at a time, and again when its text is wanted."""

    def __init__(self, layout: Layout, chunks: list[bytes | memoryview]) -> None:
        self._separator = layout.separator
        self._names = [str(position) for position in range(len(layout.headings))]
        self._portions: list[list[bytes | memoryview]] = [[]]
        size = 0
        for chunk in chunks:
            if size > _PORTION_BYTES:
                self._portions.append([])
                size = 0
            self._portions[-1].append(chunk)
            size += len(chunk) + len(self._names)

    @cached_property
    def _whole(self) -> pl.DataFrame:
        return self._split(self._portions[0], None)

    def frames(self, marks: Marks) -> Iterator[tuple[pl.DataFrame, Marks]]:
        """Each portion with its marks. Decimal commas are far cheaper to turn before the split than after."""
        if marks.comma == "decimal" and self._separator != ",":
            turn = bytes.maketrans(b",.", b".." if marks.dot == "decimal" else b".,")
            return ((self._split(portion, None, turn), _DOT) for portion in self._portions)
        if len(self._portions) == 1:
            return iter([(self._whole, marks)])
        return ((self._split(portion, None), marks) for portion in self._portions)

    def column(self, position: int) -> pl.Series:
        if len(self._portions) == 1:
            return self._whole.to_series(position)
        return pl.concat([self._split(portion, [position]).to_series() for portion in self._portions])

    def _split(
        self, chunks: list[bytes | memoryview], positions: list[int] | None, turn: bytes | None = None
    ) -> pl.DataFrame:
        text = b"".join([self._separator.join(self._names).encode(), b"\n", *chunks])
        text = text.translate(turn) if turn else text
        frame = pl.read_csv(
            text, separator=self._separator, columns=positions, infer_schema=False, truncate_ragged_lines=True
        )
        if b" " in text or b'"' in text or (self._separator != "\t" and b"\t" in text):
            trimmed = pl.all().str.strip_chars()
            frame = frame.select(pl.when(trimmed != "").then(trimmed))
        return frame


def _lines(pieces: list[Piece], count: int) -> pl.Series:
    lines = np.empty(count, dtype=np.uint32)
    start = 0
    for piece in pieces:
        for run in piece.body.lines:
            lines[start : start + len(run)] = (
                np.arange(run.start, run.stop) if isinstance(run, range) else run
            )
            start += len(run)
    return pl.Series("line", lines)


def _refuse_odd_columns(count: int) -> None:
    if count > MAX_ODD_COLUMNS:
        message = (
            f"More than {MAX_ODD_COLUMNS} columns hold dates, or numbers with units or thousands marks. "
            "Export plain numbers, or split the table."
        )
        raise Unreadable("too_many_columns", message)


def _columns(cells: _Cells, layout: Layout, spans: list[Span], lines: pl.Series) -> tuple[Column, ...]:
    portions, blanks = [], np.zeros(len(layout.headings), dtype=np.int64)
    for frame, marks in cells.frames(layout.marks):
        portions.append(plain_numbers(frame, marks))
        blanks += [column.null_count() for column in frame]
    _refuse_odd_columns(sum(any(series is None for series in own) for own in zip(*portions, strict=True)))
    numbers: list[Numbers] = []
    times: dict[int, Times] = {}
    for position, heading in enumerate(layout.headings):
        plain = [series for portion in portions if (series := portion[position]) is not None]
        if len(plain) == len(portions):
            numbers.append(Numbers(pl.concat(plain) if len(plain) > 1 else plain[0]))
        else:
            numbers.append(read_numbers(cells.column(position), spans, lines, layout.marks, heading.header))
        if len(numbers[-1].values) != len(lines):
            raise ValueError("the rows were not split as they were counted")
        if numbers[-1].values.null_count() > blanks[position] and (
            found := read_times(cells.column(position), spans, lines, heading, layout.day_first)
        ):
            times[position] = found
            _refuse_odd_columns(len(times))
    for position, moments in times.items():
        if position + 1 < len(numbers) and (
            unit := _PARTS_OF_A_SECOND.get(layout.headings[position + 1].name)
        ):
            add_parts_of_seconds(moments, numbers[position + 1].values.to_numpy() * unit)
    if times:
        join_dates_and_clocks(times, spans, layout.durations)
    return tuple(
        Column(
            header=heading.header,
            name=heading.name,
            unit=heading.unit,
            position=position + 1,
            numbers=own.values,
            text=cache(partial(cells.column, position)),
            all_numeric=bool(own.values.null_count() == blanks[position]),
            group=heading.group,
            subheading=heading.subheading,
            cell_units=own.units,
            seconds=pl.Series(times[position].seconds, nan_to_null=True) if position in times else None,
            is_duration=position in layout.durations,
            problems=(*own.problems, *(times[position].problems if position in times else ())),
        )
        for position, (heading, own) in enumerate(zip(layout.headings, numbers, strict=True))
    )
