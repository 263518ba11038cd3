"""Settings for the processes that are Rigfit's own: the command line and its workers, never a notebook."""

import atexit
import gc
import os
import sys
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any

UNUSED_LIBRARIES = frozenset({"pandas", "hypothesis"})
"""pandera loads these just because they are installed, which adds a second to every start."""


def tune_process() -> None:
    """Call it before numpy is imported."""
    # Fits are small and many: threads inside one only get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make a million lasting objects. Searching them for cycles, while they load and again at
    # exit, takes a fifth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if not UNUSED_LIBRARIES & sys.modules.keys():
        sys.meta_path[:] = [_WithoutUnused if finder is PathFinder else finder for finder in sys.meta_path]


class _WithoutUnused(PathFinder):
    """Finds modules as if the unused libraries were not installed."""

    @classmethod
    def find_spec(cls, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return None if fullname in UNUSED_LIBRARIES else super().find_spec(fullname, path, target)
