"""A fit's rows as layers. A long trace is thinned to its envelope; no outlier or run-out is."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rigfit.report import plot
from rigfit.report.plot import Layer, Style
from rigfit.report.scales import Axis, Floats
from rigfit.warehouse.reporting import Arrays

MOST_DOTS = 1500
_ENVELOPE_STEPS = 300


def select(points: Arrays, rows: NDArray[np.bool_]) -> Arrays:
    return points if rows.all() else {name: values[rows] for name, values in points.items()}


def layers(points: Arrays, x: Floats, y: Floats, along: Axis) -> list[Layer]:
    """`along` is the axis of x."""
    placed = np.isfinite(x) & np.isfinite(y)
    censored, used = points["censored"], points["used"]
    exact = placed & (censored == 0)
    size = float(np.interp(placed.sum(), (30, 150, 500), (6, 4, 2.6)))
    found = [
        _cloud(replace(style, size=size), x[rows], y[rows], label, along)
        for style, rows, label in (
            (plot.UNUSED, exact & ~used, "Not used in the fit"),
            (plot.READINGS, exact & used, "Measured"),
        )
        if rows.any()
    ]
    for sign, label in ((1, "Run-out"), (-1, "Below the limit")):
        if (rows := placed & (censored == sign)).any():
            found.append(Layer(plot.BOUNDS, x[rows], y[rows], label, (0, sign)))
    if (rows := placed & points["outlier"]).any():
        found.append(Layer(plot.OUTLIERS, x[rows], y[rows], "Outlier"))
    return found


def _cloud(style: Style, x: Floats, y: Floats, label: str, along: Axis) -> Layer:
    if len(x) <= MOST_DOTS:
        return Layer(style, x, y, label)
    steps = np.clip(along.share(x) * _ENVELOPE_STEPS, 0, _ENVELOPE_STEPS).astype(np.intp)
    counts = np.bincount(steps)
    low, high = np.full(len(counts), np.inf), np.full(len(counts), -np.inf)
    np.minimum.at(low, steps, y)
    np.maximum.at(high, steps, y)
    filled = counts > 0
    middle, gap = np.bincount(steps, x)[filled] / counts[filled], np.full(filled.sum(), np.nan)
    return Layer(
        Style("line", style.colour, 2.2, opacity=0.42),
        np.column_stack([middle, middle, gap]).ravel(),
        np.column_stack([low[filled], high[filled], gap]).ravel(),
        f"{label} (range of {len(x):,} readings)" if style.colour == plot.INK else label,
    )


def as_shares(points: Arrays) -> Arrays:
    """Outcomes of yes or no would hide each other, so each level of x gets its share of yes."""
    points = select(points, points["used"] & np.isfinite(points["x"]))
    levels, first, level = np.unique(points["x"], return_index=True, return_inverse=True)
    shares = np.bincount(level, points["observed"], len(levels)) / np.bincount(level, minlength=len(levels))
    merged = {name: values[first] for name, values in points.items()}
    return merged | {"observed": shares, "fit_residual": shares - merged["fitted"]}
