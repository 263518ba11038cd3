"""The amplitude of each swing, as given or as found in a trace of displacement against time."""

import numpy as np

from rigfit.fitting.context import Context, Prepared
from rigfit.fitting.results import Estimate
from rigfit.fitting.steps._columns import column, name_of
from rigfit.fitting.traces.swings import find_swings


def prepare(context: Context) -> Prepared | None:
    if column(context, "period") is not None and column(context, "amplitude") is not None:
        return Prepared(context.series)
    time, position = column(context, "time"), column(context, "displacement")
    if time is None or position is None:
        return None
    rows = np.flatnonzero(np.isfinite(time) & np.isfinite(position))
    rows = rows[np.argsort(time[rows], kind="stable")]
    swings = find_swings(time[rows], position[rows])
    found = {name_of(context, "period"): swings.period, name_of(context, "amplitude"): swings.amplitude}
    return Prepared(
        context.series.take(rows[swings.rows]).with_columns(**found),
        estimates=[Estimate("swing_time", swings.swing_time, kind="derived")],
        notes=[f"The amplitudes are those of {len(swings.rows)} turning points of the trace."],
        logged=False,
    )
