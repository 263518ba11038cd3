"""An axis: its range, and round numbers to mark along it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rigfit.report.wording import raised

Floats = NDArray[np.float64]

_MARGIN = 0.04
_LARGEST = 1e300
_PER_DECADE = ((1, 1.5, 2, 3, 4, 6, 8), (1, 2, 5))


@dataclass(frozen=True, slots=True)
class Axis:
    label: str
    low: float
    high: float
    log: bool = False
    whole: bool = False
    """Only whole numbers are marked."""

    def share(self, values: Floats) -> Floats:
        """0 at the low end and 1 at the high. What a log axis cannot show is far below 0."""
        if self.log:
            values = np.log10(np.maximum(values, 1 / _LARGEST))
            low, high = math.log10(self.low), math.log10(self.high)
        else:
            low, high = self.low, self.high
        return (values - low) / (high - low)

    def widened(self, below: float, above: float) -> "Axis":
        """With more room at each end, as shares of its length."""
        if self.log:
            ratio = min(self.high / self.low, 1e20)
            return replace(self, low=self.low / ratio**below, high=self.high * ratio**above)
        span = self.high - self.low
        return replace(self, low=self.low - below * span, high=self.high + above * span)

    def ticks(self, most: int) -> tuple[list[tuple[float, str]], list[float]]:
        """The marks with a label, and those without."""
        if not self.log or self.high / self.low < 3:
            return _even_ticks(self.low, self.high, most, self.whole), []
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
        decades = math.log10(self.high / self.low)
        stride = math.ceil(decades / most)
        labelled = next((each for each in _PER_DECADE if decades * len(each) <= most + 1), (1,))
        multiples = sorted({*labelled, *range(1, 10)}) if stride == 1 else [1]
        plain = self.low >= 1e-4 and self.high <= 1e5
        marks = [(m * 10.0**p, m, p) for p in powers for m in multiples]
        marks = [mark for mark in marks if self.low <= mark[0] <= self.high]
        major = [
            (value, f"{value:g}" if plain else _scientific(m, p))
            for value, m, p in marks
            if m in labelled and p % stride == 0
        ]
        return major, [value for value, *_ in marks if value not in dict(major)]


def spanning(
    label: str,
    shown: Sequence[Floats],
    wished: Sequence[Floats] = (),
    *,
    log: bool = False,
    whole: bool = False,
    stretch: float = 0.3,
) -> Axis:
    """An axis with room for all that is `shown`, and for what is `wished` up to `stretch` times as far."""
    values, more = _finite(shown), _finite(wished)
    if not values.size:
        values = more if more.size else np.ones(1)
    if log := log and bool(values.min() > 0):
        values, more = np.log10(values), np.log10(more[more > 0])
    low, high = float(values.min()), float(values.max())
    flat = high - low <= 1e-9 * max(abs(low), abs(high))
    if more.size:
        reach = math.inf if flat else stretch * (high - low)
        low, high = (
            max(min(low, float(more.min())), low - reach),
            min(max(high, float(more.max())), high + reach),
        )
    if high - low <= max(1e-9 * max(abs(low), abs(high)), 1 / _LARGEST):
        half = 0.5 if log or whole or abs(low) < 1e-200 else 0.1 * abs(low)
        low, high = low - half, high + half
    margin = _MARGIN * (high - low)
    low, high = low - margin, high + margin
    if log:
        return Axis(label, 10 ** max(low, -300), 10 ** min(high, 301), log=True)
    return Axis(label, low, high, whole=whole)


def _finite(parts: Sequence[Floats]) -> Floats:
    values = np.concatenate([*parts, np.empty(0)])
    return np.extract(np.abs(values) < _LARGEST, values)


def _even_ticks(low: float, high: float, most: int, whole: bool) -> list[tuple[float, str]]:
    power = math.floor(math.log10((high - low) / most))
    step = next(m * 10.0**power for m in (1, 2, 5, 10) if (high - low) / (m * 10.0**power) <= most)
    step = max(step, 1) if whole else step
    values = [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
    size = math.floor(math.log10(max(abs(low), abs(high))))
    decimals = -math.floor(math.log10(step) + 1e-9)
    if -4 < size < 6:
        labels = [f"{value:.{max(decimals, 0)}f}" if value else "0" for value in values]
    else:
        digits = max(decimals + size, 0)
        labels = [f"{value / 10.0**size:.{digits}f}×10{raised(size)}" if value else "0" for value in values]
    return [(value, label.replace("-", "−")) for value, label in zip(values, labels, strict=True)]


def _scientific(multiple: float, power: int) -> str:
    return f"{'' if multiple == 1 else f'{multiple}×'}10{raised(power)}"
