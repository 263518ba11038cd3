"""Least squares. Unless a test says otherwise, expected values were computed with scipy or by hand."""

import numpy as np
import pytest
from scipy import optimize, stats

from rigfit.fitting.flags import Flag
from rigfit.fitting.results import RefusalError
from support.engine import fit

LINE = {"x": [1, 2, 3, 4, 5], "y": [2.1, 3.9, 6.2, 7.8, 10.1]}
HEATING = {"t": [0, 600, 1200, 1800, 2400, 3000], "T": [20.1, 35.6, 45.4, 51.0, 54.7, 56.6]}
RISE = "y ~ plateau * (1 - exp(-rate * x))"


def errors(result):
    return [estimate.std_error for estimate in result.estimates.values()]


def values(result):
    return [estimate.value for estimate in result.estimates.values()]


def test_a_line_matches_the_textbook_formulas():
    result, known = fit("y ~ a + b * x", LINE), stats.linregress(LINE["x"], LINE["y"])
    assert values(result) == pytest.approx([0.05, 1.99])
    assert errors(result) == pytest.approx([known.intercept_stderr, known.stderr])
    assert result.estimates["b"].ci_high == pytest.approx(1.99 + stats.t.ppf(0.975, 3) * known.stderr)
    assert (result.n, result.dof, result.window, result.status) == (5, 3, (1, 5), "ok")
    assert (result.rss, result.r_squared) == pytest.approx((0.107, known.rvalue**2))
    log_likelihood = stats.norm.logpdf(result.points.observed, result.points.fitted, (0.107 / 5) ** 0.5).sum()
    assert (result.log_likelihood, result.aicc) == pytest.approx(
        (log_likelihood, -2 * log_likelihood + 6 + 24)
    )
    curve, reach = result.curves[0], stats.t.ppf(0.975, 3) * (0.107 / 3) ** 0.5
    leverage = 1 / 5 + (curve.x - 3) ** 2 / 10
    assert curve.ci_high == pytest.approx(0.05 + 1.99 * curve.x + reach * leverage**0.5)
    assert curve.pi_low == pytest.approx(0.05 + 1.99 * curve.x - reach * (1 + leverage) ** 0.5)


@pytest.mark.parametrize("start", [None, 1.0, -1e9, 0.0])
def test_a_time_constant_far_from_its_start_is_found(start):
    result = fit(
        "T ~ a + b * (1 - exp(-t / tau))", HEATING, {name: {"start": start} for name in ("a", "b", "tau")}
    )
    assert values(result) == pytest.approx([20.05805, 39.94818, 1203.329], rel=1e-6)
    assert errors(result) == pytest.approx([0.14885, 0.25700, 20.212], rel=1e-4)


def test_a_tiny_start_moves():
    tiny = {"start": 1e-12}
    assert errors(fit("y ~ a + b * x", LINE, {"a": tiny, "b": tiny})) == pytest.approx(
        [0.198074, 0.0597216], rel=1e-5
    )


@pytest.mark.parametrize("right", ["(a + b) * x + c", "a * b * x + c", "a * exp(b + c * x)", "c + a * x / b"])
def test_redundant_parameters_are_refused_by_name(right):
    with pytest.raises(RefusalError, match="cannot tell a and b apart"):
        fit(f"y ~ {right}", LINE)


def test_an_input_that_never_varies_is_named():
    with pytest.raises(RefusalError, match=r"Every reading is at z 0\.7\. .* a and c apart"):
        fit("y ~ a * x**b * z**c", {**LINE, "z": [0.7] * 5})


def test_a_blank_reading_is_recorded_as_unused():
    result = fit("y ~ a + b * x", {**LINE, "y": [2.1, 3.9, np.nan, 7.8, 10.1]})
    assert values(result) == pytest.approx([0.005, 1.99])
    assert errors(result)[1] == pytest.approx(0.0576628, rel=1e-5)
    assert result.points.used.tolist() == [True, True, False, True, True]
    assert not result.flags


