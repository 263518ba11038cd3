"""What the reader returns. Files with the same header share one table, so later stages work in batches."""

from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from rigfit.problems import Problem


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """A person's answers to what a file leaves ambiguous; `[reading]` in `rigfit.toml`."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    day_first: bool | None = None


@dataclass(frozen=True, slots=True)
class RawFile:
    """A file's bytes. Only the extension of its name is looked at."""

    name: str
    data: bytes
    options: ReadOptions = ReadOptions()


@dataclass(frozen=True, slots=True)
class Entry:
    """A named value outside the table, such as `Diameter,6.97,mm`."""

    name: str
    text: str
    number: float | None
    unit: str | None
    line: int
    ambiguity: str | None = None
    """Why `number` cannot be trusted, and the fix. It matters only if the entry is used."""


@dataclass(frozen=True, slots=True)
class Segment:
    """A run of a table's rows under one header: a file's body, a sheet or a repeated block."""

    file: int
    """Index into `Reading.files`."""
    start: int
    rows: int
    header_line: int
    title: str | None = None
    """The caption that tells this block from the file's other blocks."""
    sheet: str | None = None
    entries: tuple[Entry, ...] = ()
    """The entries in force for these rows: the file's preamble, overridden by the block's own."""


@dataclass(frozen=True, slots=True)
class Column:
    """One column of a table. Every series has one item for each row of the table."""

    header: str
    """The heading as typed."""
    name: str
    """The heading without its unit."""
    unit: str | None
    """As written, without brackets; from the heading or a unit row."""
    position: int
    """1-based field number."""
    numbers: pl.Series
    """Float64 and finite; null where the cell is blank or no number."""
    text: Callable[[], pl.Series]
    """The cells as typed and trimmed; null where blank. Made on demand."""
    all_numeric: bool
    """Every cell is a number or blank, so `text` holds nothing more."""
    group: str | None = None
    """The caption above it that spans several columns, such as a specimen's name."""
    subheading: str | None = None
    """The end of its name, where that stood under a heading that spans several columns."""
    cell_units: pl.Series | None = None
    """Units typed in the cells (`5 mm`), null where a cell has none."""
    seconds: pl.Series | None = None
    """Clock times and dates as Float64 seconds from an arbitrary origin that holds for the whole file."""
    is_duration: bool = False
    """`seconds` are elapsed times as typed (`00:05:00`), so their origin is zero."""
    problems: tuple[tuple[int, Problem], ...] = ()
    """(file, ambiguity). They reject a file only if a study reads numbers or times from this column."""


@dataclass(frozen=True, slots=True)
class Table:
    columns: tuple[Column, ...]
    lines: pl.Series
    """UInt32: the 1-based line, or sheet row, that each row came from."""
    segments: tuple[Segment, ...]
    """In row order, covering every row."""
    decimal_mark: str = "."


@dataclass(slots=True)
class FileReading:
    """What was found out about one file, apart from its tables."""

    encoding: str | None = None
    separator: str | None = None
    entries: list[Entry] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Harmless decisions that `rigfit check` shows, such as a totals row that was passed over."""
    texts: list[tuple[bytes, str]] = field(default_factory=list)
    """Its short texts or sheets with their separators, to look for the cause should it be rejected."""


@dataclass(frozen=True, slots=True)
class Reading:
    files: list[FileReading]
    """One for each file given, in the same order."""
    tables: list[Table]
