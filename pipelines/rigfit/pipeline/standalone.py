"""Fitting without a workspace: the same intake and fits as a run makes, with nothing stored."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from rigfit.intake.batch import take_in
from rigfit.intake.lone_file import source_for
from rigfit.intake.results import FILE, LINE, Intake, Source, Verdict
from rigfit.pipeline.fit_batch import FitBatch, SeriesHead, fit_batch, group_key, keyed_rows
from rigfit.pipeline.records import FitRecords, fit_records
from rigfit.problems import Problem
from rigfit.studies.catalog import Catalog
from rigfit.warehouse.fields import CURVE_COLUMNS, FIT_COLUMNS, FIT_IDENTITY, RESIDUAL_COLUMNS


@dataclass(frozen=True)
class Tables:
    """Results with the columns of the warehouse's relations."""

    fits: pl.DataFrame
    coefficients: pl.DataFrame
    curves: pl.DataFrame
    residuals: pl.DataFrame


def take_in_files(files: Sequence[Path], study: str | None, catalog: Catalog) -> Intake:
    if study is not None:
        study = catalog[study].id
    files = list({file.resolve(): file for file in files}.values())
    sources = [source_for(file, catalog, study) for file in files]
    if len({source.path for source in sources}) < len(sources):
        # Two folders that each hold Specimen_1.csv are two series.
        paths = [file.resolve() for file in files]
        top = os.path.commonpath(paths)
        sources = [
            replace(s, path=p.relative_to(top).as_posix()) for s, p in zip(sources, paths, strict=True)
        ]
    return _without_copies(take_in(sources, catalog), sources)


def _without_copies(intake: Intake, sources: Sequence[Source]) -> Intake:
    first: dict[object, str] = {}
    copies = []
    for index, (source, verdict) in enumerate(zip(sources, intake.verdicts, strict=True)):
        content = (verdict.study, source.data, source.settings.constants_key)
        if verdict.accepted and (original := first.setdefault(content, source.path)) != source.path:
            message = f"The file is a copy of {original}, so it counts once."
            verdict.problems.append(Problem("duplicate", message, severity="warning"))
            copies.append(index)
    if not copies:
        return intake
    return replace(
        intake, rows={s: rows.filter(~pl.col(FILE).is_in(copies)) for s, rows in intake.rows.items()}
    )


def fit_intake(intake: Intake, catalog: Catalog) -> Tables:
    paths = dict(enumerate(verdict.path for verdict in intake.verdicts))
    records = []
    for study_id in intake.rows:
        rows = keyed_rows(intake, study_id, list(paths))
        with_rows = set(rows["_series"].unique())
        series = [identity for identity in intake.series if identity.key in with_rows]
        names = Counter(identity.name for identity in series)
        heads = [
            SeriesHead(
                s.key,
                group_key(catalog[study_id], s),
                s.name if names[s.name] == 1 else s.full_name,
                s.labels,
            )
            for s in series
        ]
        heads.sort(key=lambda head: (head.group_key, head.name))
        records.append(fit_batch(catalog, FitBatch(study_id, heads, rows, paths)).records)
    return as_tables(records, paths)


def as_tables(records: Sequence[FitRecords], paths: Mapping[int, str]) -> Tables:
    no_rows = pl.DataFrame({FILE: np.empty(0, np.int32), LINE: np.empty(0, np.int32)})
    records = records or [fit_records([], None, None, no_rows)]
    fits = pl.concat(batch.fits for batch in records)
    coefficients = pl.concat(batch.coefficients for batch in records)
    curves = pl.concat(batch.curves for batch in records)
    points = pl.concat((frame for batch in records for frame in batch.points), how="diagonal")
    fits, coefficients = (
        frame.sort("study", "series", maintain_order=True) for frame in (fits, coefficients)
    )
    identity = fits.select("fit_key", *FIT_IDENTITY.split())
    residual = pl.col("observed") - pl.col("fitted")
    points = points.with_columns(
        path=pl.col("file_key").replace_strict(dict(paths), return_dtype=pl.String),
        residual=residual,
        fit_residual=pl.coalesce("fit_residual", residual) if "fit_residual" in points else residual,
    )

    def identified(frame: pl.DataFrame, columns: str) -> pl.DataFrame:
        joined = identity.join(frame, on="fit_key", maintain_order="left_right")
        return joined.select(f"{FIT_IDENTITY} {columns}".split())

    return Tables(
        fits.select(FIT_COLUMNS.split()),
        coefficients,
        identified(curves, CURVE_COLUMNS),
        identified(points, RESIDUAL_COLUMNS),
    )


def describe_problems(verdicts: Sequence[Verdict]) -> list[str]:
    return [f"{v.path}: {problem.severity}: {problem.describe()}" for v in verdicts for problem in v.problems]
