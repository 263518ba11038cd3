"""The boundary around named steps and the engine: what goes wrong there becomes a sentence."""

import importlib
import logging
from collections.abc import Callable
from functools import cache
from typing import Any

from rigfit.fitting.results import RefusalError

INTERNAL_ERROR = "Rigfit met an internal error"

_log = logging.getLogger("rigfit.fitting")
# The fit's message names the error; its traceback is only for those who turn logging on.
_log.addHandler(logging.NullHandler())


@cache
def load_step(name: str, role: str) -> Callable[..., Any]:
    """The function `role` of a named step, imported on first use."""
    function: Callable[..., Any] | None = getattr(
        importlib.import_module(f"rigfit.fitting.steps.{name}"), role, None
    )
    if function is None:
        raise RefusalError(f"The study file names the step '{name}', which cannot be used as a {role} step.")
    return function


def describe_failure(error: Exception, what: str) -> str:
    if isinstance(error, RefusalError):
        return str(error)
    _log.error("Could not compute %s", what, exc_info=error)
    return f"{INTERNAL_ERROR} ({type(error).__name__}: {error}). Please report it, with this series' data."
