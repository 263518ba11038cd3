"""One model on one series, from choosing its rows and formula to finishing its fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from rigfit.fitting.censoring import Censoring, censor, undetected
from rigfit.fitting.context import Context, Prepared
from rigfit.fitting.engine.derived import add_derived
from rigfit.fitting.engine.regression import fit_model
from rigfit.fitting.failures import load_step
from rigfit.fitting.flags import Flag
from rigfit.fitting.ranking import is_outclassed
from rigfit.fitting.results import Fit, RefusalError
from rigfit.fitting.series import Series
from rigfit.studies.formula.parse import parse_equation
from rigfit.studies.formula.tree import Equation, names


@dataclass(frozen=True, slots=True)
class Task:
    """A formula and the rows that it is ready to be fitted to."""

    context: Context
    equation: Equation
    prepared: Prepared
    censoring: Censoring
    left_out: str | None

    @property
    def logged(self) -> bool:
        return self.context.study.logged if self.prepared.logged is None else self.prepared.logged

    def fit(self) -> Fit:
        series, censored = self.censoring.series, self.censoring.censored
        model = self.context.model
        review = self._give_up_if_outclassed if model.optional and self.context.fits else None
        try:
            fit = fit_model(
                model, self.equation, series, logged=self.logged, censored=censored, review=review
            )
        except RefusalError as error:
            if self.left_out:
                raise RefusalError(f"{error} {self.left_out}") from error
            raise
        if review:
            review(fit)
        return self.finish(fit)

    def _give_up_if_outclassed(self, fit: Fit) -> None:
        """Ranking would drop it, and the intervals of such a fit are the slowest to find."""
        models = self.context.study.models
        fit.model = next((name for name, model in models.items() if model is self.context.model), "")
        if fit.model and is_outclassed(fit, self.context.fits.values(), models):
            raise RefusalError("Another model fits as well, and the readings support it better.")

    def finish(self, fit: Fit) -> Fit:
        """Adds what was learnt before the fit, and the derived values."""
        if not fit.refusal:
            fit.add(*self.prepared.estimates)
            fit.notes += self.prepared.notes
            for flag, sentence in self.prepared.flags.items():
                _raise_flag(fit, flag, sentence)
            _raise_flag(fit, Flag.ROWS_LEFT_OUT, self.left_out)
            add_derived(self.context.model, fit, self.prepared.series)
        return fit


def _raise_flag(fit: Fit, flag: Flag, sentence: str | None) -> None:
    if sentence:
        fit.flags[flag] = f"{fit.flags[flag]} {sentence}" if flag in fit.flags else sentence


def plan(context: Context, shortfalls: Mapping[str, str]) -> Task | None:
    """None where the series lacks the inputs of each of the model's formulas."""
    model = context.model
    if not _accounts_for(context, context.series, model.needs, shortfalls):
        return None
    _refuse_if_absent(context, context.series, model.needs, shortfalls)
    prepared: Prepared | None = Prepared(context.series)
    if model.prepare:
        prepared = load_step(model.prepare, "prepare")(context)
    if prepared is None:
        return None
    series = prepared.series
    choices = [(e, [n for n in _names(e.text) if n not in model.parameters]) for e in model.equations]
    possible = [choice for choice in choices if all(name in series.columns for name in choice[1])]
    if not possible:
        for _, inputs in choices:
            if _accounts_for(context, series, inputs, shortfalls):
                _refuse_if_absent(context, series, inputs, shortfalls)
        return None
    equation, inputs = possible[0]
    censoring = censor(context.study, model, series, inputs)
    reasons = [censoring.left_out, *(shortfalls.get(name) for name in (*inputs, *model.needs))]
    return Task(
        context, equation, prepared, censoring, " ".join(dict.fromkeys(filter(None, reasons))) or None
    )


def run_step(context: Context, step: str, shortfalls: Mapping[str, str]) -> Fit | None:
    """The fit of a model that a named step makes."""
    needs = context.model.needs
    if not _accounts_for(context, context.series, needs, shortfalls):
        return None
    _refuse_if_absent(context, context.series, needs, shortfalls)
    fit: Fit | None = load_step(step, "fit")(context)
    if fit is not None and not fit.refusal:
        for reason in dict.fromkeys(shortfalls.get(name) for name in needs):
            _raise_flag(fit, Flag.ROWS_LEFT_OUT, reason)
        add_derived(context.model, fit, context.series)
    return fit


@lru_cache(maxsize=1024)
def _names(text: str) -> tuple[str, ...]:
    equation = parse_equation(text)
    return tuple(dict.fromkeys((*names(equation.left), *names(equation.right))))


def _accounts_for(
    context: Context, series: Series, columns: list[str], shortfalls: Mapping[str, str]
) -> bool:
    """Whether each column is there, or is missing for a reason that the user should hear."""
    return all(
        name in series.columns or name in shortfalls or undetected(context.study, series, [name])
        for name in columns
    )


def _refuse_if_absent(
    context: Context, series: Series, columns: list[str], shortfalls: Mapping[str, str]
) -> None:
    for name in columns:
        if name in series.columns:
            continue
        if name in shortfalls:
            raise RefusalError(shortfalls[name])
        source = next(iter(undetected(context.study, series, [name])))
        raise RefusalError(
            f"Every reading of {source} is below the detection limit; a fit needs some that were detected."
        )
