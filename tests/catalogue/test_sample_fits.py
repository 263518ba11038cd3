"""Every extra study's sample is fitted, and gives the values in expected_fits.toml."""

import tomllib
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

import rigfit
from support.catalogue import extra_studies, sample_paths, study_named

EXPECTED = tomllib.loads(Path(__file__).with_name("expected_fits.toml").read_text(encoding="utf-8"))
CASES = [
    pytest.param(study, model, series, values, id=f"{study}-{model}-{series}")
    for study, models in EXPECTED.items()
    for model, by_series in models.items()
    for series, values in by_series.items()
]


@cache
def fitted(name):
    study = study_named(name)
    results = [rigfit.fit(path, study=study.id) for path in sample_paths(study)]
    return tuple(pd.concat([getattr(r, table) for r in results]) for table in ("fits", "coefficients"))


def rows_of(table, model, series):
    """The name of a series that belongs to one file starts with that file's path."""
    named = (table.series == series) | table.series.str.endswith(f" / {series}")
    return table[(table.model == model) & (named | (series == ""))]


def test_the_table_covers_every_extra_study():
    assert len(EXPECTED) == 43
    assert EXPECTED.keys() == extra_studies().keys()


@pytest.mark.parametrize(("study", "model", "series", "values"), CASES)
def test_sample_gives_the_expected_values(study, model, series, values):
    fits, coefficients = (rows_of(table, model, series) for table in fitted(study))
    assert len(fits) == 1
    fit, found = fits.iloc[0], coefficients.set_index("name")
    assert fit.status != "refused", fit.message
    for name, expected in values.items():
        if name == "true":
            assert fit.status == "ok", fit.message
            for key, truth in expected.items():
                assert abs(found.value[key] - truth) < 3 * found.std_error[key] < 0.5 * truth, key
        elif name == "rss":
            assert fit.rss == pytest.approx(expected, rel=1e-5)
        elif isinstance(expected, list):
            assert found.value[name] == pytest.approx(expected[0], rel=1e-5), name
            assert found.std_error[name] == pytest.approx(expected[1], rel=5e-5), name
        else:
            assert found.value[name] == pytest.approx(expected, rel=2e-5), name


def test_no_sample_has_a_refused_fit_but_the_gluten_series_of_two_rows():
    fits = pd.concat([fitted(study)[0] for study in EXPECTED])
    assert list(fits[fits.status == "refused"].series) == ["lutescens_1163"]
