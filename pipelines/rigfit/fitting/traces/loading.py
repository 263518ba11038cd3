"""From a testing machine's record to the one branch on which the specimen was being loaded."""

from dataclasses import dataclass

import numpy as np

from rigfit.fitting.results import RefusalError
from rigfit.fitting.series import Floats, Indices
from rigfit.fitting.traces.noise import block_means, first, noise_sd, quantile, spikes

_MOST_SLIPS = 20
_LEAST_SLIP = 5e-5


@dataclass(frozen=True, slots=True)
class Record:
    """A whole record, turned so that loading makes strain and stress positive."""

    strain: Floats
    stress: Floats
    branch: Indices
    """The rows of the loading branch."""
    peak: int
    """The row of the greatest stress, which need not be on the branch."""
    stress_noise: float
    negative: bool
    """Whether the machine logged the stress as negative."""
    zero_offset: float
    spikes: Indices
    loops: int
    slips: list[int]
    """Rows after which the strain fell back under load; later strains have been moved to close the gap."""
    strain_lost: bool
    """Whether the strain stopped being measured while the test went on."""
    broke: bool


def read_record(strain: Floats, stress: Floats) -> Record:
    """Takes finite readings in the order they were logged."""
    if len(stress) < 3:
        raise RefusalError(f"A curve needs at least 3 readings; this one has {len(stress)}.")
    x_noise, y_noise = noise_sd(strain), noise_sd(stress)
    spiked = spikes(stress, y_noise) | spikes(strain, x_noise, least_share=0.001)
    rows = np.flatnonzero(~spiked)
    x_sign, y_sign = _signs(strain[rows], stress[rows])
    strain, stress = strain * x_sign, stress * y_sign
    _require_load(stress[rows], y_noise)
    offset = _zero_offset(strain[rows], stress[rows], x_noise, y_noise)
    stress -= offset
    peak = int(rows[stress[rows].argmax()])

    rows = rows[_start(strain[rows], stress[rows], x_noise) :]
    mended, slips, end = _mend_slips(strain[rows], stress[rows], x_noise, y_noise)
    strain[rows] = mended
    advancing, loops = _advancing(mended[:end], stress[rows[:end]], x_noise)
    branch, broke = _until_fracture(rows[advancing], stress, y_noise)
    moving = _until_idle(strain[branch], x_noise)
    idle, branch = moving < len(branch), branch[:moving]
    overtaken = stress[peak] > 1.01 * stress[branch].max() + 3 * y_noise
    lost = bool(end < len(rows) or (idle and (broke or overtaken)))
    return Record(
        strain=strain,
        stress=stress,
        branch=branch,
        peak=peak,
        stress_noise=y_noise,
        negative=y_sign < 0,
        zero_offset=offset,
        spikes=np.flatnonzero(spiked),
        loops=loops,
        slips=[int(rows[slip]) for slip in slips],
        strain_lost=lost,
        broke=broke and not lost,
    )


def _signs(strain: Floats, stress: Floats) -> tuple[float, float]:
    """The directions of the first large excursion, so that a reversed cycle follows its first half."""
    size = np.abs(stress)
    large = first(size > 0.6 * size.max()) or 0
    y_sign = -1.0 if stress[large] < 0 else 1.0
    reversal = first(stress[large:] * y_sign < 0.3 * size[large])
    top = large + int(size[large : large + (reversal or len(size))].argmax())
    # The rise alone decides: a gauge that is taken off later may read anything.
    rise = slice(0, (large if large >= 5 else top) + 1)
    x, y = strain[rise], stress[rise] * y_sign
    return (-1.0 if (x - x.mean()) @ (y - y.mean()) < 0 else 1.0), y_sign


