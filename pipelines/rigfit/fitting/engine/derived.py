"""Values computed from a fit's coefficients."""

import numpy as np

from rigfit.fitting.results import Estimate, Fit
from rigfit.fitting.series import Series
from rigfit.studies.formula.evaluate import evaluate
from rigfit.studies.formula.tree import SUMMARIES, Call, Number, names, rewrite
from rigfit.studies.spec import Model


def add_derived(model: Model, fit: Fit, series: Series) -> None:
    def resolve(node):
        if isinstance(node, Call) and node.function == "std_error":
            found = fit.estimates.get(node.args[0].id)
            return Number(found.std_error if found and found.std_error is not None else np.nan)
        if isinstance(node, Call) and node.function in SUMMARIES and set(names(node)) <= set(series.columns):
            return Number(float(evaluate(node, series.columns)))
        return None

    means = {k: np.nanmean(v) for k, v in series.columns.items() if v.dtype != object}
    means |= {k: v for k, v in (("residual_sd", fit.rmse), ("count", fit.n)) if v is not None}
    for _ in model.derived:
        for name, spec in model.derived.items():
            values = means | {k: e.value for k, e in fit.estimates.items()}
            for node in (rewrite(e, resolve) for e in spec.expressions):
                if (
                    name not in fit.estimates
                    and set(names(node)) <= set(values)
                    and np.isfinite(v := evaluate(node, values))
                ):
                    fit.add(Estimate(name, float(v), kind="derived"))
