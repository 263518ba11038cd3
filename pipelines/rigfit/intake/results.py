"""What intake is given and what it returns."""

from dataclasses import dataclass, field

import polars as pl

from rigfit.intake.settings import FolderSettings
from rigfit.problems import Problem

FILE, LINE, SERIES = "_file", "_line", "_series"
"""The UInt32 columns that tie a row to `Intake.verdicts`, to its line, and to `Intake.series`."""


@dataclass(frozen=True, slots=True)
class Source:
    path: str
    """Relative to `raw/`, with forward slashes. It names the file in series and problems."""
    data: bytes
    settings: FolderSettings = field(default_factory=FolderSettings)
    study: str | None = None
    """The study that settings, folder or user name. None: find it from the columns."""


@dataclass(slots=True)
class Verdict:
    path: str
    study: str | None = None
    encoding: str | None = None
    row_count: int = 0
    problems: list[Problem] = field(default_factory=list)

    @property
    def accepted(self) -> bool:
        return not any(problem.severity == "error" for problem in self.problems)


@dataclass(frozen=True, slots=True)
class SeriesIdentity:
    key: int
    """A 63-bit hash of what makes the series one: the same in every batch, run and release."""
    study: str
    name: str
    full_name: str
    """Spelt out with extension and label names; used where two series of a study have the same `name`."""
    labels: dict[str, str | float | bool]
    """The labels that have a value. Rows of one series give equal ones, whatever their file."""
    path: str | None
    """The file it belongs to, or None where it is pooled."""


@dataclass(frozen=True, slots=True)
class Intake:
    verdicts: list[Verdict]
    """One for each source, in the same order."""
    series: list[SeriesIdentity]
    rows: dict[str, pl.DataFrame]
    """By study: the rows of accepted files only, each file's in reading order.

    The columns are FILE, LINE, SERIES, and those of the study's that have any value, in stored units, as
    Float64 (finite or null), String or Boolean.
    """
