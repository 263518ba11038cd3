"""An analyst's data frame as the table that the reader would make of a file."""

import polars as pl

from rigfit.reading.headings import split_heading
from rigfit.reading.tables import Column, Segment, Table
from rigfit.studies.spec import Study

_WAREHOUSE_COLUMNS = ("series", "path", "line")


def table_of(frame: pl.DataFrame, study: Study) -> Table:
    columns = tuple(
        _column(cells, position, study)
        for position, cells in enumerate(frame.iter_columns(), 1)
        if cells.name not in _WAREHOUSE_COLUMNS
        and not (cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Binary))
    )
    lines = pl.int_range(1, frame.height + 1, dtype=pl.UInt32, eager=True)
    return Table(columns, lines, (Segment(0, 0, frame.height, 0),))


def _column(cells: pl.Series, position: int, study: Study) -> Column:
    header = cells.name
    name, unit = (
        (header, study.columns[header].unit or None) if header in study.columns else split_heading(header)
    )
    cells = cells.fill_nan(None) if cells.dtype.is_float() else cells
    seconds = _seconds(cells) if cells.dtype.is_temporal() else None
    is_duration = cells.dtype == pl.Duration

    def text() -> pl.Series:
        typed = (seconds if is_duration and seconds is not None else cells).cast(pl.String)
        # pandas turns whole numbers into floats as soon as one is missing.
        typed = typed.str.strip_suffix(".0") if cells.dtype.is_float() else typed.str.strip_chars()
        return typed.replace("", None)

    numbers = (cells if cells.dtype.is_numeric() else text()).cast(pl.Float64, strict=False)
    numbers = numbers.set(~numbers.is_finite().fill_null(True), None)
    all_numeric = numbers.null_count() == cells.null_count()
    return Column(
        header, name, unit, position, numbers, text, all_numeric, seconds=seconds, is_duration=is_duration
    )


def _seconds(cells: pl.Series) -> pl.Series:
    if cells.dtype == pl.Time:
        return cells.to_physical() / 1e9
    if cells.dtype == pl.Duration:
        return cells.dt.total_microseconds() / 1e6
    microseconds = cells.dt.epoch("us")
    return (microseconds - (microseconds.min() or 0)) / 1e6
