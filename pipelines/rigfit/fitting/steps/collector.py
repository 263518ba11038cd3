"""A solar collector's efficiency curve and power table. Follows the steady-state method of ISO 9806."""

from dataclasses import replace

import numpy as np

from rigfit.fitting.context import Context
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Curve, Fit
from rigfit.fitting.steps._columns import column
from rigfit.fitting.task import plan
from rigfit.studies.spec import Model, Parameter

_TABLE_IRRADIANCE = 1000.0
_TABLE_REACH = 30.0
"""Kelvin beyond the hottest reading that the power table runs to."""
_LEAST_IRRADIANCE = 700.0


def fit(context: Context) -> Fit | None:
    task = plan(context, {})
    irradiance, reduced = column(context, "irradiance"), column(context, "reduced_temperature")
    if task is None or irradiance is None or reduced is None:
        return None
    result = task.fit()
    if not result.refusal and result["a2"] < 0:
        parameters = {**context.model.parameters, "a2": Parameter(fixed=0.0)}
        linear = Model.model_validate({**context.model.model_dump(), "parameters": parameters})
        result = replace(task, context=replace(context, model=linear)).fit()
        result.notes.append("a2 came out negative, so the fit was repeated with it held at zero.")
    if result.refusal:
        return result
    result.curves.append(_power_table(result, float(np.nanmax(reduced * irradiance))))
    if dim := np.count_nonzero(irradiance < _LEAST_IRRADIANCE):
        result.flags[Flag.OUTSIDE_METHOD] = (
            f"A steady-state test needs {_LEAST_IRRADIANCE:g} W/m^2 or more; {dim} of the readings had less."
        )
    return result


def _power_table(result: Fit, hottest: float) -> Curve:
    above_air = np.arange(np.clip(np.ceil(hottest + _TABLE_REACH), 70, 400) + 1)
    terms = {"eta0": np.full(len(above_air), _TABLE_IRRADIANCE), "a1": -above_air, "a2": -(above_air**2)}
    power = np.sum([result[name] * term for name, term in terms.items()], axis=0)
    curve = Curve("power", "temperature_difference", "power", above_air, power)
    if result.covariance is not None and result.critical:
        design = np.column_stack([terms.get(name, 0 * above_air) for name in result.covariance_names])
        reach = result.critical * np.sqrt(np.maximum(np.sum(design @ result.covariance * design, axis=1), 0))
        curve.ci_low, curve.ci_high = power - reach, power + reach
    return curve
