"""Lets a study file point a step at columns of other names."""

from rigfit.fitting.context import Context
from rigfit.fitting.series import Floats


def name_of(context: Context, role: str) -> str:
    """The column that plays a role: the option of that name, or else the column of that name."""
    return str(context.model.options.get(role, role))


def column(context: Context, role: str) -> Floats | None:
    return context.series.columns.get(name_of(context, role))


def constant(context: Context, role: str) -> float | None:
    """The first value of a column that describes the whole series."""
    values = column(context, role)
    if values is None:
        return None
    given = values[values == values]  # NaN is the one value that differs from itself.
    return float(given[0]) if len(given) else None
