"""The turning points of a decaying oscillation."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rigfit.fitting.results import RefusalError
from rigfit.fitting.series import Floats, Indices
from rigfit.fitting.traces.noise import noise_sd, quantile, spikes


@dataclass(frozen=True, slots=True)
class Swings:
    rows: Indices
    """The reading nearest to each turning point."""
    period: Floats
    """Full periods since the release: 0.5, 1, 1.5 and so on."""
    amplitude: Floats
    swing_time: float


def find_swings(time: Floats, position: Floats) -> Swings:
    """Takes finite readings in order of time.

    The release and the last half swing are left out: one may be held or pushed, the other sticks.
    """
    rows = np.flatnonzero(~spikes(position, noise_sd(position)))
    time, position = time[rows], position[rows]
    crossings = _crossings(position) if len(rows) >= 8 else np.zeros(0, dtype=np.intp)
    if len(crossings) < 4:
        raise RefusalError("The trace shows fewer than three complete half swings; record more of the decay.")
    half = quantile(np.diff(time[crossings]))
    if half <= 0 or quantile(np.diff(crossings).astype(float)) < 3:
        raise RefusalError("The trace has fewer than six readings in a period; log it faster.")
    peaks = np.array([_turning_point(time[a:b], position[a:b], half) for a, b in pairwise(crossings)])
    nearest = crossings[:-1] + peaks[:, 0].astype(np.intp)
    extremes = peaks[:, 1]
    # Weights of 1, 2, 1 cancel an amplitude that changes steadily, and leave the rest position.
    centre = float(np.mean(extremes[:-2] + 2 * extremes[1:-1] + extremes[2:])) / 4
    period = np.arange(1, len(extremes) + 1) / 2
    swing_time = float(np.polyfit(period, peaks[:, 2], 1)[0])
    return Swings(rows[nearest], period, np.abs(extremes - centre), swing_time)


def _crossings(position: Floats) -> Indices:
    """Rows at which the trace has passed through its middle, from the widest swing until it stops."""
    low, high = int(position.argmin()), int(position.argmax())
    reach = position[high] - position[low]
    fast = np.abs(np.diff(position, prepend=position[0]))
    # The trace moves fastest through its middle, whereas it may come to rest beside it.
    centre = float(np.average(position, weights=fast**2)) if fast.any() else float(position[0])
    # Second differences of a coarsely logged sine are no noise, hence the cap.
    band = max(min(4 * noise_sd(position), 0.08 * reach), 0.015 * reach)
    outside = np.flatnonzero(np.abs(position - centre) > band)
    above = position[outside] > centre
    turns = np.flatnonzero(above[1:] != above[:-1])
    crossings = (outside[turns] + outside[turns + 1] + 1) // 2
    crossings = crossings[crossings > min(low, high)]
    lengths = np.diff(crossings)
    if len(lengths) < 3:
        return crossings
    usual = quantile(lengths[:5].astype(float))
    irregular = np.flatnonzero(np.abs(lengths - usual) > 0.4 * usual + 1)
    return crossings[: irregular[0] + 1] if len(irregular) else crossings


def _turning_point(time: Floats, position: Floats, half: float) -> tuple[int, float, float]:
    """The row, position and time of the top of a cosine through a half swing, which noise does not raise."""
    phase = np.pi * (time - (time[0] + time[-1]) / 2) / half
    design = np.column_stack([np.ones(len(time)), np.cos(phase), np.sin(phase)])
    weights = np.clip(np.cos(phase), 0.05, None)[:, None]
    level, along, across = np.linalg.lstsq(design * weights, position * weights[:, 0])[0]
    top = float(np.arctan(across / along)) if along else 0.0
    extreme = level + along * np.cos(top) + across * np.sin(top)
    return int(np.abs(phase - top).argmin()), extreme, (time[0] + time[-1]) / 2 + top * half / np.pi
