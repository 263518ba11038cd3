"""Counts time from where a response starts to move: past a level lead-in, or on a clock never zeroed."""

import numpy as np

from rigfit.fitting.context import Context, Prepared
from rigfit.fitting.series import Floats
from rigfit.fitting.steps._columns import column, name_of
from rigfit.fitting.traces.noise import block_means, first, quantile

_FEWEST_ROWS = 4
_POINTS, _CORNERS = 100, 150
_SURE = 20.0
"""Residual variances that the corner must explain."""


def prepare(context: Context) -> Prepared:
    series, name = context.series, name_of(context, "time")
    time, response = column(context, "time"), column(context, "response")
    if time is None or response is None or (known := np.isfinite(time) & np.isfinite(response)).sum() < 2:
        return Prepared(series)
    order = np.flatnonzero(known)[np.argsort(time[known], kind="stable")]
    start, span = float(time[order[0]]), float(np.ptp(time[order]))
    if (onset := _onset(time[order], response[order])) is not None:
        note = f"The level start was left out, and the {name} is counted from its end, at {onset:.6g}."
        return Prepared(series.with_columns(**{name: time - onset}).take(time >= onset), notes=[note])
    if abs(start) <= span * max(0.1, 2.5 / len(order)):
        return Prepared(series)
    note = f"The {name} is counted from the first reading, at {start:g}."
    return Prepared(series.with_columns(**{name: time - start}), notes=[note])


@np.errstate(all="ignore")
def _onset(time: Floats, values: Floats) -> float | None:
    """The corner between a level and a parabola that fits the log's first part far better than no corner."""
    moved = np.abs(values - quantile(values[:3]))
    stop = (first(moved > 0.5 * moved.max()) or 0) + 1
    if stop < 2 * _FEWEST_ROWS:
        return None
    t, y = block_means(time[:stop], _POINTS), block_means(values[:stop], _POINTS)
    if t[-1] <= t[0]:
        return None
    corners = np.linspace(t[0], t[-_FEWEST_ROWS], _CORNERS)
    since = np.maximum(t - corners[:, None], 0) / (t[-1] - t[0])
    design = since[..., None] ** np.arange(3)
    rss = ((y - (design @ (np.linalg.pinv(design) @ y)[..., None])[..., 0]) ** 2).sum(axis=1)
    best = int(rss.argmin())
    # The floor allows for a parabola that only nearly follows a log without noise.
    variance = rss[best] / (len(t) - 4) + (2e-3 * np.ptp(y)) ** 2
    level_rows = np.count_nonzero(time <= corners[best])
    return float(corners[best]) if rss[0] - rss[best] > _SURE * variance and level_rows >= 3 else None
