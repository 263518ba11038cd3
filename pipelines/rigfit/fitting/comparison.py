"""Results that compare a series with a reference series: a wear ratio, a notch factor, a bending modulus."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy.linalg import block_diag

from rigfit.fitting.context import Context
from rigfit.fitting.engine.derived import add_derived
from rigfit.fitting.failures import load_step
from rigfit.fitting.flags import Flag
from rigfit.fitting.labels import label_key, position_among
from rigfit.fitting.results import Estimate, Fit, RefusalError
from rigfit.fitting.rows import joined
from rigfit.fitting.series import Floats
from rigfit.studies.formula.tree import names
from rigfit.studies.spec import Comparison, Model

REFERENCE = "reference_"


def pair_up(comparison: Comparison, contexts: Sequence[Context]) -> list[list[Context]]:
    """For each series, its references: those with the first of the `reference` values that is present."""
    within = contexts[0].study.compared_within(comparison)
    labels = [context.series.labels.get(comparison.label) for context in contexts]
    ranks = [position_among(label, comparison.reference) for label in labels]
    keys = [label_key(context.series, within) for context in contexts]
    candidates: dict[object, dict[int, list[Context]]] = {}
    for context, key, rank in zip(contexts, keys, ranks, strict=True):
        if rank is not None and any(model in context.fits for model in comparison.model):
            candidates.setdefault(key, {}).setdefault(rank, []).append(context)
    paired = []
    for label, key, rank in zip(labels, keys, ranks, strict=True):
        wanted = position_among(label, comparison.subject) is not None or not comparison.subject
        first = min(candidates.get(key, ()), default=None)
        paired.append([] if label is None or first in (None, rank) or not wanted else candidates[key][first])
    return paired


def compare(comparison: Comparison, context: Context, references: Sequence[Context]) -> Fit | None:
    """The comparison, made on the first of the compared models that both sides have a fit of."""
    sound = {
        model: [r for r in references if model in r.fits and not r.fits[model].refusal]
        for model in comparison.model
    }
    usable = [m for m in sound if sound[m] and m in context.fits and not context.fits[m].refusal]
    if not usable:
        _refuse_if_refused(comparison, [context, *references])
        return None
    model, references = usable[0], sound[usable[0]]
    averages = {m: _average([r.fits[m] for r in sound[m]]) for m in sound if sound[m]}
    fit: Fit | None = Fit(n=(context.fits[model].n or 0) + (averages[model].n or 0))
    if context.model.step:
        first = references[0]
        fits = {**first.fits, **averages}
        reference = replace(first, series=joined([r.series for r in references]), fits=fits)
        fit = load_step(context.model.step, "compare")(context, reference)
    if fit is None or fit.refusal:
        return fit
    _derive(fit, context, context.fits[model], averages[model])
    if not fit.estimates and not fit.curves:
        raise RefusalError("The two fits give no finite value; one of the compared coefficients may be zero.")
    _describe_inputs(fit, model, context, references)
    return fit


def _refuse_if_refused(comparison: Comparison, contexts: Sequence[Context]) -> None:
    if not any(model in contexts[0].fits for model in comparison.model):
        return
    for context in contexts:
        for model in reversed(comparison.model):
            if model in context.fits and context.fits[model].refusal:
                raise RefusalError(f"It needs the {model} fit of {context.series.name}, which was refused.")


def _describe_inputs(fit: Fit, model: str, context: Context, references: Sequence[Context]) -> None:
    shown = "; ".join(reference.series.name for reference in references[:4])
    if len(references) > 1:
        shown = f"the mean of {len(references)} series ({shown}{'; ...' if len(references) > 4 else ''})"
    fit.notes.insert(0, f"Compared with {shown}.")
    if flagged := [c.series.name for c in (context, *references) if c.fits[model].flags]:
        fit.flags[Flag.FLAGGED_INPUT] = f"The {model} fit of {'; '.join(flagged[:4])} is flagged."


def covariance_of(fit: Fit, coefficients: Sequence[str]) -> Floats:
    """Their covariance, with NaN for an unknown variance."""
    estimates = [fit.estimates[name] for name in coefficients]
    errors = [0.0 if e.kind == "fixed" else np.nan if e.std_error is None else e.std_error for e in estimates]
    covariance = np.diag(np.square(errors))
    if fit.covariance is not None:
        here = [index for index, name in enumerate(coefficients) if name in fit.covariance_names]
        there = [fit.covariance_names.index(coefficients[index]) for index in here]
        covariance[np.ix_(here, here)] = fit.covariance[np.ix_(there, there)]
    return covariance


def _average(fits: Sequence[Fit]) -> Fit:
    """The mean of repeat specimens' coefficients.

    Specimens differ by more than each one's own error suggests, so the error of the mean is the larger
    of that from their scatter and that from their own errors.
    """
    if len(fits) == 1:
        return fits[0]
    common = [name for name in fits[0].estimates if all(name in fit.estimates for fit in fits)]
    values = np.array([[fit[name] for name in common] for fit in fits])
    covariance = np.nan_to_num(np.mean([covariance_of(fit, common) for fit in fits], axis=0)) / len(fits)
    between = values.var(axis=0, ddof=1) / len(fits)
    np.fill_diagonal(covariance, np.maximum(between, covariance.diagonal()))
    mean = Fit(fits[0].model, covariance=covariance, covariance_names=tuple(common), dof=len(fits) - 1)
    mean.n = sum(fit.n or 0 for fit in fits)
    for name, value, variance in zip(common, values.mean(axis=0), covariance.diagonal(), strict=True):
        mean.add(Estimate(name, float(value), float(np.sqrt(variance))))
    return mean


def _derive(fit: Fit, context: Context, own: Fit, reference: Fit) -> None:
    """Adds the model's derived values, from both fits' coefficients and the step's, taken as independent."""
    model = context.model
    used = {name for spec in model.derived.values() for node in spec.expressions for name in names(node)}
    both = Fit(n=fit.n, dof=min(filter(None, [own.dof, reference.dof]), default=None))
    blocks = []
    for side, prefix in ((fit, ""), (own, ""), (reference, REFERENCE)):
        wanted = [
            n for n in side.estimates if prefix + n in used - model.derived.keys() - both.estimates.keys()
        ]
        both.add(*(replace(side.estimates[name], name=prefix + name, kind="parameter") for name in wanted))
        if wanted:
            blocks.append(covariance_of(side, wanted))
    covariance = block_diag(*blocks) if blocks else np.zeros((0, 0))
    unknown = set(compress(both.estimates, np.isnan(covariance.diagonal())))
    both.covariance, both.covariance_names = np.nan_to_num(covariance), tuple(both.estimates)
    add_derived(model, both, context.series)
    for name in model.derived:
        if found := both.estimates.get(name):
            if unknown & _sources(model, name):
                found.std_error = found.ci_low = found.ci_high = None
            fit.add(found)
    fit.flags |= both.flags
    fit.notes += both.notes


def _sources(model: Model, name: str) -> set[str]:
    """The names that a derived value is computed from, through other derived values too."""
    direct = {used for node in model.derived[name].expressions for used in names(node)} - {name}
    return direct.union(*(_sources(model, used) for used in direct & model.derived.keys()))
