"""The bytes of every accepted file, kept by their hash in plain zip files."""

import hashlib
import zipfile
from collections.abc import Mapping
from pathlib import Path

from rigfit.durable import flush, replacing
from rigfit.problems import RigfitError
from rigfit.warehouse.sql import Connection


def keep(folder: Path, contents: Mapping[str, bytes]) -> str:
    """Stores bytes by their SHA-256, and returns the archive's name. One archive a batch costs one flush."""
    name = hashlib.sha256("".join(contents).encode()).hexdigest()[:24] + ".zip"
    with replacing(folder / name) as draft:
        with zipfile.ZipFile(draft, "w") as archive:
            for sha256, data in contents.items():
                archive.writestr(zipfile.ZipInfo(sha256), data)
        flush(draft)
    flush(folder)
    return name


def recall(folder: Path, archive: str, sha256: str) -> bytes:
    try:
        with zipfile.ZipFile(folder / archive) as opened:
            data = opened.read(sha256)
    except (OSError, KeyError, zipfile.BadZipFile) as error:
        raise RigfitError(f"{folder / archive} is missing or damaged ({error}). Restore a backup.") from error
    if hashlib.sha256(data).hexdigest() != sha256:
        raise RigfitError(f"{folder / archive} no longer holds the bytes of {sha256}. Restore a backup.")
    return data


def find_version(connection: Connection, wanted: str) -> tuple[str, str]:
    """The (archive, sha256) of a path's latest accepted version, or of the version with a hash's start."""
    found = connection.execute(
        "SELECT archive, sha256 FROM file_history WHERE path = ? ORDER BY valid_from DESC LIMIT 1",
        [wanted.replace("\\", "/").removeprefix("raw/")],
    ).fetchall()
    if not found and len(wanted) >= 6:
        found = connection.execute(
            "SELECT min(archive), sha256 FROM file_history WHERE starts_with(sha256, ?) GROUP BY sha256",
            [wanted.lower()],
        ).fetchall()
    if len(found) != 1:
        raise RigfitError(
            f"'{wanted}' names {len(found) or 'no'} accepted versions. Give a path below raw/, or six or more"
            " characters of a hash; the table file_history lists both."
        )
    return found[0][0], found[0][1]
