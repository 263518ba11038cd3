"""Reading changed files in batches, and storing their rows and verdicts."""

import hashlib
import json
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from rigfit.intake.results import FILE, SERIES, Intake, Source, Verdict
from rigfit.pipeline.fit_batch import group_key, keyed_rows
from rigfit.pipeline.intake_batch import take_in_batch
from rigfit.pipeline.ledger import Job
from rigfit.pipeline.receipt import software
from rigfit.pipeline.scan import unreadable
from rigfit.pipeline.session import Session
from rigfit.pipeline.workers import batched
from rigfit.problems import Problem, RigfitError
from rigfit.warehouse import files, measurements, originals, series
from rigfit.warehouse.files import FileRecord
from rigfit.warehouse.series import Cause

BATCH_FILES = 400
BATCH_BYTES = 16 << 20


def take_in_jobs(session: Session, jobs: Sequence[Job]) -> None:
    sent: deque[tuple[list[Job], list[Source]]] = deque()

    def read_batches() -> Iterator[list[Source]]:
        size = session.workers.even_share(len(jobs), BATCH_FILES)
        for batch in batched(jobs, lambda job: (job.found and job.found.size) or 0, BATCH_BYTES, size):
            readable, sources = _read(session, batch)
            session.progress.advance(len(batch) - len(readable))
            if readable:
                sent.append((readable, sources))
                yield sources

    session.workers.scale_to(len(jobs))
    session.progress.begin("Reading files", len(jobs))
    for intake in session.workers.map(take_in_batch, session.catalog, read_batches()):
        _store(session, *sent.popleft(), intake)
        session.progress.advance(len(intake.verdicts))


def _read(session: Session, jobs: Sequence[Job]) -> tuple[list[Job], list[Source]]:
    """The bytes of each file that is still what the scan saw. Those that cannot be read are rejected here."""
    readable, sources = [], []
    problems: dict[str, list[Problem]] = {}
    for job in jobs:
        content = _content(session, job)
        if isinstance(content, bytes):
            readable.append(job)
            sources.append(Source(job.path, content, job.settings, job.study))
        elif content:
            record = _note_verdict(session, job, Verdict(job.path, job.study, problems=[content]))
            record.sha256 = None
            problems[job.path] = [content]
        elif job.found:
            session.put_off.append(job.path)
    if problems:
        files.save_records(session.staging, [session.ledger.records[path] for path in problems])
        files.save_problems(session.staging, problems)
    return readable, sources


def _content(session: Session, job: Job) -> bytes | Problem | None:
    """None where the file has changed or vanished since the scan, or from the archive."""
    if not job.found:
        return _earlier_version(session, job.path, job.sha256 or "")
    if job.found.problem:
        return job.found.problem
    try:
        data = Path(job.found.location).read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        session.may_pass = True
        return unreadable(error)
    return data if hashlib.sha256(data).hexdigest() == job.sha256 else None


def _earlier_version(session: Session, path: str, sha256: str) -> bytes | None:
    try:
        return originals.recall(session.workspace.originals, session.archives[sha256], sha256)
    except RigfitError as error:
        session.progress.say(f"The last accepted version of {path} is withdrawn, since {error}")
        return None


def _note_verdict(session: Session, job: Job, verdict: Verdict) -> FileRecord:
    record = session.ledger.record_for(job.path)
    if job.found:
        session.run.files_read += 1
        record.sha256, record.size, record.settings = job.sha256, job.found.size, job.settings.to_json()
        record.basis, record.software = session.ledger.basis(job.study), software()
        record.study, record.encoding, record.duplicate_of = verdict.study, verdict.encoding, None
        record.status = "accepted" if verdict.accepted else "rejected"
    return record


def _store(session: Session, jobs: list[Job], sources: list[Source], intake: Intake) -> None:
    records = [_note_verdict(session, *pair) for pair in zip(jobs, intake.verdicts, strict=True)]
    accepted = [index for index, verdict in enumerate(intake.verdicts) if verdict.accepted]
    withdraw(session, [(records[index], jobs[index].cause) for index in accepted])
    file_keys: list[int | None] = [None] * len(jobs)
    unseen = {}
    for index in accepted:
        job, record, verdict = jobs[index], records[index], intake.verdicts[index]
        study, sha256 = verdict.study or "", job.sha256 or ""
        holder = session.ledger.claim(job.path, (study, sha256, job.settings.constants_key))
        if holder == job.path:
            file_keys[index] = record.file_key
            record.accepted_sha256, record.accepted_study = sha256, study
            record.accepted_settings, record.row_count = job.settings.to_json(), verdict.row_count
            record.accepted_columns = intake.rows[study].columns
            if sha256 not in session.archives:
                unseen[sha256] = sources[index].data
        elif job.found:
            record.status, record.duplicate_of = "duplicate", holder
            verdict.problems.clear()
    if unseen:
        session.archives |= dict.fromkeys(unseen, originals.keep(session.workspace.originals, unseen))
    # A large file's bytes must not stay in memory while its rows are stored.
    del unseen
    sources.clear()

    files.save_records(session.staging, records)
    files.save_problems(
        session.staging, {v.path: v.problems for j, v in zip(jobs, intake.verdicts, strict=True) if j.found}
    )
    if any(file_keys):
        _store_rows(session, intake, file_keys)
        series.mark_files(
            session.staging, {k: job.cause for k, job in zip(file_keys, jobs, strict=True) if k}
        )


def _store_rows(session: Session, intake: Intake, file_keys: list[int | None]) -> None:
    members = []
    for study_id in intake.rows:
        rows = keyed_rows(intake, study_id, file_keys)
        if rows.height:
            session.ensure_table(study_id)
            session.staging.insert(measurements.table_name(study_id), rows)
            session.run.rows_stored += rows.height
            members.append(rows.group_by(series_key=SERIES, file_key=FILE).len("row_count"))
    membership = pl.concat(members)
    with_rows = set(membership["series_key"])
    identities = [
        (
            s.key,
            group_key(session.catalog[s.study], s),
            s.study,
            s.name,
            s.full_name,
            json.dumps(s.labels),
            s.path,
        )
        for s in intake.series
        if s.key in with_rows
    ]
    schema = dict.fromkeys(("series_key", "group_key"), pl.Int64()) | dict.fromkeys(
        ("study", "short_name", "full_name", "labels", "path"), pl.String()
    )
    series.add(session.staging, pl.DataFrame(identities, schema=schema, orient="row"), membership)


def withdraw(session: Session, withdrawn: Sequence[tuple[FileRecord, Cause]]) -> None:
    """Takes the rows in force of these files out of the current tables."""
    by_study: dict[str, list[int]] = defaultdict(list)
    causes = {}
    for record, cause in withdrawn:
        if record.accepted_study:
            by_study[record.accepted_study].append(record.file_key)
            causes[record.file_key] = cause
            record.clear_accepted()
    if causes:
        series.mark_files(session.staging, causes)
        series.detach_files(session.staging, list(causes))
    for study, file_keys in by_study.items():
        measurements.delete_files(session.staging, study, file_keys)
