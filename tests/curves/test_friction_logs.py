"""Generated friction logs and pendulum traces, with the constants that made them as expected values."""

import numpy as np
import pytest
from scipy.signal import lfilter

from rigfit.fitting.flags import Flag
from support.curves import fits_of

TIME = np.arange(1000.0)


def noise(sd, seed=0, size=1000):
    return np.random.default_rng(seed).normal(0, sd, size)


def steady(friction, **columns):
    return fits_of("friction.sliding", **{"time": TIME, **columns}, friction=friction)["steady_state"]


@pytest.mark.parametrize("axis", ["time", "distance"])
@pytest.mark.parametrize("initial", [0.15, 0.7])
def test_running_in_is_fitted_and_kept_out_of_the_mean(axis, initial):
    friction = 0.45 + (initial - 0.45) * np.exp(-TIME / 60) + noise(0.01)
    fits = fits_of("friction.sliding", **{axis: TIME}, friction=-friction)
    fit = fits["steady_state"]
    assert (fit["friction"], fit["friction_sd"]) == pytest.approx((0.45, 0.01), abs=0.002)
    assert fit.window == (fit[f"steady_from_{axis}"], 999)
    assert np.array_equal(fit.points.used, fit.window[0] <= TIME)
    assert fit.status == "ok"
    assert fits["running_in"][f"running_in_{axis}"] == pytest.approx(60, rel=0.04)
    assert fits["running_in"]["initial_friction"] == pytest.approx(initial, abs=0.008)


def test_a_level_log_has_no_running_in_and_no_static_peak():
    for seed in range(20):
        fits = fits_of("friction.sliding", time=TIME, friction=0.3 + noise(0.02, seed))
        assert list(fits) == ["steady_state"]
        assert fits["steady_state"].status == "ok"
        assert "static_peak" not in fits["steady_state"].estimates


def test_the_static_peak_is_the_breakaway():
    fit = steady(np.interp(TIME, [0, 8, 12], [0, 0.62, 0.4]) + noise(0.004))
    assert (fit["static_peak"], fit["friction"]) == pytest.approx((0.62, 0.4), abs=0.01)


def test_the_interval_allows_for_correlated_readings():
    covered = 0
    for seed in range(100):
        found = steady(0.4 + lfilter([1], [1, -0.8], noise(0.004, seed))).estimates["friction"]
        covered += found.ci_low < 0.4 < found.ci_high
    assert covered >= 88  # Errors that took the readings as independent would cover about half.


@pytest.mark.parametrize("rows_in_a_cycle", [7.3, 50, 200])
def test_a_reciprocating_log_gives_the_size_of_friction(rows_in_a_cycle):
    fit = steady(0.5 * np.tanh(8 * np.sin(2 * np.pi * TIME / rows_in_a_cycle)) + 0.02 + noise(0.01))
    assert fit["friction"] == pytest.approx(0.5, rel=0.025)
    assert fit.status == "ok"


def test_noise_about_a_low_friction_is_not_rectified():
    assert steady(0.008 + noise(0.008))["friction"] == pytest.approx(0.008, abs=0.001)


@pytest.mark.parametrize("level", [0.003, 0.005])
def test_noise_that_often_changes_sign_is_no_reciprocation(level):
    assert steady(level + noise(0.01))["friction"] == pytest.approx(level, abs=0.001)


def test_a_log_of_nothing_but_noise_is_flagged():
    assert Flag.OUTSIDE_METHOD in steady(noise(0.01)).flags


@pytest.mark.parametrize(("row", "level"), [(300, 0.6), (650, 0.12)])
def test_of_two_lasting_levels_the_longer_is_given_and_flagged(row, level):
    fit = steady(np.where(row > TIME, 0.12, 0.6) + noise(0.005))
    assert fit["friction"] == pytest.approx(level, abs=0.002)
    assert Flag.NOT_STEADY in fit.flags


def test_a_log_may_begin_and_end_at_rest():
    sliding = 0.45 + 0.15 * np.exp(-np.abs(TIME - 200) / 2)
    fit = steady(np.where((TIME >= 200) & (TIME < 450), sliding, 0) + noise(0.003))
    assert (fit["friction"], fit["static_peak"]) == pytest.approx((0.45, 0.6), abs=0.008)
    assert fit.status == "ok"
    assert "reciprocates" not in fit.message


def test_electrical_spikes_are_not_in_the_mean():
    fit = steady(0.3 + 5 * (TIME % 130 == 77) + noise(0.01))
    assert (fit["friction"], fit["friction_sd"]) == pytest.approx((0.3, 0.01), abs=0.001)


