"""Leaves out the curved start of a table whose later rows lie on the model's line."""

import numpy as np

from rigfit.fitting.context import Context, Prepared
from rigfit.fitting.engine.quantiles import t_quantile
from rigfit.fitting.series import Floats
from rigfit.fitting.traces.lines import fit_line
from rigfit.studies.formula.evaluate import evaluate
from rigfit.studies.formula.tree import names

_FEWEST_LEVELS = 4
_MOST_TRIALS = 30


def prepare(context: Context) -> Prepared | None:
    model, series = context.model, context.series
    for equation in model.equations:
        inputs = [name for name in names(equation.right) if name not in model.parameters]
        if inputs and all(name in series.columns for name in (*inputs, *names(equation.left))):
            x_name = model.x or inputs[0]
            x, y = series.columns[x_name], evaluate(equation.left, series.columns)
            known = np.isfinite(x) & np.isfinite(y)
            start = _start(x[known], y[known]) if known.any() else None
            if start is None:
                return Prepared(series)
            note = f"The curved start, below a {x_name} of {start:g}, was left out."
            return Prepared(series.take(x >= start), notes=[note])
    return None


def _start(x: Floats, y: Floats) -> float | None:
    """The least x from which the rows show no downward bend, searching up to 60 % of the levels."""
    levels = np.unique(x)
    last = min(int(0.6 * len(levels)), len(levels) - _FEWEST_LEVELS)
    if last < 1:
        return None
    for level in np.unique(np.linspace(0, last, _MOST_TRIALS).astype(int)):
        kept = x >= levels[level]
        if not _starts_low(x[kept], y[kept]):
            break
    return float(levels[level]) if level else None


def _starts_low(x: Floats, y: Floats) -> bool:
    """Whether the first rows lie surely below the line through the later ones."""
    opening = x <= max(x.min(), np.quantile(x, 0.05, method="lower"))
    later = ~opening & (x >= np.quantile(x, 0.4, method="lower"))
    line = fit_line(x[later], y[later]) if later.sum() >= 3 else None
    if line is None or not line.dof:
        return False
    gap = float(np.mean(line.at(x[opening]) - y[opening]))
    variance = line.mean_error**2 * (1 + later.sum() / opening.sum())
    variance += (line.slope_error * (x[opening].mean() - line.x_mean)) ** 2
    return bool(gap > max(t_quantile(line.dof) * variance**0.5, 0.002 * np.ptp(y)))
