"""Fits the model's formula, then reads off its curve what no formula gives: a crossing, or a minimum."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rigfit.fitting.context import Context
from rigfit.fitting.engine.quantiles import t_quantile
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Estimate, Fit
from rigfit.fitting.series import Floats
from rigfit.fitting.steps._columns import constant, name_of
from rigfit.fitting.task import plan
from rigfit.fitting.traces.noise import first
from rigfit.studies.formula.evaluate import Program
from rigfit.studies.formula.tree import names

_Law = Callable[[Any, Mapping[str, float]], Floats]
_Reading = Callable[[Mapping[str, float]], float | None]

_FURTHEST = 1e4
"""How many times the measured range a crossing is looked for."""
_AICC_MARGIN = 2.0


@np.errstate(all="ignore")
def fit(context: Context) -> Fit | None:
    options = context.model.options
    if "only_after" in options and options["only_after"] not in context.fits:
        return None
    task = plan(context, {})
    if task is None or _too_plain(context):
        return None
    result = task.fit()
    if result.refusal or result.window is None or result.x_name is None:
        return result
    if not _improves(result, context) or (_simpler(context) and Flag.NOT_CONVERGED in result.flags):
        return None
    program, x_name = Program([task.equation.right]), result.x_name
    columns = context.series.columns
    others = {n: float(np.nanmean(columns[n])) for n in names(task.equation.right) if n in columns}

    def law(x: Any, values: Mapping[str, float]) -> Floats:
        curve: Floats = program({**others, **values, x_name: x})[0] + np.zeros_like(x)
        return curve

    limit = constant(context, "limit") if "limit" in options else None
    if limit is not None and x_name in options.get("reached_at", {}):
        _add_crossing(
            result, law, result.window, limit, options["reached_at"][x_name], name_of(context, "limit")
        )
    if "lowest_at" in options:
        _add_minimum(result, law, result.window, options["lowest_at"], options.get("lowest"))
    return result


def _simpler(context: Context) -> list[Fit]:
    found = (context.fits.get(name) for name in context.model.options.get("must_improve_on", []))
    return [other for other in found if other and not other.refusal]


def _too_plain(context: Context) -> bool:
    """Whether a simpler model already leaves nothing to explain."""
    return any(other.r_squared is not None and other.r_squared > 1 - 1e-12 for other in _simpler(context))


def _improves(result: Fit, context: Context) -> bool:
    rivals = [other.aicc for other in _simpler(context) if other.aicc is not None]
    if not rivals or (result.rss == 0 and result.dof):
        return True
    return result.aicc is not None and result.aicc < min(rivals) - _AICC_MARGIN


def _add_crossing(
    result: Fit, law: _Law, window: tuple[float, float], limit: float, name: str, limit_name: str
) -> None:
    low, high = min(window[0], 0.0), window[1]
    grid = np.concatenate([np.linspace(low, high, 100), high * np.geomspace(1, _FURTHEST, 100)])

    def crossing(values: Mapping[str, float]) -> float | None:
        x = grid
        for _ in range(4):
            y = law(x, values)
            if not (row := first(y >= limit)):
                return None
            ends, x = (y[row - 1], y[row]), np.linspace(x[row - 1], x[row], 40)
        return float(np.interp(limit, ends, (x[0], x[-1])))

    if not _add_reading(result, name, crossing):
        result.notes.append(f"The fitted curve does not rise through {limit_name}, so there is no {name}.")
    elif result[name] > high:
        result.flags[Flag.EXTRAPOLATED] = (
            f"The {name}, {result[name]:.4g}, lies beyond the last reading, at {high:.4g}."
        )


def _add_minimum(result: Fit, law: _Law, window: tuple[float, float], at: str, value: str | None) -> None:
    low, high = window
    grid = np.geomspace(low, high, 200) if low > 0 else np.linspace(low, high, 2000)

    def place(values: Mapping[str, float]) -> float | None:
        x = grid
        for _ in range(2):
            y = law(x, values)
            row = int(y.argmin())
            if not 0 < row < len(x) - 1:
                return None
            (before, here, after), centre, step = y[row - 1 : row + 2], x[row], x[row + 1] - x[row]
            x = np.linspace(x[row - 1], x[row + 1], 200)
        return float(centre + step * (before - after) / (2 * (before - 2 * here + after)))

    if not _add_reading(result, at, place):
        result.notes.append("The fitted curve has no minimum within the measured range.")
    elif value:
        _add_reading(result, value, lambda values: float(law(np.array([result[at]]), values)[0]))


def _add_reading(result: Fit, name: str, reading: _Reading) -> bool:
    """Adds the value, with an error carried over from the parameters' by the delta method."""
    values = {key: estimate.value for key, estimate in result.estimates.items()}
    value = reading(values)
    if value is None or not np.isfinite(value):
        return False
    estimate = Estimate(name, value, kind="derived")
    result.add(estimate)
    if result.covariance is not None:
        gradient = []
        for key, variance in zip(result.covariance_names, np.diag(result.covariance), strict=True):
            step = min(1e-2 * np.sqrt(variance), 1e-4 * abs(values[key]) or np.inf)
            moved = reading({**values, key: values[key] + step}) if step > 0 else value
            gradient.append(np.nan if moved is None else (moved - value) / (step or 1))
        error = float(np.sqrt(np.array(gradient) @ result.covariance @ np.array(gradient)))
        if np.isfinite(error):
            reach = (result.critical or t_quantile(result.dof)) * error
            estimate.std_error, estimate.ci_low, estimate.ci_high = error, value - reach, value + reach
    return True
