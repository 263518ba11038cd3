"""Tables with the faults of real ones. Expected values are the constants of the laws that made them."""

import numpy as np
import pytest

from rigfit.fitting.flags import Flag
from support.curves import fits_of

SIZE = np.geomspace(0.03, 1, 12)
PENETRATION = np.exp(-1.2 * SIZE ** (-2 / 3) - 20 * SIZE**2)


def fractional(upstream, downstream):
    columns = {"upstream": upstream, "downstream": downstream, "penetration": downstream / upstream}
    return fits_of("filter_dust.fractional", particle_size=SIZE, **columns)["most_penetrating"]


@pytest.mark.parametrize(("start", "expected"), [(36_000, 20), (-5000, 20), (100, 60 - 40 * np.exp(1 / 12))])
def test_a_clock_that_was_not_zeroed_is_counted_from_the_first_reading(start, expected):
    time = np.arange(0, 3000.0, 100)
    temperature = 60 - 40 * np.exp(-time / 1200)
    fit = fits_of("solar_heating.heating_curve", time=time + start, temperature=temperature)["lumped"]
    assert (fit["initial_temperature"], fit["time_constant"]) == pytest.approx((expected, 1200))


@pytest.mark.parametrize("final", [80, -40])
@pytest.mark.parametrize("wait", [0, 100, 600])
def test_a_log_begun_before_the_sun_came_gives_the_same_time_constant(wait, final):
    time = np.arange(0, 3000.0, 10)
    exact = final - (final - 20) * np.exp(-np.maximum(time - wait, 0) / 500)
    for seed in range(5):
        temperature = exact + np.random.default_rng(seed).normal(0, 0.2, time.size)
        fit = fits_of("solar_heating.heating_curve", time=time, temperature=temperature)["lumped"]
        assert fit["time_constant"] == pytest.approx(500, rel=0.01)
        assert fit["initial_temperature"] == pytest.approx(20, abs=0.7)
        assert (fit.n < time.size) == (wait > 0)


@pytest.mark.parametrize("scatter", [0, 0.08])
def test_sizes_with_few_counts_or_none_do_not_mislead(scatter):
    random, held, plain = np.random.default_rng(0), [], []
    for _ in range(40):
        passing = 1e5 * PENETRATION * np.exp(random.normal(0, scatter, SIZE.size))
        fit = fractional(random.poisson(1e5, SIZE.size), random.poisson(passing))
        size = fit.estimates["most_penetrating_size"]
        held.append(size.ci_low < (1.2 / 60) ** (3 / 8) < size.ci_high)
        plain.append(fit.status == "ok")
    assert min(np.mean(held), np.mean(plain)) >= 0.85


def test_no_counts_where_many_were_due_are_flagged():
    downstream = np.round(1e5 * PENETRATION) * (np.arange(SIZE.size) != 6)
    assert "nothing passed" in fractional(np.full(SIZE.size, 1e5), downstream).flags[Flag.ROWS_LEFT_OUT]


def test_a_filter_that_passes_nothing_is_refused():
    assert "No particle passed" in fractional(np.full(SIZE.size, 1e5), 0 * SIZE).refusal


def test_a_third_stage_with_a_clear_onset_does_not_lower_the_steady_rate():
    time = np.linspace(0, 60, 61)
    wear = 60 * (1 - np.exp(-time / 3)) + 2 * time + 0.6 * np.maximum(time - 42, 0) ** 2
    fit = fits_of("wear.depth", time=time, wear=wear + np.random.default_rng(0).normal(0, 1, 61))[
        "late_onset"
    ]
    assert (fit["rate"], fit["onset_time"], fit["acceleration"]) == pytest.approx((2, 42, 1.2), rel=0.04)
    assert fit.is_best
