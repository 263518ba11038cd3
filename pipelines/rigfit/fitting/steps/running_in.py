"""The sliding rows of a friction log, for a running-in law, where the log shows running-in."""

import numpy as np

from rigfit.fitting.context import Context, Prepared
from rigfit.fitting.series import Floats
from rigfit.fitting.steps._columns import name_of
from rigfit.fitting.steps._friction_log import log_of
from rigfit.fitting.traces.noise import block_means

_MOST_ROWS = 20_000


def prepare(context: Context) -> Prepared | None:
    log = log_of(context)
    if log is None:
        return None
    opening, steady = log.sliding[: log.steady.rows.start], log.friction[log.sliding[log.steady.rows]]
    rows = log.sliding[: log.steady.rows.stop]
    if log.steady.earlier_level is not None or _overshoots(log.friction[opening], steady):
        return None
    if not _settles(log.friction[opening], steady, log.friction[rows]):
        return None
    rows = rows[:: -(-len(rows) // _MOST_ROWS)]
    columns, notes = {name_of(context, "friction"): log.friction[rows]}, list(log.notes)
    for role, clock in log.clocks.items():
        values = clock[rows]
        known = clock[log.loaded[log.loaded <= rows[-1]]]
        known = known[np.isfinite(known)]
        # A clock that was not zeroed would put the initial friction long before the test.
        if len(known) > 1 and abs(known[0]) > 2.5 * (known[-1] - known[0]) / len(known):
            notes.append(f"The {name_of(context, role)} is counted from {known[0]:g}, where sliding starts.")
            values = values - known[0]
        columns[name_of(context, role)] = values
    return Prepared(context.series.take(rows).with_columns(**columns), notes=notes)


def _settles(opening: Floats, steady: Floats, whole: Floats) -> bool:
    """Whether the log starts away from its level for more than two rows, and its change slows down."""
    early = opening[2 : max(5, len(opening) // 3)]
    if len(early) < 2:
        return False
    if abs(early.mean() - steady.mean()) < max(
        0.02 * abs(steady.mean()), 4 * steady.std() / len(early) ** 0.5
    ):
        return False
    start, middle, end = block_means(whole, 3)
    return bool(abs(end - middle) < max(0.75 * abs(middle - start), 0.1 * abs(middle - early.mean())))


def _overshoots(opening: Floats, steady: Floats) -> bool:
    """Whether the log rises to a hump before it settles, which no exponential does."""
    if len(opening) < 20:
        return False
    levels = block_means(opening, min(len(opening) // 4, 30))
    margin = max(0.05 * abs(steady.mean()), 4 * steady.std())
    top = int(levels.argmax())
    return bool(levels[top] > max(steady.mean(), levels[0]) + margin)
