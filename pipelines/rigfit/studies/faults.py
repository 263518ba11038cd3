"""What can be wrong with a study, or with asking for one."""

from collections.abc import Sequence
from dataclasses import dataclass

from rigfit.problems import RigfitError


@dataclass(frozen=True, slots=True)
class Fault:
    key: str
    message: str
    line: int | None = None

    def describe(self) -> str:
        return f"{self.key}: {self.message}" if self.key else self.message


def study_path(study_id: str) -> str:
    """Where a study's file lies in a workspace."""
    return f"schemas/{study_id.replace('.', '/', 1)}.toml"


class StudyError(RigfitError):
    """A study file is faulty."""

    def __init__(self, study_id: str, faults: Sequence[Fault]) -> None:
        super().__init__(study_id, faults)
        self.path = study_path(study_id)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(f"{self.path}: {fault.describe()}" for fault in self.faults)


class UnknownStudyError(RigfitError):
    """No study has this id."""
