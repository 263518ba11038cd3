"""What lies in `raw/` now. It imports nothing heavy, so that a run with nothing new is quick."""

import hashlib
import os
import stat
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from rigfit.intake.settings import MAX_SETTINGS_BYTES, SETTINGS_NAME, FolderSettings
from rigfit.pipeline.options import RunOptions
from rigfit.pipeline.sightings import Sightings, open_for_writing, signature
from rigfit.problems import Problem, RigfitError
from rigfit.reading.limits import MAX_FILE_BYTES, is_passed_over, too_large
from rigfit.workspace import Workspace

NOTE_SUFFIX = ".problems.txt"
_SYSTEM_FOLDERS = {"__MACOSX", "$RECYCLE.BIN", "System Volume Information", "lost+found", "@eaDir"}

Hashing = Literal["changed", "all", "none"]


@dataclass(slots=True)
class FoundFile:
    path: str
    location: str
    settings: FolderSettings
    size: int | None = None
    signature: str | None = None
    sha256: str | None = None
    problem: Problem | None = None
    """Why it cannot be read at all."""


@dataclass(slots=True)
class Scan:
    made_at: float = field(default_factory=time.time)
    files: list[FoundFile] = field(default_factory=list)
    unsettled: list[str] = field(default_factory=list)
    """Files that may still be growing. What the warehouse has of them stays as it is."""
    closed_folders: list[str] = field(default_factory=list)
    """Folders that cannot be listed. What the warehouse has of their files stays as it is."""
    notes: list[str] = field(default_factory=list)
    """Where notes on rejected files lie."""

    def fingerprint(self) -> str:
        return digest(f"{f.path}\n{f.sha256}\n{f.settings.to_json()}\n{f.problem}" for f in self.files)


def digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="backslashreplace")).hexdigest()


def unreadable(error: OSError) -> Problem:
    return Problem(
        "unreadable",
        f"It cannot be read: {error.strerror}. Close it in other programs, and check who may read it.",
    )


def scan_raw(workspace: Workspace, *, hashing: Hashing = "changed", settle_seconds: float = 0) -> Scan:
    """Lists `raw/`. A file is unsettled while it is open for writing, or changed that recently."""
    sightings = Sightings(workspace.state / "sightings.json", time.time())
    scanner = _Scanner(workspace.raw, sightings, hashing, settle_seconds)
    try:
        scanner.walk()
    except OSError as error:
        raise RigfitError(
            f"{workspace.raw} cannot be listed: {error.strerror}. If it is on a share, mount that."
            " Nothing was withdrawn; to withdraw every file, run with --allow-empty."
        ) from error
    sightings.save()
    return scanner.scan


def scan_for_run(workspace: Workspace, options: RunOptions) -> Scan:
    if options.allow_empty and not workspace.raw.exists():
        return Scan()
    hashing: Hashing = "all" if options.refit else "changed"
    scan = scan_raw(workspace, hashing=hashing, settle_seconds=options.settle_seconds)
    # The sensor has done this waiting already, and comes back for what it leaves.
    if scan.unsettled and options.settle_seconds and options.trigger != "sensor":
        time.sleep(options.settle_seconds)
        scan = scan_raw(workspace, hashing=hashing, settle_seconds=options.settle_seconds)
    return scan


