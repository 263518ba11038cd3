"""Many trials at once on a small sample: cheap and rough, to choose where a careful descent begins."""

import numpy as np

from rigfit.fitting.engine.descent import identity
from rigfit.fitting.engine.problem import Problem
from rigfit.fitting.series import Floats

_RIDGE = 1e-13
_CELLS = 200_000


def project(problem: Problem, trials: Floats) -> tuple[Floats, Floats]:
    """The trials with their linear parameters solved, and their sums of squares: infinite if undefined."""
    law, batch = problem.law, max(1, _CELLS // problem.size)
    if len(trials) > batch:
        parts = [project(problem, trials[first : first + batch]) for first in range(0, len(trials), batch)]
        return np.vstack([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
    offset, *columns = law.basis(problem.scope(trials))
    residuals = problem.y - offset if law.has_offset else problem.y
    if problem.weights is not None:
        residuals = residuals * problem.weights
    if columns:
        basis = _stacked(problem, columns, len(trials))
        solved = _bounded_solve(basis, residuals, law.low[: law.linear], law.high[: law.linear], law.bounded)
        residuals = residuals - (solved * basis[:, 0] if law.linear == 1 else np.vecmat(solved, basis))
        trials = np.concatenate([solved, trials[:, law.linear :]], axis=1)
    # The zeros pass on a parameter that is not finite.
    rss = np.vecdot(residuals, residuals) + trials.dot(np.zeros(len(law.names)))
    return trials, np.fmin(rss, np.inf)


def refine(problem: Problem, trials: Floats, rss: Floats, steps: int) -> tuple[Floats, Floats]:
    """Damped Gauss-Newton steps on every trial, until each stops gaining."""
    law, trials, rss = problem.law, trials.copy(), rss.copy()
    damping, moving = np.full(len(trials), 1e-2), np.flatnonzero(np.isfinite(rss))
    for _ in range(steps):
        if not moving.size:
            break
        here = trials[moving]
        moved = here + _steps(problem, here, damping[moving])
        # Stop short of a bound, where a formula is often degenerate.
        moved = np.clip(moved, 0.9 * law.low + 0.1 * here, 0.9 * law.high + 0.1 * here)
        moved, after = project(problem, moved)
        gain = 1 - after / rss[moving]
        better = gain > 0
        trials[moving[better]], rss[moving[better]] = moved[better], after[better]
        damping[moving] *= np.where(better, 0.15, 8.0)
        moving = moving[~(np.abs(gain) < 1e-6) & (damping[moving] < 1e5)]
    return trials, rss


def _steps(problem: Problem, trials: Floats, damping: Floats) -> Floats:
    linear = problem.law.linear
    fitted, *slopes = problem.law.jacobian(problem.scope(trials))
    block = _stacked(problem, [*slopes, problem.y - fitted], len(trials))
    block[~np.isfinite(block)] = 0.0
    products, lengths = _unit_products(block)
    if linear:
        across = products[:, :linear, linear:]
        solved = np.linalg.solve(products[:, :linear, :linear], across)
        products = products[:, linear:, linear:] - across.mT @ solved
    normal = products[:, :-1, :-1]
    diagonal = np.abs(np.diagonal(normal, axis1=1, axis2=2)) * damping[:, None] + _RIDGE
    normal = normal + diagonal[:, :, None] * identity(normal.shape[1])
    steps = np.zeros_like(trials)
    steps[:, linear:] = np.linalg.solve(normal, products[:, :-1, -1:])[:, :, 0]
    return steps * lengths[:, -1:] / lengths[:, :-1]


def _stacked(problem: Problem, columns: list[Floats], count: int) -> Floats:
    if len(columns) == 1 and np.shape(columns[0]) == (count, problem.size):
        block = columns[0][:, None]
    else:
        block = np.empty((count, len(columns), problem.size))
        for index, column in enumerate(columns):
            block[:, index] = column
    return block if problem.weights is None else block * problem.weights


def _unit_products(block: Floats) -> tuple[Floats, Floats]:
    """Inner products of the rows scaled to unit length, made safe to solve with, and those lengths."""
    products = block @ block.mT
    lengths = np.sqrt(np.diagonal(products, axis1=1, axis2=2))
    lengths = np.where(lengths > 1e-140, lengths, np.inf)
    products = products / lengths[:, :, None] / lengths[:, None, :]
    products[~np.isfinite(products)] = 0.0
    return products + _RIDGE * identity(block.shape[1]), lengths


def _bounded_solve(basis: Floats, wanted: Floats, low: Floats, high: Floats, bounded: bool) -> Floats:
    """Least squares for each trial. A value out of bounds is put on them and the rest solved again."""
    moments = np.vecdot(basis, wanted[..., None, :])
    if basis.shape[1] == 1:
        solved: Floats = moments / (np.vecdot(basis, basis) + 1e-300)
        return np.minimum(np.maximum(solved, low), high) if bounded else solved
    products, lengths = _unit_products(basis)
    moments = moments / lengths
    solved = np.linalg.solve(products, moments[:, :, None])[:, :, 0] / lengths
    stuck = np.zeros(solved.shape, dtype=bool)
    for _ in range(2 if bounded else 0):
        outside = (solved < low) | (solved > high)
        if not outside.any():
            break
        stuck |= outside
        clipped = np.clip(solved, low, high)
        system = np.where(stuck[:, :, None], np.eye(len(low)), products)
        solved = np.linalg.solve(system, np.where(stuck, clipped * lengths, moments)[:, :, None])[:, :, 0]
        solved = np.where(stuck, clipped, solved / lengths)
    return np.clip(solved, low, high) if bounded else solved