@pytest.mark.parametrize("formula", ["y ~ a + b * log(x)", "y ~ a * log(x / b)", "y ~ a + b * x**-0.4"])
def test_a_row_where_the_formula_is_undefined_is_flagged(formula):
    result = fit(formula, {"x": [1, 2, 0, 4, 5], "y": LINE["y"]})
    assert "row 3" in result.flags[Flag.ROWS_LEFT_OUT]
    assert result.n == 4


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (
            {"x": [300] * 3, "y": [1, 2, 3]},
            "All 3 readings are at x 300; fitting a and b needs a second level",
        ),
        ({"x": [1], "y": [1]}, "only 1 reading; fitting a and b needs at least 2"),
        ({"x": [1, np.nan], "y": [np.nan, 2]}, "No row has a usable value of y and x"),
    ],
)
def test_thin_data_is_refused_with_what_is_missing(columns, words):
    with pytest.raises(RefusalError, match=words):
        fit("y ~ a + b * x", columns)


def test_one_reading_gives_a_value_without_an_error():
    result = fit("y ~ rate * x", {"x": [8.0], "y": [2.0]})
    assert (result["rate"], errors(result), result.rmse, result.aicc) == (0.25, [None], None, None)
    assert list(result.flags) == [Flag.NO_DEGREES_OF_FREEDOM]
    assert result.curves[0].x[[0, -1]].tolist() == [0, 8]


def test_a_bound_holds_and_the_rest_is_refitted():
    result = fit("y ~ a + b * x", LINE, {"a": {"min": 1.0}})
    assert values(result) == pytest.approx([1, (np.dot(LINE["x"], LINE["y"]) - 15) / 55])
    assert errors(result)[0] is None
    assert list(result.flags) == [Flag.AT_BOUND]
    assert result.covariance_names == ("b",)


def test_a_fixed_parameter_is_reported_and_costs_no_freedom():
    result = fit("y ~ a + b * x", LINE, {"b": {"fixed": 2.0}})
    assert (result["a"], result.dof, result.estimates["b"].kind) == (pytest.approx(0.02), 4, "fixed")


def test_weights_match_curve_fit():
    spread = np.array([0.1, 0.1, 0.3, 0.3, 0.5])
    best, covariance = optimize.curve_fit(
        lambda x, a, b: a * x**b, LINE["x"], LINE["y"], sigma=spread, xtol=1e-13, ftol=1e-13
    )
    result = fit("y ~ a * x**b", {**LINE, "u": spread}, uncertainty="u")
    assert values(result) == pytest.approx(best, rel=1e-6)
    assert result.covariance == pytest.approx(covariance, rel=1e-4)


@pytest.mark.parametrize(
    ("left", "forward", "back"),
    [("log10(y)", np.log10, lambda v: 10**v), ("1 / y", lambda y: 1 / y, lambda v: 1 / v),
     ("log(y / (11 - y))", lambda y: np.log(y / (11 - y)), lambda v: 11 / (1 + np.exp(-v)))],
)  # fmt: skip
def test_a_transformed_response_comes_back_in_its_own_units(left, forward, back):
    result = fit(f"{left} ~ a + b / x", LINE, log_x=True)
    plain = fit("y ~ a + b / x", {**LINE, "y": forward(np.array(LINE["y"]))}, log_x=True)
    curve, line = result.curves[0], plain.curves[0]
    assert curve.x == pytest.approx(np.geomspace(1, 5, 50))
    assert curve.y == pytest.approx(back(line.y))
    assert curve.ci_low == pytest.approx(np.minimum(back(line.ci_low), back(line.ci_high)))
    assert result.points.fitted == pytest.approx(back(plain.points.fitted))
    assert result.points.residual == pytest.approx(plain.points.observed - plain.points.fitted)
    assert result.scale == left


