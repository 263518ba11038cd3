"""`rigfit restore`."""

import sys
from contextlib import closing
from pathlib import Path

from rigfit.cli.terminal import say
from rigfit.problems import RigfitError
from rigfit.warehouse.access import open_published
from rigfit.warehouse.originals import find_version, recall
from rigfit.workspace import Workspace


def restore_command(workspace: Workspace, version: str, output: Path | None) -> None:
    with closing(open_published(workspace.database)) as connection:
        archive, sha256 = find_version(connection, version)
    data = recall(workspace.originals, archive, sha256)
    if output is None:
        if sys.stdout.isatty():
            raise RigfitError("Name a file to write with -o FILE.")
        sys.stdout.buffer.write(data)
        return
    try:
        with output.open("xb") as stream:
            stream.write(data)
    except FileExistsError as error:
        raise RigfitError(f"{output} exists already, and was left as it is. Name a new file.") from error
    say(f"Wrote {output} ({sha256[:12]}).")
