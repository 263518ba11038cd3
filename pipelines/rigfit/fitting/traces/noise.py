"""How noisy a channel is, and ways to see past the noise."""

import numpy as np

from rigfit.fitting.series import Floats, Mask

_SAMPLE = 4000
_NORMAL_UPPER_QUARTILE_OF_SIZE = 1.1503
_NORMAL_MEDIAN_SIZE = 0.6745


def quantile(values: Floats, share: float = 0.5) -> float:
    """The nearest order statistic; on short arrays many times quicker than numpy's quantile."""
    position = round(share * (len(values) - 1))
    return float(np.partition(values, position)[position])


def noise_sd(values: Floats) -> float:
    """The standard deviation of a smooth signal's noise and rounding, from its second differences.

    Long records are differenced over several rows, which also catches noise that the instrument filtered.
    """
    if len(values) < 8:
        return 0.0
    thinned = values[:: max(1, len(values) // _SAMPLE)]
    bends = np.abs(thinned[2:] - 2 * thinned[1:-1] + thinned[:-2])
    if len(bends) < 40:  # The curve's own corners would fill the top quarter.
        spread = quantile(bends) / _NORMAL_MEDIAN_SIZE
    else:
        spread = quantile(bends, 0.75) / _NORMAL_UPPER_QUARTILE_OF_SIZE
    return float(max(spread / np.sqrt(6), _resolution(thinned) / np.sqrt(12)))


def _resolution(values: Floats) -> float:
    """The step of a channel that climbs like a staircase, else zero."""
    steps = np.abs(values[1:] - values[:-1])
    moves = steps > 0
    stairs = moves[1:-1] & ~moves[:-2]
    return float(steps[moves].min()) if np.count_nonzero(stairs) >= 4 else 0.0


def rounding_sd(values: Floats) -> float:
    """The error of readings that all lie on one grid, else zero."""
    gaps = np.diff(np.sort(values[:: max(1, len(values) // _SAMPLE)]))
    gaps = gaps[gaps > 1e-9 * gaps.sum()]
    if len(gaps) < 5:
        return 0.0
    least = float(gaps.min())
    for step in least / np.arange(1, 25):
        multiples = gaps / step
        if np.abs(multiples - multiples.round()).max() < 0.02:
            # Even gaps show a steady rate of loading, and no grid.
            return float(step / 12**0.5) if np.ptp(multiples) > 0.5 else 0.0
    return 0.0


def spikes(values: Floats, noise: float, least_share: float = 0.02) -> Mask:
    """Single readings far from both neighbours, where the signal on either side is calm."""
    found = np.zeros(len(values), dtype=bool)
    if len(values) >= 8:
        least = max(10 * noise, least_share * quantile(np.abs(values - values[0]), 0.98))
        steps = values[1:] - values[:-1]
        # Few rows leap at all, so only those are looked at closely.
        leaps = np.abs(steps) > least
        rows = np.flatnonzero(leaps[1:-2] & leaps[2:-1]) + 2
        before, into, out, after = (steps[rows + offset] for offset in (-2, -1, 0, 1))
        calm = np.maximum(np.abs(before), np.abs(after))
        found[rows] = (into * out < 0) & (np.minimum(np.abs(into), np.abs(out)) > 5 * calm + least)
    return found


def block_means(values: Floats, count: int) -> Floats:
    """Means of `count` runs of successive rows, or the rows themselves where there are no more."""
    if len(values) <= count:
        return values
    edges = np.arange(count + 1) * len(values) // count
    means: Floats = np.add.reduceat(values, edges[:-1]) / (edges[1:] - edges[:-1])
    return means


def first(mask: Mask) -> int | None:
    """The position of the first true value."""
    position = int(mask.argmax()) if len(mask) else 0
    return position if len(mask) and mask[position] else None
