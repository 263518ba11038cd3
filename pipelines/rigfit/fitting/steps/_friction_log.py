"""What the friction steps learn about a log once, and share."""

from dataclasses import dataclass

import numpy as np

from rigfit.fitting.context import Context
from rigfit.fitting.results import RefusalError
from rigfit.fitting.series import Floats, Indices
from rigfit.fitting.steps._columns import column, name_of
from rigfit.fitting.traces.steady import (
    Steady,
    dropouts,
    in_motion,
    sliding,
    steady_window,
    unbroken,
    under_load,
)

_FEWEST_ROWS = 5


@dataclass(frozen=True, slots=True)
class FrictionLog:
    """The arrays have a value for each row of the series, and the indices point into them."""

    clocks: dict[str, Floats]
    """Time and distance by role, where given, without restarts."""
    friction: Floats
    loaded: Indices
    sliding: Indices
    """The loaded rows that are no turnaround; `steady.rows` counts among these."""
    steady: Steady
    notes: list[str]
    may_be_noise: bool


def log_of(context: Context) -> FrictionLog | None:
    readings = column(context, "friction")
    if readings is None:
        return None
    key = repr(("friction_log", context.model.where, sorted(context.model.options.items())))
    if key not in context.memo:
        context.memo[key] = _examine(context, readings)
    log: FrictionLog = context.memo[key]
    return log


def _examine(context: Context, readings: Floats) -> FrictionLog:
    notes, usable, load = [], np.isfinite(readings), column(context, "load")
    if load is not None and (idle := np.count_nonzero(usable & ~(bearing := under_load(load)))):
        usable &= bearing
        notes.append(f"Readings with little or no load were left out ({idle} in all).")
    loaded = np.flatnonzero(usable)
    if len(loaded) < _FEWEST_ROWS:
        raise RefusalError(f"A log needs {_FEWEST_ROWS} readings under load; this one has {len(loaded)}.")
    motion = loaded[in_motion(readings[loaded])]
    if len(motion) < len(loaded):
        notes.append(f"Readings at rest were left out ({len(loaded) - len(motion)} in all).")
    loaded, slid = motion, sliding(readings[motion])
    friction = np.full(len(readings), np.nan)
    friction[loaded], rows = slid.friction, loaded[slid.kept]
    if slid.reciprocates:
        notes.append("The log reciprocates: friction is its size, away from the turnarounds.")
    if (faulty := dropouts(friction[rows])).any():
        notes.append(f"Single readings that leap off the log are not in the mean ({faulty.sum()} in all).")
        rows = rows[~faulty]
    clocks = {}
    for role in ("time", "distance"):
        if (logged := column(context, role)) is not None:
            clocks[role], known = logged.copy(), np.isfinite(logged)
            clocks[role][known] = unbroken(logged[known])
            if len(clocks) == 1 and not np.array_equal(clocks[role], logged, equal_nan=True):
                notes.append(f"The {name_of(context, role)} runs back in the log, and was counted on.")
    return FrictionLog(clocks, friction, loaded, rows, steady_window(friction[rows]), notes, slid.doubtful)
