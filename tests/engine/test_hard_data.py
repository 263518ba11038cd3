"""Readings that tempt a fit into a wrong answer: each is right, flagged or refused."""

import numpy as np
import pytest
from benchmarks.accuracy import SCENARIOS
from scipy import optimize, stats

import rigfit
from rigfit.fitting.dispatch import fit_group
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import RefusalError
from rigfit.fitting.series import Series
from rigfit.studies.catalog import Catalog
from rigfit.studies.formula.evaluate import evaluate
from rigfit.studies.formula.parse import parse_value
from support.engine import fit
from support.reference import CHECKOUT

LINE, RISE = "y ~ a + b * x", "y ~ a * (1 - exp(-k * x))"
EPOCH = 1.7e9
LAWS = {
    "arrhenius": ("a * exp(-e / (8.314 * x))", {"a": 1e13, "e": 1.2e5}, np.linspace(500, 600, 14)),
    "hill": ("t * x**n / (k**n + x**n)", {"t": 90, "n": 1.8, "k": 2e-7}, np.geomspace(1e-9, 1e-4, 14)),
    "logistic": (
        "c + a / (1 + exp(-k * (x - m)))",
        {"c": 10, "a": 50, "k": 2e-3, "m": EPOCH + 3000},
        EPOCH + np.linspace(0, 7200, 20),
    ),
    "gompertz": ("a * exp(-b * exp(-c * x))", {"a": 1e9, "b": 6, "c": 0.2}, np.linspace(0, 30, 14)),
    "weibull": ("1 - exp(-(x / s)**k)", {"s": 2e6, "k": 2.5}, np.linspace(1e5, 4e6, 14)),
    "prony": (
        "g + a * exp(-x / p) + b * exp(-x / q)",
        {"g": 1e6, "a": 3e6, "p": 0.1, "b": 2e6, "q": 30},
        np.geomspace(0.01, 300, 30),
    ),
    "damped sine": (
        "a * exp(-d * x) * sin(w * x + p)",
        {"a": 3, "d": 0.8, "w": 14, "p": 0.7},
        np.linspace(0, 2, 40),
    ),
    "lorentzian": (
        "c + a / (1 + ((x - m) / g)**2)",
        {"c": 1, "a": 9, "m": 632.8e-9, "g": 1.5e-9},
        np.linspace(620e-9, 645e-9, 40),
    ),
    "carreau": (
        "z * (1 + (t * x)**2)**((n - 1) / 2)",
        {"z": 12, "t": 3, "n": 0.4},
        np.geomspace(0.01, 1000, 20),
    ),
    "michaelis": ("v * x / (k + x)", {"v": 3e-9, "k": 4e-5}, np.geomspace(5e-6, 5e-4, 8)),
    "broken line": (
        "a + c * maximum(x - k, 0)",
        {"a": 1, "c": 0.002, "k": EPOCH + 3100},
        EPOCH + np.linspace(0, 7200, 14),
    ),
}


def noise(size, seed=4):
    return np.random.default_rng(seed).normal(size=size)


@pytest.mark.parametrize("name", LAWS)
def test_common_laws_are_found_with_no_start(name):
    right, truth, x = LAWS[name]
    curve = evaluate(parse_value(right), {**truth, "x": x})
    errors = 0.015 * np.ptp(curve) * noise(len(x))
    result = fit(f"y ~ {right}", {"x": x, "y": curve + errors})
    assert result.rss <= errors @ errors
    for parameter, value in truth.items():
        assert result[parameter] == pytest.approx(value, abs=4 * result.estimates[parameter].std_error)


@pytest.mark.parametrize("size", [1e150, 1e200, 1e-170])
def test_readings_whose_squares_leave_a_double_are_refused(size):
    with pytest.raises(RefusalError, match="another unit"):
        fit(LINE, {"x": np.arange(8), "y": size * (np.arange(8) + noise(8))})


@pytest.mark.parametrize("size", [1e100, 1e-100])
def test_readings_short_of_that_are_fitted(size):
    x, y = np.arange(8), np.arange(8) + noise(8)
    slope, expected = fit(LINE, {"x": x, "y": size * y}).estimates["b"], stats.linregress(x, y)
    assert (slope.value / size, slope.std_error / size) == pytest.approx((expected.slope, expected.stderr))


def test_a_response_of_zeros_is_named():
    with pytest.raises(RefusalError, match="Every reading of y is 0"):
        fit(RISE, {"x": np.linspace(1, 100, 10), "y": np.zeros(10)})


def test_timestamps_that_defeat_a_formula_get_advice():
    x = EPOCH + np.linspace(0, 6000, 12)
    columns = {"x": x, "y": 20 + 40 * np.exp((EPOCH - x) / 1500) + 0.3 * noise(12)}
    assert "try (x - 1700000000)" in fit("y ~ c + a * exp(-x / tau)", columns).flags[Flag.NOT_IDENTIFIABLE]
    with pytest.raises(RefusalError, match=r"try \(x - 1700000000\)"):
        fit("y ~ a + b * x + c * x**2", columns)
    assert fit("y ~ c + a * exp(-(x - 1700000000) / tau)", columns)["tau"] == pytest.approx(1500, rel=0.05)


