"""One run: lock, build aside, publish. The Dagster assets call its stages in order."""

import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace

from filelock import FileLock, Timeout

from rigfit.durable import remove_drafts
from rigfit.pipeline.fit_stage import fit_family
from rigfit.pipeline.intake_stage import take_in_jobs, withdraw
from rigfit.pipeline.ledger import UNSORTED, Ledger
from rigfit.pipeline.notes import update_notes
from rigfit.pipeline.options import RunOptions
from rigfit.pipeline.receipt import load_receipt, save_receipt, software
from rigfit.pipeline.scan import Scan, scan_for_run
from rigfit.pipeline.session import Session
from rigfit.pipeline.workers import Workers
from rigfit.problems import Problem, RigfitError
from rigfit.progress import Progress
from rigfit.studies.catalog import Catalog
from rigfit.warehouse import files, history, measurements, relations, series, standing
from rigfit.warehouse.access import open_published
from rigfit.warehouse.exports import export_coefficients
from rigfit.warehouse.series import Cause
from rigfit.warehouse.staging import STORAGE_ERRORS, Staging
from rigfit.warehouse.swap import set_stray_log_aside, swap_in
from rigfit.workspace import Workspace

LOCK_PATIENCE_SECONDS = 3600


@dataclass(frozen=True)
class Outcome:
    record: history.RunRecord
    changed: bool
    """False where there was nothing to publish."""
    swapped: bool
    """False where the result waits beside the published file."""
    counts: dict[str, int]
    rejections: list[standing.Rejection]
    departures: list[dict[str, object]]
    unsettled: list[str]


@contextmanager
def open_run(
    workspace: Workspace, options: RunOptions, progress: Progress, workers: Workers, scan: Scan | None = None
) -> Iterator["Run"]:
    """Holds the workspace's lock. Unless `publish` is called, the run leaves no trace."""
    with plain_errors(workspace), ExitStack() as stack:
        workspace.state.mkdir(parents=True, exist_ok=True)
        lock = FileLock(workspace.warehouse / ".lock", thread_local=False)
        try:
            stack.enter_context(lock.acquire(timeout=0))
        except Timeout:
            progress.say("Another run is under way; waiting for it.")
            stack.enter_context(lock.acquire(timeout=LOCK_PATIENCE_SECONDS))
        if scan is None or _published_since(workspace, scan):
            scan = scan_for_run(workspace, options)
        last_run_finished = load_receipt(workspace) is not None
        for folder in (workspace.originals, workspace.coefficients, workspace.snapshots, workspace.state):
            remove_drafts(folder)
        staging = Staging(workspace)
        stack.callback(staging.discard)
        run = Run(workspace, options, progress, workers, staging, scan)
        run.exports_are_current = last_run_finished
        yield run


def _published_since(workspace: Workspace, scan: Scan) -> bool:
    """A scan older than the warehouse would undo what another run has just taken in."""
    results = [path for path in (workspace.database, workspace.waiting) if path.exists()]
    return any(path.stat().st_mtime > scan.made_at - 0.1 for path in results)


@contextmanager
def plain_errors(workspace: Workspace) -> Iterator[None]:
    try:
        yield
    except Timeout as error:
        raise RigfitError(f"Another run has held {workspace.root} for an hour. Try again later.") from error
    except (OSError, *STORAGE_ERRORS) as error:
        raise RigfitError(
            f"The run could not write to {workspace.warehouse}: {error}\nWhat was published is whole."
            " Check the free space and the permissions there, then run again."
        ) from error


