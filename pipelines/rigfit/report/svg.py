"""A plot as a small SVG file. matplotlib would take a hundred times as long, which a large lab would feel."""

import re
from collections.abc import Iterator
from html import escape

import numpy as np

from rigfit.report.plot import FAINT_GRID, GRID, INK, WARNING, Layer, Panel, Plot, Style
from rigfit.report.scales import Axis, Floats
from rigfit.report.wording import shortened, visible

WIDTH = 640
_LEFT, _RIGHT = 88, 620
_CHARACTER = 5.7
"""A generous width for one character, in pixels."""
_FINE = 5
"""Layers are drawn in whole fifths of a pixel, which keeps their paths short."""
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789−")
_POWER = re.compile("(?<=10)[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+$")


@np.errstate(all="ignore")
def render(plot: Plot) -> str:
    parts = [
        _text(_LEFT, 20, shortened(plot.title, 66), 'font-size="14" font-weight="bold"'),
        _text(_LEFT, 37, shortened(plot.subtitle, 88), 'fill="#52606d"'),
    ]
    top = 47
    if plot.warning:
        parts.append(_text(_LEFT, 53, shortened(plot.warning, 88), f'fill="{WARNING}"'))
        top += 16
    for index, panel in enumerate(plot.panels):
        shares_axis = any(below.under_previous for below in plot.panels[index + 1 : index + 2])
        parts += _panel(panel, index, top, labelled=not shares_axis)
        top += panel.height + (10 if shares_axis else 50)
    legend, bottom = _legend(plot.legend, top + 8)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{bottom}"'
        f' viewBox="0 0 {WIDTH} {bottom}" font-family="Arial, Helvetica, sans-serif"'
        f' font-size="12" fill="{INK}">'
        f'<title>{escape(visible(plot.title))}</title><rect width="100%" height="100%" fill="#fff"/>'
        f"{''.join(parts)}{legend}</svg>"
    )


