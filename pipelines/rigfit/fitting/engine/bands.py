"""The fitted curve with its bands, and the fitted points, in the columns' own units."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rigfit.fitting.engine.inference import Inference
from rigfit.fitting.engine.law import Law
from rigfit.fitting.engine.observations import Observations
from rigfit.fitting.engine.problem import CHUNK
from rigfit.fitting.results import Curve, Points
from rigfit.fitting.series import Floats, Indices
from rigfit.studies.formula.tree import Call, Name

_GRID = np.linspace(0.0, 1.0, 50)


def points_of(seen: Observations, values: Floats, outliers: Indices | None) -> Points:
    series, law = seen.series, seen.problem.law
    known = {**law.fixed, **dict(zip(law.names, values.tolist(), strict=True))}
    observed, fitted = series.columns[law.response], np.empty(series.size)
    residual = np.empty(series.size) if law.transformed else None
    for first in range(0, series.size, CHUNK):
        rows = slice(first, first + CHUNK)
        scope = {name: series.columns[name][rows] for name in (*law.left_columns, *law.inputs)} | known
        fitted[rows] = law.value(scope)[0]
        if residual is not None:
            residual[rows] = _finite(law.left(scope)[0] - fitted[rows])
            fitted[rows] = _in_own_units(seen, fitted[rows], scope)
    outlier = np.zeros(series.size, dtype=bool)
    if outliers is not None:
        outlier[outliers] = True
    x = series.columns[seen.x_name] if seen.x_name else series.rows.astype(np.float64) + 1
    return Points(series.rows, x, observed, _finite(fitted), seen.used, outlier, seen.censored, residual)


def window_of(seen: Observations) -> tuple[float, float] | None:
    if seen.x_name is None:
        return None
    if seen.x_name in seen.problem.columns:
        x = seen.problem.columns[seen.x_name]
        return float(x[0]), float(x[-1])
    x = seen.series.columns[seen.x_name][seen.used]
    return float(np.nanmin(x)), float(np.nanmax(x))


def curve_of(
    seen: Observations, inference: Inference, window: tuple[float, float] | None, log_x: bool
) -> Curve:
    """Without an abscissa, x counts the readings. Other inputs stand at their means."""
    problem, law = seen.problem, seen.problem.law
    x = _abscissae(window, log_x, law.periodic) if window else np.unique([1.0, seen.series.size])
    scope: dict[str, Any] = {**law.fixed, **dict(zip(law.names, inference.values.tolist(), strict=True))}
    for name in (*law.inputs, *law.left_columns[1:]):
        scope[name] = x if name == seen.x_name else seen.series.columns[name][seen.used].mean()
    block = np.empty((len(law.names) + 1, len(x)))
    for row, part in enumerate(law.jacobian(scope)):
        block[row] = part
    mean, slopes = block[0], block[1:]
    curve = Curve("mean", seen.x_name, law.response, x, _finite(_in_own_units(seen, mean, scope)))
    if inference.root is not None and inference.critical is not None:
        slopes[~np.isfinite(slopes)] = 0.0
        spread = inference.root[: len(slopes)].T.dot(slopes)
        variance, scatter = np.add.reduce(spread * spread), inference.prediction_sd
        if problem.weights is not None:
            along = problem.columns.get(seen.x_name or "")
            stated = 1 / problem.weights
            scatter = scatter * (np.median(stated) if along is None else np.interp(x, along, stated))  # type: ignore[assignment]
        curve.ci_low, curve.ci_high = _band(seen, mean, inference.critical * np.sqrt(variance), scope)
        reach = inference.critical * np.sqrt(variance + scatter**2)
        curve.pi_low, curve.pi_high = _band(seen, mean, reach, scope)
    return _where_defined(curve)


def _abscissae(window: tuple[float, float], log_x: bool, periodic: bool) -> Floats:
    first, last = window
    if first == last:
        if log_x or not first:
            return np.array([first])
        first, last = min(first, 0.0), max(last, 0.0)
    grid = np.linspace(0.0, 1.0, 400) if periodic else _GRID
    x = first * (last / first) ** grid if log_x and first > 0 else first + (last - first) * grid
    x[-1] = last
    return x


def _band(seen: Observations, mean: Floats, reach: Floats, scope: Mapping[str, Any]) -> tuple[Floats, Floats]:
    law = seen.problem.law
    if not law.transformed:
        return mean - reach, mean + reach
    centre, one, other = (
        _finite(_in_own_units(seen, at, scope)) for at in (mean, mean - reach, mean + reach)
    )
    falling = (one > centre) | (other < centre)
    return np.where(falling, other, one), np.where(falling, one, other)


def _where_defined(curve: Curve) -> Curve:
    undefined = np.isnan(curve.y)
    if np.count_nonzero(undefined):
        for name in ("x", "y", "ci_low", "ci_high", "pi_low", "pi_high"):
            if (values := getattr(curve, name)) is not None:
                setattr(curve, name, values[~undefined])
    return curve


def _finite(values: Floats) -> Floats:
    values[np.isinf(values)] = np.nan
    return values


def _in_own_units(seen: Observations, wanted: Floats, scope: Mapping[str, Any]) -> Floats:
    """The response at which the left side has these values; NaN where it never does."""
    law = seen.problem.law
    match law.equation.left:
        case Name():
            return wanted
        case Call("log", (Name(),)):
            return np.exp(wanted)
        case Call("log10", (Name(),)):
            return 10.0**wanted
    rows = seen.in_series(np.linspace(0, seen.problem.size - 1, min(seen.problem.size, 64)).astype(np.intp))
    readings = seen.series.columns[law.response][rows]
    # Start from the nearest reading, so as to stay on the branch of the left side that the data lie on.
    levels = law.left({**scope, law.response: readings[:, None]})[0]
    return _solve_left(law, wanted, readings[np.fmin(np.abs(levels - wanted), np.inf).argmin(axis=0)], scope)


def _solve_left(law: Law, wanted: Floats, response: Floats, scope: Mapping[str, Any]) -> Floats:
    level, slope = law.left_with_slope({**scope, law.response: response})
    stride, tolerance = np.ones(len(wanted)), 1e-12 * (np.abs(wanted) + np.abs(level))
    for _ in range(80):
        if not (np.abs(level - wanted) > tolerance).any():
            break
        trial = response + stride * (wanted - level) / slope
        trial_level, trial_slope = law.left_with_slope({**scope, law.response: trial})
        onward = (trial_level - level) * (wanted - level) > 0
        better = (np.abs(trial_level - wanted) < np.abs(level - wanted)) & onward & (trial_slope * slope > 0)
        response, level = np.where(better, trial, response), np.where(better, trial_level, level)
        slope, stride = (
            np.where(better, trial_slope, slope),
            np.where(better, np.minimum(2 * stride, 1), stride / 4),
        )
    return np.where(np.abs(level - wanted) <= 1e4 * tolerance, response, np.nan)