def test_fast_reciprocation_keeps_its_running_in():
    friction = (0.45 - 0.3 * np.exp(-TIME / 80)) * np.sign(np.sin(2.2 * TIME + 0.1)) + noise(0.005)
    fit = fits_of("friction.sliding", time=TIME, friction=friction)["running_in"]
    assert (fit["initial_friction"], fit["running_in_time"]) == pytest.approx((0.15, 80), rel=0.04)


def test_a_hump_gets_no_exponential():
    friction = 0.45 - 0.3 * np.exp(-TIME / 60) + 0.25 * TIME / 70 * np.exp(1 - TIME / 70) + noise(0.01)
    fits = fits_of("friction.sliding", time=TIME, friction=friction)
    assert list(fits) == ["steady_state"]
    assert fits["steady_state"]["friction"] == pytest.approx(0.45, abs=0.004)


def test_rows_without_load_and_after_the_stop_are_left_out():
    load = np.where(TIME < 50, 0.01, 10.0)
    fit = steady((np.where((TIME < 50) | (TIME > 900), 0, 3) + noise(0.05)) / load, load=load)
    assert (fit["friction"], fit["peak_friction"]) == pytest.approx((0.3, 0.315), abs=0.005)
    assert 50 <= fit.window[0] < fit.window[1] <= 900
    assert fit.status == "ok"


def test_a_log_that_never_settles_is_flagged():
    fits = fits_of("friction.sliding", time=TIME, friction=0.3 + 2e-4 * TIME + noise(0.005))
    assert list(fits) == ["steady_state"]
    assert "still changing" in fits["steady_state"].flags[Flag.NOT_STEADY]


@pytest.mark.parametrize("failure", [780, 900, 970])
def test_a_coating_that_fails_late_gives_its_own_level_and_a_flag(failure):
    fit = steady(np.where(failure > TIME, 0.1, 0.6) + noise(0.005))
    assert fit["friction"] == pytest.approx(0.1, abs=0.001)
    assert "then reaches 0.6" in fit.flags[Flag.NOT_STEADY]


def test_a_quiet_first_stage_is_not_taken_for_the_steady_one():
    assert steady(np.where(TIME < 400, 0.15, 0.6 + noise(0.03)))["friction"] == pytest.approx(0.6, abs=0.005)


def test_time_that_restarts_with_each_step_is_counted_on():
    assert steady(0.3 + noise(0.01), time=TIME % 250).window[1] == 999


def test_a_few_readings_are_refused():
    assert "needs 5" in steady([0.3, 0.3, 0.3], time=[0, 1, 2]).refusal


def dry_swings(time, start, decrement):
    """Each half swing is a cosine about a displaced centre, until the pendulum sticks."""
    time = np.clip(time, 0, np.ceil(2 * start / decrement - 0.5) * 0.6)
    half = np.floor(time / 0.6)
    return (start - decrement * (half / 2 + 0.25)) * np.cos(np.pi * time / 0.6) + (-1) ** half * decrement / 4


@pytest.mark.parametrize(("step", "sd"), [(0.002, 0.3), (0.02, 0.1), (0.11, 0.02), (0.01, 0)])
@pytest.mark.parametrize(("held", "start"), [(0, 60), (3, 25)])
def test_a_pendulum_trace_gives_the_papers_friction(step, sd, held, start):
    # Kestelman and Kotlyar: 0.31 at 700 gf is 5.293 mm a period beyond the free decay.
    time = np.arange(0, 25, step)
    position = 12 + dry_swings(time - held, start, 5.693) + noise(sd, size=len(time))
    rig = {"load": 0.7 * 9.80665, "machine_constant": 0.041 * 9.80665, "free_decay": 0.4}
    fit = fits_of("friction.pendulum", time=time, displacement=position, **rig)["linear_decay"]
    assert fit["friction"] == pytest.approx(0.31, abs=0.003)
    assert (fit["start"], fit["swing_time"]) == pytest.approx((start, 1.2), rel=0.01)


def test_viscous_damping_makes_the_mixed_law_best():
    time = np.arange(0, 15, 0.01)
    position = 50 * np.exp(-0.15 * time) * np.cos(2 * np.pi * time) + noise(0.05, size=1500)
    fits = fits_of("friction.pendulum", time=time, displacement=position)
    assert fits["mixed_decay"].is_best
    assert fits["mixed_decay"]["damping"] == pytest.approx(0.15, rel=0.01)


def test_a_trace_with_no_swings_is_refused():
    fit = fits_of("friction.pendulum", time=TIME, displacement=np.exp(-TIME / 100))["linear_decay"]
    assert "half swings" in fit.refusal