def _text(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{escape(visible(text))}</text>'


def _tick_label(x: float, y: float, text: str) -> str:
    marked = _POWER.sub(
        lambda power: f'<tspan dy="-5" font-size="9">{power[0].translate(_LOWERED)}</tspan>', text
    )
    return f'<text x="{x:.0f}" y="{y:.0f}">{marked}</text>'


def _ticks(axis: Axis, most: int, start: float, end: float) -> tuple[list[tuple[float, str]], list[float]]:
    major, minor = axis.ticks(most)
    places = (start + axis.share(np.array([*(value for value, _ in major), *minor])) * (end - start)).tolist()
    return list(zip(places, (label for _, label in major), strict=False)), places[len(major) :]


def _panel(panel: Panel, index: int, top: int, *, labelled: bool) -> Iterator[str]:
    bottom, up = top + panel.height, panel.y or Axis("", 0, 1)
    across, minor_across = _ticks(panel.x, 8, _LEFT, _RIGHT)
    upward, minor_upward = _ticks(up, max(panel.height // 28, 5), bottom, top) if panel.y else ([], [])
    major = ([x for x, _ in across], [y for y, _ in upward])
    for colour, (xs, ys) in ((FAINT_GRID, (minor_across, minor_upward)), (GRID, major)):
        path = "".join(
            [*(f"M{x:.1f} {top}V{bottom}" for x in xs), *(f"M{_LEFT} {y:.1f}H{_RIGHT}" for y in ys)]
        )
        if path:
            yield f'<path d="{path}" stroke="{colour}"/>'
    frame = f'<rect x="{_LEFT}" y="{top}" width="{_RIGHT - _LEFT}" height="{panel.height}"'
    yield f'<clipPath id="panel{index}">{frame}/></clipPath><g clip-path="url(#panel{index})">'
    for layer in panel.layers:
        x = _LEFT + panel.x.share(layer.x) * (_RIGHT - _LEFT)
        yield _layer(layer, x, bottom - up.share(layer.y) * panel.height)
    yield f'</g>{frame} fill="none" stroke="#52606d"/><g text-anchor="end">'
    yield from (_tick_label(_LEFT - 6, y + 4, label) for y, label in upward)
    yield '</g><g text-anchor="middle">'
    lines = up.label.split("\n")
    for number, line in enumerate(lines):
        place = (-(top + bottom) / 2, 26 + 13 * (number + 1 - len(lines)))
        size = 13 if len(lines) == 1 and panel.height > 100 else 11
        yield _text(*place, shortened(line, 48), f'transform="rotate(-90)" font-size="{size}"')
    if labelled:
        yield from (_tick_label(x, bottom + 17, label) for x, label in across)
        yield _text((_LEFT + _RIGHT) / 2, bottom + 36, shortened(panel.x.label, 80), 'font-size="13"')
    yield "</g>"


def _layer(layer: Layer, x: Floats, y: Floats) -> str:
    """x and y are in pixels."""
    style, places = layer.style, np.column_stack([x, y])
    known = ~(np.isnan(x) | np.isnan(y))
    places = np.rint(np.clip(places[known], -1e5, 1e5) * _FINE).astype(np.int64)
    if not len(places):
        return ""
    steps = places.copy()
    steps[1:] -= places[:-1]
    if style.shape in ("line", "area"):
        joined = np.concatenate([[False], known[:-1]])[known]
        pattern = "".join(np.where(joined, "l%d %d", "m%d %d").tolist())
    else:
        pattern = ("m%d %d" + _mark(layer)) * len(steps)
    path = (pattern % tuple(steps.ravel().tolist())).replace(" -", "-")
    return f'<path transform="scale({1 / _FINE})" d="{path}" {_paint(style)}/>'


def _mark(layer: Layer) -> str:
    """One mark's path, which ends where it began."""
    if layer.style.shape == "dots":
        return "h0"
    radius = round(layer.style.size * _FINE / 2)
    half = f"a{radius} {radius} 0 1 0"
    ring = f"m{-radius} 0{half} {2 * radius} 0{half} {-2 * radius} 0m{radius} 0"
    if layer.style.shape == "rings":
        return ring

    def move(command: str, ahead: int, aside: int) -> str:
        right, up = layer.heading
        return f"{command}{ahead * right + aside * up} {aside * right - ahead * up}"

    shaft = move("m", radius, 0) + move("l", 60, 0)
    head = move("m", -22, 14) + move("l", 22, -14) + move("l", -22, -14)
    return ring + shaft + head + move("m", 22 - 60 - radius, 14)


def _paint(style: Style) -> str:
    if style.shape == "area":
        return f'fill="{style.colour}" fill-opacity="{style.opacity}"'
    width = style.size if style.shape in ("dots", "line") else 1.3
    dashes = " ".join(f"{dash * _FINE:g}" for dash in style.dashes)
    return (
        f'fill="none" stroke="{style.colour}" stroke-width="{width * _FINE:.0f}" stroke-linejoin="round"'
        + (f' stroke-dasharray="{dashes}"' if dashes else ' stroke-linecap="round"')
        + (f' stroke-opacity="{style.opacity}"' if style.opacity < 1 else "")
    )


def _legend(layers: list[Layer], y: int) -> tuple[str, int]:
    """Its markup, and where it ends."""
    parts, x = [], float(_LEFT)
    for layer in layers:
        label = shortened(layer.label, 70)
        width = 44 + _CHARACTER * len(label)
        if x + width > WIDTH:
            x, y = _LEFT, y + 19
        match layer.style.shape:
            case "line":
                key = [(0, 0), (22, 0)]
            case "area":
                key = [(0, -5), (22, -5), (22, 5), (0, 5)]
            case _:
                key = [(11 - 6 * layer.heading[0], 5 * layer.heading[1])]
        across, down = np.array(key, float).T
        parts += [_layer(layer, x + across, y - 4 + down), _text(x + 27, y, label)]
        x += width
    return "".join(parts), y + 12