class Run:
    def __init__(
        self,
        workspace: Workspace,
        options: RunOptions,
        progress: Progress,
        workers: Workers,
        staging: Staging,
        scan: Scan,
    ) -> None:
        self.workspace, self.options, self.scan = workspace, options, scan
        self.outcome: Outcome | None = None
        self.exports_are_current = False
        self._declared = workspace.catalog()
        self._earlier_studies = history.studies_in_force(staging)
        self._new_software = history.last_software(staging) != software()
        catalog = _with_last_sound_studies(self._declared, self._earlier_studies)
        ledger = Ledger(files.load_records(staging), scan, catalog)
        if ledger.records and not (scan.files or scan.unsettled or options.allow_empty):
            raise RigfitError(
                f"{workspace.raw} is empty, yet the warehouse has {len(ledger.records)} file(s) from it."
                " If it is on a share, mount that. Nothing was withdrawn; to withdraw every file, run with"
                " --allow-empty."
            )
        record = history.RunRecord(str(uuid.uuid4()), history.utc_now(), options.trigger, software())
        self.session = Session(
            *(workspace, catalog, staging, ledger, workers, progress, record),
            archives=files.load_archives(staging),
            tables=measurements.stored_studies(staging),
        )
        sound = {study: text for study, text in catalog.texts.items() if study not in catalog.faults}
        self._changed_studies = {
            study: sound.get(study)
            for study in sound.keys() | self._earlier_studies.keys()
            if sound.get(study) != self._earlier_studies.get(study)
        }
        self._faults_changed = files.save_study_faults(staging, self.study_faults)
        if self._new_software:
            relations.create_fixed(staging)
        self._withdraw_outdated()

    @property
    def study_faults(self) -> dict[str, list[Problem]]:
        return {
            error.path: [
                Problem(standing.STUDY_FAULT, f.message, f.line, f.key or None) for f in error.faults
            ]
            for error in self._declared.faults.values()
        }

    def _withdraw_outdated(self) -> None:
        session, staging = self.session, self.session.staging
        series.start_tracking(staging)
        if removed := session.ledger.removed:
            withdraw(session, [(record, Cause.DATA) for record in removed])
            for record in removed:
                session.ledger.release(record.path)
                del session.ledger.records[record.path]
            files.save_records(staging, [], removed=[record.path for record in removed])
            files.save_problems(staging, {record.path: [] for record in removed})
            session.run.files_removed = len(removed)
        if outdated := self._changed_studies.keys() & session.tables:
            series.mark_studies(staging, outdated, Cause.STUDY)
            for study in outdated:
                series.forget_study(staging, study)
                relations.drop_study(staging, study)
            session.tables -= outdated
            lapsed = session.ledger.lapse(outdated)
            for record in lapsed:
                record.clear_accepted()
            files.save_records(staging, lapsed)
        if self.options.refit or self._new_software:
            series.mark_studies(staging, session.tables, Cause.SOFTWARE)

    def families_with_work(self) -> set[str | None]:
        """With `UNSORTED` among them, any family may turn out to have work."""
        return {*self.session.ledger.queues, *series.stale_families(self.session.staging)}

    def take_in(self, family: str | None) -> int:
        """Reads the changed files of a family, and returns how many there were."""
        before = self.session.run.files_read
        jobs = self.session.ledger.queues.pop(family, []) or self.session.ledger.follow_ups()
        while jobs:
            take_in_jobs(self.session, jobs)
            jobs = self.session.ledger.follow_ups()
        return self.session.run.files_read - before

    def fit(self, family: str) -> int:
        """Fits the family's stale series, and returns the number of fits made."""
        stale = family in series.stale_families(self.session.staging)
        return fit_family(self.session, family) if stale else 0

    def publish(self) -> Outcome:
        """Finishes what the stages left, such as a file that moved between families, and swaps in."""
        session, staging, record = self.session, self.session.staging, self.session.run
        for family in [UNSORTED, *session.ledger.queues]:
            self.take_in(family)
        for stale in sorted(series.stale_families(staging)):
            self.fit(stale)
        session.progress.begin("Publishing", 1)
        redefined = self._new_software or self._changed_studies or self._faults_changed
        changed = bool(redefined or record.files_read or record.files_removed or self.options.refit)
        counts = standing.counts(staging.connection)
        rejections = standing.rejections(staging.connection)
        record.files_rejected = counts["files_rejected"]
        to_export = series.refitted_studies(staging) if self.exports_are_current else None
        departures = []
        if changed:
            self._record()
            departures = standing.departures(staging.connection, last_run_only=True)
            staging.finish()
        set_stray_log_aside(self.workspace)
        swapped = swap_in(self.workspace)
        update_notes(self.scan, rejections)
        # Without a receipt, the next run looks at everything again.
        if swapped and self._export(to_export) and not (session.put_off or session.may_pass):
            save_receipt(self.workspace, self.scan, self._declared, len(rejections))
        unsettled = [*self.scan.unsettled, *session.put_off]
        self.outcome = Outcome(record, changed, swapped, counts, rejections, departures, unsettled)
        return self.outcome

    def _record(self) -> None:
        session, staging, record = self.session, self.session.staging, self.session.run
        if repointed := session.ledger.renamed_originals():
            files.save_records(staging, repointed)
        renewed = session.tables if self._new_software else session.new_tables
        redefined = bool(self._new_software or self._changed_studies)
        relations.refresh(staging, session.catalog, session.tables, renewed, redefined=redefined)
        record.finished_at = history.publishing_time(staging)
        if self._changed_studies:
            history.record_studies(staging, self._changed_studies, record.finished_at)
        history.record_files(staging, session.archives, record)
        record.coefficients_changed = history.record_coefficients(staging, record)
        history.record_run(staging, record)

    def _export(self, studies: list[str] | None) -> bool:
        """The warehouse is published by now, so a table left open in Excel must not fail the run."""
        try:
            with closing(open_published(self.workspace.database)) as connection:
                export_coefficients(connection, self.workspace.coefficients, studies)
        except (OSError, RigfitError) as error:
            self.session.progress.say(
                f"warehouse/coefficients is not up to date; the next run tries again. {error}"
            )
            return False
        return True


def _with_last_sound_studies(catalog: Catalog, earlier: dict[str, str]) -> Catalog:
    """As with a data file, a faulty edit of a study file leaves the last sound version in force."""
    kept = {study: earlier[study] for study in catalog.faults if study in earlier}
    if not kept:
        return catalog
    unreadable = {study: why for study, why in catalog.unreadable.items() if study not in kept}
    return replace(catalog, texts={**catalog.texts, **kept}, unreadable=unreadable)