def _require_load(stress: Floats, noise: float) -> None:
    levels = block_means(stress, 200)
    top = int(levels.argmax())
    # Over longer spans the noise includes the machine's slow shaking.
    noise = max(noise, noise_sd(stress[:: max(1, len(stress) // 400)]))
    if levels[top] - levels[: top + 1].min() <= 12 * noise:
        raise RefusalError(
            "The stress never rises clearly above its noise, as in a run with no specimen. "
            "Check that the file holds the loading, in the order it was logged."
        )


def _zero_offset(strain: Floats, stress: Floats, x_noise: float, y_noise: float) -> float:
    """The level of a flat start during which the machine moves. A preload rises at once, and is kept."""
    peak = float(stress.max())
    contact = first(np.abs(stress - quantile(stress[:5])) > max(6 * y_noise, 0.005 * peak)) or 0
    if contact < 10:
        return 0.0
    half_loaded = first(stress > 0.5 * (peak + stress[0])) or 0
    moved = strain[contact - 1] - strain[0]
    early, middle, _ = block_means(stress[:contact], 3)
    error = y_noise / np.sqrt(contact / 3)
    level = float(early + middle) / 2
    flat = abs(early - middle) < 4 * error + 2e-4 * peak
    approached = moved > max(10 * x_noise, 0.2 * (strain[half_loaded] - strain[0]))
    return level if flat and approached and max(0.002 * peak, 4 * error) < abs(level) < 0.2 * peak else 0.0


def _start(strain: Floats, stress: Floats, noise: float) -> int:
    """Skips what precedes a zeroing of the strain, or a move away, before the load is on."""
    loaded = first(stress > stress[0] + 0.1 * (stress.max() - stress[0])) or 0
    lowest = int(strain[: loaded + 1].argmin())
    return lowest if strain[: lowest + 1].max() - strain[lowest] > 10 * noise else 0


def _setbacks(strain: Floats, least: float) -> tuple[Indices, Indices]:
    """For each retreat deeper than `least`: the last row before it, and the first that regains its level."""
    highest = np.maximum.accumulate(strain)
    records = np.flatnonzero(strain >= highest)
    deep = np.flatnonzero(np.maximum.reduceat(highest - strain, records) > least)
    return records[deep], np.append(records, len(strain))[deep + 1]


def _mend_slips(
    strain: Floats, stress: Floats, x_noise: float, y_noise: float
) -> tuple[Floats, list[int], int]:
    """Closes the gaps where strain falls back by more than unloading explains.

    Also returns the rows before them, and how many rows precede a fall that the strain never makes good.
    """
    mended, loaded = strain.copy(), 0.1 * stress.max()
    slips: list[int] = []
    starts, stops = _setbacks(strain, max(10 * x_noise, _LEAST_SLIP))
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        if stress[start] < loaded:
            continue
        fall = strain[start] - strain[start:stop]
        trough = start + (first(fall >= 0.9 * fall.max()) or 0)
        depth, travelled = strain[start] - strain[trough], strain[start] - strain[0]
        unloaded = max(1 - stress[trough] / stress[start], 0)
        sprung_back = 2 * (unloaded - 4 * y_noise / stress[start]) * travelled
        if unloaded > 0.1 or depth < max(sprung_back, min(0.03 * travelled, 20 * _LEAST_SLIP)):
            continue
        if stop == len(strain) or depth > 0.5 * travelled or len(slips) == _MOST_SLIPS:
            return mended, slips, start + 1
        mended[start + 1 : trough] = mended[start]
        mended[trough:] += depth
        slips.append(start)
    return mended, slips, len(strain)


def _advancing(strain: Floats, stress: Floats, noise: float) -> tuple[Indices, int]:
    """The rows outside every unloading, and how many unloadings were followed by a reloading."""
    starts, stops = _setbacks(strain, 8 * noise)
    if not len(starts):
        return np.arange(len(strain)), 0
    changes = np.zeros(len(strain) + 1, dtype=np.intp)
    changes[starts + 1] += 1
    changes[stops] -= 1
    advancing = np.cumsum(changes[:-1]) == 0
    lowest = np.minimum.reduceat(np.where(advancing, np.inf, stress), starts)
    loops = (stops < len(strain)) & (lowest < stress[starts] - 0.2 * stress.max())
    return np.flatnonzero(advancing), int(np.count_nonzero(loops))


def _until_fracture(rows: Indices, stress: Floats, noise: float) -> tuple[Indices, bool]:
    """Cuts where the load is gone after its peak, and before the sudden fall that leads there."""
    y = stress[rows]
    top = int(y.argmax())
    gone = first(y[top:] < 0.15 * y[top])
    if gone is None:  # The strain may have sprung back with the load.
        after = stress[rows[-1] + 1 : rows[-1] + 3]
        return rows, bool(len(after) and after.min() < 0.15 * y[top] < y[-1] / 2)
    falls = (y[top : top + gone] - y[top + 1 : top + gone + 1])[::-1]
    sudden = first(falls < max(0.02 * y[top], 5 * noise))
    sudden = gone if sudden is None else sudden
    return rows[: top + gone + 1 - sudden], sudden > 0


def _until_idle(strain: Floats, noise: float) -> int:
    """How many rows precede a hold, or an extensometer that was taken off and reads the same ever after."""
    top, band = strain.max(), 8 * noise
    stopped = first(strain >= top - band) or 0
    passing = np.count_nonzero(strain[:stopped] >= top - 2 * band)
    if len(strain) - stopped <= 4 + 3 * passing:
        return len(strain)
    steps = np.diff(strain[max(stopped - 2, 0) : stopped + 1])
    leapt = len(steps) == 2 and steps[1] > 10 * abs(steps[0]) + band
    return stopped if leapt else stopped + 1
