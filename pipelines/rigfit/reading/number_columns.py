"""A column of cells as numbers. Whatever is decided, is decided for each file by its own cells."""

import math
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from rigfit.problems import Problem
from rigfit.reading.numbers import describe_doubt, other_mark, parse_written
from rigfit.reading.separators import Marks

_DOUBTFUL = r"^[-+]? *[1-9][0-9]{0,2}[.,][0-9]{3}$"
_MAY_BE_NUMBER = r"^[-+–−(.,－]? *[.,]?\d"
_DATE_OR_CLOCK = r"^\d+(?::\d|[-/]\d+[-/]|\.\d\d?\.\d|,\d\d?,\d)"
_PARTS = {
    "value": pl.Float64,
    "unit": pl.String,
    "mark": pl.String,
    "doubtful": pl.Boolean,
    "grouped": pl.Boolean,
}


@dataclass(frozen=True, slots=True)
class Span:
    """The rows of a table that came from one file."""

    file: int
    start: int
    end: int


@dataclass(slots=True)
class Numbers:
    values: pl.Series
    units: pl.Series | None = None
    problems: list[tuple[int, Problem]] = field(default_factory=list)


def plain_numbers(cells: pl.DataFrame, marks: Marks) -> list[pl.Series | None]:
    """Each column whose cells are plain numbers or words; None where it needs a closer look."""
    text = pl.all()
    if marks.comma == "decimal":
        # A dot that may part thousands must not pass for a decimal one.
        swapped = text if marks.dot == "decimal" else text.str.replace(".", "?", literal=True)
        text = swapped.str.replace(",", ".", literal=True)
    elif marks.dot != "decimal":
        text = text.str.replace(".", "?", literal=True)
    result: list[pl.Series | None] = []
    for typed, numbers in zip(cells, cells.select(text.cast(pl.Float64, strict=False)), strict=True):
        failed = numbers.null_count() - typed.null_count()
        rest = typed.filter(numbers.is_null()) if failed and numbers.count() else typed
        if failed and not _possible_numbers(rest).is_empty():
            result.append(None)
        else:
            result.append(
                numbers if math.isfinite(numbers.sum()) else numbers.set(~numbers.is_finite(), None)
            )
    return result


def read_numbers(cells: pl.Series, spans: list[Span], lines: pl.Series, marks: Marks, name: str) -> Numbers:
    """Numbers with thousands marks, units or either decimal mark."""
    parts = _parts(cells)
    result = Numbers(parts["value"], parts["unit"] if parts["unit"].null_count() < len(cells) else None)
    open_marks = [mark for mark in ".," if marks.meaning(mark) != "decimal"]
    doubtful = (parts["doubtful"] & parts["mark"].is_in(open_marks)).fill_null(False).to_numpy()
    if not doubtful.any():
        return result
    thousands = np.zeros(len(cells), dtype=bool)
    shows = {mark: (parts["mark"] == mark).fill_null(False).to_numpy() for mark in ".,"}
    unsure, grouped = (parts[part].fill_null(False).to_numpy() for part in ("doubtful", "grouped"))
    for span in spans:
        rows = slice(span.start, span.end)
        for mark in open_marks:
            if (affected := doubtful[rows] & shows[mark][rows]).any():
                own, other = (
                    bool((shows[each][rows] & ~unsure[rows]).any()) for each in (mark, other_mark(mark))
                )
                meaning = _decide(marks, mark, own, other, bool((grouped[rows] & ~shows[mark][rows]).any()))
                thousands[rows] |= affected & (meaning in ("thousands", "probably thousands"))
                first = span.start + int(affected.argmax())
                if problem := _doubt(meaning, cells[first], lines[first], name):
                    result.problems.append((span.file, problem))
    result.values = (result.values * 1000).round().zip_with(pl.Series(thousands), result.values)
    return result


def _decide(marks: Marks, mark: str, own: bool, other: bool, grouped: bool) -> str:
    """What `1,234` means in a column, given which marks its other cells plainly use for decimals."""
    if marks.stated or (grouped and not own):
        return "thousands"
    if own and not other:
        return "decimal"
    if marks.meaning(mark) == "thousands" and not own and not other:
        return "probably thousands"
    return "unknown"


def _doubt(meaning: str, text: str, line: int, name: str) -> Problem | None:
    written = parse_written(text)
    if written and meaning == "unknown":
        return Problem("ambiguous_number", describe_doubt(text, written), line, name)
    if written and meaning == "probably thousands":
        message = (
            f"{text} was read as {written.value * 1000:.0f}, since the file's other numbers have "
            f'"{other_mark(written.mark)}" for decimals. If it means {written.value:g}, retype it.'
        )
        return Problem("thousands_mark", message, line, name, "warning")
    return None


def _possible_numbers(cells: pl.Series) -> pl.Series:
    cells = cells.filter(cells.str.contains(_MAY_BE_NUMBER))
    return cells.filter(~cells.str.contains(_DATE_OR_CLOCK)) if len(cells) else cells


def _parts(cells: pl.Series) -> pl.DataFrame:
    """The fields of `Written` for every cell: plain numbers by polars, the rest once a spelling."""
    cell = pl.col("cell")
    value = (
        cell.str.replace(r"^([-+]) +", "$1")
        .str.replace(",", ".", literal=True)
        .cast(pl.Float64, strict=False)
    )
    parts = cells.to_frame("cell").with_columns(
        value=pl.when(value.is_finite()).then(value),
        unit=pl.lit(None, pl.String),
        mark=pl.when(value.is_not_null()).then(
            pl.when(cell.str.contains(",", literal=True)).then(pl.lit(","))
            .when(cell.str.contains(".", literal=True)).then(pl.lit("."))
        ),
        doubtful=cell.str.contains(_DOUBTFUL),
        grouped=pl.lit(False),
    )  # fmt: skip
    odd = _possible_numbers(cells.filter(parts["value"].is_null())).unique()
    rows = [
        (text, written.value, written.unit, written.mark, written.doubtful, written.grouped)
        for text in odd.to_list()
        if (written := parse_written(text))
    ]
    if not rows:
        return parts
    known = pl.DataFrame(rows, schema={"cell": pl.String, **_PARTS}, orient="row")
    joined = parts.join(known, on="cell", how="left", maintain_order="left")
    return joined.select(pl.coalesce(f"{part}_right", part).alias(part) for part in _PARTS)
