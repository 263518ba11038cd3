"""The rows of a friction log during which it slid, and the window in which it was steady."""

from dataclasses import dataclass, replace

import numpy as np

from rigfit.fitting.series import Floats, Indices, Mask
from rigfit.fitting.traces.lines import fit_line
from rigfit.fitting.traces.noise import block_means, first, noise_sd, quantile, spikes

DRIFT_ALLOWED = 0.1
_BLOCKS = 100


def unbroken(clock: Floats) -> Floats:
    """Time or distance, counted on where it starts again with each step of a test."""
    steps = np.diff(clock)
    if len(steps) and steps.max() <= 0:  # A countdown.
        return np.abs(clock - float(clock[0]))
    restarts = steps < -0.5 * (np.maximum.accumulate(clock)[:-1] - clock.min())
    if not restarts.any():
        return clock
    added = np.where(restarts, quantile(steps[~restarts]) - steps, 0)
    counted_on: Floats = clock + np.concatenate([[0.0], np.cumsum(added)])
    return counted_on


def under_load(load: Floats) -> Mask:
    """Rows with a fifth of the usual load or more. Without load, friction is noise over noise."""
    size = np.abs(load)
    known = size[np.isfinite(size)]
    return ~(size <= 0.2 * quantile(known, 0.9)) if len(known) else np.ones(len(load), dtype=bool)


