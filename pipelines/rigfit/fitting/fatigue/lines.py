"""The S-N line in logarithms, and the curves of life at a given survival that follow from it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from rigfit.fitting.context import Context
from rigfit.fitting.engine.quantiles import t_quantile
from rigfit.fitting.engine.regression import fit_model
from rigfit.fitting.fatigue.specimens import CYCLES, STRESS, Specimens
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Curve, Estimate, Fit
from rigfit.fitting.series import Floats, Mask
from rigfit.studies.formula.parse import parse_equation
from rigfit.studies.spec import Model, Parameter

EQUATION = parse_equation(f"log10({CYCLES}) ~ intercept - slope * log10({STRESS})")
SURVIVALS = (0.1, 0.5, 0.9, 0.95, 0.99, 0.999)
DESIGN_SURVIVAL, DESIGN_CONFIDENCE = 0.9, 0.95
_GRID_POINTS = 21
_MOST_LEVELS = 40
_PLAIN = Model(parameters={"intercept": Parameter(), "slope": Parameter()})


def quantile_of(survival: float) -> float:
    """The paper's u: negative for a survival above one half."""
    return -float(special.ndtri(survival))


def stress_grid(stress: Floats) -> Floats:
    """Even in logarithms over these stresses, and holding each tested level unless there are very many."""
    grid, levels = np.geomspace(stress.min(), stress.max(), _GRID_POINTS), np.unique(stress)
    if levels.size > _MOST_LEVELS:
        return grid
    return np.union1d(grid[np.abs(grid[:, None] / levels - 1).min(axis=1) > 1e-4], levels)


@dataclass(frozen=True, slots=True)
class Line:
    """A least-squares line as Stakyan, Gasparyan and Mak (1973) give it. All values are log10.

    Their eq. 4: lg N = -(m + u Sm)(lg S - mean lg S) + mean lg N + u SN. Sm is taken as the slope's
    standard error and SN as the scatter about the line. Both are NaN with only two failures.
    """

    mean_stress: float
    mean_life: float
    slope: float
    slope_error: float
    scatter: float
    dof: float = 0
    knee: float = np.inf
    """The life from which the curves of every survival are level."""

    @classmethod
    def of(cls, fit: Fit) -> "Line":
        error = fit.estimates["slope"].std_error
        scatter = fit["scatter"] if "scatter" in fit.estimates else fit.rmse
        return cls(
            fit["mean_log_stress"],
            fit["mean_log_cycles"],
            fit["slope"],
            np.nan if error is None else error,
            np.nan if scatter is None else scatter,
            fit.dof or 0,
            np.log10(fit["knee_cycles"]) if "knee_cycles" in fit.estimates else np.inf,
        )

    def slope_at(self, u: float) -> float:
        return self.slope + u * self.slope_error if u else self.slope

    def _centre_at(self, u: float) -> float:
        return self.mean_life + u * self.scatter if u else self.mean_life

    def life(self, stress: Floats, u: float = 0) -> Floats:
        """Never beyond the knee."""
        return np.minimum(self._centre_at(u) - self.slope_at(u) * (stress - self.mean_stress), self.knee)

    def strength(self, life: Floats, u: float = 0) -> Floats:
        return self.mean_stress + (self._centre_at(u) - np.minimum(life, self.knee)) / self.slope_at(u)

    def life_error(self, stress: Floats, u: float = 0) -> Floats:
        """The standard error of `life` on the sloping part."""
        tilt = self.slope_error * (stress - self.mean_stress)
        of_spread = (u * (self.scatter - tilt)) ** 2 / (2 * max(self.dof, 1))
        return np.sqrt(self.scatter**2 / (self.dof + 2) + tilt**2 + of_spread)


def censored_line_of(context: Context, specimens: Specimens) -> Fit:
    """The line with no limit, which a model with one has to beat."""
    line = context.fits.get("censored_line")
    if line is not None and not line.refusal and line.n == specimens.series.size:
        return line
    return fit_model(_PLAIN, EQUATION, specimens.series, censored=specimens.runout.astype(np.int8))


