"""Flags a law through the origin whose response was counted from a later reading.

Options: `counted_from`, the column that the response is a difference of; `response`; and `along`.
"""

import numpy as np

from rigfit.fitting.context import Context, Prepared
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import RefusalError


def prepare(context: Context) -> Prepared:
    try:
        source, response, along = (context.model.options[k] for k in ("counted_from", "response", "along"))
    except KeyError as error:
        raise RefusalError(f"The step from_origin needs the option {error} in the study file.") from error
    prepared, columns = Prepared(context.series), context.series.columns
    if not {source, response, along} <= columns.keys():
        return prepared
    start = np.nanmin(columns[along])
    counted_from_start = abs(columns[response][columns[along] == start].mean()) <= 1e-6 * np.nanmax(
        np.abs(columns[response])
    )
    if start > 0 and counted_from_start:
        prepared.flags[Flag.OUTSIDE_METHOD] = (
            f"The first {source} is at {along} {start:g} {context.study.columns[along].unit}, so {response} "
            f"lacks what went before and rates come out low. Add the {source} at {along} 0."
        )
    return prepared
