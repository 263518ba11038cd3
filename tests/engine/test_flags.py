"""Each flag fires on a seeded fault, and seldom on clean readings."""

import numpy as np
import pytest
from benchmarks.accuracy import SCENARIOS

from rigfit.fitting.engine.correlation import effective_size
from rigfit.fitting.flags import MEANINGS, Flag
from support.engine import fit
from support.reference import CHECKOUT

LINE, RISE = "y ~ a + b * x", "y ~ a * (1 - exp(-k * x))"


def noise(size, sd=1.0, memory=0.0):
    errors = np.random.default_rng(4).normal(0, sd, size)
    for index in range(1, size):
        errors[index] = memory * errors[index - 1] + np.sqrt(1 - memory**2) * errors[index]
    return errors


def test_the_misprinted_flange_is_the_one_outlier():
    """Trudy OTI 7, 1955: the mass 2.98 should be 2.28, as the same table's cost shows."""
    table = {"x": [12, 16, 20, 22, 27], "y": [0.96, 1.4, 1.9, 2.98, 3.12]}
    result = fit("y ~ a * x**b", table)
    assert list(result.flags) == [Flag.OUTLIER]
    assert "row 4" in result.message
    assert result.points.outlier.tolist() == [False, False, False, True, False]
    assert not fit("y ~ a * x**b", {**table, "y": [0.96, 1.4, 1.9, 2.28, 3.12]}).flags


def test_two_outliers_do_not_hide_each_other():
    x = np.arange(16.0)[::-1]
    y = 2 * x + noise(16, 0.2) + 5 * np.isin(np.arange(16), [3, 9])
    assert np.flatnonzero(fit(LINE, {"x": x, "y": y}).points.outlier).tolist() == [3, 9]


def test_one_count_of_the_last_digit_is_no_outlier():
    assert not fit(LINE, {"x": [1, 2, 3, 4, 5, 6], "y": [1.0, 2.0, 3.0, 4.1, 5.0, 6.0]}).flags


def test_a_table_computed_to_six_digits_is_not_flagged():
    x = np.geomspace(1, 1000, 30)
    assert not fit("y ~ a * x**b", {"x": x, "y": [float(f"{v:.6g}") for v in 3 * x**1.7]}).flags


@pytest.mark.parametrize(("size", "logged"), [(8, False), (25, False), (500, False), (500, True)])
def test_a_line_through_a_bend_is_patterned(size, logged):
    x = np.linspace(0, 10, size)
    result = fit(LINE, {"x": x, "y": 50 * (1 - np.exp(-0.2 * x)) + noise(size, 0.7)}, logged=logged)
    assert Flag.PATTERNED_RESIDUALS in result.flags


def test_in_a_log_a_spike_is_an_outlier_but_a_stray_stretch_is_a_pattern():
    x = np.arange(600.0)
    y = x + noise(600)
    assert list(fit(LINE, {"x": x, "y": y + 80 * (x == 599)}, logged=True).flags) == [Flag.OUTLIER]
    assert list(fit(LINE, {"x": x, "y": y + 80 * (x < 8)}, logged=True).flags) == [Flag.PATTERNED_RESIDUALS]


def test_repeats_show_a_lack_of_fit():
    x = np.repeat([1.0, 2, 3, 4, 5], 3)
    y = 2 * x + np.repeat([0, 1, -1, 1, 0], 3) + noise(15, 0.1)
    assert Flag.LACK_OF_FIT in fit(LINE, {"x": x, "y": y}).flags


def test_stated_uncertainties_show_a_lack_of_fit():
    columns = {"x": np.arange(10.0), "y": np.arange(10) + noise(10)}
    assert Flag.LACK_OF_FIT in fit(LINE, {**columns, "u": [0.1] * 10}, uncertainty="u").flags
    assert not fit(LINE, {**columns, "u": [1.0] * 10}, uncertainty="u").flags


def test_a_correlated_log_gets_wider_errors_and_says_so():
    """Errors with a correlation of 0.8 inflate a variance by (1 + 0.8) / (1 - 0.8) = 9."""
    x = np.linspace(0, 100, 2000)
    columns = {"x": x, "y": 50 * (1 - np.exp(-0.05 * x)) + noise(2000, 0.5, 0.8)}
    logged, table = fit(RISE, columns, logged=True), fit(RISE, columns)
    assert logged.estimates["k"].std_error / table.estimates["k"].std_error == pytest.approx(3, rel=0.3)
    assert not logged.flags
    assert "correlated" in logged.message
    assert Flag.PATTERNED_RESIDUALS in table.flags


def test_effective_size():
    assert effective_size(noise(5000)) == 5000
    assert effective_size(noise(5000, memory=0.8)) == pytest.approx(5000 / 9, rel=0.5)


@pytest.mark.parametrize("name", ["line", "saturating", "power law"])
def test_intervals_hold_the_truth_and_false_alarms_are_rare(name):
    """With 700 series, a true 95 % lies within 2.5 points of what is seen, at three standard errors."""
    coverage, flags = SCENARIOS[name].tally(700, seed=1)
    assert coverage == pytest.approx(dict.fromkeys(coverage, 0.95), abs=0.025)
    assert max(flags.values()) < 0.025


def test_the_manual_explains_every_flag():
    page = (CHECKOUT / "docs" / "methods.md").read_text(encoding="utf-8")
    assert [flag for flag in Flag if f"| `{flag}` | {MEANINGS[flag]} |" not in page] == []
