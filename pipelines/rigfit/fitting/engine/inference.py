"""From a least-squares minimum to errors and intervals, and the flags that concern the parameters."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import hypot, inf, sqrt

import numpy as np

from rigfit.fitting.engine.descent import Solution, Surface, pressed
from rigfit.fitting.engine.law import Law
from rigfit.fitting.engine.problem import Problem
from rigfit.fitting.engine.profile import Contour, Interval, curved
from rigfit.fitting.engine.quantiles import sd_interval_factors, t_quantile
from rigfit.fitting.engine.support import Precision, listed, precision_of
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Estimate
from rigfit.fitting.series import Floats, Mask

RESIDUAL_SD = "residual_sd"
_TINY_SCATTER = 1e-10


@dataclass(slots=True)
class Inference:
    """What is known of a law's parameters, however they were fitted. Arrays follow `Law.names`."""

    values: Floats
    converged: bool
    at_bound: Mask
    undetermined: Mask
    dof: float
    exact: bool = False
    """The residuals are no more than rounding."""
    root: Floats | None = None
    """Times its transpose, the covariance; the residual SD has a last row if it is a parameter of the fit."""
    critical: float | None = None
    scatter: Estimate | None = None
    prediction_sd: float = 0.0
    intervals: dict[int, Interval] = field(default_factory=dict)
    """Those that are not symmetric."""
    loose: list[int] = field(default_factory=list)
    """Parameters that are not pinned down, whatever their intervals say."""
    flags: dict[Flag, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def examine(surface: Surface, solution: Solution, dof: float) -> tuple[Inference, Precision]:
    law, held = surface.law, None
    exact = sqrt(solution.rss) <= 50 * solution.rounding(surface) <= 1e-8 * surface.magnitude
    at_bound = np.zeros(len(solution.values), dtype=bool)
    if law.bounded and not exact:
        at_bound = pressed(law, solution.values, solution.triangle[:, -1] @ solution.triangle[:, :-1])
        held = at_bound if at_bound.any() else None
    precision = precision_of(solution, held)
    inference = Inference(solution.values, solution.converged, at_bound, precision.undetermined, dof, exact)
    # Beyond this, cancellation inside the formula can pass for information.
    if solution.independence < 1e-7 and held is None and not precision.undetermined.any():
        leaning = np.abs(solution.triangle.diagonal()[:-1]) < 1e-7 * solution.lengths
        inference.loose = [index for index in range(law.linear, len(leaning)) if leaning[index]]
    return inference, precision


def add_errors(
    inference: Inference, precision: Precision, rss: float, inflation: tuple[float, float] | None = None
) -> None:
    """`inflation` is the factor on variances that correlated errors call for, and its degrees of freedom."""
    if inference.dof <= 0:
        return
    factor, dof = inflation or (1.0, inference.dof)
    sd = inference.prediction_sd = sqrt(rss / inference.dof)
    inference.root, inference.critical = precision.root * (sd * sqrt(factor)), t_quantile(dof)
    inference.scatter = scatter_estimate(sd, inference.dof if factor == 1 else max(inference.dof / factor, 1))


def scatter_estimate(sd: float, dof: float) -> Estimate:
    low, high = sd_interval_factors(dof)
    return Estimate(RESIDUAL_SD, sd, sd / sqrt(2 * dof), sd * low, sd * high)


def add_profiles(
    inference: Inference,
    problem: Problem,
    solution: Solution,
    factor: float,
    skipped: Mask | None = None,
    before_each: Callable[[], None] | None = None,
) -> Solution:
    """Replaces the symmetric intervals that would mislead. Returns the lowest point met on the way."""
    if problem.law.nonlinear and inference.exact and inference.dof <= 0:
        inference.loose += _idle(problem, solution)
    stopped = problem.law.bounded and bool(inference.at_bound.any())
    if inference.root is None or inference.critical is None or not (problem.law.nonlinear or stopped):
        return solution
    root, sd = inference.root, inference.prediction_sd * sqrt(factor)
    if inference.exact:
        # Rounding is no measure of what exact data determine, so ask what a tiny scatter would allow.
        sd = _TINY_SCATTER * problem.magnitude
        root = precision_of(solution).root * sd
    allowance = (inference.critical * sd) ** 2
    if not allowance > 0:
        return solution
    covariance = root.dot(root.T)
    errors = np.sqrt(covariance.diagonal())
    if stopped:
        # The truth may lie short of the bound, and the other intervals must allow for that.
        doubtful = list(range(len(errors)))
    else:
        doubtful = curved(problem, solution, covariance * (inference.critical / errors[:, None]), allowance)
    contour = Contour(problem, solution, allowance)
    # The loosest first: it is the likeliest to show that the rest can be spared.
    for index in sorted(doubtful, key=lambda index: abs(solution.values[index]) / errors[index]):
        if (
            inference.at_bound[index]
            or inference.undetermined[index]
            or (skipped is not None and skipped[index])
        ):
            continue
        if before_each:
            before_each()
        # Short of a minimum, or on a ridge lost in rounding, there is no profile to follow.
        reach = inference.critical * float(errors[index])
        known = inference.converged and not inference.loose and 0 < reach < inf
        inference.intervals[index] = contour.interval(index, reach) if known else (None, None)
    return contour.lowest


def _idle(problem: Problem, solution: Solution) -> list[int]:
    """The non-linear parameters that even a tiny scatter would move beyond the reach of linearisation."""
    sd = _TINY_SCATTER * problem.magnitude
    root = precision_of(solution).root * sd
    steps = root @ root.T / np.linalg.norm(root, axis=1, keepdims=True)
    return [index for index in curved(problem, solution, steps, sd**2) if index >= problem.law.linear]


def estimates_of(law: Law, inference: Inference) -> tuple[dict[str, Estimate], dict[Flag, str]]:
    """The parameters in the study file's order, and the reasons to doubt them."""
    found = {name: Estimate(name, value, kind="fixed") for name, value in law.fixed.items()}
    root, critical, loose = inference.root, inference.critical, []
    errors = [] if root is None else [hypot(*row) for row in root.tolist()]
    for index, (name, value) in enumerate(zip(law.names, inference.values.tolist(), strict=True)):
        estimate = found[name] = Estimate(name, value)
        if inference.undetermined[index] or (errors and not errors[index] < inf):
            loose.append(name)
        elif errors and critical is not None and not inference.at_bound[index]:
            reach, low, high = critical * errors[index], float(law.low[index]), float(law.high[index])
            symmetric = (max(value - reach, low), min(value + reach, high))
            estimate.std_error = errors[index]
            estimate.ci_low, estimate.ci_high = ends = inference.intervals.get(index, symmetric)
            # In a linear model a wide interval comes of few readings, and says so itself.
            if None in ends or (law.nonlinear and _only_bounds_close(ends, value, reach, low, high)):
                loose.append(name)
        if index in inference.loose and name not in loose:
            loose.append(name)
    estimates = {name: found[name] for name in law.specs if name in found}
    return estimates, _flags(law, inference, estimates, loose)


def _only_bounds_close(ends: Interval, value: float, reach: float, low: float, high: float) -> bool:
    if ends == (low, high):
        return True
    return (ends[0] == low and value - low > 2 * reach) or (ends[1] == high and high - value > 2 * reach)


def _flags(
    law: Law, inference: Inference, estimates: dict[str, Estimate], loose: list[str]
) -> dict[Flag, str]:
    flags = {}
    if inference.dof <= 0:
        flags[Flag.NO_DEGREES_OF_FREEDOM] = (
            "There are no more measured readings than parameters, so the errors are unknown."
        )
    if law.bounded and inference.at_bound.any():
        stopped = [law.names[index] for index in np.flatnonzero(inference.at_bound)]
        where = listed(f"{name} stopped at its bound of {estimates[name].value:g}" for name in stopped)
        flags[Flag.AT_BOUND] = f"The parameter {where}; the readings would take it further."
    if loose:
        flags[Flag.NOT_IDENTIFIABLE] = (
            f"The readings do not pin down {listed(loose)}: very different values fit about as well."
        )
    if not inference.converged:
        flags[Flag.NOT_CONVERGED] = "The search did not settle; the values are the best that it reached."
    for name in law.names:
        if sign := law.specs[name].sign:
            index = law.names.index(name)
            if not (
                inference.exact and abs(inference.values[index]) <= 10 * (estimates[name].std_error or 0)
            ):
                flag_sign(flags, estimates[name], sign)
    return {**inference.flags, **flags}


def flag_sign(flags: dict[Flag, str], estimate: Estimate, sign: str | None) -> None:
    if (sign == "positive" and estimate.value < 0) or (sign == "negative" and estimate.value > 0):
        add_flag(
            flags, Flag.IMPLAUSIBLE_SIGN, f"{estimate.name} is {estimate.value:.4g}, but should be {sign}."
        )


def add_flag(flags: dict[Flag, str], flag: Flag, sentence: str) -> None:
    """Keeps what the flag already says."""
    if sentence not in flags.setdefault(flag, sentence):
        flags[flag] += f" {sentence}"


def flag_rivals(inference: Inference, law: Law, minima: list[Solution], factor: float) -> None:
    """Flags a separate minimum that fits about as well and that the intervals do not hold."""
    if len(minima) < 2 or inference.root is None or inference.critical is None:
        return
    allowance = factor * (inference.critical * inference.prediction_sd) ** 2
    for rival in minima[1:]:
        if not rival.converged or not 1e-3 * allowance < rival.rss - minima[0].rss < allowance:
            continue
        estimates, _ = estimates_of(law, inference)
        for name, value in zip(law.names, rival.values.tolist(), strict=True):
            own = estimates[name]
            if own.ci_low is None or own.ci_high is None:
                continue
            if abs(value - (own.ci_low + own.ci_high) / 2) > own.ci_high - own.ci_low:
                inference.flags[Flag.NOT_IDENTIFIABLE] = (
                    f"A quite different fit, with {name} at {value:.4g}, is about as good."
                )
                return
