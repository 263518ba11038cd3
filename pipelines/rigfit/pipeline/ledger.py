"""Which files a run must read, and which version of each is in force."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from rigfit.intake.settings import FolderSettings, named_study
from rigfit.pipeline.receipt import catalog_digest, software
from rigfit.pipeline.scan import FoundFile, Scan
from rigfit.studies.catalog import Catalog
from rigfit.warehouse.files import FileRecord
from rigfit.warehouse.series import Cause

UNSORTED = None
"""In place of a family: files that only their columns can assign to a study."""

Content = tuple[str, str, str]
"""Study, hash and constants. Files equal in these count once."""


@dataclass(frozen=True, slots=True)
class Job:
    """One version of a file to take in."""

    path: str
    sha256: str | None
    settings: FolderSettings
    study: str | None
    cause: Cause
    found: FoundFile | None = None
    """None for an earlier version, which comes from the archive."""


class Ledger:
    def __init__(self, records: dict[str, FileRecord], scan: Scan, catalog: Catalog) -> None:
        self.records = records
        self._catalog, self._catalog_digest = catalog, catalog_digest(catalog)
        self._found = {found.path: found for found in scan.files}
        self._next_key = max((record.file_key for record in records.values()), default=0) + 1
        self._contents: dict[str, Content] = {}
        self._holders: dict[Content, str] = {}
        self._lapsed: dict[str, Job] = {}
        self._second_look: set[str] = set()
        settings = {
            text: FolderSettings.from_json(text or "{}")
            for text in {r.accepted_settings for r in records.values()}
        }
        for record in records.values():
            if record.accepted_study and record.accepted_sha256:
                constants = settings[record.accepted_settings].constants_key
                self.claim(record.path, (record.accepted_study, record.accepted_sha256, constants))

        hidden = tuple(f"{folder}/" for folder in scan.closed_folders)
        gone = records.keys() - self._found.keys() - set(scan.unsettled)
        self.removed = [records[path] for path in sorted(gone) if not path.startswith(hidden)]
        self.queues: dict[str | None, list[Job]] = defaultdict(list)
        # Of copies that come together, the one with the shorter name is the likelier original.
        for found in sorted(scan.files, key=lambda found: len(found.path)):
            if job := self._job_if_changed(found):
                self.queues[self.family_of(job.study)].append(job)

    def family_of(self, study: str | None) -> str | None:
        return study.partition(".")[0] if study and study in self._catalog else UNSORTED

    def basis(self, study: str | None) -> str:
        """A file in a study's folder rests on that study file alone; any other, on all of them."""
        return self._catalog.hashes.get(study or "", self._catalog_digest)

    def _job_if_changed(self, found: FoundFile) -> Job | None:
        study = named_study(found.path, found.settings, self._catalog)
        record = self.records.get(found.path)
        if (
            not record
            or found.problem
            or (record.sha256, record.settings) != (found.sha256, found.settings.to_json())
        ):
            cause = Cause.DATA
        elif record.basis != self.basis(study):
            cause = Cause.STUDY
        elif record.software != software():
            cause = Cause.SOFTWARE
        else:
            return None
        return Job(found.path, found.sha256, found.settings, study, cause, found)

    def record_for(self, path: str) -> FileRecord:
        if path not in self.records:
            self.records[path] = FileRecord(self._next_key, path)
            self._next_key += 1
        return self.records[path]

    def claim(self, path: str, content: Content) -> str:
        """The file that counts for this content: the one that had it first."""
        self.release(path)
        holder = self._holders.setdefault(content, path)
        if holder == path:
            self._contents[path] = content
        return holder

    def release(self, path: str) -> None:
        self._lapsed.pop(path, None)
        if content := self._contents.pop(path, None):
            del self._holders[content]

    def lapse(self, studies: Collection[str]) -> list[FileRecord]:
        """Notes that these studies' rows are gone with their old tables, and returns the files concerned."""
        concerned = [record for record in self.records.values() if record.accepted_study in studies]
        for record in concerned:
            settings = FolderSettings.from_json(record.accepted_settings or "{}")
            job = Job(record.path, record.accepted_sha256, settings, record.accepted_study, Cause.STUDY)
            self._lapsed[record.path] = job
        return concerned

    def follow_ups(self) -> list[Job]:
        """Earlier versions to read again under a changed study, then copies whose original is gone."""
        queued = {job.path for jobs in self.queues.values() for job in jobs}
        earlier = [job for path, job in self._lapsed.items() if path not in queued]
        for job in earlier:
            self.release(job.path)
        if restorable := [job for job in earlier if not self._was_just_rejected(job)]:
            return restorable
        orphans = []
        for record in self.records.values():
            if (
                record.status == "duplicate"
                and record.path not in queued
                and record.path not in self._second_look
            ):
                found = self._found.get(record.path)
                if found and (record.study, record.sha256, found.settings.constants_key) not in self._holders:
                    study = named_study(found.path, found.settings, self._catalog)
                    orphans.append(Job(found.path, found.sha256, found.settings, study, Cause.DATA, found))
        self._second_look.update(job.path for job in orphans)
        return sorted(orphans, key=lambda job: (len(job.path), job.path))

    def _was_just_rejected(self, job: Job) -> bool:
        record = self.records[job.path]
        return record.status == "rejected" and (record.sha256, record.settings) == (
            job.sha256,
            job.settings.to_json(),
        )

    def renamed_originals(self) -> list[FileRecord]:
        """Points each duplicate at the file that now counts for it, and returns those that changed."""
        changed = []
        for record in self.records.values():
            if record.status == "duplicate" and record.study and record.sha256:
                constants = FolderSettings.from_json(record.settings or "{}").constants_key
                holder = self._holders.get((record.study, record.sha256, constants))
                if holder != record.duplicate_of:
                    record.duplicate_of = holder
                    changed.append(record)
        return changed
