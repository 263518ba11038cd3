"""The command line. Each command imports what it needs when it runs, so that the others start at once."""

import io
import os
import sys

from rigfit.problems import RigfitError

COULD_NOT_RUN = 2


def main() -> None:
    from rigfit.cli.commands import app

    # Fits are small and many: threads inside one only get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app()
    except (RigfitError, OSError) as error:
        from rigfit.cli.terminal import visible

        print("\n".join(map(visible, str(error).split("\n"))), file=sys.stderr)
        sys.exit(COULD_NOT_RUN)
