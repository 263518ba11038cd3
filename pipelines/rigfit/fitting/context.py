"""What a named step is given, and what a preparing step gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Estimate, Fit
from rigfit.fitting.series import Floats, Series
from rigfit.studies.spec import Model, Study


@dataclass(frozen=True, slots=True)
class Context:
    study: Study
    model: Model
    series: Series
    """Without the rows that `exclude` or the model's `where` leave out."""
    fits: Mapping[str, Fit]
    """This series' fits of the models declared earlier, refused ones included."""
    memo: dict[str, Any]
    """Lives as long as the series is being fitted, so that its models can share work."""


@dataclass(slots=True)
class Prepared:
    """The rows and inputs that the model's formula is to be fitted to, and what was learnt on the way."""

    series: Series
    estimates: list[Estimate] = field(default_factory=list)
    flags: dict[Flag, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    logged: bool | None = None
    """Overrides the study's `logged`, as where a trace has been reduced to its peaks."""


@dataclass(frozen=True, slots=True)
class Incomplete:
    """What a column step returns where it could not fill every row. Fits of the column repeat the reason."""

    values: Floats
    reason: str
