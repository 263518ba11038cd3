"""Censored maximum likelihood, against values computed apart with scipy."""

import json

import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats

from rigfit.fitting.engine.likelihood import maximise
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import RefusalError
from support.engine import fit
from support.reference import REFERENCE, needs_reference

LINE = "log10(cycles) ~ a + b * log10(stress)"
STRESS, CYCLES = [400, 400, 350, 350, 300, 300], [4e4, 6e4, 1.1e5, 1.7e5, 4.2e5, 6.5e5]


def with_runout(stress, formula=LINE):
    return fit(formula, {"stress": [*STRESS, stress], "cycles": [*CYCLES, 5e6]}, censored=[0] * 6 + [1])


def test_a_single_runout_moves_the_line():
    result = with_runout(250)
    found = (result["a"], result["b"], result.estimates["b"].std_error, result.rmse)
    assert found == pytest.approx((30.08949, -9.791052, 0.801235, 0.135379), rel=5e-6)


def test_the_slopes_interval_is_the_calibrated_likelihood_ratio_interval():
    result, x, y = with_runout(250), np.log10([*STRESS, 250]), np.log10([*CYCLES, 5e6])

    def cost(values, slope):
        line = stats.norm(values[0] + slope * (x - 2.5), np.exp(values[1]))
        return -line.logpdf(y)[:6].sum() - line.logsf(y)[6]

    for end in (result.estimates["b"].ci_low, result.estimates["b"].ci_high):
        drop = optimize.minimize(cost, [5.6, -1.5], (end,)).fun + result.log_likelihood
        assert 2 * drop == pytest.approx(6 * np.log(1 + stats.t.ppf(0.975, 4) ** 2 / 4), rel=0.005)


def test_a_runout_far_below_the_rest_changes_nothing():
    result = with_runout(50)
    assert (result["a"], result["b"], result.rmse) == pytest.approx((26.11939, -8.239801, 0.093691), rel=5e-6)


def test_a_falling_transformation_turns_the_side_of_the_limit():
    assert with_runout(250, f"-{LINE}")["b"] == pytest.approx(9.791052)


def test_with_nothing_censored_the_interval_is_students():
    columns = {"stress": STRESS, "cycles": CYCLES}
    likelihood, squares = fit(LINE, columns, censored=[0] * 6), fit(LINE, columns)
    assert (likelihood.rmse, squares.rmse) == pytest.approx((0.093691, 0.114748), rel=1e-5)
    assert likelihood.aicc == pytest.approx(squares.aicc)
    assert likelihood.estimates["b"].ci_low == pytest.approx(squares.estimates["b"].ci_low)
    assert likelihood.scatter.ci_high == pytest.approx(squares.scatter.ci_high)


def test_readings_below_a_limit_in_a_curve():
    x, y = np.array([0.2, 0.5, 1, 2, 4, 6, 9, 12]), np.array([8, 8, 14, 21, 36, 41, 48, 47.0])
    below = y <= 8

    def cost(values):
        mean = values[0] * (1 - np.exp(-values[1] * x))
        return -np.where(
            below, stats.norm.logcdf(y, mean, values[2]), stats.norm.logpdf(y, mean, values[2])
        ).sum()

    best = optimize.minimize(
        cost, [50, 0.3, 1], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-12}
    )
    result = fit("y ~ a * (1 - exp(-k * x))", {"x": x, "y": y}, censored=-1 * below)
    assert (result["a"], result["k"], result.rmse, result.log_likelihood) == pytest.approx(
        (*best.x, -best.fun), rel=1e-6
    )
    assert result.covariance == pytest.approx(maximise(cost, [best.x]).covariance, rel=2e-3)


@pytest.mark.parametrize(
    ("censored", "words"),
    [([0, 0, 0, 1, 1], "All 3 uncensored readings are at stress 300"), ([1] * 5, "only a limit")],
)
def test_limits_alone_cannot_carry_a_fit(censored, words):
    with pytest.raises(RefusalError, match=words):
        fit(
            LINE,
            {"stress": [300, 300, 300, 200, 200], "cycles": [2e5, 3e5, 5e5, 5e6, 5e6]},
            censored=censored,
        )


def test_two_failures_and_a_harmless_runout_give_no_errors():
    result = fit(LINE, {"stress": [1000, 100, 10], "cycles": [1e3, 1e6, 1e7]}, censored=[0, 0, 1])
    assert (result["b"], result.estimates["b"].std_error) == (pytest.approx(-3), None)
    assert Flag.NO_DEGREES_OF_FREEDOM in result.flags


@needs_reference
def test_the_laminate_data_of_shimokawa_and_hamaguchi():
    known = json.loads((REFERENCE / "fatigue" / "expected.json").read_text())["datasets"][
        "laminate_shimokawa"
    ]
    table = pl.read_csv(REFERENCE / "fatigue" / known["file"])
    columns = {"stress": table[known["load_column"]], "cycles": table["cycles"]}
    result = fit(LINE, columns, censored=table["runout"].cast(pl.Int8))
    found = (result["b"], result.estimates["b"].std_error, result.scatter.std_error, result.log_likelihood)
    assert found == pytest.approx(
        [known["censored_mle"][key] for key in ("B", "se_B", "se_sigma", "loglik_log10")], rel=1e-5
    )


def test_a_custom_likelihood_has_its_textbook_error_and_profile():
    """A Poisson count of 4: the estimate is 4, its variance 4."""

    def cost(values):
        return values[0] - 4 * np.log(values[0])

    maximum = maximise(cost, [[30.0]], [(0, None)])
    assert (maximum.values[0], maximum.covariance[0, 0]) == pytest.approx((4, 4), rel=1e-4)
    assert [cost([end]) - cost([4]) for end in maximum.interval(0)] == pytest.approx([1.92, 1.92], abs=0.01)
    assert maximise(cost, [[1.0]], [(0, 3)]).at_bound.tolist() == [True]
