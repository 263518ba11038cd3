"""Fits a study's models to a series, or to a group of series that depend on each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from rigfit.fitting.comparison import compare, pair_up
from rigfit.fitting.computed import Computation
from rigfit.fitting.context import Context
from rigfit.fitting.engine.shared import fit_shared
from rigfit.fitting.failures import INTERNAL_ERROR, describe_failure
from rigfit.fitting.labels import label_key
from rigfit.fitting.points import add_unused, split_borrowed
from rigfit.fitting.ranking import rank
from rigfit.fitting.results import Fit, SeriesResult
from rigfit.fitting.rows import controls_for, is_control, joined, meeting, without_excluded
from rigfit.fitting.series import Series
from rigfit.fitting.task import Task, plan, run_step
from rigfit.studies.spec import Model, Study

_Result = TypeVar("_Result")


@dataclass(slots=True)
class _Member:
    """A series while its group is being fitted."""

    given: Series
    controls: list[Series]
    whole: Series
    """Its own rows and then the controls', with the series-level columns."""
    included: Series
    shortfalls: dict[str, str]
    fits: dict[str, Fit] = field(default_factory=dict)
    memo: dict[str, Any] = field(default_factory=dict)


def fit_group(study: Study, series_list: Sequence[Series]) -> list[SeriesResult]:
    """One result for each series, in order. Give one series, or all that are equal in `study.linked_by`.

    Raises nothing: a fit that cannot be made is refused, with the reason.
    """
    members = _members(study, series_list)
    fitted = [member for member in members if not is_control(study, member.given)]
    for name, model in study.models.items():
        given = [(member, _context(study, model, member)) for member in fitted]
        given = [(member, context) for member, context in given if context.series.size]
        if model.compare:
            fits = _compare(name, [context for _, context in given])
        elif model.shares_parameters and not model.step:
            fits = _fit_together(name, given)
        else:
            fits = [_attempt(name, context, _fit_alone, member.shortfalls) for member, context in given]
        for (member, context), fit in zip(given, fits, strict=True):
            if fit is not None:
                _record(name, fit, member, context)
    return [_result(study, member) for member in members]


def _members(study: Study, series_list: Sequence[Series]) -> list[_Member]:
    all_controls = [series for series in series_list if is_control(study, series)]
    members = []
    for series in series_list:
        controls = controls_for(study, series, all_controls)
        whole, shortfalls = joined([series, *controls]), {}
        if study.series_level_columns:

            def others(own: Series = series) -> list[Series]:
                return [without_excluded(other) for other in series_list if other is not own]

            computation = Computation(study, whole, others)
            for name in study.series_level_columns:
                computation.fill(name)
            whole, shortfalls = computation.series, computation.shortfalls
        members.append(_Member(series, controls, whole, without_excluded(whole), shortfalls))
    return members


def _context(study: Study, model: Model, member: _Member) -> Context:
    series = meeting(study, model.where, member.included) if model.where else member.included
    if member.controls and series.size and series.rows[0] >= member.given.size:
        series = series.take(slice(0))  # Only the control's rows are left.
    return Context(study, model, series, member.fits, member.memo)


def _attempt(name: str, context: Context, work: Callable[..., _Result], *args: Any) -> _Result | Fit:
    try:
        return work(context, *args)
    except Exception as error:  # noqa: BLE001 - one failing fit must not stop the run.
        return Fit(refusal=describe_failure(error, f"{name} of {context.series.name}"))


def _fit_alone(context: Context, shortfalls: dict[str, str]) -> Fit | None:
    if context.model.step:
        return run_step(context, context.model.step, shortfalls)
    task = plan(context, shortfalls)
    return None if task is None else task.fit()


def _compare(name: str, contexts: list[Context]) -> list[Fit | None]:
    if not contexts or (comparison := contexts[0].model.compare) is None:
        return []
    return [
        _attempt(name, context, lambda own, references: compare(comparison, own, references), references)
        if references and all(column in context.series.columns for column in context.model.needs)
        else None
        for context, references in zip(contexts, pair_up(comparison, contexts), strict=True)
    ]


def _fit_together(name: str, given: list[tuple[_Member, Context]]) -> list[Fit | None]:
    fits: list[Fit | None] = []
    groups: dict[object, dict[int, Task]] = {}
    for index, (member, context) in enumerate(given):
        task = _attempt(name, context, plan, member.shortfalls)
        fits.append(None if isinstance(task, Task) else task)
        if isinstance(task, Task):
            key = (task.equation.text, label_key(context.series, context.model.shared_within))
            groups.setdefault(key, {})[index] = task
    for group in groups.values():
        tasks = list(group.values())
        if len(tasks) == 1 and tasks[0].context.model.optional:
            continue  # There is nothing to share a parameter with.
        shared = _attempt(name, tasks[0].context, _fit_shared, tasks)
        for position, index in enumerate(group):
            fits[index] = Fit(refusal=shared.refusal) if isinstance(shared, Fit) else shared[position]
    return fits


def _fit_shared(context: Context, tasks: list[Task]) -> list[Fit]:
    censored = [task.censoring.censored for task in tasks]
    fits = fit_shared(
        context.model,
        tasks[0].equation,
        [task.censoring.series for task in tasks],
        logged=tasks[0].logged,
        censored=censored if any(marks is not None for marks in censored) else None,
    )
    return [task.finish(fit) for task, fit in zip(tasks, fits, strict=True)]


def _record(name: str, fit: Fit, member: _Member, context: Context) -> None:
    if not fit.refusal:
        fit = _attempt(name, context, _complete, fit, member)
    if fit.refusal:
        if context.model.optional and not fit.refusal.startswith(INTERNAL_ERROR):
            return
        fit = Fit(refusal=fit.refusal)
    fit.model = name
    member.fits[name] = fit


def _complete(context: Context, fit: Fit, member: _Member) -> Fit:
    declared = context.model.coefficients
    for name, estimate in fit.estimates.items():
        if name in declared:
            estimate.unit = declared[name].unit or estimate.unit
    add_unused(fit, member.whole, context.series)
    if member.controls:
        split_borrowed(fit, member.given, member.controls)
    return fit


def _result(study: Study, member: _Member) -> SeriesResult:
    whole, size = member.whole.columns, member.given.size
    columns = {name: whole[name][:size] for name in study.series_level_columns if name in whole}
    return SeriesResult(member.given, rank(list(member.fits.values()), study.models), columns)
