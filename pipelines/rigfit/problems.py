"""How every stage says that something is wrong."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning"]


class RigfitError(ValueError):
    """A fault that its user can mend. The message is complete without a traceback."""


@dataclass(frozen=True, slots=True)
class Problem:
    """One fault in a file. An error rejects the file; a warning does not."""

    code: str
    message: str
    line: int | None = None
    column: str | None = None
    severity: Severity = "error"

    def describe(self) -> str:
        """The message, led by its place in the file."""
        place = [f"line {self.line}"] if self.line else []
        place += [f"column {self.column}"] if self.column else []
        return f"{', '.join(place)}: {self.message}" if place else self.message


class RejectedError(RigfitError):
    """Data given to `rigfit.fit` would be rejected by a run."""

    def __init__(self, message: str, problems: Sequence[Problem] = ()) -> None:
        super().__init__(message)
        self.problems = problems
