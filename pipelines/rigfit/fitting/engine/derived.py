"""Values computed from a fit's coefficients, with their errors, intervals and flags."""

from functools import cached_property
from math import isfinite, sqrt

import numpy as np

from rigfit.fitting.engine.inference import RESIDUAL_SD, add_flag, flag_sign, scatter_estimate
from rigfit.fitting.engine.propagation import Region
from rigfit.fitting.engine.quantiles import t_quantile
from rigfit.fitting.engine.refit import Refit, refit_of
from rigfit.fitting.engine.terms import Formula, Term, compile_value, constant, is_number_column
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Estimate, Fit
from rigfit.fitting.series import Floats, Mask, Series
from rigfit.studies.spec import Derived, Model

VARIATION_ALLOWED = 0.02
"""A column counts as constant while its standard deviation is below this share of its mean."""


def add_derived(model: Model, fit: Fit, series: Series) -> None:
    """Adds the model's derived values to any fit, and extends its covariance with them.

    A value is left out where its inputs are missing. One that the fit already has is kept.
    """
    if not model.derived or fit.refusal:
        return
    with np.errstate(all="ignore"):
        derivation = _Derivation(model, fit, series)
        for name in model.derived:
            derivation.resolve(name)
        derivation.publish()


class _Derivation:
    def __init__(self, model: Model, fit: Fit, series: Series) -> None:
        self.model, self.fit, self.series = model, fit, series
        self.critical = fit.critical or t_quantile(fit.dof if fit.dof and fit.dof > 0 else None)
        self.sources = dict(fit.estimates)
        if RESIDUAL_SD not in self.sources and (scatter := _scatter(fit)):
            self.sources[RESIDUAL_SD] = scatter
        self.terms: dict[str, Term | None] = {}
        self.found: dict[str, Estimate] = {}
        self.gradients: dict[str, dict[str, float]] = {}

    def resolve(self, name: str) -> Term | None:
        if source := self.sources.get(name):
            return constant(source.value) if source.kind == "fixed" else Term(lambda at: at[name], (name,))
        if name in self.model.derived and name not in self.terms:
            self.terms[name] = None  # Within its own formula, the name can only mean a column.
            self.terms[name] = self._derive(name, self.model.derived[name])
        if term := self.terms.get(name):
            return term
        if name == "count":
            return constant(self.series.size if self.fit.n is None else self.fit.n)
        return self._column_mean(name)

    def _column_mean(self, name: str) -> Term | None:
        if not is_number_column(self.series, name):
            return None
        values = self.series.columns[name]
        for rows in (self.used, True):  # A constant may have been typed on a row that was not used.
            if (given := values[rows & ~np.isnan(values)]).size:
                mean = float(given.mean())
                return constant(mean, (name,) if given.std() > VARIATION_ALLOWED * abs(mean) else ())
        return None

    @cached_property
    def used(self) -> Mask:
        points, rows = self.fit.points, self.series.rows
        if points is None:
            return np.ones(len(rows), dtype=bool)
        return points.used if points.rows is rows else np.isin(rows, points.rows[points.used])

    def _part(self, formula: Formula, name: str) -> Term | None:
        if name in formula.summaries:
            return formula.summaries[name].term(self.series, lambda inner: self._part(formula, inner))
        if name not in formula.errors:
            return self.resolve(name)
        coefficient = formula.errors[name]
        self.resolve(coefficient)
        estimate, scatter = (
            self.sources.get(coefficient) or self.found.get(coefficient),
            self.sources.get(RESIDUAL_SD),
        )
        if estimate is None or (error := estimate.std_error) is None:
            return None
        if scatter is None or not scatter.value:
            return constant(error)
        return Term(lambda at: error * (at[RESIDUAL_SD] / scatter.value), (RESIDUAL_SD,))

    def _derive(self, name: str, spec: Derived) -> Term | None:
        undefined = False
        for formula in map(compile_value, spec.formula):
            parts = {used: part for used in formula.names if (part := self._part(formula, used))}
            if len(parts) < len(formula.names):
                continue
            term = formula.term(parts)
            value = float(term.at({source: self.sources[source].value for source in term.sources}))
            if isfinite(value):
                self.found[name] = estimate = Estimate(name, value, kind="derived")
                self._add_error(estimate, term)
                self._add_flags(estimate, spec, term)
                return term
            undefined = True
        if (
            undefined
            and (note := f"{name} is left out: it has no finite value for this fit.") not in self.fit.notes
        ):
            self.fit.notes.append(note)
        return None

    def _covariance(self, names: tuple[str, ...]) -> Floats:
        """Estimates that are not in the fit's covariance count as independent."""
        joint, listed = self.fit.covariance, self.fit.covariance_names
        covariance = np.zeros((len(names), len(names)))
        for row, name in enumerate(names):
            covariance[row, row] = (self.sources[name].std_error or 0.0) ** 2
            for column, other in enumerate(names if joint is not None and name in listed else ()):
                if joint is not None and other in listed:
                    covariance[row, column] = joint[listed.index(name), listed.index(other)]
        return covariance

    def _add_error(self, estimate: Estimate, term: Term) -> None:
        sources = [self.sources[name] for name in term.sources]
        listed = () if self.fit.covariance is None else self.fit.covariance_names
        if not sources or any(source.std_error is None and source.name not in listed for source in sources):
            return

        def function(points: Floats) -> Floats:
            values: Floats = term.at(dict(zip(term.sources, points.T, strict=True)))
            return values

        region = Region(
            sources, self._covariance(term.sources), self.critical, Flag.NOT_IDENTIFIABLE in self.fit.flags
        )
        gradient = region.tangent(function, region.centre)[1]
        variance = float(gradient @ region.covariance @ gradient)
        if not isfinite(variance):
            return
        estimate.std_error = sqrt(max(variance, 0.0))
        self.gradients[estimate.name] = dict(zip(term.sources, gradient.tolist(), strict=True))
        bent = len(sources) > 1 and not region.symmetric and variance > 0
        if (
            bent
            and Flag.NOT_CONVERGED not in self.fit.flags
            and self.refit
            and set(term.sources) <= set(self.refit.names)
        ):
            reach = self.critical * estimate.std_error
            estimate.ci_low, estimate.ci_high = self.refit.interval(term.sources, function, region, reach)
        else:
            estimate.ci_low, estimate.ci_high = region.interval(function, gradient)

    @cached_property
    def refit(self) -> Refit | None:
        return refit_of(self.model, self.fit, self.series.take(self.used), self.critical)

    def _add_flags(self, estimate: Estimate, spec: Derived, term: Term) -> None:
        flag_sign(self.fit.flags, estimate, spec.sign)
        for name in term.varying:
            values = self.series.columns[name]
            values = values[self.used] if np.isfinite(values[self.used]).any() else values
            sentence = (
                f"{name} runs from {np.nanmin(values):.4g} to {np.nanmax(values):.4g}; its mean was used."
            )
            add_flag(self.fit.flags, Flag.VARYING_CONDITION, sentence)
        if spec.along and is_number_column(self.series, spec.along) and self.series.size:
            values = self.series.columns[spec.along]
            least, most = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
            slack = 1e-9 * max(-least, most)
            if estimate.value < least - slack or estimate.value > most + slack:
                measured = f"{least:.6g} to {most:.6g}" if least < most else f"{most:.6g}"
                where = f"outside the measured {spec.along} of {measured}"
                sentence = f"{estimate.name} is {estimate.value:.6g}, {where}."
                add_flag(self.fit.flags, Flag.EXTRAPOLATED, sentence)

    def publish(self) -> None:
        fit = self.fit
        fit.add(*(self.found[name] for name in self.model.derived if name in self.found))
        if fit.covariance is None or not self.gradients:
            return
        listed = fit.covariance_names
        shared = [name for gradient in self.gradients.values() for name in gradient if name not in listed]
        others = tuple(dict.fromkeys(shared))
        joint = np.zeros((len(listed) + len(others),) * 2)
        joint[: len(listed), : len(listed)] = fit.covariance
        joint[len(listed) :, len(listed) :] = self._covariance(others)
        rows = [{name: 1.0} for name in listed] + list(self.gradients.values())
        mapping = np.array([[row.get(name, 0.0) for name in (*listed, *others)] for row in rows])
        fit.covariance, fit.covariance_names = mapping @ joint @ mapping.T, (*listed, *self.gradients)


def _scatter(fit: Fit) -> Estimate | None:
    if fit.scatter is not None or fit.rmse is None:
        return fit.scatter
    return scatter_estimate(fit.rmse, fit.dof) if fit.dof and fit.dof > 0 else Estimate(RESIDUAL_SD, fit.rmse)
