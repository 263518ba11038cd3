"""Fitting the series whose rows, study or software changed, in batches."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from rigfit.pipeline.fit_batch import FitBatch, SeriesHead, fit_batch
from rigfit.pipeline.session import Session
from rigfit.pipeline.workers import batched
from rigfit.studies.spec import Study
from rigfit.warehouse import measurements, series
from rigfit.warehouse.files import FileRecord
from rigfit.warehouse.series import StaleSeries

BATCH_GROUPS = 250
BATCH_ROWS = 500_000


def fit_family(session: Session, family: str) -> int:
    """Returns the number of fits made."""
    stale = series.take_stale(session.staging, family)
    made = 0
    session.workers.scale_to(len(stale))
    session.progress.begin(f"Fitting {family}", len(stale))
    for fitted in session.workers.map(fit_batch, session.catalog, _batches(session, stale)):
        session.staging.insert("store.fits", fitted.records.fits)
        session.staging.insert("coefficients", fitted.records.coefficients)
        session.staging.insert("store.curves", fitted.records.curves)
        for points in fitted.records.points:
            session.staging.insert("store.points", points)
        if fitted.computed is not None:
            measurements.store_computed(session.staging, session.catalog[fitted.study], fitted.computed)
        made += fitted.records.fits.height
        session.progress.advance(fitted.series_count)
    session.run.fits_made += made
    return made


def _batches(session: Session, stale: Sequence[StaleSeries]) -> Iterator[FitBatch]:
    records = {record.file_key: record for record in session.ledger.records.values()}
    for study_id, of_study in groupby(stale, key=lambda found: found.study):
        groups = [list(group) for _, group in groupby(of_study, key=lambda found: found.group_key)]
        size = session.workers.even_share(len(groups), BATCH_GROUPS)
        for batch in batched(groups, lambda group: sum(s.rows for s in group), BATCH_ROWS, size):
            yield _load(session, session.catalog[study_id], [s for group in batch for s in group], records)


def _load(
    session: Session, study: Study, stale: list[StaleSeries], records: Mapping[int, FileRecord]
) -> FitBatch:
    files = {key: records[key] for found in stale for key in found.files}
    filled = {name for record in files.values() for name in record.accepted_columns or ()}
    columns = [
        name
        for name, column in study.columns.items()
        if name in filled and not (name in study.series and column.type == "text")
    ]
    rows = measurements.load(session.staging, study, [s.series_key for s in stale], files, columns)
    heads = [SeriesHead(s.series_key, s.group_key, s.name, _typed(study, s.labels)) for s in stale]
    return FitBatch(study.id, heads, rows, {key: record.path for key, record in files.items()})


def _typed(study: Study, labels: Mapping[str, str]) -> dict[str, str | float | bool]:
    """The warehouse keeps labels as text."""
    typed: dict[str, str | float | bool] = {}
    for name, text in labels.items():
        kind = study.columns[name].type
        typed[name] = float(text) if kind == "number" else text == "true" if kind == "boolean" else text
    return typed
