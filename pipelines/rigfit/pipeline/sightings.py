"""When each file was first seen in its present state, and its hash if that can still be trusted."""

import contextlib
import json
import os
import stat
from pathlib import Path

from rigfit.durable import write_text

# A file written within one clock tick of being hashed could change again under the same timestamps.
_CLOCK_GRAIN_SECONDS = 2.0


def signature(status: os.stat_result) -> str:
    """Size and modification time can be forged, but every write also moves the inode's change time."""
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}:{status.st_ino}"


class Sightings:
    """A cache on disk: losing it costs only time."""

    def __init__(self, path: Path, now: float) -> None:
        self._path, self._now = path, now
        self._current: dict[str, tuple[str, float, str | None]] = {}
        try:
            self._earlier = {name: (a, b, c) for name, (a, b, c) in json.loads(path.read_bytes()).items()}
        except (OSError, ValueError, TypeError, AttributeError):
            self._earlier = {}

    def see(self, name: str, status: os.stat_result) -> tuple[float, str | None]:
        """For how many seconds the file has been as it is, and its hash if known."""
        mark = signature(status)
        earlier = self._earlier.get(name)
        unchanged = earlier and earlier[0] == mark and earlier[1] <= self._now
        _, since, sha256 = self._current[name] = earlier if earlier and unchanged else (mark, self._now, None)
        return self._now - since, sha256

    def remember(self, name: str, status: os.stat_result, sha256: str) -> None:
        # On Windows st_ctime is the creation time, so there every run hashes every file.
        if os.name == "posix" and self._now - status.st_ctime > _CLOCK_GRAIN_SECONDS:
            self._current[name] = (*self._current[name][:2], sha256)

    def save(self) -> None:
        if self._current != self._earlier:
            with contextlib.suppress(OSError):
                write_text(self._path, json.dumps(self._current))


def open_for_writing(folder: Path) -> set[str]:
    """Files below a folder that a process of this machine is writing. Only Linux tells."""
    prefix = f"{folder.resolve()}{os.sep}"
    found = set()
    for descriptors in Path("/proc").glob("[0-9]*/fd"):
        with contextlib.suppress(OSError), os.scandir(descriptors) as links:
            for link in links:
                with contextlib.suppress(OSError):
                    target = os.readlink(link)  # noqa: PTH115  a Path for each descriptor would be slow
                    if target.startswith(prefix) and link.stat(follow_symlinks=False).st_mode & stat.S_IWUSR:
                        found.add(target.removeprefix(prefix))
    return found
