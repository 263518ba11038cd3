"""A notch's effect on strength and life, by eq. 3 and 6 to 13 of Stakyan, Gasparyan and Mak (1973).

Each curve is level from its knee, so one subtraction gives all three of the paper's zones.
"""

from dataclasses import dataclass, replace

import numpy as np

from rigfit.fitting.context import Context
from rigfit.fitting.engine.quantiles import t_quantile
from rigfit.fitting.fatigue.endurance import exponentiated, long_life_factor
from rigfit.fitting.fatigue.lines import SURVIVALS, Line, life_curve, quantile_of, stress_grid
from rigfit.fitting.fatigue.specimens import CYCLES, STRESS, Specimens, specimens_of
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Curve, Estimate, Fit, RefusalError
from rigfit.fitting.series import Floats

DECADES = (4, 5, 6, 7)
_LN10 = float(np.log(10))


@dataclass(frozen=True, slots=True)
class _Side:
    fit: Fit
    line: Line
    specimens: Specimens

    @property
    def has_knee(self) -> bool:
        return self.line.knee < np.inf

    @property
    def lives(self) -> Floats:
        """The log10 range that was tested; run-outs count only where the curve is level."""
        cycles = self.specimens.cycles[self.specimens.failed | self.has_knee]
        return np.log10([cycles.min(), cycles.max()])

    def error_of(self, name: str) -> float:
        """Of the coefficient's log10."""
        found = self.fit.estimates.get(name)
        return np.nan if found is None or found.std_error is None else found.std_error / found.value / _LN10

    def strength_error(self, life: Floats) -> Floats:
        sloping = self.line.life_error(self.line.strength(life)) / self.line.slope
        return np.where(life < self.line.knee, sloping, self.error_of("endurance_limit"))

    def life_error(self, stress: Floats) -> Floats:
        sloping = self.line.life(stress) < self.line.knee
        return np.where(sloping, self.line.life_error(stress), self.error_of("knee_cycles"))


def compare(context: Context, reference: Context) -> Fit:
    smooth, notched = _sides(reference, context)
    fit = Fit(x_name=CYCLES, y_name="stress_factor", n=(smooth.fit.n or 0) + (notched.fit.n or 0))
    critical = t_quantile(max(min(smooth.line.dof, notched.line.dof), 1))
    drawn = [
        s for s in SURVIVALS if all(side.line.slope_at(quantile_of(s)) > 0 for side in (smooth, notched))
    ]
    fit.curves += [_stress_factor(smooth, notched, survival, critical) for survival in drawn]
    fit.curves += [_life_factor(smooth, notched, survival, critical) for survival in drawn]
    fit.notes.append(
        "Both series have a knee." if smooth.has_knee else "The factors are those of the two lines."
    )
    if len(drawn) < len(SURVIVALS):
        fit.notes.append(f"A slope is too uncertain for factors above survival {drawn[-1]:g}.")

    first, last = max(smooth.lives[0], notched.lives[0]), min(smooth.lives[1], notched.lives[1])
    if first > last:
        fit.flags[Flag.EXTRAPOLATED] = (
            "The two series share no range of life, so every factor extends a line."
        )
    else:
        fit.window = (float(10**first), float(10**last))
        fit.notes.append(
            f"Both were tested from {10**first:.3g} to {10**last:.3g} cycles; beyond, a line is extended."
        )
    for decade in DECADES:
        if first <= decade <= last:
            life = np.array(float(decade))
            ratio = smooth.line.strength(life) - notched.line.strength(life)
            error = np.hypot(smooth.strength_error(life), notched.strength_error(life))
            fit.add(_factor(f"stress_factor_1e{decade}", float(ratio), float(error), critical))
    if smooth.has_knee:
        error = np.hypot(smooth.error_of("knee_cycles"), notched.error_of("knee_cycles"))
        fit.add(_factor("knee_life_factor", smooth.line.knee - notched.line.knee, float(error), critical))
        fit.curves += _limit_factors(smooth, notched)
    return fit


def _sides(*contexts: Context) -> list[_Side]:
    comparison = contexts[0].model.compare
    models = comparison.model if comparison else []
    model = next(m for m in models if all(m in c.fits and not c.fits[m].refusal for c in contexts))
    for context in contexts:
        if "mean_log_stress" not in context.fits[model].estimates:
            raise RefusalError(
                f"The step sn_notch compares least-squares S-N lines or knees; {model} is neither."
            )
        if context.fits[model]["slope"] <= 0:
            raise RefusalError(
                f"Life does not fall with stress in {context.series.name}, so it has no strength."
            )
    return [_Side(c.fits[model], Line.of(c.fits[model]), specimens_of(c)) for c in contexts]


def _factor(name: str, log10_value: float, error: float, critical: float) -> Estimate:
    value, error = log10_value * _LN10, error * _LN10
    if np.isnan(error):
        return replace(exponentiated(name, value, None, (None, None)), kind="derived")
    ends = (value - critical * error, value + critical * error)
    return replace(exponentiated(name, value, error, ends), kind="derived")


def _stress_factor(smooth: _Side, notched: _Side, survival: float, critical: float) -> Curve:
    u, tested = quantile_of(survival), np.concatenate([smooth.lives, notched.lives])
    life = np.arange(np.floor(10 * tested.min()), np.ceil(10 * tested.max()) + 1) / 10
    if smooth.has_knee:
        life = np.union1d(life, [smooth.line.knee, notched.line.knee])
    ratio = smooth.line.strength(life, u) - notched.line.strength(life, u)
    reach = None if u else critical * np.hypot(smooth.strength_error(life), notched.strength_error(life))
    curve = life_curve(10**life, ratio, survival, reach)
    return replace(curve, name="stress_factor", x_name=CYCLES, y_name="stress_factor")


def _life_factor(smooth: _Side, notched: _Side, survival: float, critical: float) -> Curve:
    u, sides = quantile_of(survival), (smooth, notched)
    stress = stress_grid(np.concatenate([s.specimens.stress[s.specimens.failed | s.has_knee] for s in sides]))
    if smooth.has_knee:
        limits = np.array([10 ** side.line.strength(np.array(side.line.knee), u) for side in sides])
        stress = np.union1d(stress, limits[limits > 0])
    x = np.log10(stress)
    reach = None if u else critical * np.hypot(smooth.life_error(x), notched.life_error(x))
    curve = life_curve(stress, smooth.line.life(x, u) - notched.line.life(x, u), survival, reach)
    return replace(curve, name="life_factor", x_name=STRESS, y_name="life_factor")


def _limit_factors(smooth: _Side, notched: _Side) -> list[Curve]:
    """Eq. 3, where both limits' scatter is known: one point a survival, at the longest life of both."""
    if not all("limit_variation" in side.fit.estimates for side in (smooth, notched)):
        return []
    variations = smooth.fit["limit_variation"], notched.fit["limit_variation"]
    median = smooth.fit["endurance_limit"] / notched.fit["endurance_limit"]
    cycles = np.array([min(side.specimens.cycles.max() for side in (smooth, notched))])
    return [
        Curve(
            "limit_factor",
            CYCLES,
            "stress_factor",
            cycles,
            np.array([median * long_life_factor(u, *variations)]),
            survival,
        )
        for survival, u in zip(SURVIVALS, map(quantile_of, SURVIVALS), strict=True)
        if 1 + u * max(variations) > 0
    ]
