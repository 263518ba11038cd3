"""Choosing the picture for a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rigfit.report import curves, marks, plot, wording
from rigfit.report.curves import Curve
from rigfit.report.plot import Layer, Panel, Plot
from rigfit.report.scales import Axis, spanning
from rigfit.studies.formula.parse import parse_equation
from rigfit.studies.formula.tree import names
from rigfit.studies.spec import Model, Study
from rigfit.warehouse.reporting import Arrays

_LIVES = ("cycles", "life")
_NARROW_WINDOW = 0.12
_MOST_INTERVALS = 6


@dataclass(frozen=True, slots=True)
class Subject:
    """A row of `fits` with its `coefficients` by name, and what else is stored of it."""

    fit: Mapping[str, Any]
    points: Arrays | None
    curves: Arrays | None
    study: Study | None

    @property
    def model(self) -> Model:
        return self.study.models[self.fit["model"]] if self.study else Model()

    def unit(self, name: str) -> str:
        model = self.model
        quantity = (self.study and self.study.columns.get(name)) or model.inputs.get(name)
        quantity = quantity or model.coefficients.get(name)
        return wording.unit(quantity.unit if quantity else "")

    def label(self, name: str) -> str:
        return _with_unit(wording.words(name), self.unit(name)) if name else "Reading number"


def _with_unit(label: str, unit: str) -> str:
    return f"{label} [{unit}]" if unit else label


@np.errstate(all="ignore")
def compose(subject: Subject) -> Plot:
    """A plot with no panels where nothing can be drawn."""
    fit = subject.fit
    groups = curves.grouped(subject.curves)
    panels = []
    if subject.points is not None:
        axes = (fit["x_name"] or "", fit["y_name"] or "")
        panels += _measured_panels(subject, subject.points, groups.pop(axes, []))
    panels += [_curve_panel(subject, group) for group in groups.values()]
    if not panels:
        panels = [_interval_panel(found) for found in list(fit["coefficients"].values())[:_MOST_INTERVALS]]
    flags = ", ".join(flag.replace("_", " ") for flag in fit["flags"])
    warning = {"ok": "", "flagged": f"Flagged: {flags}", "refused": f"Refused: {fit['message']}"}[
        fit["status"]
    ]
    return Plot(fit["series"], subject.model.title or fit["formula"] or fit["model"], warning, panels)


def _measured_panels(subject: Subject, points: Arrays, drawn: list[Curve]) -> list[Panel]:
    outcomes = (subject.fit["y_name"] or "").endswith("probability")
    if outcomes := outcomes and bool(np.isin(points["observed"], (0, 1)).all()):
        points = marks.as_shares(points)
    whole = _fit_panel(subject, points, drawn)
    if outcomes:
        renamed = {"Measured": "Share of the specimens at each level"}
        whole.layers[:] = [replace(one, label=renamed.get(one.label, one.label)) for one in whole.layers]
    panels = [whole]
    if (near := _near_window(points, whole.x)) is not None:
        # The fit would be lost in a corner of the whole trace, so it gets a closer look too.
        points, detail = near, _fit_panel(subject, near, drawn)
        panels = [replace(whole, height=200), replace(detail, height=200)]
    if subject.fit["y_name"] in _LIVES and subject.model.log_y and whole.y:
        # An S-N diagram has life across and stress up, though life is the response.
        upright = panels[-1].x
        panels = [Panel(whole.y, upright, [layer.transposed() for layer in panels[-1].layers])]
        return panels + _residual_panel(subject, points, "fitted", whole.y)
    return panels + _residual_panel(subject, points, "x", panels[-1].x)


def _with_room_for_arrows(axis: Axis, points: Arrays, room: float) -> Axis:
    return axis.widened(*(room * bool((points["censored"] == sign).any()) for sign in (-1, 1)))


def _near_window(points: Arrays, axis: Axis) -> Arrays | None:
    shares = axis.share(points["x"])
    used = shares[points["used"] & np.isfinite(shares)]
    if len(used) < 5 or not 0 < (width := used.max() - used.min()) < _NARROW_WINDOW:
        return None
    return marks.select(points, (shares >= used.min() - width) & (shares <= used.max() + width))


def _fit_panel(subject: Subject, points: Arrays, drawn: list[Curve]) -> Panel:
    fit, model = subject.fit, subject.model
    x, observed = points["x"], points["observed"]
    across = spanning(
        subject.label(fit["x_name"]),
        [x, *(curve.values["x"] for curve in drawn[:1])],
        [curve.values["x"] for curve in drawn],
        log=model.log_x,
        whole=not fit["x_name"],
    )
    origin = [curve.values["y"][curve.values["x"] == 0] for curve in drawn[:1] if not model.log_y]
    up = spanning(
        subject.label(fit["y_name"] or "response"),
        [observed, *origin],
        curves.extents(drawn),
        log=model.log_y,
        # Near an endurance limit, a band runs to infinity.
        stretch=0.3 if model.log_y else 1.5,
    )
    up = _with_room_for_arrows(up, points, 0.03)
    layers = curves.bands(drawn[0], up) if drawn else []
    measured = marks.layers(points, x, observed, across)
    if drawn and _other_inputs_vary(subject, points, drawn[0], up):
        layers += curves.lines(drawn, "Fit, other inputs at their means")
        if len(x) <= marks.MOST_DOTS:
            layers.append(Layer(plot.FITTED_VALUES, x, points["fitted"], "Fitted value of each row"))
        return Panel(across, up, layers + measured)
    lines = curves.lines(drawn)
    if len(x) > marks.MOST_DOTS:
        # An envelope would hide the bands.
        return Panel(across, up, measured + layers + lines)
    return Panel(across, up, layers + (lines + measured if len(x) < 60 else measured + lines))


def _other_inputs_vary(subject: Subject, points: Arrays, mean: Curve, up: Axis) -> bool:
    fit = subject.fit
    if not fit["formula"]:
        return False
    if not set(names(parse_equation(fit["formula"]).right)) - {
        fit["x_name"],
        *subject.model.parameters,
        *fit["coefficients"],
    }:
        return False
    order, used = np.argsort(mean.values["x"]), points["used"]
    on_curve = np.interp(points["x"][used], mean.values["x"][order], mean.values["y"][order])
    return bool((np.abs(up.share(on_curve) - up.share(points["fitted"][used])) > 0.01).any())


def _residual_panel(subject: Subject, points: Arrays, against: str, across: Axis) -> list[Panel]:
    points = marks.select(points, points["used"] & np.isfinite(points["fit_residual"]))
    residuals = points["fit_residual"]
    # Rounding errors of an exact fit must not be blown up to look like scatter.
    if not (np.abs(points["observed"] - points["fitted"]) > 1e-9 * np.abs(points["observed"])).any():
        return []
    scale, unit = _fitted_scale(points), subject.unit(subject.fit["y_name"])
    label = f"Residual\n({scale} scale)" if scale else f"Residual\n[{unit}]" if unit else "Residual"
    up = spanning(label, [1.15 * np.abs(residuals).max() * np.array([-1.0, 1.0])])
    zero = Layer(plot.GUIDE, np.array([across.low, across.high]), np.zeros(2))
    found = [replace(layer, label="") for layer in marks.layers(points, points[against], residuals, across)]
    if against == "fitted":
        across = replace(across, label=f"{across.label} (residuals at the fitted life)")
    return [
        Panel(across, _with_room_for_arrows(up, points, 0.14), [zero, *found], height=92, under_previous=True)
    ]


def _fitted_scale(points: Arrays) -> str:
    """Empty where residuals are in the response's own unit."""
    observed, fitted, residuals = (points[name][:50] for name in ("observed", "fitted", "fit_residual"))
    ratios = observed / fitted
    for scale, expected in {"": observed - fitted, "log₁₀": np.log10(ratios), "ln": np.log(ratios)}.items():
        if not (np.abs(expected - residuals) > 1e-6 * np.abs(residuals) + 1e-12).any():
            return scale
    return "fitted"


