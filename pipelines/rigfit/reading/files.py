"""The reader's entry point."""

import re
from collections.abc import Sequence

import polars as pl

from rigfit.problems import Problem
from rigfit.reading.tables import Column, FileReading, RawFile, Reading, Segment, Table


def read_files(files: Sequence[RawFile]) -> Reading:
    """Read a batch of files. A fault is a problem of that file, never an exception."""
    reading = Reading([FileReading("utf-8", ",") for _ in files], [])
    for index, file in enumerate(files):
        try:
            frame = pl.read_csv(file.data, infer_schema=False)
        except pl.exceptions.PolarsError as error:
            reading.files[index].problems.append(Problem("unreadable", str(error)))
            continue
        columns = tuple(_column(cells, position) for position, cells in enumerate(frame, 1))
        lines = pl.int_range(2, frame.height + 2, dtype=pl.UInt32, eager=True)
        reading.tables.append(Table(columns, lines, (Segment(index, 0, frame.height, 1),)))
    return reading


def _column(cells: pl.Series, position: int) -> Column:
    found = re.fullmatch(r"(.*?)\s*[\[(](.*)[\])]", cells.name)
    name, unit = found.groups() if found else (cells.name, None)
    numbers = cells.cast(pl.Float64, strict=False)
    all_numeric = numbers.null_count() == cells.null_count()
    return Column(cells.name, name, unit, position, numbers, lambda: cells, all_numeric)
