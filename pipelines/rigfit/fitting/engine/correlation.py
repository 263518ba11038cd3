"""How much the errors along a logged curve hang together.

The variance that counts for a smooth fit is the residuals' power at the lowest frequencies. It is
estimated from their first few cosine terms, whose number gives the degrees of freedom of the errors.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import sqrt

import numpy as np

from rigfit.fitting.engine.quantiles import f_quantile
from rigfit.fitting.series import Floats, Indices

_BLOCKS = 128
_TERMS = 48
FEWEST = 12
"""Shorter sequences cannot show a correlation."""


@dataclass(slots=True)
class Spectrum:
    size: int
    dof: float
    rss: float
    neighbours: float
    """The correlation of each residual with the next."""
    power: Floats
    """Running total over the cosine terms."""
    room: Floats
    """Running total of the degrees of freedom that the fit left in those terms."""

    def lowest(self, dof: float) -> tuple[float, float]:
        """The power and degrees of freedom of the fewest terms that have about `dof` of them."""
        last = min(int(self.room.searchsorted(dof - 0.5)), len(self.room) - 1)
        return float(self.power[last]), float(self.room[last])

    def is_correlated(self, chance: float) -> bool:
        """Two tests, each with this chance of a false alarm: on slow waves, and on neighbours."""
        power, dof = self.lowest(4)
        rest = self.dof - dof
        if rest >= 1 and power * rest > f_quantile(round(dof, 1), round(rest), chance) * dof * (
            self.rss - power
        ):
            return True
        return self.neighbours * sqrt(self.size) > sqrt(f_quantile(1, 10**6, 2 * chance))

    def inflation(self) -> tuple[float, float]:
        """What variances must be multiplied by, and their degrees of freedom."""
        if not self.rss > 0 or not self.is_correlated(0.005):
            return 1.0, self.dof
        factor, dof = 1.0, 32.0
        for _ in range(4):
            # The longer the memory, the fewer terms lie in the flat part of the spectrum.
            power, dof = self.lowest(min(max(self.size / factor / 5, 3), dof))
            factor = max(power / max(dof, 1) / (self.rss / self.dof), 1.0)
        return (factor, max(round(dof), 1)) if factor > 1 else (1.0, self.dof)


def spectrum_of(residuals: Floats, parameters: int, basis: Floats | None = None) -> Spectrum:
    """`basis` has an orthonormal row for each direction fitted; by default, the smoothest."""
    size, rss = len(residuals), float(residuals.dot(residuals))
    starts, cosines = _cosines(size)
    if basis is None:
        taken = (np.arange(cosines.shape[1]) < parameters).astype(float)
    else:
        overlap = np.add.reduceat(basis, starts, 1).dot(cosines)
        taken = np.add.reduce(overlap * overlap)
    terms = np.add.reduceat(residuals, starts).dot(cosines)
    neighbours = float(residuals[1:].dot(residuals[:-1])) / rss if rss else 0.0
    power, room = np.add.accumulate(terms * terms), np.add.accumulate(1 - taken)
    return Spectrum(size, size - parameters, rss, neighbours, power, room)


def effective_size(residuals: Floats, parameters: int = 1) -> float:
    """How many independent readings these residuals, in the order logged, are worth."""
    if len(residuals) < FEWEST + parameters:
        return float(len(residuals))
    return max(len(residuals) / spectrum_of(residuals, parameters).inflation()[0], 1.0)


@lru_cache(maxsize=128)
def _cosines(size: int) -> tuple[Indices, Floats]:
    """Where the blocks of rows begin, and the orthonormal cosines that apply to their sums."""
    blocks = min(size, _BLOCKS)
    edges = np.arange(blocks + 1) * size // blocks
    cosines = np.cos(np.pi * np.outer(edges[:-1] + edges[1:], np.arange(min(blocks, _TERMS))) / (2 * size))
    return edges[:-1], cosines / np.sqrt(np.diff(edges) @ cosines**2)
