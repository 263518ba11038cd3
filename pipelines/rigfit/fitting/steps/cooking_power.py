"""A solar cooker's standardised power in each ten minutes. Follows the method of ASAE S580."""

import numpy as np

from rigfit.fitting.context import Context
from rigfit.fitting.engine.regression import fit_model
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Fit, RefusalError
from rigfit.fitting.series import Floats, Indices
from rigfit.fitting.steps._columns import column

_ROLES = ("time", "water_temperature", "air_temperature", "irradiance", "water_mass")
_INTERVAL = 600.0
_WATER_HEAT_CAPACITY = 4186.0
_STANDARD_IRRADIANCE = 700.0
_IRRADIANCE_RANGE = (450.0, 1100.0)
_HOTTEST_WATER = 95.0
_RATED_DIFFERENCE = 50.0
_REFILL_DROP = 10.0


def fit(context: Context) -> Fit | None:
    given = [values for role in _ROLES if (values := column(context, role)) is not None]
    if len(given) < len(_ROLES):
        return None
    rows = np.flatnonzero(np.isfinite(given).all(axis=0))
    time, water, air, irradiance, mass = (values[rows] for values in given)
    starts, stops = _intervals(time, water)
    sun, heated = (_averages(time, values, starts, stops) for values in (irradiance, mass))
    difference = _averages(time, water - air, starts, stops)
    power = heated * _WATER_HEAT_CAPACITY * (water[stops] - water[starts]) / (time[stops] - time[starts])
    valid = (sun >= _IRRADIANCE_RANGE[0]) & (sun <= _IRRADIANCE_RANGE[1])
    valid &= np.maximum(water[starts], water[stops]) <= _HOTTEST_WATER
    if valid.sum() < 2:
        raise RefusalError(
            "A line needs two ten-minute intervals with 450 to 1100 W/m^2 and water below 95 °C; "
            f"the log has {valid.sum()}. Check the unit of time, and that it is read every ten minutes."
        )
    series = context.series.take(rows[stops[valid]]).with_columns(
        interval_power=power[valid] * _STANDARD_IRRADIANCE / sun[valid],
        temperature_difference=difference[valid],
    )
    result = fit_model(context.model, context.model.equations[0], series)
    if not valid.all():
        result.notes.append(f"Intervals with the sun out of range or water near boiling: {(~valid).sum()}.")
    _judge(result, difference[valid])
    return result


def _intervals(time: Floats, water: Floats) -> tuple[Indices, Indices]:
    """First and last rows of spans of about ten minutes. None bridges a pause, a restart or a refill."""
    steps = np.diff(time)
    breaks = np.flatnonzero((steps < 0) | (steps > 2 * _INTERVAL) | (np.diff(water) < -_REFILL_DROP)) + 1
    starts, stops = [], []
    for run in np.split(np.arange(len(time)), breaks):
        clock, start = time[run], 0
        while start < len(run) - 1 and clock[-1] - clock[start] >= 0.9 * _INTERVAL:
            stop = min(int(clock.searchsorted(clock[start] + 0.98 * _INTERVAL)), len(run) - 1)
            starts.append(run[start])
            stops.append(run[stop])
            start = stop
    return np.array(starts, dtype=np.intp), np.array(stops, dtype=np.intp)


def _averages(time: Floats, values: Floats, starts: Indices, stops: Indices) -> Floats:
    areas = np.concatenate([[0.0], np.cumsum(np.diff(time) * (values[1:] + values[:-1]) / 2)])
    averages: Floats = (areas[stops] - areas[starts]) / (time[stops] - time[starts])
    return averages


def _judge(result: Fit, difference: Floats) -> None:
    doubts = []
    if len(difference) < 30:
        doubts.append(f"A rating needs 30 intervals, and there are {len(difference)}.")
    if result.r_squared is not None and result.r_squared < 0.75:
        doubts.append(f"A rating needs an r² of 0.75, and it is {result.r_squared:.2f}.")
    if doubts:
        result.flags[Flag.OUTSIDE_METHOD] = " ".join(doubts)
    if not difference.min() <= _RATED_DIFFERENCE <= difference.max():
        result.flags[Flag.EXTRAPOLATED] = (
            f"The water was {difference.min():.0f} to {difference.max():.0f} K above the air, "
            "so the power at 50 K is extrapolated."
        )
