"""Tells a rubber-like curve from one that yields or crushes, and finds where its strain begins."""

from dataclasses import dataclass

import numpy as np

from rigfit.fitting.series import Floats
from rigfit.fitting.traces.noise import block_means, first

_LEAST_STRAIN = 0.1
_STIFFEST = 100.0
"""MPa. Hard polyurethanes reach about half of this modulus, and soft plastics start above it."""


@dataclass(frozen=True, slots=True)
class Rubber:
    origin: float
    """The strain reading at which the specimen was touched."""
    tension: bool


@np.errstate(all="ignore")
def as_rubber(strain: Floats, stress: Floats, noise: float, tension: bool | None) -> Rubber | None:
    """None unless the curve is soft, long, and near a Mooney-Rivlin law of plausible constants.

    Where `tension` is unknown the shape decides: rubber softens as it is stretched, and stiffens as it is
    squeezed.
    """
    top = int(stress.argmax()) + 1
    contact = first(stress > stress[0] + max(5 * noise, 0.005 * stress[top - 1])) or 0
    reach = strain[top - 1] - strain[contact]
    if reach < _LEAST_STRAIN or top - contact < 5:
        return None
    options = [tension] if tension is not None else [True] if reach >= 1 else [False, True]
    trials = [_trial(strain[:top], stress[:top], contact, noise, option) for option in options]
    found = [trial for trial in trials if trial]
    return min(found, key=lambda trial: trial[0])[1] if found else None


def _trial(
    strain: Floats, stress: Floats, contact: int, noise: float, tension: bool
) -> tuple[float, Rubber] | None:
    # Beyond these strains real rubber stiffens faster than the law.
    stop = first(strain > strain[contact] + (1.0 if tension else 0.5)) or len(strain)
    x, y = block_means(strain[contact:stop], 60), block_means(stress[contact:stop], 60)
    span = x[-1] - x[0]
    if len(x) < 5 or span <= 0 or y.max() > 2 * _STIFFEST * span:
        return None
    preloaded = stress[0] > 5 * noise + 0.002 * y.max()
    earliest = x[0] - 0.3 * span if preloaded else max(strain[0] - 3e-3 * span, x[0] - 0.3 * span)
    origins = np.linspace(earliest, x[0] + 0.15 * span, 25)
    for _ in range(2):
        step = origins[1] - origins[0]
        origins = origins[np.nanargmin(_misfits(x, y, origins, tension)[0])] + np.linspace(-step, step, 15)
    origins = np.append(origins, 0.0)
    misfit, c1, c2 = _misfits(x, y, origins, tension)
    best = len(origins) - 1 if misfit[-1] < 1.5 * misfit.min() + 1e-4 else int(misfit.argmin())
    shear = c1[best] + c2[best]
    # A straight line has c2 / (c1 + c2) = -1, and the other direction's curve about -2.
    if misfit[best] > 0.04 or not 0 < 6 * shear < _STIFFEST or not -0.6 < c2[best] / shear < 2.5:
        return None
    return float(misfit[best]), Rubber(float(origins[best]), tension)


def _misfits(x: Floats, y: Floats, origins: Floats, tension: bool) -> tuple[Floats, Floats, Floats]:
    """For each origin: the RMS residual as a share of the greatest stress, and the two constants."""
    strain = np.maximum(x - origins[:, None], 0)
    stretch = 1 + strain if tension else np.maximum(1 - strain, 0.01)
    one = 2 * np.abs(stretch - stretch**-2)
    two = one / stretch
    a, b, c, p, q = (one * one).sum(1), (one * two).sum(1), (two * two).sum(1), one @ y, two @ y
    c1, c2 = (c * p - b * q) / (a * c - b * b), (a * q - b * p) / (a * c - b * b)
    residuals = y - c1[:, None] * one - c2[:, None] * two
    return np.nan_to_num(np.sqrt((residuals**2).mean(1)) / y.max(), nan=np.inf), c1, c2
