"""A fit's stored curves as layers: lines, and the bands about them."""

from dataclasses import dataclass
from itertools import cycle, pairwise

import numpy as np

from rigfit.report import plot
from rigfit.report.plot import Layer, Style
from rigfit.report.scales import Axis, Floats
from rigfit.report.wording import words
from rigfit.warehouse.reporting import CURVE_TEXTS, Arrays

_SURVIVALS_DRAWN = (0.5, 0.9, 0.99)
_BANDS = (("pi", plot.PREDICTION, "95 % prediction"), ("ci", plot.CONFIDENCE, "95 % confidence"))


@dataclass(frozen=True, slots=True)
class Curve:
    name: str
    x_name: str
    y_name: str
    survival: float
    """0 where the curve is for no probability of survival."""
    values: Arrays

    @property
    def label(self) -> str:
        if not self.survival:
            return "Fit" if self.name == "mean" else words(self.name)
        survival = f"{self.survival * 100:g} % survival"
        return survival if self.name in ("life", self.y_name) else f"{words(self.name)}, {survival}"


def grouped(stored: Arrays | None) -> dict[tuple[str, str], list[Curve]]:
    """The curves worth drawing, by their axes' names. The first of each group leads it."""
    if stored is None:
        return {}
    keys = [*(stored[name] for name in CURVE_TEXTS), np.nan_to_num(stored["survival"])]
    breaks = np.flatnonzero(np.logical_or.reduce([key[1:] != key[:-1] for key in keys])) + 1
    found = [
        _curve({name: values[start:end] for name, values in stored.items()})
        for start, end in pairwise([0, *breaks, len(keys[0])])
    ]
    groups: dict[tuple[str, str], list[Curve]] = {}
    for curve in sorted(found, key=lambda curve: curve.name != "mean"):
        group = groups.setdefault((curve.x_name, curve.y_name), [])
        if _worth_drawing(curve, group):
            group.append(curve)
    return {names: group for names, group in groups.items() if group}


def _curve(values: Arrays) -> Curve:
    name, x_name, y_name = (values[text][0] for text in CURVE_TEXTS)
    return Curve(name, x_name, y_name, float(np.nan_to_num(values["survival"][0])), values)


def _worth_drawing(curve: Curve, drawn: list[Curve]) -> bool:
    if not curve.survival or curve.name == "design":
        return True
    if drawn and curve.name not in ("life", drawn[0].name):
        return curve.survival == 0.5
    # The median is the mean curve over again.
    return curve.survival in _SURVIVALS_DRAWN[bool(drawn) :]


def extents(curves: list[Curve]) -> list[Floats]:
    """The values that an axis should hold, if it can."""
    bands = [
        curve.values[f"{band}_{end}"]
        for curve in curves[:1]
        for band, *_ in _BANDS
        for end in ("low", "high")
    ]
    return [*(curve.values["y"] for curve in curves), *bands]


def bands(curve: Curve, axis: Axis) -> list[Layer]:
    found = (_band(curve.values, *band, axis) for band in _BANDS)
    return [layer for layer in found if layer.x.size]


def _band(values: Arrays, band: str, style: Style, label: str, axis: Axis) -> Layer:
    """Where one end is open, the band runs off the axis."""
    low, high = values[f"{band}_low"], values[f"{band}_high"]
    known = ~(np.isnan(low) & np.isnan(high))
    span = axis.high - axis.low
    floor, ceiling = (axis.low / 1e3, axis.high * 1e3) if axis.log else (axis.low - span, axis.high + span)
    low, high = np.fmin(np.fmax(low[known], floor), ceiling), np.fmax(np.fmin(high[known], ceiling), floor)
    x = values["x"][known]
    return Layer(style, np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]]), label)


def lines(curves: list[Curve], lead_label: str | None = None) -> list[Layer]:
    styles = cycle(plot.FURTHER_CURVES)
    found = []
    for index, curve in enumerate(curves):
        x, y = curve.values["x"], curve.values["y"]
        style = plot.FITTED_VALUES if len(x) == 1 else next(styles) if index else plot.FIT
        found.append(Layer(style, x, y, curve.label if index or lead_label is None else lead_label))
    return found
