"""Shared parameters, against the same rows fitted as one problem by scipy."""

import numpy as np
import pytest
from scipy import optimize

from rigfit.fitting.engine.shared import fit_shared
from rigfit.fitting.series import Series
from support.engine import fit, model_of

X = np.array([1.0, 2, 4, 8, 16])
YS = np.array([1.0, 2, 5])[:, None] * X**1.3 + np.random.default_rng(5).normal(0, 2, (3, 5))
GROUP = [Series.of(x=X, y=y) for y in YS]


def together(series_list, right="c * x**n", **keys):
    model = model_of(f"y ~ {right}", ["x"], {"n": {"shared": True}})
    return fit_shared(model, model.equations[0], series_list, **keys)


def test_values_and_errors_match_one_large_fit():
    best, covariance = optimize.curve_fit(
        lambda x, n, *c: np.outer(c, x**n).ravel(), X, YS.ravel(), [1, 1, 1, 1], xtol=1e-13, ftol=1e-13
    )
    fits = together(GROUP)
    for index, result in enumerate(fits, 1):
        assert (result["c"], result["n"]) == pytest.approx(best[[index, 0]], rel=1e-6)
        assert result.covariance == pytest.approx(covariance[np.ix_([index, 0], [index, 0])], rel=1e-4)
        assert (result.n, result.dof, result.aicc, result.status) == (5, 11, None, "ok")
    assert len({result.estimates["n"].ci_low for result in fits}) == 1


def test_the_same_formula_fitted_alone_first_is_still_shared():
    fit("y ~ c * x**n + 0", {"x": X, "y": YS[0]})
    assert len({result["n"] for result in together(GROUP, "c * x**n + 0")}) == 1


def test_a_shared_amplitude_with_a_rate_for_each_series():
    fits = together(
        [Series.of(x=X, y=40 * (1 - np.exp(-k * X))) for k in (0.02, 0.3, 1)], "n * (1 - exp(-k * x))"
    )
    assert [result["k"] for result in fits] == pytest.approx([0.02, 0.3, 1])
    assert [result.status for result in fits] == ["ok"] * 3


def test_one_reading_is_enough_but_a_useless_series_is_refused_alone():
    *fits, single, useless = together([*GROUP, Series.of(x=[2], y=[5]), Series.of(x=[0, 0], y=[0, 1])])
    assert single["c"] == pytest.approx(5 / 2 ** fits[0]["n"])
    assert "say nothing about c" in useless.refusal


def test_series_that_each_have_one_level_cannot_give_an_exponent():
    fits = together([Series.of(x=[x, x], y=[x, x + 1]) for x in (2, 3, 5)])
    assert all("cannot tell c and n apart" in result.refusal for result in fits)


def test_censored_series_match_one_fit_with_an_indicator():
    sides = np.array([0, 0, 0, 0, 1], dtype=np.int8)
    fits = together(GROUP[:2], "c + n * x", censored=[sides, None])
    columns = {"x": np.tile(X, 2), "y": YS[:2].ravel(), "second": np.repeat([0, 1], 5)}
    whole = fit("y ~ c + d * second + n * x", columns, censored=[*sides, 0, 0, 0, 0, 0])
    assert fits[0].covariance == pytest.approx(whole.covariance[np.ix_([0, 2, 3], [0, 2, 3])], rel=1e-5)
    assert (fits[1]["n"], fits[1].rmse) == pytest.approx((whole["n"], whole.rmse))
    assert sum(result.log_likelihood for result in fits) == pytest.approx(whole.log_likelihood)
