"""Outliers by deleted residuals: each reading is judged by the fit and the scatter of the others."""

from math import inf, remainder, sqrt

import numpy as np

from rigfit.fitting.engine.descent import descend
from rigfit.fitting.engine.problem import Problem
from rigfit.fitting.engine.quantiles import t_quantile
from rigfit.fitting.engine.residuals import Residuals
from rigfit.fitting.series import Floats, Indices, Mask

_CHANCE = 0.008
_SHORT = 12
_CHANCE_IF_GROSS = 0.06
_GROSS = 0.2
"""A miss of this share of the largest reading needs less proof, or a short table could never show one."""
_LOGGED_LEAST = 6.0
"""Real logs have heavy tails, so a spike must be this many SDs and a twentieth of the range."""
_MASKED_LEAST = 10.0


def find_outliers(fitted: Residuals, span: float, extent: float, logged: bool) -> Indices | None:
    """The worst first. `span` is the response's range and `extent` its size, both weighted."""
    problem, residuals, basis = fitted.problem, fitted.values, fitted.basis
    size, dof, least_miss = problem.size, problem.size - fitted.parameters, (0.05 if logged else 1e-4) * span
    if basis is None:
        limit = _limit(size, dof, _CHANCE, logged) * sqrt(residuals @ residuals / dof)
        far = np.flatnonzero(np.abs(residuals) > max(limit, least_miss))
        return far[np.argsort(-np.abs(residuals[far]))] if far.size else None
    removed: list[int] = []
    proven, doubts = 0, 0
    while dof >= 2 and len(removed) < min(max(size // 4, 1), 50):
        freedom = np.maximum(1 - np.add.reduce(basis * basis), 1e-9)
        shares = residuals * residuals / freedom
        worst = int(shares.argmax())
        if freedom[worst] < 1e-6:
            break
        miss, share = abs(float(residuals[worst] / freedom[worst])), float(shares[worst])
        variance = max(float(residuals.dot(residuals)) - share, 0.0) / (dof - 1)
        gross = not removed and miss > _GROSS * extent and size <= 8
        limit = _limit(size, dof, _CHANCE_IF_GROSS if gross else _CHANCE / 4 if doubts else _CHANCE, logged)
        if (
            not removed
            and share > (limit / 2) ** 2 * variance
            and (rest := _refitted(fitted, worst)) is not None
        ):
            share, variance = float(residuals @ residuals) - rest, rest / (dof - 1)
        removed.append(worst)
        if miss > least_miss and share > limit**2 * variance and share > (limit * rounding_sd(problem)) ** 2:
            proven, doubts = len(removed), 0
        elif doubts or not 8 <= dof <= 60 or share < 5 * variance:
            break
        else:
            doubts = 1  # Two outliers can hide each other, so look once more without this one.
        residuals, basis = _without(worst, residuals, basis, float(freedom[worst]))
        dof -= 1
    return np.array(removed[:proven]) if proven else None


def far_from_core(fitted: Residuals, span: float) -> Indices | None:
    """Outliers so many that they hide each other, judged by the closest 60 % of the residuals."""
    residuals, core = fitted.values, int(0.6 * fitted.problem.size)
    if fitted.problem.size - fitted.parameters < 20:
        return None
    ordered = np.sort(residuals)
    widths = ordered[core:] - ordered[:-core]
    first = int(widths.argmin())
    # Normal errors have 60 % within 1.68 SDs of each other.
    centre, limit = (
        ordered.item(first + core // 2),
        max(_MASKED_LEAST * widths.item(first) / 1.68, 0.05 * span),
    )
    if centre - limit <= ordered[0] and ordered[-1] <= centre + limit:
        return None
    misses = np.abs(residuals - centre)
    far = np.flatnonzero(misses > max(limit, _MASKED_LEAST * rounding_sd(fitted.problem)))
    return far[np.argsort(-misses[far], kind="stable")] if far.size else None


def still_outlying(outliers: Indices | None, scores: Floats) -> Indices | None:
    """Those that stand out also where each residual is given in its own SDs."""
    if outliers is None:
        return None
    far = outliers[np.abs(scores[outliers]) > t_quantile(None, 1 - _CHANCE / (2 * len(scores)))]
    return far if far.size else None


def are_spikes(residuals: Floats, rows: Indices) -> Mask:
    """Which of these rows stand out from the readings on each side of them."""
    around = np.abs(rows[:, None] + np.arange(-4, 5))
    around = np.clip(np.minimum(around, 2 * (len(residuals) - 1) - around), 0, None)
    spikes: Mask = np.abs(residuals[rows] - np.median(residuals[around], axis=1)) > 0.6 * np.abs(
        residuals[rows]
    )
    return spikes


def _refitted(fitted: Residuals, row: int) -> float | None:
    """The sum of squares without a row, where one row can bend a non-linear fit too far to linearise."""
    problem = fitted.problem
    if fitted.solution is None or not problem.law.nonlinear or problem.size > _SHORT:
        return None
    return descend(problem.take(np.arange(problem.size) != row), fitted.solution, None, 1e-2, 20).rss


def _limit(size: int, dof: int, chance: float, logged: bool) -> float:
    """Bonferroni's limit for the largest deleted residual."""
    limit = t_quantile(dof - 1, 1 - chance / (2 * size)) if dof > 1 else inf
    return max(limit, _LOGGED_LEAST) if logged else limit


def _without(row: int, residuals: Floats, basis: Floats, freedom: float) -> tuple[Floats, Floats]:
    """The linearised fit's residuals and basis once a row is deleted."""
    lever = basis[:, row]
    pull = lever @ basis
    residuals = residuals + pull * (residuals[row] / freedom)
    basis = basis + np.outer(lever, pull) / (sqrt(freedom) * (1 + sqrt(freedom)))
    residuals[row], basis[:, row] = 0.0, 0.0
    return residuals, basis


def rounding_sd(problem: Problem) -> float:
    """The scatter that the readings' last digit alone implies: the others may agree by luck."""
    if problem.law.transformed or problem.weights is not None:
        return 0.0
    readings = np.unique(np.abs(problem.sample(200).y))
    # A logger's overflow mark, such as 9.9e37, would hide every other reading's digits.
    readings = readings[readings <= 1e4 * readings[len(readings) // 2]]
    step, noise = 0.0, 1e-7 * float(readings[-1])
    for reading in readings.tolist():
        while reading > noise:
            step, reading = reading, abs(remainder(step, reading))
        if 0 < step < 10 * noise:
            return 0.0
    return step / sqrt(12) if len(readings) > 1 else 0.0