@pytest.mark.parametrize(("size", "logged"), [(15, False), (40, False), (300, True)])
def test_scatter_in_proportion_to_the_reading_is_flagged_and_is_no_outlier(size, logged):
    x = np.geomspace(8, 50, size)
    columns = {"x": x, "y": 1e-11 * x**3 * (1 + 0.1 * noise(size))}
    assert list(fit("y ~ c * x**m", columns, logged=logged).flags) == [Flag.UNEVEN_SCATTER]
    assert not fit("log(y) ~ c + m * log(x)", columns, logged=logged).flags
    assert not fit("y ~ c * x**m", {**columns, "u": 1e-12 * x**3}, uncertainty="u").flags


def test_a_bad_reading_at_the_top_is_not_taken_for_uneven_scatter():
    x = np.geomspace(8, 50, 15)
    y = 1e-3 * x**3 + noise(15) + 25 * (np.arange(15) == 13)
    assert list(fit("y ~ c * x**m", {"x": x, "y": y}).flags) == [Flag.OUTLIER]


@pytest.mark.parametrize(("size", "logged"), [(80, False), (400, True)])
def test_a_fifth_of_the_readings_cannot_hide_each_other(size, logged):
    x, bad = np.linspace(1, 100, size), np.arange(size) % 5 == 2
    result = fit(LINE, {"x": x, "y": x + noise(size) + 60 * bad}, logged=logged)
    assert result.points.outlier.tolist() == bad.tolist()


def test_a_loggers_overflow_mark_is_named():
    x = np.linspace(1, 100, 10)
    y = np.where(np.arange(10) == 5, 9.9e37, x + noise(10))
    assert "row 6" in fit(LINE, {"x": x, "y": y}).flags[Flag.OUTLIER]


def test_rows_typed_twice_count_once_in_the_tests_on_residuals():
    """Three sections of the 2007 paper on elliptic seals, two of which it lists both ways up."""
    inner = np.array([1.75, 2, 2.25, 2.5, 2.75])
    columns = {"x": 3.375 / (inner * inner[::-1]), "y": [1.4914, 1.4556, 1.4435, 1.4556, 1.4914]}
    assert not fit("y ~ 1 + a * x**b", columns).flags


def test_the_steps_of_a_last_digit_are_no_pattern():
    x = np.arange(2000.0)
    assert not fit(LINE, {"x": x, "y": np.round(20 + x / 250, 1)}).flags


def test_no_wave_is_found_in_noise():
    x, wave = np.linspace(1, 100, 150), "y ~ c + a * sin(w * x + p)"
    for seed in range(6):
        assert "Noise alone" in fit(wave, {"x": x, "y": noise(150, seed)}).flags[Flag.NOT_IDENTIFIABLE]
    assert not fit(wave, {"x": x, "y": np.sin(0.7 * x) + noise(150)}).flags


def test_a_mean_of_two_readings_is_wide_but_identified():
    result = fit("y ~ a", {"y": [0.18, 0.33]}, {"a": {"min": 0.01, "max": 1}})
    assert not result.flags
    assert (result.estimates["a"].ci_low, result.estimates["a"].ci_high) == (0.01, 1)


def test_an_interval_allows_for_a_neighbour_that_stopped_at_its_bound():
    """At the slope's lower end, with the intercept free above 0, the sum of squares has risen by t²s²."""
    x, y = np.arange(1.0, 8), np.array([1.7, 4.3, 5.6, 8.3, 9.7, 12.3, 14.0])
    result = fit(LINE, {"x": x, "y": y}, {"a": {"min": 0}})
    level = result.rss * (1 + stats.t.ppf(0.975, 5) ** 2 / 5)

    def excess(slope):
        return np.square(y - slope * x - max(np.mean(y - slope * x), 0)).sum() - level

    assert list(result.flags) == [Flag.AT_BOUND]
    assert result.estimates["b"].ci_low == pytest.approx(optimize.brentq(excess, 1, result["b"]), abs=1e-3)


def test_intervals_near_a_bound_hold_the_truth():
    assert SCENARIOS["saturating, near a bound"].tally(150, seed=1)[0]["rate"] > 0.92


def test_a_life_is_never_given_a_negative_end():
    sample = CHECKOUT / "raw" / "fatigue" / "strain_life" / "synthetic_structural_steel.csv"
    lives = rigfit.fit(sample, study="fatigue.strain_life").coefficients.query("name == 'transition_life'")
    assert 0 <= lives["ci_low"].min() < lives["value"].min()


@pytest.mark.parametrize("seed", [3, 4, 11])
def test_a_spare_term_that_only_chases_noise_does_not_become_the_best_model(seed):
    chance, time = np.random.default_rng(seed), np.linspace(0, 100, 500)
    wear = 5 * (1 - np.exp(-time * chance.uniform(0.05, 0.3))) + 0.2 * time + chance.normal(0, 0.1, 500)
    (result,) = fit_group(Catalog.load()["wear.depth"], [Series.of(time=time, wear=np.abs(wear))])
    assert [each.model for each in result.fits if each.is_best] == ["running_in"]


@pytest.mark.parametrize("delay", [100, 150, 200, 250, 300, 400])
def test_a_log_that_starts_late_is_patterned(delay):
    x = np.arange(0, 3001, 10.0)
    y = 80 - 60 * np.exp(-np.maximum(x - delay, 0) / 500) + 0.2 * noise(len(x))
    assert Flag.PATTERNED_RESIDUALS in fit("y ~ c + a * exp(-x / tau)", {"x": x, "y": y}, logged=True).flags
