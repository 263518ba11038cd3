"""Intake's entry points."""

import hashlib
from collections.abc import Sequence

import numpy as np
import polars as pl

from rigfit.intake.results import FILE, LINE, SERIES, Intake, SeriesIdentity, Source, Verdict
from rigfit.problems import Problem, RigfitError
from rigfit.reading.files import read_files
from rigfit.reading.tables import RawFile
from rigfit.studies.catalog import Catalog
from rigfit.studies.formula.evaluate import evaluate
from rigfit.studies.formula.tree import names
from rigfit.studies.spec import Study
from rigfit.studies.units import conversion


def take_in(sources: Sequence[Source], catalog: Catalog) -> Intake:
    verdicts, series, rows = [], [], {}
    for index, source in enumerate(sources):
        verdict = Verdict(source.path, source.study, "utf-8")
        verdicts.append(verdict)
        reading = read_files([RawFile(source.path, source.data)])
        verdict.problems += reading.files[0].problems
        try:
            study = catalog[source.study or ""]
            for table in reading.tables[:1]:
                frame = _rows(table, study, index, source.path, series)
                verdict.row_count = frame.height
                rows.setdefault(study.id, []).append(frame)
        except RigfitError as error:
            verdict.problems.append(Problem("unknown_study", str(error)))
    return Intake(verdicts, series, {k: pl.concat(v, how="diagonal") for k, v in rows.items()})


def take_in_frame(frame: pl.DataFrame, study: Study, name: str) -> Intake:
    series = []
    table = read_files([RawFile("frame.csv", frame.write_csv().encode())]).tables[0]
    rows = _rows(table, study, 0, name, series)
    return Intake([Verdict(name, study.id, None, rows.height)], series, {study.id: rows})


def _rows(table, study, index, path, series):
    values = {}
    for name, spec in study.columns.items():
        for column in table.columns:
            if column.name.lower().replace(" ", "_") not in (name, *spec.aliases):
                continue
            if spec.type == "number":
                change = conversion(column.unit or spec.unit, spec.unit, difference=spec.difference)
                numbers = column.numbers * change.scale + change.offset
                values[name] = numbers.abs() if spec.magnitude else numbers
            elif spec.type == "text":
                values[name] = column.text()
            else:
                values[name] = column.text().str.to_lowercase().is_in(["1", "yes", "true", *spec.true_words])
        if name not in values and spec.default is not None:
            values[name] = pl.Series([spec.default] * len(table.lines))
    for name, spec in [*study.columns.items()] * 3:
        for node in spec.expressions:
            if name not in (*values, *study.series_level_columns) and set(names(node)) <= set(values):
                inputs = {other: values[other].to_numpy() for other in names(node)}
                values[name] = pl.Series(evaluate(node, inputs), nan_to_null=True)
    frame = pl.DataFrame({LINE: table.lines, **values}).with_columns(pl.lit(index, pl.UInt32).alias(FILE))
    labels = [label for label in study.series if label in values]
    numbers = []
    for row in frame.select(FILE, *labels).rows(named=True):
        given = {k: float(f"{v:.6g}") if isinstance(v, float) else v for k, v in row.items() if v is not None}
        del given[FILE]
        own = None if study.pool and given else path
        key = int.from_bytes(hashlib.sha256(repr((study.id, own, given)).encode()).digest()[:8]) >> 1
        words = [f"{v:g} {study.columns[k].unit}".strip() if isinstance(v, float) else str(v) for k, v in given.items()]
        name = " / ".join(([own.rpartition(".")[0] or own] if own else []) + words)
        identity = SeriesIdentity(key, study.id, name, name, given, own)
        if identity not in series:
            series.append(identity)
        numbers.append(series.index(identity))
    return frame.with_columns(pl.Series(SERIES, np.array(numbers, np.uint32)))