def flag_slope(fit: Fit) -> None:
    slope = fit.estimates["slope"]
    if slope.value <= 0:
        fit.flags[Flag.IMPLAUSIBLE_SIGN] = (
            f"Life rises with stress (slope {slope.value:.4g}). Check which life goes with which stress."
        )
    elif slope.ci_low is not None and slope.ci_low <= 0:
        fit.flags[Flag.NOT_IDENTIFIABLE] = (
            "The slope's interval includes 0: the failures span too little stress for their scatter."
        )


def add_centre(fit: Fit, specimens: Specimens, on_line: Mask) -> None:
    fit.add(
        Estimate("mean_log_stress", float(np.log10(specimens.stress[on_line]).mean()), kind="derived"),
        Estimate("mean_log_cycles", float(np.log10(specimens.cycles[on_line]).mean()), kind="derived"),
    )


@np.errstate(over="ignore")
def life_curve(stress: Floats, life: Floats, survival: float | None, reach: Floats | None = None) -> Curve:
    """`life`, and the half-width `reach` of its band, are in log10 cycles."""
    shown = np.abs(life) < 300
    curve = Curve("life", STRESS, CYCLES, stress[shown], 10 ** life[shown], survival)
    if reach is not None:
        reach = np.where(reach < 100, reach, np.nan)[shown]
        curve.ci_low, curve.ci_high = curve.y / 10**reach, curve.y * 10**reach
    return curve


def printed_life_curves(line: Line, stress: Floats) -> list[Curve]:
    """By eq. 4. With no scatter known there is only the median."""
    x = np.log10(stress)
    if not line.dof > 0:
        return [life_curve(stress, line.life(x), 0.5)]
    return [
        life_curve(stress, line.life(x, u), survival, t_quantile(line.dof) * line.life_error(x, u))
        for survival, u in zip(SURVIVALS, map(quantile_of, SURVIVALS), strict=True)
    ]


@dataclass(frozen=True, slots=True)
class NormalLine:
    """A line with log-normal life about it, read at some stresses."""

    stress: Floats
    median: Floats
    scatter: float
    median_variance: Floats
    scatter_variance: float
    covariance: Floats
    """Of the median and the scatter, which censoring ties together."""

    def life_curves(self, critical: float) -> list[Curve]:
        curves = []
        for survival in SURVIVALS:
            u = quantile_of(survival)
            variance = self.median_variance + 2 * u * self.covariance + u**2 * self.scatter_variance
            life = self.median + u * self.scatter
            curves.append(life_curve(self.stress, life, survival, critical * np.sqrt(variance)))
        return curves

    def design_curve(self, dof: float, unbiased_scatter: float) -> Curve:
        """The one-sided tolerance limit, by the noncentral t distribution; exact where nothing is censored.

        With run-outs it is applied to the part of the median that is uncorrelated with the scatter.
        """
        pull = self.covariance / self.scatter_variance
        leverage = np.sqrt(self.median_variance - pull * self.covariance) / self.scatter
        shift = -(quantile_of(DESIGN_SURVIVAL) + pull) / leverage
        factor = special.nctdtrit(dof, shift, DESIGN_CONFIDENCE)
        life = self.median - pull * self.scatter - unbiased_scatter * leverage * factor
        curve = life_curve(self.stress, life, DESIGN_SURVIVAL)
        curve.name = "design"
        return curve


def design_curve_of(line: Line, stress: Floats) -> Curve:
    """Of a least-squares line with a scatter, at stresses on its sloping part."""
    x, variance = np.log10(stress), line.scatter**2 / (2 * line.dof)
    normal = NormalLine(stress, line.life(x), line.scatter, line.life_error(x) ** 2, variance, 0 * x)
    return normal.design_curve(line.dof, line.scatter)
