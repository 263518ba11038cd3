"""The rows of one table that one layout reads, across all the files that share it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rigfit.intake.constants import Given
from rigfit.intake.findings import Findings
from rigfit.intake.needs import Needs
from rigfit.intake.plan import Layout
from rigfit.problems import Problem, Severity
from rigfit.reading.tables import Segment, Table

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


@dataclass(eq=False, slots=True)
class Part:
    """A specimen, a sheet or a block of a file, with the blocks that continue it."""

    file: int
    order: tuple[int, ...]
    sheet: str | None
    titles: tuple[str, ...]
    title: str | None = None
    """What tells it from the file's other parts; None if it is alone, or nothing does."""
    number: int = 1


class Texts:
    """Numbers a batch's texts, so that every column can be an array of floats with NaN for a blank."""

    def __init__(self) -> None:
        self.all: list[str] = []
        self._codes: dict[str, float] = {}

    def code(self, text: str) -> float:
        if text not in self._codes:
            self._codes[text] = float(len(self.all))
            self.all.append(text)
        return self._codes[text]


class Block:
    def __init__(
        self,
        table: Table,
        segments: list[tuple[Segment, dict[str, Given]]],
        needs: Needs,
        layout: Layout,
        findings: Findings,
        texts: Texts,
    ) -> None:
        self.table, self.needs, self.layout, self.findings, self.texts = table, needs, layout, findings, texts
        self.study = needs.study
        self.segments = [segment for segment, _ in segments]
        self.constants = [constants for _, constants in segments]
        self.lengths = np.array([segment.rows for segment in self.segments])
        self.starts = np.cumsum(self.lengths) - self.lengths
        self.size = int(self.lengths.sum())
        self.values: dict[str, Floats] = {}
        """In stored units. Booleans are 0 and 1, texts their codes. Never changed in place."""
        self.left_blank: dict[str, Mask] = {}
        """Cells that say they are blank, as `-` does, so that nothing is filled in."""
        self.parts: list[Part] = []
        """One for each segment; blocks that continue each other have the same."""
        self.keep = np.ones(self.size, np.bool_)
        self.failed = np.zeros(self.size, np.bool_)
        """Rows with an error, on which nothing that follows from it is reported."""

    @cached_property
    def _selection(self) -> slice | Indices:
        shifts = np.array([segment.start for segment in self.segments]) - self.starts
        if (shifts == shifts[0]).all():
            return slice(int(shifts[0]), int(shifts[0]) + self.size)
        selection: Indices = np.arange(self.size) + np.repeat(shifts, self.lengths)
        return selection

    def own(self, cells: pl.Series) -> pl.Series:
        """The block's rows of one of the table's series."""
        if isinstance(self._selection, slice):
            return cells if self.size == len(cells) else cells.slice(self._selection.start, self.size)
        return cells.gather(self._selection)

    @cached_property
    def lines(self) -> NDArray[np.uint32]:
        return self.own(self.table.lines).to_numpy()

    @cached_property
    def files(self) -> NDArray[np.uint32]:
        return self.spread(np.array([segment.file for segment in self.segments], np.uint32))

    @cached_property
    def part_starts(self) -> Indices:
        starts: Indices = self.starts[[True, *(a is not b for a, b in pairwise(self.parts))]]
        return starts

    def spread(self, by_segment: NDArray[Any]) -> NDArray[Any]:
        """A value for each row from one for each segment. A lone value takes no memory."""
        if (by_segment == by_segment[0]).all():
            return np.broadcast_to(by_segment[0], self.size)
        return np.repeat(by_segment, self.lengths)

    def everywhere(self, value: float) -> Floats:
        return np.broadcast_to(np.float64(value), self.size)

    def get(self, name: str) -> Floats:
        return self.values[name] if name in self.values else self.everywhere(np.nan)

    def fill(self, name: str, values: Floats) -> None:
        """Gives a column these values where it has none."""
        if name not in self.values:
            self.values[name] = values
        elif (blank := np.isnan(self.values[name])).any():
            self.values[name] = np.where(blank, values, self.values[name])

    def in_files_with(self, mask: Mask) -> Mask:
        """All the rows of the files that have one of these."""
        has = np.zeros(len(self.findings.rejected), np.bool_)
        has[self.files[mask]] = True
        return has[self.files]

    def segment_at(self, row: int) -> int:
        return int(self.starts.searchsorted(row, "right")) - 1

    def problem(self, row: int, code: str, column: str | None, message: str, severity: Severity) -> Problem:
        """Placed at a row; or at the entry, for a column that an entry fills."""
        place = self.segment_at(row)
        line: int | None = int(self.lines[row])
        if column in self.layout.constants and (given := self.constants[place].get(column)):
            line = given.entry.line if given.entry else None
            message += "" if given.entry else " The value comes from rigfit.toml."
        elif self.layout.side and self.layout.side.title:
            message += f" (Under '{self.layout.side.title}'.)"
        if line and (sheet := self.segments[place].sheet):
            message += f" (Sheet '{sheet}'.)"
        return Problem(code, message, line, column, severity)

    def report(
        self,
        rows: Indices,
        code: str,
        column: str | None,
        describe: Callable[[int], str],
        severity: Severity = "error",
    ) -> None:
        if severity == "error":
            self.failed[rows] = True
        self.findings.add_rows(
            rows, self.files[rows], lambda row: self.problem(row, code, column, describe(row), severity)
        )

    def first_in_each_file(self, mask: Mask) -> Indices:
        rows = np.flatnonzero(mask)
        return rows[np.unique(self.files[rows], return_index=True)[1]]


def says(message: str) -> Callable[[int], str]:
    """The same message for every row."""
    return lambda _: message


def is_uniform(values: NDArray[Any]) -> bool:
    """Whether the array is one value spread over all rows."""
    return values.strides == (0,)


def distinct(cells: pl.Series) -> tuple[list[str], NDArray[Any]]:
    """The different texts, and each cell's place among them; a blank's place is after the last."""
    if not cells.null_count() and len(cells) and (cells == cells[0]).all():
        return [cells[0]], np.broadcast_to(0, len(cells))
    texts = cells.drop_nulls().unique(maintain_order=True)
    places = cells.cast(pl.Enum(texts)).to_physical().cast(pl.UInt32).fill_null(len(texts))
    return texts.to_list(), places.to_numpy()


def look_up(meanings: list[Any], blank: Any, places: NDArray[Any]) -> NDArray[Any]:
    """Each cell's meaning from that of each different text."""
    table = np.array([*meanings, blank])
    return np.broadcast_to(table[places[0]], len(places)) if is_uniform(places) else table[places]
