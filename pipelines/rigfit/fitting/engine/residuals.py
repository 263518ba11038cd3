"""A fit's residuals, with the directions that fitting has taken out of them."""

from dataclasses import dataclass, field

import numpy as np

from rigfit.fitting.engine.correlation import FEWEST, Spectrum, spectrum_of
from rigfit.fitting.engine.observations import Observations
from rigfit.fitting.engine.problem import Problem
from rigfit.fitting.series import Floats, Indices

_LONG = 200_000


@dataclass(slots=True)
class Residuals:
    problem: Problem
    values: Floats
    """Weighted, in the problem's order."""
    basis: Floats | None
    """An orthonormal row for each direction fitted; None for a long log, where no single row has weight."""
    parameters: int
    levels: Indices | None
    rows: Indices | None = None
    """Which of the observations' rows these are; None for all."""
    solution: Floats | None = None
    """The parameters, if they are the least-squares fit of just these rows."""
    rss: float = field(init=False)

    def __post_init__(self) -> None:
        self.rss = float(self.values.dot(self.values))

    @classmethod
    def of(cls, seen: Observations, values: Floats, root: Floats, block: Floats | None = None) -> "Residuals":
        """`root` is the `Precision`'s, and `block` the problem linearised at `values`, if that is at hand."""
        problem = seen.problem
        if problem.size > _LONG:
            return cls(problem, problem.residuals(values), None, root.shape[1], seen.levels)
        if block is None:
            block = problem.linearised(values)
        basis = root.T.dot(block[:-1])
        return cls(
            problem, block[-1], basis, len(basis), seen.levels, None, None if problem.evidence else values
        )

    def once_per_level(self) -> "Residuals":
        """The first row of each level, about the linearised fit of just those."""
        rows = np.arange(self.problem.size) if self.levels is None else self.levels
        values, basis = self.values[rows], self.basis
        if basis is not None:
            basis = np.linalg.qr(basis[:, rows].T)[0].T
            values = values - basis.dot(values).dot(basis)
        places = rows if self.rows is None else self.rows[rows]
        return Residuals(self.problem.take(rows), values, basis, self.parameters, None, places)


def logged_spectrum(seen: Observations, residuals: Residuals) -> Spectrum | None:
    """In the order logged, or along the abscissa if the residuals hang together more in that order."""
    values, basis = residuals.values, residuals.basis
    if len(values) < FEWEST + residuals.parameters:
        return None
    if seen.places is None:
        return spectrum_of(values, residuals.parameters, basis)
    order = np.argsort(seen.places if residuals.rows is None else seen.places[residuals.rows], kind="stable")
    spectra = [spectrum_of(values[order], residuals.parameters, None if basis is None else basis[:, order])]
    if residuals.levels is None:
        spectra.append(spectrum_of(values, residuals.parameters, basis))
    return max(spectra, key=lambda spectrum: spectrum.neighbours)
