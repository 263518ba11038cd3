"""What a fit yields. An unknown number is None, or NaN inside an array; neither is ever 0."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from rigfit.fitting.flags import Flag
from rigfit.fitting.series import Floats, Indices, Mask, Series


class RefusalError(Exception):
    """The data cannot support the model. The message says what is missing."""


@dataclass(slots=True)
class Estimate:
    """A coefficient with its standard error and 95 % interval."""

    name: str
    value: float
    std_error: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    unit: str | None = None
    """Filled from the study file."""
    kind: Literal["parameter", "fixed", "derived"] = "parameter"


@dataclass(slots=True)
class Curve:
    """Points of a fitted curve in the columns' own units, with 95 % confidence and prediction bands."""

    name: str
    x_name: str | None
    y_name: str
    x: Floats
    y: Floats
    survival: float | None = None
    ci_low: Floats | None = None
    ci_high: Floats | None = None
    pi_low: Floats | None = None
    pi_high: Floats | None = None


@dataclass(slots=True)
class Points:
    """The rows that a fit looked at, in the columns' own units. All arrays have one length."""

    rows: Indices
    """From `Series.rows`."""
    x: Floats
    observed: Floats
    fitted: Floats
    used: Mask
    outlier: Mask | None = None
    censored: NDArray[np.int8] | None = None
    """1 where the true value lies above `observed` (a run-out), -1 where below, else 0."""
    residual: Floats | None = None
    """On the scale that was fitted, where that is not `observed - fitted`."""


@dataclass(slots=True)
class Fit:
    """One model fitted to one series."""

    model: str = ""
    refusal: str | None = None
    flags: dict[Flag, str] = field(default_factory=dict)
    """Each reason not to believe the fit, with a sentence about this fit."""
    notes: list[str] = field(default_factory=list)
    """Sentences that are no warning, such as "The yield point was not reached."."""
    estimates: dict[str, Estimate] = field(default_factory=dict)
    curves: list[Curve] = field(default_factory=list)
    points: Points | None = None
    borrowed: list[tuple[Series, Points]] = field(default_factory=list)
    """The control rows that joined the fit, each with the series that its `Points.rows` refer to."""
    formula: str | None = None
    """The model's formula that was fitted. Given the estimates, it must yield the curve `mean`."""
    x_name: str | None = None
    y_name: str | None = None
    window: tuple[float, float] | None = None
    """The range of `x_name` that was used."""
    scale: str | None = None
    """What the likelihood is a density of, such as "log10(cycles)". Only equal scales compete for best."""
    n: int | None = None
    dof: float | None = None
    rss: float | None = None
    rmse: float | None = None
    r_squared: float | None = None
    log_likelihood: float | None = None
    aicc: float | None = None
    is_best: bool | None = None
    covariance: Floats | None = None
    covariance_names: tuple[str, ...] = ()
    scatter: Estimate | None = None
    """The residual SD with its error and interval. If None, they follow from `rmse` and `dof`."""
    critical: float | None = None
    """Standard errors in half a symmetric 95 % interval. If None, it is Student's t for `dof`."""

    @property
    def status(self) -> Literal["ok", "flagged", "refused"]:
        return "refused" if self.refusal else "flagged" if self.flags else "ok"

    @property
    def message(self) -> str | None:
        return " ".join(filter(None, [self.refusal, *self.flags.values(), *self.notes])) or None

    def add(self, *estimates: Estimate) -> None:
        self.estimates.update((estimate.name, estimate) for estimate in estimates)

    def __getitem__(self, name: str) -> float:
        return self.estimates[name].value


@dataclass(slots=True)
class SeriesResult:
    series: Series
    fits: list[Fit]
    """In the study file's order; a model that does not apply to the series has none."""
    columns: dict[str, Floats]
    """The study's series-level columns, one value for each row as given."""
