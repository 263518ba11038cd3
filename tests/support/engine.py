"""Short ways to call the fitting engine."""

import numpy as np

from rigfit.fitting.engine.derived import add_derived
from rigfit.fitting.engine.regression import fit_model
from rigfit.fitting.series import Series
from rigfit.studies.formula.parse import parse_equation
from rigfit.studies.formula.tree import names
from rigfit.studies.spec import Model


def model_of(formula, columns, parameters=None, derived=None, **keys):
    """Every name on the right that is no column is a parameter. A derived value may be just its formula."""
    specs = {name: {} for name in names(parse_equation(formula).right) if name not in columns}
    derived = {name: {"formula": d} if isinstance(d, str) else d for name, d in (derived or {}).items()}
    return Model.model_validate(
        {"formula": formula, "parameters": specs | (parameters or {}), "derived": derived, **keys}
    )


def fit(formula, columns, parameters=None, derived=None, *, logged=False, censored=None, **keys):
    model, series = model_of(formula, columns, parameters, derived, **keys), Series.of(**columns)
    sides = None if censored is None else np.asarray(censored, dtype=np.int8)
    result = fit_model(model, model.equations[0], series, logged=logged, censored=sides)
    add_derived(model, result, series)
    return result
