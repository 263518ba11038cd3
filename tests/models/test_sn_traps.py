"""S-N data on which other fitters go wrong. Expected values were computed with scipy, outside Rigfit."""

import numpy as np
import pytest

from rigfit.fitting.flags import Flag
from support.fitted import built_in, fits_of, series_of

STUDY = built_in("fatigue.sn_curve")
BASE = [(400, 4e4, 0), (400, 6e4, 0), (350, 11e4, 0), (350, 17e4, 0), (300, 42e4, 0), (300, 65e4, 0)]
NEAR_LIMIT = [(260, 1e7, 1), (240, 1.5e6, 0), (240, 1e7, 1), (240, 1e7, 1)]
LINES = {"line", "censored_line"}


def fitted(rows):
    stress, cycles, runout = zip(*rows, strict=True)
    return fits_of(STUDY, series_of(stress=stress, cycles=cycles, runout=runout))


def coefficients(fit):
    return fit["intercept"], fit["slope"], fit["scatter"]


@pytest.mark.parametrize("far_below", [[], [(50, 5e6, 1)], [(50, 5e6, 1), (60, 1e7, 1), (100, 1e7, 1)]])
def test_no_run_outs_or_ones_far_below_leave_the_line_and_give_no_limit(far_below):
    fits = fitted(BASE + far_below)
    assert set(fits) == LINES
    assert coefficients(fits["line"]) == pytest.approx((26.11939, 8.239801, 0.114748), rel=5e-6)
    assert coefficients(fits["censored_line"]) == pytest.approx((26.11939, 8.239801, 0.093691), rel=5e-6)
    assert {fit.status for fit in fits.values()} == {"ok"}


@pytest.mark.parametrize("runouts", [[], [(200, 5e6, 1)] * 2])
@pytest.mark.parametrize("stress", [(300, 300, 300), (299.6, 300, 300.4)])
def test_failures_at_one_level_are_refused(stress, runouts):
    fits = fitted([*zip(stress, (2e5, 3e5, 5e5), (0, 0, 0), strict=True), *runouts])
    assert set(fits) == LINES
    for fit in fits.values():
        assert (
            fit.refusal == "All 3 failures are at 300 MPa; a slope needs failures at a second stress level."
        )


@pytest.mark.parametrize(
    "rows",
    [
        [*BASE, (250, 5e6, 1), (240, 5e6, 1), (230, 5e6, 1)],
        [*BASE, (260, 9e5, 0), *NEAR_LIMIT],
        [*BASE, (250, 5e6, 1)],
        BASE,
    ],
)
def test_an_inverted_flag_is_refused_by_name(rows):
    fits = fitted([(stress, cycles, 1 - runout) for stress, cycles, runout in rows])
    assert set(fits) == LINES
    assert all("inverted" in fit.refusal for fit in fits.values())


@pytest.mark.parametrize(
    "stopped", [[(420, 1e4, 1)], [(400, 3e4, 1), (350, 3e4, 1)], [(300, 2e5, 1), (280, 3e5, 1)]]
)
def test_tests_stopped_early_are_no_inverted_flag_and_no_limit(stopped):
    fits = fitted(BASE + stopped)
    assert set(fits) == LINES
    assert fits["censored_line"].n == 6 + len(stopped)


@pytest.mark.parametrize(("late", "censored_slope"), [(9e5, 10.33271), (9e6, 11.24965)])
def test_a_late_failure_near_the_limit_leaves_the_slope_above_the_knee(late, censored_slope):
    fits = fitted([*BASE, (260, late, 0), *NEAR_LIMIT])
    assert fits["knee"]["slope"] == pytest.approx(8.2398, abs=5e-5)
    assert "least squares on the 6 failures from 300 MPa" in fits["knee"].message
    assert 240 < fits["knee"]["endurance_limit"] < 260
    assert fits["censored_line"]["slope"] == pytest.approx(censored_slope, abs=5e-6)


def test_a_single_run_out_moves_the_censored_line_only():
    fits = fitted([*BASE, (250, 5e6, 1)])
    assert set(fits) == LINES
    assert coefficients(fits["censored_line"]) == pytest.approx((30.08949, 9.791052, 0.135379), rel=5e-6)
    assert fits["censored_line"].estimates["slope"].std_error == pytest.approx(0.801235, abs=1e-6)
    assert fits["line"]["slope"] == pytest.approx(8.239801, abs=1e-6)
    points = fits["line"].points
    assert (points.rows[~points.used].tolist(), points.censored[~points.used].tolist()) == ([6], [1])


def test_a_rising_curve_is_flagged_and_has_neither_limit_nor_design_curve():
    rising = [(700 - stress, cycles, 0) for stress, cycles, _ in BASE]
    assert fitted(rising)["line"]["slope"] == pytest.approx(-8.187745, abs=1e-6)
    for rows in (rising, [*rising * 3, (400, 1e7, 1), (420, 1e7, 1)]):
        fits = fitted(rows)
        assert set(fits) == LINES
        for fit in fits.values():
            assert "Life rises with stress" in fit.flags[Flag.IMPLAUSIBLE_SIGN]
            assert "design" not in {curve.name for curve in fit.curves}


def test_run_outs_that_are_not_marked_are_suspected():
    fit = fitted([*BASE, (250, 1e7, 0), (240, 1e7, 0)])["line"]
    assert "2 specimens failed at exactly 10000000 cycles" in fit.flags[Flag.OUTSIDE_METHOD]


def test_two_failures_give_a_median_and_no_survival_curves():
    fits = fitted([(400, 1e4, 0), (200, 1e6, 0)])
    for fit in fits.values():
        assert Flag.NO_DEGREES_OF_FREEDOM in fit.flags
        assert {curve.survival for curve in fit.curves} == {None, 0.5}


@pytest.mark.parametrize(
    ("extra", "limit", "words"),
    [
        ([(280, 9e5, 0), (280, 1e7, 1), (260, 1e7, 1)], 280, "Only one level"),
        ([(280, 1e7, 1), (280, 1e7, 1)], (280 * 300) ** 0.5, "No level has both outcomes"),
    ],
)
def test_a_limit_that_is_only_bracketed_has_no_error_and_a_flag(extra, limit, words):
    knee = fitted(BASE + extra)["knee"]
    assert (knee["endurance_limit"], knee.estimates["endurance_limit"].std_error) == (
        pytest.approx(limit),
        None,
    )
    assert words in knee.flags[Flag.OUTSIDE_METHOD]


def test_a_line_cut_off_by_the_end_of_the_test_seldom_gets_a_limit():
    random, stress = np.random.default_rng(1), np.repeat([400.0, 360, 320, 290, 260, 240], 3)
    limits = 0
    for _ in range(30):
        cycles = 10 ** (26.1 - 8.24 * np.log10(stress) + random.normal(0, 0.2, stress.size))
        fits = fitted(zip(stress, np.minimum(cycles, 2e6), cycles > 2e6, strict=True))
        limits += bool(set(fits) - LINES)
    assert limits <= 3