def test_a_mean_has_a_level_curve():
    result = fit("y ~ mean", LINE)
    assert (result["mean"], *errors(result)) == pytest.approx((6.02, stats.sem(LINE["y"])))
    assert result.curves[0].y == pytest.approx([6.02, 6.02])


def test_a_profile_interval_matches_a_brute_force_profile():
    x, y = np.array([1.0, 2, 3, 4, 5, 6]), np.array([12, 25, 28, 38, 39, 44.0])
    result = fit(RISE, {"x": x, "y": y}, derived={"first_slope": "plateau * rate"})
    level = result.rss * (1 + stats.t.ppf(0.975, 4) ** 2 / 4)
    rates = np.geomspace(1e-3, 10, 20001)[:, None]
    for name, plateau in (("plateau", lambda end: end), ("first_slope", lambda end: end / rates)):
        for end in (result.estimates[name].ci_low, result.estimates[name].ci_high):
            assert ((y - plateau(end) * (1 - np.exp(-rates * x))) ** 2).sum(axis=1).min() == pytest.approx(
                level, rel=0.01
            )
    plateau = result.estimates["plateau"]
    assert plateau.ci_high - plateau.value > 1.5 * (plateau.value - plateau.ci_low)


def test_a_wide_profile_is_not_cut_short_by_a_false_minimum():
    t, y = np.array([0, 600, 1200, 1800.0]), np.array([20.1, 33.6, 45.4, 51.0])
    result = fit("y ~ a + b * (1 - exp(-t / tau))", {"t": t, "y": y})
    rest = y - result.estimates["b"].ci_low * (1 - np.exp(-t / np.geomspace(10, 1e5, 5000)[:, None]))
    level = result.rss * (1 + stats.t.ppf(0.975, 1) ** 2)
    assert 4 * rest.var(axis=1).min() == pytest.approx(level, rel=0.01)


def test_a_plateau_that_was_never_reached_has_an_open_end():
    result = fit(RISE, LINE, {"plateau": {"min": 0.0}, "rate": {"min": 0.0}})
    assert result.estimates["plateau"].ci_high is None
    assert "plateau" in result.flags[Flag.NOT_IDENTIFIABLE]


@pytest.mark.parametrize("y", [[5.1, 4.9, 5.0, 5.05, 4.95], [5] * 5, [0] * 5, [1, 2, 3, 4, 5]])
def test_a_rate_that_the_data_cannot_show_is_flagged(y):
    assert "rate" in fit(RISE, {**LINE, "y": y}).flags[Flag.NOT_IDENTIFIABLE]


def test_an_arbitrary_rate_is_flagged_even_without_degrees_of_freedom():
    assert "rate" in fit(RISE, {"x": [10, 15], "y": [6, 6]}).flags[Flag.NOT_IDENTIFIABLE]
    assert list(fit(RISE, {"x": [10, 15], "y": [6, 7]}).flags) == [Flag.NO_DEGREES_OF_FREEDOM]


def test_a_wrong_sign_is_flagged():
    assert list(fit("y ~ a - b * x", LINE, {"b": {"sign": "positive"}}).flags) == [Flag.IMPLAUSIBLE_SIGN]


def test_a_long_log_is_finished_on_every_row():
    x = np.linspace(0, 100, 250_000)
    y = 50 * (1 - np.exp(-0.05 * x)) + np.random.default_rng(0).normal(0, 1, x.size)
    y[1234] += 30
    best, covariance = optimize.curve_fit(lambda x, a, k: a * (1 - np.exp(-k * x)), x, y, [50, 0.05])
    result = fit(RISE, {"x": x, "y": y}, logged=True)
    assert values(result) == pytest.approx(best, rel=1e-7)
    assert result.covariance == pytest.approx(covariance, rel=1e-4)
    assert np.flatnonzero(result.points.outlier).tolist() == [1234]
