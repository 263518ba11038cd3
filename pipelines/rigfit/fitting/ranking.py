"""`is_best`: one fit from each set of rivals, the fits of the same rows on the same scale."""

import math
from collections.abc import Mapping

import numpy as np

from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Fit
from rigfit.studies.spec import Model

_UNSUPPORTED = {Flag.NO_DEGREES_OF_FREEDOM, Flag.NOT_IDENTIFIABLE, Flag.NOT_CONVERGED}


def rank(fits: list[Fit], models: Mapping[str, Model]) -> list[Fit]:
    """Marks the best fits. Returns all but the optional ones that are both undetermined and beaten."""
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
    for rivals in classes:
        (min(rivals, key=_merit) if len(rivals) > 1 else rivals[0]).is_best = True
    return [
        fit
        for fit in fits
        if fit.is_best or not (models[fit.model].optional and _UNSUPPORTED & fit.flags.keys())
    ]


def _compete(one: Fit, other: Fit, models: Mapping[str, Model]) -> bool:
    if one.scale is None or (one.scale, one.n) != (other.scale, other.n):
        return False
    if one.points is None or other.points is None:
        return False
    # A shared parameter is fitted to other series' rows too.
    if models[one.model].shares_parameters or models[other.model].shares_parameters:
        return False
    return np.array_equal(one.points.rows[one.points.used], other.points.rows[other.points.used])


def _merit(fit: Fit) -> tuple[float, float, float]:
    """AICc's penalty grows without bound as the rows run out, so a fit with too few for one comes last.

    Among such fits the one with fewest parameters is taken, then the closest, then the first declared.
    """
    aicc = fit.aicc
    if aicc is None:
        aicc = -math.inf if fit.rss == 0 and fit.dof else math.inf
    return aicc, -(fit.dof or 0), math.inf if fit.rss is None else fit.rss
