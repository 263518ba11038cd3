"""The command line. Each command imports what it needs when it runs, so that the others start at once."""

import io
import sys

from rigfit.problems import RigfitError
from rigfit.tuning import tune_process

COULD_NOT_RUN = 2


def main() -> None:
    tune_process()
    from rigfit.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app()
    except (RigfitError, OSError) as error:
        from rigfit.cli.terminal import visible

        print("\n".join(map(visible, str(error).split("\n"))), file=sys.stderr)
        sys.exit(COULD_NOT_RUN)
