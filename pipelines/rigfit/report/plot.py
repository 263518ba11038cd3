"""A plot as data. `svg` draws it for the pages and `notebook` with matplotlib, so that they look alike."""

from dataclasses import dataclass, field
from typing import Literal

from rigfit.report.scales import Axis, Floats

# Okabe and Ito's colours, which colour-blind readers can tell apart.
INK, BLUE, GREEN, VERMILION, PURPLE = "#1f2933", "#0072b2", "#009e73", "#d55e00", "#a8518a"
GREY, GRID, FAINT_GRID, WARNING = "#9aa5b1", "#dde2e7", "#f0f2f5", "#a15c00"


@dataclass(frozen=True, slots=True)
class Style:
    shape: Literal["dots", "rings", "arrows", "line", "area"]
    colour: str
    size: float = 0
    """A mark's diameter or a line's width, in pixels."""
    dashes: tuple[float, ...] = ()
    opacity: float = 1


READINGS = Style("dots", INK, 6)
UNUSED = Style("dots", GREY, 6)
FITTED_VALUES = Style("rings", BLUE, 8)
OUTLIERS = Style("rings", VERMILION, 13)
BOUNDS = Style("arrows", INK, 6)
FIT = Style("line", BLUE, 2)
GUIDE = Style("line", "#616e7c", 1)
CONFIDENCE = Style("area", BLUE, opacity=0.28)
PREDICTION = Style("area", BLUE, opacity=0.11)
FURTHER_CURVES = (
    Style("line", GREEN, 1.5, (7, 4)),
    Style("line", PURPLE, 1.5, (2, 3.5)),
    Style("line", VERMILION, 1.5, (10, 4, 2, 4)),
    Style("line", INK, 1.2, (4, 4)),
)


@dataclass(frozen=True, slots=True)
class Layer:
    """NaN breaks a line. An area is a polygon."""

    style: Style
    x: Floats
    y: Floats
    label: str = ""
    heading: tuple[int, int] = (0, 0)
    """Where arrows point: right and up."""

    def transposed(self) -> "Layer":
        return Layer(self.style, self.y, self.x, self.label, (self.heading[1], self.heading[0]))


@dataclass(frozen=True, slots=True)
class Panel:
    x: Axis
    y: Axis | None
    """None for an interval along x alone, whose layers lie at y = 0.5."""
    layers: list[Layer]
    height: int = 290
    under_previous: bool = False
    """It shares the x axis of the panel above."""


@dataclass(frozen=True, slots=True)
class Plot:
    title: str
    subtitle: str
    warning: str = ""
    panels: list[Panel] = field(default_factory=list)

    @property
    def legend(self) -> list[Layer]:
        """One layer for each label, with what lies on top first."""
        layers = [layer for panel in self.panels for layer in panel.layers if layer.label]
        order = ("dots", "arrows", "rings", "line", "area")
        distinct = {layer.label: layer for layer in layers}.values()
        return sorted(distinct, key=lambda layer: order.index(layer.style.shape))
