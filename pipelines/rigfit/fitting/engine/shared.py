"""One formula fitted to several series that have parameters in common."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rigfit.fitting.results import Fit
from rigfit.fitting.series import Series
from rigfit.studies.formula.tree import Equation
from rigfit.studies.spec import Model


def fit_shared(
    model: Model,
    equation: Equation,
    series_list: Sequence[Series],
    *,
    logged: bool = False,
    censored: Sequence[NDArray[np.int8] | None] | None = None,
) -> list[Fit]:
    """`censored` has one entry for each series."""
    return [Fit(refusal="Shared parameters cannot be fitted yet.") for _ in series_list]
