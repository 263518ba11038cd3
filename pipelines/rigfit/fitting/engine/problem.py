"""A law with the rows it is to fit, reduced to small triangles so that memory does not follow the rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from math import isfinite, sqrt
from typing import Any

import numpy as np
from scipy.linalg import lapack

from rigfit.fitting.engine.law import Law
from rigfit.fitting.series import Floats, Indices, Mask

CHUNK = 32_768


@dataclass(frozen=True, slots=True)
class Evidence:
    """What other series say about the parameters in common: their triangle, taken at `centre`."""

    triangle: Floats
    centre: Floats

    def at(self, values: Floats) -> Floats:
        moved = self.triangle.copy()
        moved[:, -1] -= moved[:, :-1] @ (values - self.centre)
        return moved


@dataclass(slots=True)
class Problem:
    law: Law
    columns: dict[str, Floats]
    constants: dict[str, float]
    y: Floats
    """The response on the fitted scale."""
    weights: Floats | None = None
    """One over each row's uncertainty."""
    evidence: Evidence | None = None
    size: int = field(init=False)
    magnitude: float = field(init=False)
    """The length of the weighted response, which sets the size of rounding errors."""

    def __post_init__(self) -> None:
        weighted = self.y if self.weights is None else self.y * self.weights
        self.size, self.magnitude = len(weighted), sqrt(weighted.dot(weighted))

    def take(self, rows: Indices | Mask | slice) -> "Problem":
        columns = {name: values[rows] for name, values in self.columns.items()}
        weights = None if self.weights is None else self.weights[rows]
        return Problem(self.law, columns, self.constants, self.y[rows], weights)

    def sample(self, size: int) -> "Problem":
        return self if self.size <= size else self.take(_sample_rows(self.size, size))

    def chunks(self) -> Iterator["Problem"]:
        if self.size <= CHUNK:
            yield self
        else:
            yield from (self.take(slice(first, first + CHUNK)) for first in range(0, self.size, CHUNK))

    def scope(self, values: Floats) -> dict[str, Any]:
        """What the formula's names stand for. A matrix, one trial a row, broadcasts over the data."""
        each = values.tolist() if values.ndim == 1 else values.T[:, :, None]
        scope: dict[str, Any] = self.columns | self.constants
        for index, name in enumerate(self.law.names):
            scope[name] = each[index]
        return scope

    def residuals(self, values: Floats) -> Floats:
        """Weighted, and with one row for each trial if `values` is a matrix."""
        if self.size > CHUNK:
            return np.concatenate([chunk.residuals(values) for chunk in self.chunks()], axis=-1)
        residuals: Floats = self.y - self.law.value(self.scope(values))[0]
        return residuals if self.weights is None else residuals * self.weights

    def sums_of_squares(self, trials: Floats) -> Floats:
        if self.size <= CHUNK:
            residuals = self.residuals(trials)
            total: Floats = np.vecdot(residuals, residuals)
        else:
            total = np.sum([chunk.sums_of_squares(trials) for chunk in self.chunks()], axis=0)
        if self.evidence:
            total += [np.square(self.evidence.at(trial)[:, -1]).sum() for trial in trials]
        return total

    def linearised(self, values: Floats) -> Floats:
        """One row for each parameter's weighted derivatives, then one of weighted residuals."""
        fitted, *slopes = self.law.jacobian(self.scope(values))
        block = np.empty((len(slopes) + 1, self.size), self.y.dtype)
        for row, slope in enumerate(slopes):
            block[row] = slope
        np.subtract(self.y, fitted, block[-1])
        if self.weights is not None:
            block *= self.weights
        flat = block.ravel()
        if not isfinite(flat.dot(flat)):
            # Where the formula has a limit, as exp(-a / x) has at 0, its derivative reads 0 * infinity.
            block[:-1][~np.isfinite(block[:-1])] = 0.0
        return block

    def triangle(self, values: Floats) -> Floats:
        """R of the QR factors of [Jacobian | residuals]: all that least squares needs of the rows."""
        if self.size <= CHUNK and self.evidence is None:
            return triangle_of(self.linearised(values).T)
        parts = [triangle_of(chunk.linearised(values).T) for chunk in self.chunks()]
        if self.evidence:
            parts.append(self.evidence.at(values))
        return triangle_of(np.vstack(parts))


def triangle_of(matrix: Floats) -> Floats:
    """The square R of a matrix's QR factors. The matrix may be overwritten."""
    rows, width = matrix.shape
    if rows < width:
        matrix = np.vstack([matrix, np.zeros((width - rows, width))])
    factors: Floats = lapack.dgeqrf(matrix, overwrite_a=True)[0]
    triangle = factors[:width].copy()
    triangle.put(_below_diagonal(width), 0.0)
    return triangle


@lru_cache(maxsize=64)
def _below_diagonal(width: int) -> Indices:
    return np.flatnonzero(np.tri(width, k=-1))


@lru_cache(maxsize=256)
def _sample_rows(total: int, size: int) -> Indices:
    """Denser at the ends, where transients are, and jittered so that no period is aliased."""
    even = (np.arange(size - 2) + np.random.default_rng(0).random(size - 2)) / (size - 2)
    places = np.concatenate([[0.0], (1 - np.cos(np.pi * even)) / 2, [1.0]])
    return np.array(np.arange(size) + np.rint(places * (total - size)), dtype=np.intp)
