"""Studies fitted to arrays, with no file and no warehouse."""

from dataclasses import replace

import numpy as np

from rigfit.fitting.dispatch import fit_group
from rigfit.fitting.series import Series
from rigfit.studies.catalog import Catalog
from rigfit.studies.loading import load_study


def study_of(text):
    return load_study("trial.test", f'title = "Test"\n{text}')


def built_in(study_id, *models):
    """The study, with only these models if any are named."""
    study = Catalog.load()[study_id]
    return study.model_copy(update={"models": {name: study.models[name] for name in models or study.models}})


def series_of(labels=None, **columns):
    """A single value fills its column, and a column that holds a string is text."""
    labels = labels or {}
    arrays = dict(zip(columns, np.broadcast_arrays(*map(np.atleast_1d, columns.values())), strict=True))
    text = {name: values.astype(object) for name, values in arrays.items() if values.dtype.kind in "UO"}
    series = Series.of(
        " / ".join(map(str, labels.values())), **{k: v for k, v in arrays.items() if k not in text}
    )
    for name, value in labels.items():
        text[name] = np.full(series.size, value, dtype=object if isinstance(value, str) else float)
    return replace(series.with_columns(**text), labels=labels)


def fits_of(study, *series):
    """For each series, its fits by model; for a lone series, just those."""
    found = [{fit.model: fit for fit in result.fits} for result in fit_group(study, series)]
    return found[0] if len(series) == 1 else found


def curve_of(fit, name, survival=None):
    [curve] = [curve for curve in fit.curves if (curve.name, curve.survival) == (name, survival)]
    return curve


def read_off(curve, x):
    """The curve at x, interpolated in logarithms."""
    assert curve.x[0] <= x <= curve.x[-1]
    return float(np.exp(np.interp(np.log(x), np.log(curve.x), np.log(curve.y))))
