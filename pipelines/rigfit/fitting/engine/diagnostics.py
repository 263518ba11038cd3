"""What the residuals say against a fit. Each test raises about one false alarm in a hundred clean series."""

from math import sqrt

import numpy as np

from rigfit.fitting.engine.correlation import Spectrum, spectrum_of
from rigfit.fitting.engine.observations import Observations
from rigfit.fitting.engine.outliers import (
    are_spikes,
    far_from_core,
    find_outliers,
    rounding_sd,
    still_outlying,
)
from rigfit.fitting.engine.quantiles import f_quantile, t_quantile
from rigfit.fitting.engine.residuals import Residuals
from rigfit.fitting.engine.scatter import proportional_scatter
from rigfit.fitting.flags import Flag
from rigfit.fitting.series import Indices

_NEGLIGIBLE = 1e-5
"""Scatter below this share of the response's range is the rounding of a computed table."""
_CLOSE = 0.01
"""A fit closer than this share of the range is not faulted on the strength of rounded or copied readings."""


def diagnose(
    seen: Observations, residuals: Residuals, spectrum: Spectrum | None
) -> tuple[dict[Flag, str], Indices | None]:
    """The flags, and the outliers' places in the series. `spectrum` is given for a logged curve."""
    problem = residuals.problem
    flags: dict[Flag, str] = {}
    dof, rss = problem.size - residuals.parameters, residuals.rss
    least, most = problem.y.item(problem.y.argmin()), problem.y.item(problem.y.argmax())
    weight = 1.0 if problem.weights is None else float(np.median(problem.weights))
    span, extent = (most - least) * weight, max(most - least, most, -least) * weight
    if dof < 1 or sqrt(rss / problem.size) <= _NEGLIGIBLE * span / sqrt(problem.size) + 1e-13 * extent:
        return flags, None
    close = sqrt(rss / dof) < _CLOSE * span
    if close and _are_copies(residuals):
        return diagnose(seen, residuals.once_per_level(), spectrum)
    outliers = find_outliers(residuals, span, extent, spectrum is not None)
    if sqrt(rss / dof) > _NEGLIGIBLE * span:
        flags = _misfit(seen, residuals, spectrum, span if problem.columns else extent)
        if flags and close and sqrt(rss / dof) < 1.5 * rounding_sd(problem):
            flags = {}
        if not flags and (scores := proportional_scatter(residuals, outliers)) is not None:
            flags[Flag.UNEVEN_SCATTER] = (
                f"The scatter grows with {problem.law.response}, so the errors given are too small. "
                "Fit the logarithm of both sides, or give each reading's uncertainty."
            )
            outliers = still_outlying(outliers, scores)
        elif not flags and outliers is None:
            outliers = far_from_core(residuals, span)
    if outliers is not None and spectrum is not None:
        # In a log, readings that stray together show the curve's shape, not a bad reading.
        spikes = outliers[are_spikes(residuals.values, outliers)]
        if len(spikes) < len(outliers):
            flags[Flag.PATTERNED_RESIDUALS] = _pattern_message(seen)
        outliers = spikes if spikes.size else None
    if outliers is not None:
        outliers = seen.in_series(outliers if residuals.rows is None else residuals.rows[outliers])
        flags = {Flag.OUTLIER: _outlier_message(seen, outliers), **flags}
    return flags, outliers


def _are_copies(residuals: Residuals) -> bool:
    """Whether there are repeats, and all agree to the last digit."""
    y, levels = residuals.problem.y, residuals.levels
    return levels is not None and np.array_equal(
        np.minimum.reduceat(y, levels), np.maximum.reduceat(y, levels)
    )


def _misfit(
    seen: Observations, residuals: Residuals, spectrum: Spectrum | None, span: float
) -> dict[Flag, str]:
    flags, dof = {}, residuals.problem.size - residuals.parameters
    if spectrum is None and (message := _lack_of_fit(residuals, residuals.rss, dof)):
        flags[Flag.LACK_OF_FIT] = message
    if spectrum is None:
        patterned = _is_patterned(residuals, residuals.rss, dof)
    else:
        patterned = _misses_shape(spectrum, span) or _strays(residuals, spectrum, span)
    if patterned:
        flags[Flag.PATTERNED_RESIDUALS] = _pattern_message(seen)
    return flags


def _pattern_message(seen: Observations) -> str:
    along = f" along {seen.x_name}" if seen.x_name else ""
    return f"The residuals run in a pattern{along}: the model misses the curve's shape, or errors drift."


def _outlier_message(seen: Observations, places: Indices) -> str:
    series, response = seen.series, seen.problem.law.response
    shown = ", ".join(
        f"{series.locate(int(series.rows[place]))} ({response} {series.columns[response][place]:g})"
        for place in places[:3]
    )
    if len(places) == 1:
        return f"One reading lies far from the rest: {shown}."
    return f"{len(places)} readings lie far from the rest: {shown}{' and others' if len(places) > 3 else ''}."


