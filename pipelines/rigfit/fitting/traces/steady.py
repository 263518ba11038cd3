"""The rows of a friction log during which it slid, and the window in which it was steady."""

from dataclasses import dataclass

import numpy as np

from rigfit.fitting.series import Floats, Mask
from rigfit.fitting.traces.lines import fit_line
from rigfit.fitting.traces.noise import block_means, first, noise_sd, quantile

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


def sliding(friction: Floats) -> tuple[Floats, Mask, bool]:
    """Friction made positive, the rows that are no turnaround, and whether the log reciprocates."""
    size = np.abs(friction)
    usual = quantile(size)
    forward, backward = np.count_nonzero(friction > usual / 2), np.count_nonzero(friction < -usual / 2)
    if min(forward, backward) < 0.2 * (forward + backward) or usual == 0:
        # Taking each reading's size would turn noise about a low friction into a bias.
        return (friction if forward >= backward else -friction), np.ones(len(size), dtype=bool), False
    turns = np.flatnonzero((friction[1:] > 0) != (friction[:-1] > 0)) + 1
    edges = np.concatenate([[0], turns, [len(size)]])
    lengths = np.diff(edges)
    stroke = np.repeat(np.arange(len(lengths)), lengths)
    along = (np.arange(len(size)) - edges[stroke] + 0.5) / lengths[stroke]
    if np.count_nonzero(lengths[stroke] >= 6) < len(size) / 2:  # Too few rows in a stroke to see its middle.
        return size, size >= 0.7 * usual, True
    return size, (np.abs(along - 0.5) <= 0.3) & (lengths[stroke] >= 4), True


@dataclass(frozen=True, slots=True)
class Steady:
    rows: slice
    drift: float
    """How far the level surely moves, as a share of its mean."""
    ended_early: bool
    """Whether the log goes on at another level."""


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

    def best(last_stop_only: bool) -> Steady:
        starts = np.arange(count)[:, None]
        stops = np.array([[count]]) if last_stop_only else np.arange(1, count + 1)[None, :]
        length = np.maximum(stops - starts, 1)
        variance = (squares[stops] - squares[starts]) / length - ((sums[stops] - sums[starts]) / length) ** 2
        score = np.where(stops - starts >= max(0.3 * count, 3), (variance + floor) / length, np.inf)
        start, column = np.unravel_index(score.argmin(), score.shape)
        stop = int(stops[0, column])
        rows = slice(int(start) * size // count, stop * size // count)
        return Steady(rows, _drift(friction[rows], size), stop < count)

    final = best(last_stop_only=True)
    if final.drift <= DRIFT_ALLOWED:
        return final
    earlier = best(last_stop_only=False)
    return earlier if earlier.drift <= DRIFT_ALLOWED and earlier.ended_early else final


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