class _Scanner:
    def __init__(self, raw: Path, sightings: Sightings, hashing: Hashing, settle_seconds: float) -> None:
        self.scan = Scan()
        self._raw, self._sightings = raw, sightings
        self._hashing, self._settle_seconds = hashing, settle_seconds
        self._being_written = open_for_writing(raw)

    def walk(self) -> None:
        folders = self._list(str(self._raw), "", FolderSettings())
        while folders:
            location, path, settings = folders.pop()
            try:
                folders += self._list(location, f"{path}/", settings)
            except FileNotFoundError:
                self.scan.closed_folders.append(path)
            except OSError as error:
                self.scan.closed_folders.append(path)
                self.scan.files.append(FoundFile(path, location, settings, problem=unreadable(error)))
        self.scan.files.sort(key=lambda found: found.path)

    def _list(
        self, folder: str, prefix: str, settings: FolderSettings
    ) -> list[tuple[str, str, FolderSettings]]:
        """Records a folder's files, and returns its folders."""
        with os.scandir(folder) as listing:
            entries = list(listing)
        for entry in entries:
            if entry.name.lower() == SETTINGS_NAME:
                settings = self._with_settings(settings, entry, prefix + entry.name)
        folders = []
        for entry in entries:
            # A name that is not UTF-8 cannot be stored as it is.
            path = prefix + entry.name.encode(errors="surrogateescape").decode(errors="backslashreplace")
            if entry.is_dir(follow_symlinks=False):
                if not entry.name.startswith(".") and entry.name not in _SYSTEM_FOLDERS:
                    folders.append((entry.path, path, settings))
            elif entry.name.endswith(NOTE_SUFFIX):
                self.scan.notes.append(entry.path)
            elif not is_passed_over(entry.name):
                self._look_at(entry, FoundFile(path, entry.path, settings))
        return folders

    def _with_settings(self, settings: FolderSettings, entry: os.DirEntry[str], path: str) -> FolderSettings:
        try:
            if problem := self._link_problem(entry) or _kind_problem(entry.stat()):
                return settings.with_fault(path, problem.message)
            with Path(entry).open("rb") as stream:
                return settings.merged_with(stream.read(MAX_SETTINGS_BYTES + 1), path)
        except OSError as error:
            return settings.with_fault(path, unreadable(error).message)

    def _look_at(self, entry: os.DirEntry[str], found: FoundFile) -> None:
        try:
            found.problem = self._link_problem(entry) or _kind_problem(entry.stat())
            if not found.problem and not self._identify(entry.stat(), found):
                self.scan.unsettled.append(found.path)
                return
        except FileNotFoundError:
            # Some programs save by deleting and writing anew. The next scan will tell.
            self.scan.unsettled.append(found.path)
            return
        except OSError as error:
            found.problem = unreadable(error)
        self.scan.files.append(found)

    def _identify(self, status: os.stat_result, found: FoundFile) -> bool:
        """Fills in size and hash. False where the file may still be growing."""
        found.size, found.signature = status.st_size, signature(status)
        age, found.sha256 = self._sightings.see(found.path, status)
        if age < self._settle_seconds or found.path in self._being_written:
            return False
        if self._hashing == "all" or (self._hashing == "changed" and not found.sha256):
            found.sha256 = None
            found.sha256 = _hash(found.location)
            self._sightings.remember(found.path, status, found.sha256)
        return True

    def _link_problem(self, entry: os.DirEntry[str]) -> Problem | None:
        if not entry.is_symlink():
            return None
        try:
            target = Path(entry).resolve(strict=True)
        except (OSError, RuntimeError):
            return Problem("bad_link", "This link loops or leads nowhere. Put the file itself here.")
        if not target.is_relative_to(self._raw.resolve()):
            return Problem("bad_link", "This link leads out of raw/. Put a copy of the file here instead.")
        if target.is_dir():
            return Problem("bad_link", "Links to folders are not followed. Move the files here instead.")
        return None


def _kind_problem(status: os.stat_result) -> Problem | None:
    if not stat.S_ISREG(status.st_mode):
        return Problem("unreadable", "This is not a plain file. Save the table as a file.")
    return too_large(status.st_size) if status.st_size > MAX_FILE_BYTES else None


def _hash(location: str) -> str:
    sha256 = hashlib.sha256()
    with open(location, "rb", buffering=0) as stream:  # noqa: PTH123  a Path would double the cost per file
        while chunk := stream.read(1 << 20):
            sha256.update(chunk)
    return sha256.hexdigest()
