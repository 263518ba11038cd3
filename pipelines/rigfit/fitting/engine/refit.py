"""Profile intervals of derived values, from the sum of squares of the fit that they derive from."""

from dataclasses import dataclass

import numpy as np

from rigfit.fitting.engine.descent import solution_at
from rigfit.fitting.engine.inference import RESIDUAL_SD
from rigfit.fitting.engine.law import law_of
from rigfit.fitting.engine.observations import observe
from rigfit.fitting.engine.profile import Contour, Interval
from rigfit.fitting.engine.propagation import Function, Region
from rigfit.fitting.engine.support import precision_of
from rigfit.fitting.engine.terms import is_number_column
from rigfit.fitting.results import Fit
from rigfit.fitting.series import Floats, Series
from rigfit.studies.spec import Model


@dataclass(frozen=True, slots=True)
class Refit:
    contour: Contour
    names: tuple[str, ...]

    def interval(
        self, sources: tuple[str, ...], function: Function, region: Region, reach: float
    ) -> Interval:
        places = [self.names.index(name) for name in sources]

        def tangent(values: Floats) -> tuple[float, Floats]:
            gradient = np.zeros(len(values))
            value, gradient[places] = region.tangent(function, values[places])
            return value, gradient

        return self.contour.end_of(tangent, -reach), self.contour.end_of(tangent, reach)


def refit_of(model: Model, fit: Fit, used: Series, critical: float) -> Refit | None:
    """None unless the fit is a non-linear least-squares fit of these very rows."""
    equation = next((equation for equation in model.equations if equation.text == fit.formula), None)
    if equation is None or model.shares_parameters or fit.covariance is None or not fit.rss:
        return None
    law, listed = law_of(model, equation), fit.covariance_names
    if not law.nonlinear or RESIDUAL_SD in listed or not set(law.names) <= set(listed) & set(fit.estimates):
        return None
    if not all(is_number_column(used, name) for name in (*law.inputs, *law.left_columns)):
        return None
    problem = observe(model, law, used).problem
    if problem.size != fit.n:
        return None
    solution = solution_at(problem, np.array([fit[name] for name in law.names]))
    if not abs(solution.rss / fit.rss - 1) < 1e-6:
        return None
    # The covariance holds any widening for correlated errors, so the scatter is read from it.
    first, root = listed.index(law.names[0]), precision_of(solution).root[0]
    allowance = float(critical**2 * fit.covariance[first, first] / (root @ root))
    return Refit(Contour(problem, solution, allowance), law.names)
