"""Fitting a batch of one study's series: the unit of work that goes to a worker."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rigfit.fitting.series import Series
from rigfit.intake.results import FILE, LINE, SERIES, Intake, SeriesIdentity
from rigfit.pipeline.records import FitRecords, PlacedFit, fit_records, stable_key
from rigfit.studies.catalog import Catalog
from rigfit.studies.spec import Study

ROW = "_row"


class SeriesHead(NamedTuple):
    key: int
    group_key: int
    name: str
    labels: Mapping[str, str | float | bool]


@dataclass(frozen=True, slots=True)
class FitBatch:
    study: str
    series: list[SeriesHead]
    """Whole groups, one after the other."""
    rows: pl.DataFrame
    """As `keyed_rows` gives them, in any order. Text labels may be left out."""
    paths: dict[int, str]
    """By file key."""


@dataclass(frozen=True, slots=True)
class FittedBatch:
    study: str
    series_count: int
    records: FitRecords
    computed: pl.DataFrame | None
    """The series-level columns, by file and row."""


def group_key(study: Study, series: SeriesIdentity) -> int:
    """Equal for series that depend on each other. Labels are compared whatever their case."""
    if study.linked_by is None:
        return series.key
    return stable_key(study.id, *(str(series.labels.get(label, "")).casefold() for label in study.linked_by))


def keyed_rows(intake: Intake, study: str, file_keys: Sequence[int | None]) -> pl.DataFrame:
    """A study's rows with lasting keys in place of the batch's indexes. A file with no key is left out."""
    rows = intake.rows[study]
    keyed = rows.with_columns(
        pl.Series(FILE, file_keys, pl.Int32).gather(rows[FILE]),
        pl.Series(SERIES, [series.key for series in intake.series], pl.Int64).gather(rows[SERIES]),
        pl.col(LINE).cast(pl.Int32),
        pl.int_range(pl.len(), dtype=pl.Int32).alias(ROW),
    )
    return keyed.drop_nulls(FILE) if keyed[FILE].has_nulls() else keyed


def fit_batch(catalog: Catalog, batch: FitBatch) -> FittedBatch:
    from rigfit.fitting.dispatch import fit_group

    study = catalog[batch.study]
    rows, starts = _in_series_order(batch)
    read_series = _series_reader(study, rows, batch.paths)
    computed = {name: np.full(rows.height, np.nan) for name in study.series_level_columns}
    fits: list[PlacedFit] = []
    for _, group in groupby(enumerate(batch.series), key=lambda item: item[1].group_key):
        members = [(head, starts[index], starts[index + 1]) for index, head in group]
        given = [read_series(*member) for member in members]
        first_rows = {id(series): start for series, (_, start, _) in zip(given, members, strict=True)}
        for (head, start, end), result in zip(members, fit_group(study, given), strict=True):
            for fit in result.fits:
                borrowed = [(first_rows[id(lender)], points) for lender, points in fit.borrowed]
                fits.append(
                    PlacedFit(fit, stable_key(head.key, fit.model), head.key, head.name, start, borrowed)
                )
            for name, values in result.columns.items():
                computed[name][start:end] = np.where(np.isfinite(values), values, np.nan)
    filled = [pl.Series(name, values, nan_to_null=True) for name, values in computed.items()]
    return FittedBatch(
        study.id,
        len(batch.series),
        fit_records(fits, study.id, study.sha256, rows),
        rows.select(FILE, ROW).with_columns(filled) if filled else None,
    )


def _in_series_order(batch: FitBatch) -> tuple[pl.DataFrame, list[int]]:
    """The rows by series, path and line, so that no fit depends on the order in which files came."""
    rows = batch.rows
    series, files, numbers = (rows[name].to_numpy() for name in (SERIES, FILE, ROW))
    # Rows come in long unbroken runs, so it is the runs that are sorted.
    breaks = (series[1:] != series[:-1]) | (files[1:] != files[:-1]) | (np.diff(numbers) != 1)
    starts = np.flatnonzero(np.concatenate([[rows.height > 0], breaks]))
    lengths = np.diff(starts, append=rows.height)
    series_ranks = _ranks(series[starts], [head.key for head in batch.series])
    file_ranks = _ranks(files[starts], sorted(batch.paths, key=batch.paths.__getitem__))
    order = np.lexsort((numbers[starts], file_ranks, series_ranks))
    if (np.diff(order) != 1).any():
        shifts = starts[order] - (np.cumsum(lengths[order]) - lengths[order])
        rows = rows[np.repeat(shifts, lengths[order]) + np.arange(rows.height)]
    sizes = np.bincount(series_ranks, lengths, minlength=len(batch.series)).astype(int)
    return rows, [0, *np.cumsum(sizes).tolist()]


def _ranks(keys: NDArray[Any], in_order: Sequence[int]) -> NDArray[np.intp]:
    by_key = np.argsort(in_order)
    return by_key[np.searchsorted(in_order, keys, sorter=by_key)]


def _series_reader(
    study: Study, rows: pl.DataFrame, paths: Mapping[int, str]
) -> Callable[[SeriesHead, int, int], Series]:
    text_labels = [label for label in study.series if study.columns[label].type == "text"]
    arrays: dict[str, NDArray[Any]] = {}
    given: dict[str, NDArray[np.bool_]] = {}
    for name in study.columns:
        if name in rows.columns and name not in text_labels and rows[name].null_count() < rows.height:
            values = rows[name] if study.columns[name].type == "text" else rows[name].cast(pl.Float64)
            arrays[name] = values.to_numpy()
            arrays[name].flags.writeable = False
            if values.has_nulls():
                given[name] = values.is_not_null().to_numpy()
    files, lines = rows[FILE].to_numpy(), rows[LINE].to_numpy()

    def read(head: SeriesHead, start: int, end: int) -> Series:
        span = slice(start, end)
        columns = {
            name: v[span] for name, v in arrays.items() if name not in given or given[name][span].any()
        }
        for label in text_labels:
            if label in head.labels:
                columns[label] = np.broadcast_to(np.array(head.labels[label], dtype=object), end - start)

        def locate(row: int) -> str:
            line = f"line {lines[start + row]}"
            return line if files[start] == files[end - 1] else f"{line} of {paths[files[start + row]]}"

        return Series(head.name, head.labels, columns, np.arange(end - start), locate)

    return read
