"""Settings for the processes that are Rigfit's own: the command line and its workers, never a notebook."""

import atexit
import gc
import os


def tune_process() -> None:
    """Call it before numpy is imported."""
    # Fits are small and many: threads inside one only get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make a million lasting objects. Searching them for cycles, while they load and again at
    # exit, takes a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
