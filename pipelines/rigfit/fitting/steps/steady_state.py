"""The mean of a friction log over the window in which it is steady."""

import numpy as np

from rigfit.fitting.context import Context
from rigfit.fitting.engine.quantiles import t_quantile
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Curve, Estimate, Fit, Points
from rigfit.fitting.series import Floats
from rigfit.fitting.steps._columns import name_of
from rigfit.fitting.steps._friction_log import FrictionLog, log_of
from rigfit.fitting.traces.noise import block_means
from rigfit.fitting.traces.steady import DRIFT_ALLOWED, static_peak

_BATCHES = 10
_HIGHEST_PLAUSIBLE = 5.0


def fit(context: Context) -> Fit | None:
    log = log_of(context)
    if log is None:
        return None
    rows = log.sliding[log.steady.rows]
    result = Fit(y_name=name_of(context, "friction"), notes=list(log.notes))
    x = context.series.rows.astype(float)
    for role, clock in reversed(log.clocks.items()):
        if np.isfinite(clock[rows]).any():
            x, result.x_name = clock, name_of(context, role)
            result.window = (float(np.nanmin(clock[rows])), float(np.nanmax(clock[rows])))
            for end, value in zip(("from", "to"), result.window, strict=True):
                result.add(Estimate(f"steady_{end}_{role}", value, kind="derived"))
    _add_mean(result, log.friction[rows])
    used = np.zeros(len(x), dtype=bool)
    used[rows] = True
    fitted = np.where(used, result["friction"], np.nan)
    result.points = Points(context.series.rows, x, log.friction, fitted, used)
    _add_peaks(result, log.friction[log.loaded])
    _judge(result, log)
    return result


def _add_mean(result: Fit, values: Floats) -> None:
    """Neighbouring readings are alike, so the error comes from the means of ten runs of them."""
    mean, sd, batches = float(values.mean()), float(values.std(ddof=1)), block_means(values, _BATCHES)
    error, t = float(batches.std(ddof=1)) / len(batches) ** 0.5, t_quantile(len(batches) - 1)
    result.estimates = {
        "friction": Estimate("friction", mean, error, mean - t * error, mean + t * error),
        "friction_sd": Estimate("friction_sd", sd, kind="derived"),
        **result.estimates,
    }
    result.n, result.dof, result.rmse = len(values), len(values) - 1, sd
    result.rss = sd**2 * result.dof
    if result.window:
        level, sure, single = np.full(2, mean), t * error, t_quantile(result.dof) * float(np.hypot(sd, error))
        bands = level - sure, level + sure, level - single, level + single
        x = np.array(result.window)
        result.curves.append(Curve("mean", result.x_name, result.y_name or "", x, level, None, *bands))


def _add_peaks(result: Fit, friction: Floats) -> None:
    result.add(Estimate("peak_friction", float(friction.max()), kind="derived"))
    if (top := static_peak(friction)) is None:
        result.notes.append("The log shows no static peak.")
    else:
        result.add(Estimate("static_peak", float(friction[top]), kind="derived"))


def _judge(result: Fit, log: FrictionLog) -> None:
    if log.steady.ended_early:
        levels = block_means(log.friction[log.sliding[log.steady.rows.stop :]], 20)
        later = levels[np.abs(levels - result["friction"]).argmax()]
        result.flags[Flag.NOT_STEADY] = f"Friction leaves its steady level, and then reaches {later:.2g}."
    elif log.steady.earlier_level is not None:
        result.flags[Flag.NOT_STEADY] = (
            f"Friction first lay for long near {log.steady.earlier_level:.2g}; this is its later level."
        )
    elif log.steady.drift > DRIFT_ALLOWED:
        result.flags[Flag.NOT_STEADY] = (
            f"Friction is still changing, by about {100 * log.steady.drift:.0f} % over a log of this length."
        )
    if not 0 < result["friction"] < _HIGHEST_PLAUSIBLE:
        result.flags[Flag.OUTSIDE_METHOD] = (
            f"A coefficient of {result['friction']:.3g} is not credible. Check the channels and their units."
        )
    elif log.may_be_noise:
        result.flags[Flag.OUTSIDE_METHOD] = (
            "The sign changes at random. If the test did not reciprocate, this is only the size of the noise."
        )
