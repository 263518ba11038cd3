"""Yield and true values. Strain is counted from where the elastic line meets zero stress."""

from dataclasses import dataclass

import numpy as np

from rigfit.fitting.series import Floats, Indices
from rigfit.fitting.traces.noise import block_means, first, quantile


@dataclass(frozen=True, slots=True)
class Yield:
    row: int
    """The first row past it."""
    strain: float
    stress: float


def offset_yield(
    strain: Floats, stress: Floats, modulus: float, offset: float, after: int, noise: float
) -> Yield | None:
    """Where the curve meets stress = modulus * (strain - offset), past the row `after`.

    None where it never does, or only as the specimen gives way.
    """
    plastic = strain - stress / modulus
    beyond = first(plastic[after:] >= offset)
    if beyond is None or after + beyond == 0:
        return None
    row = after + beyond
    well_beyond = first(plastic[row:] >= 2 * offset)
    stop = len(strain) if well_beyond is None else row + well_beyond + 1
    # Noise makes the first crossing early, so count the rows that still fall short.
    row = min(row + int(np.count_nonzero(plastic[row:stop] < offset)), len(strain) - 1)
    pair = slice(row - 1, row + 1)
    level = float(np.interp(offset, plastic[pair], stress[pair]))
    if noise > 3e-4 * level:
        near = after + np.flatnonzero(np.abs(plastic[after:stop] - offset) <= 0.6 * offset)
        level = _smoothed_crossing(strain, stress, near, modulus, offset, level, noise)
    if _gives_way(plastic, stress, row, offset, level, noise):
        return None
    return Yield(row, offset + level / modulus, level)


def _smoothed_crossing(
    strain: Floats, stress: Floats, near: Indices, modulus: float, offset: float, level: float, noise: float
) -> float:
    """The crossing of a parabola through the rows near it, where they lie on one."""
    if len(near) < 4:
        return level
    rows = slice(int(near[0]), int(near[-1]) + 1)
    x, y = block_means(strain[rows], 30), block_means(stress[rows], 30)
    distance = (x - y / modulus) / offset - 1
    if distance.min() > -0.1 or distance.max() < 0.1:
        return level
    design = np.vander(distance, 3 if len(x) >= 7 else 2)
    coefficients = np.linalg.lstsq(design, y)[0]
    misfit = float(np.std(y - design @ coefficients))
    return float(coefficients[-1]) if misfit < 3 * noise else level


def _gives_way(plastic: Floats, stress: Floats, row: int, offset: float, level: float, noise: float) -> bool:
    """Past the peak, a yielding metal flows on at a level stress, and concrete goes on falling."""
    if stress[row:].max() >= stress[:row].max() - 4 * noise:
        return False
    later = first(plastic[row:] >= 2 * offset)
    if later is None:
        earlier = stress[:row][plastic[:row] < offset / 2]
        return bool(not len(earlier) or level < 0.97 * earlier[-1] - 4 * noise)
    return bool(level < 0.6 * stress[:row].max() or stress[row + later] < 0.93 * level - 4 * noise)


def yield_point(strain: Floats, stress: Floats, found: Yield, noise: float) -> tuple[float, float] | None:
    """The upper and lower yield strengths, where the stress drops on yielding and later recovers."""
    top = int(stress[: found.row].argmax())
    upper, margin = float(stress[top]), max(7 * noise, 0.01 * found.stress)
    stop = first(strain > found.strain + 0.01) or len(strain)
    if stop - top < 4:
        return None
    following = stress[top + 1 : stop]
    lower = quantile(following, 0.25 if noise > 1e-3 * upper else 0)
    if upper - lower < margin or stress[stop - 1 :].max() < lower + margin:
        return None
    return upper, lower


def true_values(strain: Floats, stress: Floats, *, tension: bool) -> tuple[Floats, Floats]:
    """Magnitudes of logarithmic strain and true stress at constant volume, from the nominal magnitudes."""
    stretch = 1 + strain if tension else 1 - strain
    with np.errstate(all="ignore"):
        return np.log(stretch) * (1 if tension else -1), stress * stretch


def plateau_end(strain: Floats, stress: Floats, noise: float) -> int:
    """The row at which hardening begins after a Lüders plateau, or 0 for a curve that hardens at once.

    A hardening curve lies above its chord, and the end of a plateau lies furthest below it.
    """
    count = min(len(strain), 100)
    x, y = block_means(strain, count), block_means(stress, count)
    top = int(((y - y[0]) / np.maximum(x - x[0], (x[-1] - x[0]) / 10)).argmax())
    if top < 2 or x[top] <= x[0]:
        return 0
    below = y[0] + (y[top] - y[0]) * (x[:top] - x[0]) / (x[top] - x[0]) - y[:top]
    corner = int(below.argmax())
    deep = below[corner] > max(0.01 * y[0], 5 * noise * np.sqrt(count / len(strain)))
    return (corner + 1) * len(strain) // count if deep else 0
