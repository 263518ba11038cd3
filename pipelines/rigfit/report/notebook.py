"""`result.plot()`: the report's plots, drawn with matplotlib."""

import io
import math
from collections.abc import Iterator
from textwrap import wrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from rigfit.problems import RigfitError
from rigfit.report.composing import Subject, compose
from rigfit.report.plot import FAINT_GRID, GRID, INK, WARNING, Layer, Panel, Plot
from rigfit.report.scales import Axis
from rigfit.report.wording import shortened, visible
from rigfit.studies.catalog import Catalog
from rigfit.warehouse.reporting import CURVE_NUMBERS, CURVE_TEXTS, POINT_COLUMNS, Arrays

MOST_FITS = 12
_PIXELS_PER_INCH = 96
_POINTS_PER_PIXEL = 0.75
_AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}


class NotebookFigure(Figure):
    """Shows in a notebook without pyplot, which would keep every figure alive."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def plot_result(
    fits: pd.DataFrame,
    curves: pd.DataFrame,
    residuals: pd.DataFrame,
    catalog: Catalog | None,
    *,
    series: str | None = None,
    model: str | None = None,
    coefficients: pd.DataFrame | None = None,
) -> Figure:
    """With `coefficients`, a fit that has neither points nor curves is shown by its intervals."""
    chosen = _chosen(_chosen(fits, "series", series), "model", model)
    plots = []
    for fit in _records(chosen.head(MOST_FITS)):
        own = [] if coefficients is None else _records(coefficients[coefficients["fit_id"] == fit["fit_id"]])
        subject = Subject(
            fit | {"coefficients": {found["name"]: found for found in own}},
            _arrays(residuals, fit["fit_id"], POINT_COLUMNS),
            _arrays(curves, fit["fit_id"], CURVE_NUMBERS + CURVE_TEXTS),
            catalog[fit["study"]] if catalog and fit["study"] else None,
        )
        plots.append(compose(subject))
    figure = draw(plots)
    if len(chosen) > MOST_FITS:
        figure.suptitle(
            f"The first {MOST_FITS} of {len(chosen):,} fits. Choose others with series= or model=."
        )
    return figure


def _chosen(fits: pd.DataFrame, column: str, wanted: str | None) -> pd.DataFrame:
    if fits.empty:
        raise RigfitError("There is no fit to plot: no model applies to these data.")
    if wanted is None:
        return fits
    if not (fits[column] == wanted).any():
        offered = ", ".join(map(repr, fits[column].unique()[:20]))
        raise RigfitError(f"There is no fit of the {column} {wanted!r}. Choose from {offered}.")
    return fits[fits[column] == wanted]


def _records(frame: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for record in frame.astype(object).where(frame.notna(), None).to_dict("records"):
        yield {str(name): value for name, value in record.items()}


def _arrays(frame: pd.DataFrame, fit_id: str, columns: tuple[str, ...]) -> Arrays | None:
    rows = frame[frame["fit_id"] == fit_id]
    filled = {name: rows[name].fillna("") if name in CURVE_TEXTS else rows[name] for name in columns}
    return {name: values.to_numpy() for name, values in filled.items()} if len(rows) else None


def draw(plots: list[Plot]) -> Figure:
    """The plots side by side, two in a row."""
    columns = min(len(plots), 2)
    heights = [
        max(170 + sum(panel.height + 35 for panel in plot.panels) for plot in plots[first : first + columns])
        for first in range(0, len(plots), columns)
    ]
    size = (640 * columns / _PIXELS_PER_INCH, sum(heights) / _PIXELS_PER_INCH)
    figure = NotebookFigure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(math.ceil(len(plots) / columns), columns, height_ratios=heights)
    for index, plot in enumerate(plots):
        _draw_plot(figure.add_subfigure(grid[index]), plot)
    return figure


def _draw_plot(figure: SubFigure, plot: Plot) -> None:
    heading = [shortened(plot.title, 70), shortened(plot.subtitle, 70), *wrap(visible(plot.warning), 70)]
    figure.suptitle("\n".join(heading), fontsize=10, color=WARNING if plot.warning else INK, **_AS_TYPED)
    if not plot.panels:
        return
    ratios = [panel.height for panel in plot.panels]
    all_axes = figure.subplots(len(ratios), squeeze=False, height_ratios=ratios)[:, 0]
    handles: dict[str, Any] = {}
    for index, (axes, panel) in enumerate(zip(all_axes, plot.panels, strict=True)):
        handles |= {layer.label: _draw_layer(axes, layer) for layer in panel.layers}
        _draw_axes(axes, panel)
        if panel.under_previous:
            all_axes[index - 1].set_xlabel("")
            all_axes[index - 1].tick_params(labelbottom=False)
    labels = [layer.label for layer in plot.legend]
    keys = [handles[label] for label in labels]
    legend = figure.legend(
        keys, labels, loc="outside lower center", ncols=4 if len(keys) == 4 else 3, frameon=False, fontsize=8
    )
    for text in legend.get_texts():
        text.set(**_AS_TYPED)


def _draw_axes(axes: Axes, panel: Panel) -> None:
    for name, side, axis in (("x", axes.xaxis, panel.x), ("y", axes.yaxis, panel.y or Axis("", 0, 1))):
        axes.set(**{f"{name}scale": "log" if axis.log else "linear"})
        most = 8 if name == "x" else max(panel.height // 28, 5)
        major, minor = axis.ticks(most) if axis.label else ([], [])
        side.set_ticks([value for value, _ in major], [label for _, label in major], fontsize=9)
        side.set_ticks(minor, [""] * len(minor), minor=True)
        side.set_label_text("\n".join(map(visible, axis.label.split("\n"))), fontsize=9, **_AS_TYPED)
        axes.set(**{f"{name}lim": (axis.low, axis.high)})
    axes.grid(color=GRID)
    axes.grid(which="minor", color=FAINT_GRID)
    axes.set_axisbelow(True)


def _draw_layer(axes: Axes, layer: Layer) -> Any:
    """Returns the artist that stands for it in the legend."""
    style, size = layer.style, layer.style.size * _POINTS_PER_PIXEL
    paint: dict[str, Any] = {"color": style.colour, "alpha": style.opacity}
    match style.shape:
        case "area":
            return axes.fill(layer.x, layer.y, linewidth=0, **paint)[0]
        case "line":
            dashes = (0, [dash / style.size for dash in style.dashes]) if style.dashes else "-"
            paint |= {"linewidth": size, "linestyle": dashes, "solid_capstyle": "round"}
        case "dots":
            paint |= {"linestyle": "", "marker": "o", "markersize": size, "markeredgewidth": 0}
        case "rings":
            paint |= {"linestyle": "", "marker": "o", "markersize": size, "markerfacecolor": "none"}
        case "arrows":
            paint |= {"linestyle": "", "marker": _arrow(layer), "markersize": 22, "markerfacecolor": "none"}
    return axes.plot(layer.x, layer.y, **paint)[0]


def _arrow(layer: Layer) -> Any:
    """A ring with an arrow, as one stroke in the complex plane."""
    ring = 0.2 * np.exp(2j * np.pi * np.linspace(0, 1, 17))
    stroke = np.concatenate([ring, [1, 0.7 + 0.2j, 1, 0.7 - 0.2j]]) * complex(*layer.heading)
    return np.column_stack([stroke.real, stroke.imag])
