"""The sliding rows of a friction log, for a running-in law, where the log shows running-in."""

import numpy as np

from rigfit.fitting.context import Context, Prepared
from rigfit.fitting.steps._columns import name_of
from rigfit.fitting.steps._friction_log import log_of

_MOST_ROWS = 20_000


def prepare(context: Context) -> Prepared | None:
    log = log_of(context)
    if log is None:
        return None
    opening, steady = log.sliding[: log.steady.rows.start], log.friction[log.sliding[log.steady.rows]]
    if len(opening) < 3:
        return None
    early = log.friction[opening[: max(3, len(opening) // 3)]]
    if abs(early.mean() - steady.mean()) < max(
        0.02 * abs(steady.mean()), 4 * steady.std() / len(early) ** 0.5
    ):
        return None
    rows = log.sliding[: log.steady.rows.stop]
    rows = rows[:: -(-len(rows) // _MOST_ROWS)]
    columns, notes = {name_of(context, "friction"): log.friction[rows]}, list(log.notes)
    for role, clock in log.clocks.items():
        values = clock[rows]
        known = values[np.isfinite(values)]
        # A clock that was not zeroed would put the initial friction long before the test.
        if len(known) and abs(known[0]) > 0.05 * (known[-1] - known[0]):
            notes.append(f"The {name_of(context, role)} is counted from {known[0]:g}, where sliding starts.")
            values = values - known[0]
        columns[name_of(context, role)] = values
    return Prepared(context.series.take(rows).with_columns(**columns), notes=notes)