def _misses_shape(spectrum: Spectrum, span: float) -> bool:
    """No real log follows a formula exactly, so the miss must be large, and slower than the log's wander."""
    if spectrum.neighbours > 0.9 and sqrt(spectrum.rss / spectrum.size) > 0.06 * span:
        return True
    slow, slow_dof = spectrum.lowest(4)
    if sqrt(slow / spectrum.size) < 0.01 * span:
        return False
    total, dof = spectrum.lowest(28)
    return dof - slow_dof >= 4 and slow / slow_dof > 10 * (total - slow) / (dof - slow_dof)


def _strays(residuals: Residuals, spectrum: Spectrum, span: float) -> bool:
    """A stretch far off the curve, as at a late start, swells the scatter too much to pass for outliers."""
    if spectrum.neighbours < 0.5:
        return False
    values = residuals.values
    worst = np.abs(values).argmax(axis=0, keepdims=True)
    # A log's wander has fewer independent extremes than the log has readings.
    swings = round(spectrum.size * (1 - spectrum.neighbours)) + 1
    usual = t_quantile(None, 1 - 0.001 / swings) * sqrt(spectrum.rss / spectrum.size)
    return bool(abs(values[worst[0]]) > max(0.1 * span, usual) and not are_spikes(values, worst)[0])


def _is_patterned(residuals: Residuals, rss: float, dof: int) -> bool:
    values, basis, levels = residuals.values, residuals.basis, residuals.levels
    if not residuals.problem.columns:
        return False
    if levels is not None:
        # The order within a level means nothing, so each level counts once.
        weights = residuals.problem.weights
        weights = np.ones(len(values)) if weights is None else weights
        norms = np.sqrt(np.add.reduceat(weights**2, levels))
        values = np.add.reduceat(values * weights, levels) / norms
        basis = None if basis is None else np.add.reduceat(basis * weights, levels, axis=1) / norms
    if len(values) >= 40:
        return spectrum_of(values, residuals.parameters, basis).is_correlated(0.005)
    if len(values) >= 15 and values[1:] @ values[:-1] > 2.6 / sqrt(len(values)) * (values @ values):
        return True
    return _wants_another_bend(residuals, rss, dof)


def _wants_another_bend(residuals: Residuals, rss: float, dof: int) -> bool:
    """F tests of adding the one, and the two, lowest powers that the model cannot already imitate."""
    problem, basis = residuals.problem, residuals.basis
    varying = [column for column in problem.columns.values() if column.min() < column.max()]
    if basis is None or not varying or dof < 2:
        return False
    weights = 1.0 if problem.weights is None else problem.weights
    x = varying[0] if len(varying) == 1 else problem.y - residuals.values / weights
    if not x.min() < x.max():
        return False
    angle = np.arccos(np.clip((2 * x - x.min() - x.max()) / (x.max() - x.min()), -1, 1))
    added, explained = 0, 0.0
    for degree in range(residuals.parameters + 3):
        term = np.cos(degree * angle) * weights
        fresh = term - (basis @ term) @ basis
        if fresh @ fresh <= 0.05 * (term @ term):
            continue
        fresh /= sqrt(fresh @ fresh)
        basis, added = np.vstack([basis, fresh]), added + 1
        explained += float(fresh @ residuals.values) ** 2
        if explained * (dof - added) > f_quantile(added, dof - added, 0.005) * added * (rss - explained):
            return True
        if added == min(2, dof - 1):
            break
    return False


def _lack_of_fit(residuals: Residuals, rss: float, dof: int) -> str | None:
    problem, levels = residuals.problem, residuals.levels
    if levels is not None and len(levels) > residuals.parameters:
        weights = np.ones(problem.size) if problem.weights is None else problem.weights
        sums = np.add.reduceat(residuals.values * weights, levels)
        between = float((sums**2 / np.add.reduceat(weights**2, levels)).sum())
        within_dof = problem.size - len(levels)
        # Repeats that agree to the last digit were rounded or copied, and say nothing about the scatter.
        if rss - between > 1e-10 * rss:
            ratio = between / (dof - within_dof) / ((rss - between) / within_dof)
            if ratio > f_quantile(dof - within_dof, within_dof, 0.01):
                return f"The model misses repeated readings by {sqrt(ratio):.2g} times their own scatter."
    if problem.weights is not None and rss / dof > max(f_quantile(dof, 10**6, 0.002), 1.5):
        return f"The model misses the readings by {sqrt(rss / dof):.2g} times their stated uncertainty."
    return None
