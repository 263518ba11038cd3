"""Counts time from the first reading where the clock was not zeroed, as with the time of day."""

import numpy as np

from rigfit.fitting.context import Context, Prepared
from rigfit.fitting.steps._columns import column, name_of


def prepare(context: Context) -> Prepared:
    time, name = column(context, "time"), name_of(context, "time")
    known = np.zeros(0) if time is None else time[np.isfinite(time)]
    if time is None or len(known) < 2:
        return Prepared(context.series)
    start, span = float(known.min()), float(np.ptp(known))
    if abs(start) <= span * max(0.1, 2.5 / len(known)):
        return Prepared(context.series)
    return Prepared(
        context.series.with_columns(**{name: time - start}),
        notes=[f"The {name} is counted from the first reading, at {start:g}."],
    )
