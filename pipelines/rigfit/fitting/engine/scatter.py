"""Whether the scatter grows with the reading, which makes least-squares errors far too small."""

from math import log, sqrt

import numpy as np
from scipy.linalg import lapack

from rigfit.fitting.engine.residuals import Residuals
from rigfit.fitting.series import Floats, Indices

_FLOOR = 0.02
"""The scatter at a reading of 0, as a share of that at the largest."""
_EVIDENCE = 7.0
"""Twice the logarithm of the likelihood ratio."""
_UNDERSTATED = 1.5


def proportional_scatter(residuals: Residuals, suspects: Indices | None) -> Floats | None:
    """Each residual in its own SDs, if a scatter in proportion to the curve is far likelier than an even one.

    None also where it would not make some error half as large again as was reported. The worst of the
    `suspects` may be a bad reading, so the case must hold without it too.
    """
    problem, values, basis = residuals.problem, residuals.values, residuals.basis
    dof = problem.size - residuals.parameters
    if basis is None or problem.weights is not None or problem.law.transformed or dof < 4 or not len(basis):
        return None
    variances = np.square(problem.y - values)
    if dof > 100 and (values * values).dot(variances) * problem.size < 1.2 * residuals.rss * variances.sum():
        return None  # With many rows, the residuals alone show that there is no case.
    variances = variances / variances[variances.argmax()] + _FLOOR**2
    spread = (basis * variances).dot(basis.T)
    reported = (variances.sum() - spread.trace()) / dof
    if not lapack.dsyev(spread, compute_v=False)[0][-1] > _UNDERSTATED**2 * reported:
        return None
    trials = [np.ones(problem.size, dtype=bool)]
    if suspects is not None:
        trials.append(np.arange(problem.size) != suspects[0])
    for rows in trials:
        own = basis[:, rows], values[rows]
        if not _deviance(*own, np.ones(problem.size)[rows]) - _deviance(*own, variances[rows]) > _EVIDENCE:
            return None
    scores = _reweighted(basis, values, variances)[0]
    return scores * sqrt(dof / (scores.dot(scores) + 1e-300))


def _reweighted(basis: Floats, values: Floats, variances: Floats) -> tuple[Floats, float]:
    """The weighted residuals of the linearised fit under these variances, and its log-determinant."""
    sds = np.sqrt(variances)
    solved, _, _, strengths = np.linalg.lstsq((basis / sds).T, values / sds)
    return (values - solved.dot(basis)) / sds, 2 * float(np.log(strengths).sum())


def _deviance(basis: Floats, values: Floats, variances: Floats) -> float:
    """Minus twice the restricted log-likelihood, but for a constant."""
    scores, determinant = _reweighted(basis, values, variances)
    determinants = determinant + float(np.log(variances).sum())
    return (len(values) - len(basis)) * log(scores.dot(scores) + 1e-300) + determinants
