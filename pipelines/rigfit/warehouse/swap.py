"""The file operations that put a finished warehouse in the published one's place."""

import stat
import time
from pathlib import Path

from rigfit.durable import flush
from rigfit.workspace import Workspace

READ_ONLY = stat.S_IRUSR | stat.S_IRGRP | stat.S_IROTH


def stray_log(workspace: Workspace) -> Path:
    return workspace.database.with_name(workspace.database.name + ".wal")


def set_stray_log_aside(workspace: Workspace) -> None:
    """Rigfit leaves no log beside the published file. Someone else's would be replayed into new data."""
    log = stray_log(workspace)
    if log.exists():
        log.rename(log.with_name(f"stray-{time.time_ns()}.wal"))


def hand_over(built: Path, workspace: Workspace) -> None:
    """From here on the result survives a kill: the next run starts from it."""
    flush(built)
    built.replace(workspace.waiting)
    flush(workspace.warehouse)


def swap_in(workspace: Workspace) -> bool:
    """Publishes the result that waits, if any. False where the system refuses, as Windows may."""
    if not workspace.waiting.exists():
        return True
    try:
        set_stray_log_aside(workspace)
        # A read-write session, even an idle one, would lock every other reader out.
        workspace.waiting.chmod(READ_ONLY)
        _replace_read_only(workspace.waiting, workspace.database)
    except OSError:
        workspace.waiting.chmod(READ_ONLY | stat.S_IWUSR)
        return False
    flush(workspace.warehouse)
    return True


def _replace_read_only(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except PermissionError:
        # Windows replaces no file that is marked read-only.
        target.chmod(READ_ONLY | stat.S_IWUSR)
        try:
            source.replace(target)
        finally:
            target.chmod(READ_ONLY)