def in_motion(friction: Floats) -> slice:
    """The rows between a start and an end at which the channel reads zero, but for its noise."""
    size = np.abs(friction)
    moving = size > 0.3 * quantile(size, 0.9)
    lead, tail = (first(side) or 0 for side in (moving, moving[::-1]))
    level = quantile(size[moving]) if moving.any() else 0.0

    def at_rest(outward: Floats) -> bool:
        readings = outward[len(outward) // 5 :]
        mean, sd = abs(float(readings.mean())), float(readings.std())
        return mean <= 0.002 * level or (mean < 0.3 * sd and sd < 0.05 * level)

    start = lead if lead >= 5 and at_rest(friction[:lead][::-1]) else 0
    stop = len(size) - tail if tail >= 5 and at_rest(friction[-tail:]) else len(size)
    return slice(start, stop) if stop - start >= 10 else slice(0, len(size))


@dataclass(frozen=True, slots=True)
class Sliding:
    friction: Floats
    """Made positive."""
    kept: Mask
    """The rows that are no turnaround."""
    reciprocates: bool = False
    doubtful: bool = False
    """Whether the changes of sign could be mere noise."""


def sliding(friction: Floats) -> Sliding:
    size = np.abs(friction)
    usual = quantile(size)
    forward, backward = np.count_nonzero(friction > usual / 2), np.count_nonzero(friction < -usual / 2)
    # Taking each reading's size would turn noise about a low friction into a bias.
    one_way = Sliding(friction if forward >= backward else -friction, np.ones(len(size), dtype=bool))
    if min(forward, backward) < 0.2 * (forward + backward) or usual == 0:
        return one_way
    turns = np.flatnonzero((friction[1:] > 0) != (friction[:-1] > 0)) + 1
    edges = np.concatenate([[0], turns, [len(size)]])
    lengths = np.diff(edges)
    stroke = np.repeat(np.arange(len(lengths)), lengths)
    own, level = lengths[stroke].astype(float), _local_level(size)
    regular = quantile(own) >= 6 and quantile(own, 0.25) > 0.65 * quantile(own, 0.75)
    # A fifth of a normal noise lies this near zero, and little of a friction that changes direction.
    doubtful = not regular and bool(np.mean(size < 0.4 * level) > 0.17)
    if doubtful and abs(friction.mean()) > 0.2 * size.mean():
        return one_way
    if quantile(own) < 6:  # Too few rows in a stroke to see its middle.
        return Sliding(size, size >= 0.7 * level, True, doubtful)
    along = (np.arange(len(size)) - edges[stroke] + 0.5) / own
    return Sliding(size, (np.abs(along - 0.5) <= 0.3) & (own >= 4), True, doubtful)


def _local_level(size: Floats) -> Floats:
    """The median of the rows about each row, which follows running-in."""
    runs = np.array_split(size, min(max(len(size) // 50, 1), _BLOCKS))
    return np.repeat([quantile(run) for run in runs], [len(run) for run in runs])


def dropouts(friction: Floats) -> Mask:
    """Single readings that leap by more than the friction itself, unless they are too many to be faults."""
    found = spikes(friction, max(noise_sd(friction), 0.1 * abs(quantile(friction))))
    return found if found.mean() < 0.02 else np.zeros(len(found), dtype=bool)


@dataclass(frozen=True, slots=True)
class Steady:
    rows: slice
    drift: float
    """How far the level surely moves, as a share of its mean."""
    ended_early: bool
    """Whether the log goes on at another level."""
    earlier_level: float | None = None
    """Where the log lay for long before it moved to this level."""


def steady_window(friction: Floats) -> Steady:
    """The window whose mean has the least standard error: White's marginal standard error rule.

    It runs to the end of sliding, unless only an earlier stretch is steady.
    """
    size = _until_stop(friction)
    levels = block_means(friction[:size], min(_BLOCKS, max(size // 5, min(size, 20))))
    count = len(levels)
    centred = levels - levels.mean()
    sums, squares = (np.concatenate([[0.0], np.cumsum(v)]) for v in (centred, centred**2))
    floor = (1e-3 * levels.mean()) ** 2

    def best(stops: Indices, shortest: float) -> Steady:
        starts = np.arange(count)[:, None]
        length = np.maximum(stops - starts, 1)
        variance = (squares[stops] - squares[starts]) / length - ((sums[stops] - sums[starts]) / length) ** 2
        score = np.where(stops - starts >= max(shortest * count, 3), (variance + floor) / length, np.inf)
        start, column = np.unravel_index(score.argmin(), score.shape)
        stop = int(stops[column])
        rows = slice(int(start) * size // count, stop * size // count)
        return Steady(rows, _drift(friction[rows], size), stop < count)

    final = best(np.array([count]), 0.3)
    if final.drift > DRIFT_ALLOWED:
        earlier = best(np.arange(1, count + 1), 0.3)
        return earlier if earlier.drift <= DRIFT_ALLOWED and earlier.ended_early else final
    before = final.rows.start * count // size
    if before < max(0.2 * count, 5):
        return final
    return _longer_level(friction, best(np.arange(1, before + 1), 0.2), final)


def _longer_level(friction: Floats, earlier: Steady, final: Steady) -> Steady:
    """Where a log lies at two levels in turn, as before and after a coating fails: the one that lasts."""
    one, other = (float(friction[steady.rows].mean()) for steady in (earlier, final))
    if abs(one - other) < 2 * DRIFT_ALLOWED * max(one, other):
        return final
    quarters = block_means(friction[earlier.rows], 4)
    if np.ptp(quarters) > 0.1 * abs(one - other):
        return final
    longer = earlier.rows.stop > final.rows.stop - final.rows.start
    return earlier if longer else replace(final, earlier_level=one)


def _until_stop(friction: Floats) -> int:
    """How many rows precede the last few in which friction dies away with the motion."""
    usual = quantile(friction[len(friction) // 2 :], 0.75)
    if usual < 6 * noise_sd(friction):
        return len(friction)
    idle = first(friction[::-1] > 0.3 * usual) or 0
    stopped = idle and quantile(friction[-idle:]) < 0.1 * usual
    return len(friction) - idle if stopped else len(friction)


def _drift(window: Floats, whole: int) -> float:
    """The larger of a trend, carried over the whole log, and a step within the window."""
    levels = block_means(window, 10)
    mean = abs(float(levels.mean()))
    if len(levels) < 4 or mean == 0:
        return 0.0
    trend = fit_line(np.arange(len(levels), dtype=float), levels)
    carried = abs(trend.slope) * len(levels) * whole / len(window)
    sure = abs(trend.slope) > 3 * trend.slope_error
    # A step shows as a range far beyond the usual change from one tenth to the next.
    spread = float(np.ptp(levels))
    stepped = spread > 10 * quantile(np.abs(np.diff(levels))) and spread > 2 * DRIFT_ALLOWED * mean
    return max(carried if sure else 0.0, spread if stepped else 0.0) / mean


def static_peak(friction: Floats) -> int | None:
    """The row of the peak as sliding starts: in the log's first twentieth, and clear of what follows."""
    opening = max(3, len(friction) // 20)
    top = int(friction[:opening].argmax())
    following = friction[top + 1 : top + 1 + 3 * opening]
    if len(following) < 3:
        return None
    level = quantile(following)
    clear = friction[top] - level > max(4 * noise_sd(friction), 0.02 * level)
    return top if clear and friction[top] >= following.max() else None
