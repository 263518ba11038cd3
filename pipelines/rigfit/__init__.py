"""Rigfit: measurement tables in, fitted curves and coefficients out."""

import os
from typing import TYPE_CHECKING, Any

from rigfit.problems import RejectedError, RigfitError
from rigfit.version import __version__

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from rigfit.api import FitResult, fit

__all__ = ["FitResult", "RejectedError", "RigfitError", "__version__", "connect", "fit"]


def connect(workspace: str | os.PathLike[str] = ".") -> "DuckDBPyConnection":
    """A read-only DuckDB connection to what a workspace last published.

    It never blocks a run, and keeps its snapshot while it is open. Call again to see a later one.
    """
    from pathlib import Path

    from rigfit.warehouse.access import open_published
    from rigfit.workspace import Workspace

    path = Path(workspace)
    return open_published(path if path.is_file() else Workspace.at(path).database)


def __getattr__(name: str) -> Any:
    # `fit` brings in scipy, polars and pandas, which `rigfit --help` must not wait for.
    if name in ("fit", "FitResult"):
        from rigfit import api

        return getattr(api, name)
    raise AttributeError(f"module 'rigfit' has no attribute '{name}'")
