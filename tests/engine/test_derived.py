"""Derived values, against the delta method, Fieller's theorem and the chi-square distribution."""

import numpy as np
import pytest
from scipy import stats

from rigfit.fitting.engine.derived import add_derived
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Estimate, Fit
from rigfit.fitting.series import Series
from rigfit.studies.spec import Derived, Model
from support.engine import fit

LINE = {"x": [1, 2, 3, 4, 5], "y": [2.1, 3.9, 6.2, 7.8, 10.1]}
COVARIANCE = 0.107 / 3 * np.linalg.inv([[5, 15], [15, 55]])
T = stats.t.ppf(0.975, 3)


def line(columns=None, **derived):
    return fit("y ~ a + b * x", LINE | (columns or {}), derived=derived)


def ends(estimate):
    return estimate.ci_low, estimate.ci_high


def test_a_sum_carries_the_correlation_in_any_order_of_declaration():
    result = line(twice="2 * at_ten", at_ten="a + 10 * b")
    error = 2 * np.sqrt([1, 10] @ COVARIANCE @ [1, 10])
    assert result.estimates["twice"].std_error == pytest.approx(error)
    assert ends(result.estimates["twice"]) == pytest.approx((39.9 - T * error, 39.9 + T * error))
    assert result.covariance.diagonal()[result.covariance_names.index("twice")] == pytest.approx(error**2)


def test_a_ratio_gets_fiellers_interval():
    (aa, ab), (_, bb) = T**2 * COVARIANCE
    roots = np.roots([1.99**2 - bb, -2 * (29.95 * 1.99 + ab), 29.95**2 - aa])
    assert ends(line(life="(30 - a) / b").estimates["life"]) == pytest.approx(sorted(roots), rel=1e-3)


def test_a_life_maps_the_rates_interval_and_is_open_if_the_rate_may_be_zero():
    result = line(life="30 / b", unsure="1 / a", square="a**2")
    assert ends(result.estimates["life"]) == pytest.approx(
        [30 / end for end in ends(result.estimates["b"])[::-1]]
    )
    highest = result.estimates["a"].ci_high
    assert ends(result.estimates["unsure"]) == (pytest.approx(1 / highest), None)
    assert ends(result.estimates["square"]) == pytest.approx((0, highest**2), abs=1e-8)


def test_the_scatter_has_a_chi_square_interval():
    result = line(scatter="residual_sd", index="std_error(b) / b", size="count")
    assert ends(result.estimates["scatter"]) == pytest.approx(
        np.sqrt(0.107 / stats.chi2.ppf([0.975, 0.025], 3))
    )
    assert (result["index"], result["size"]) == pytest.approx((COVARIANCE[1, 1] ** 0.5 / 1.99, 5))


def test_summaries_see_columns_and_coefficients():
    result = line(peak="highest(y)", gap="highest(y - b * x / 2)")
    assert (result["peak"], result.estimates["peak"].std_error) == (10.1, None)
    assert (result["gap"], result.estimates["gap"].std_error) == pytest.approx(
        (5.125, 2.5 * COVARIANCE[1, 1] ** 0.5)
    )


def test_a_bare_column_is_its_mean_and_is_flagged_if_it_varies():
    assert not line({"load": [10, 10.1, 9.9, 10, 10]}, specific="b / load").flags
    result = line({"load": [5, 10, 10, 10, 15]}, specific="b / load")
    assert result["specific"] == pytest.approx(0.199)
    assert "load runs from 5 to 15" in result.flags[Flag.VARYING_CONDITION]


def test_missing_inputs_alternatives_and_undefined_values():
    result = line(
        absent="b / load", other={"formula": ["b / load", "2 * b"]}, broken="log(-b)", after="2 * broken"
    )
    assert list(result.estimates) == ["a", "b", "other"]
    assert result.notes == ["broken is left out: it has no finite value for this fit."]


def test_extrapolation_and_sign_are_flagged():
    assert not line(life={"formula": "8 / b", "along": "x"}).flags
    assert list(line(life={"formula": "80 / b", "along": "x"}).flags) == [Flag.EXTRAPOLATED]
    assert list(line(loss={"formula": "-b", "sign": "positive"}).flags) == [Flag.IMPLAUSIBLE_SIGN]


def test_bare_estimates_count_as_independent_and_an_unknown_error_stays_unknown():
    result = Fit()
    result.add(Estimate("p", 6.0, 0.3), Estimate("q", 2.0, 0.4), Estimate("peak", 9.0))
    model = Model(derived={"gap": Derived(formula=["p - q"]), "share": Derived(formula=["p / peak"])})
    add_derived(model, result, Series.of(x=[1.0]))
    assert result.estimates["gap"].std_error == pytest.approx(0.5)
    assert ends(result.estimates["gap"]) == pytest.approx(stats.norm.interval(0.95, 4, 0.5))
    assert (result.estimates["share"].std_error, *ends(result.estimates["share"])) == (None, None, None)
