"""The command line. Each command imports what it needs when it runs, so that the others start at once."""

import io
import sys
import traceback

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
    except Exception:  # noqa: BLE001  Python's own status, 1, would claim that the run was done
        traceback.print_exc()
        print("This is a fault in Rigfit, not in your files. What was published is whole.", file=sys.stderr)
        sys.exit(COULD_NOT_RUN)
