"""`is_best`: one fit from each set of rivals, the fits of the same rows on the same scale."""

from collections.abc import Iterable, Mapping

import numpy as np
from scipy import special

from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Fit
from rigfit.studies.spec import Model

_TIE = 1e-6
_HANDICAP = 10.0
"""The lead in AICc that a doubtful optional model needs, as a spare term can always chase some noise."""
_UNSUPPORTED = {
    Flag.NO_DEGREES_OF_FREEDOM,
    Flag.NOT_IDENTIFIABLE,
    Flag.NOT_CONVERGED,
    Flag.AT_BOUND,
    Flag.IMPLAUSIBLE_SIGN,
}


def rank(fits: list[Fit], models: Mapping[str, Model]) -> list[Fit]:
    """Marks the best fits. Returns all but the optional ones that are beaten and less well supported."""
    classes: list[list[Fit]] = []
    for fit in fits:
        fit.is_best = False
        if fit.refusal:
            continue
        for rivals in classes:
            if _compete(rivals[0], fit, models):
                rivals.append(fit)
                break
        else:
            classes.append([fit])
    dropped = set()
    for rivals in classes:
        if len(rivals) > 1:
            losers = {fit.model for fit in rivals if is_outclassed(fit, rivals, models)}
            dropped |= losers
            _best([fit for fit in rivals if fit.model not in losers] or rivals).is_best = True
        else:
            rivals[0].is_best = True
    return [fit for fit in fits if fit.model not in dropped]


def is_outclassed(fit: Fit, others: Iterable[Fit], models: Mapping[str, Model]) -> bool:
    """Whether an optional fit has a doubt that a rival is free of, and is not clearly the closer."""
    doubts = _UNSUPPORTED & fit.flags.keys()
    if not doubts or not models[fit.model].optional:
        return False
    for other in others:
        if doubts - other.flags.keys() and _compete(fit, other, models):
            sound = not _UNSUPPORTED & other.flags.keys()
            if sound and fit.aicc is not None and other.aicc is not None:
                if other.aicc < fit.aicc + _HANDICAP:
                    return True
            elif _best([other, fit]) is other:
                return True
    return False


def _compete(one: Fit, other: Fit, models: Mapping[str, Model]) -> bool:
    if one.scale is None or (one.scale, one.n) != (other.scale, other.n):
        return False
    if one.points is None or other.points is None:
        return False
    # A shared parameter is fitted to other series' rows too.
    if models[one.model].shares_parameters or models[other.model].shares_parameters:
        return False
    return np.array_equal(one.points.rows[one.points.used], other.points.rows[other.points.used])


def _best(rivals: list[Fit]) -> Fit:
    """The least AICc; among equals, and where no fit has one, the simplest and then the first declared.

    A fit with too few rows for an AICc takes the lead only where it is closer by an F test at 5 %.
    """
    simplest_first = sorted(rivals, key=lambda fit: -(fit.dof or 0))
    least = min((fit.aicc for fit in rivals if fit.aicc is not None), default=None)
    best = next(f for f in simplest_first if least is None or (f.aicc is not None and f.aicc <= least + _TIE))
    for fit in simplest_first:
        if fit.aicc is None and _closer(fit, best):
            best = fit
    return best


def _closer(fit: Fit, than: Fit) -> bool:
    if fit.rss is None or than.rss is None or not fit.dof or not than.dof or fit.rss >= than.rss:
        return False
    extra = than.dof - fit.dof
    if extra <= 0 or fit.rss == 0:
        return True
    return bool(special.fdtrc(extra, fit.dof, (than.rss - fit.rss) / extra / (fit.rss / fit.dof)) < 0.05)