def _curve_panel(subject: Subject, drawn: list[Curve]) -> Panel:
    """Curves with no readings, such as the factors between two series."""
    lead, model = drawn[0], subject.model
    across = spanning(subject.label(lead.x_name), [curve.values["x"] for curve in drawn], log=model.log_x)
    heights = [curve.values["y"] for curve in drawn]
    up = spanning(subject.label(lead.y_name), heights, curves.extents(drawn), log=model.log_y)
    label = None if subject.points is None else ""
    return Panel(across, up, [*curves.bands(lead, up), *curves.lines(drawn, label)], height=190)


def _interval_panel(coefficient: Mapping[str, Any]) -> Panel:
    name, value = coefficient["name"], np.array([coefficient["value"]], float)
    ends = np.array([coefficient["ci_low"], coefficient["ci_high"]], float)
    is_ratio = not coefficient["unit"] and ("ratio" in name or "factor" in name)
    level = np.full(2, float(is_ratio))
    across = spanning(
        _with_unit(wording.words(name), wording.unit(coefficient["unit"])), [value, ends, level]
    )
    layers = [Layer(plot.GUIDE, level, np.array([0.0, 1.0]))]
    if not np.isnan(ends).all():
        ends = np.where(np.isnan(ends), (across.low, across.high), ends)
        layers.append(Layer(replace(plot.FIT, size=3), ends, np.full(2, 0.5), "95 % interval"))
    layers.append(Layer(replace(plot.READINGS, size=8), value, np.full(1, 0.5), "Estimate"))
    return Panel(across, None, layers, height=44)
