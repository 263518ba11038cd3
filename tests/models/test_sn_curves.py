"""Survival, design and notch curves, against the formulas of Stakyan, Gasparyan and Mak (1973)."""

import numpy as np
import pytest
from scipy import stats

from rigfit.fitting.fatigue.endurance import long_life_factor
from rigfit.fitting.flags import Flag
from support.fitted import built_in, curve_of, fits_of, read_off, series_of

SURVIVALS = (0.1, 0.5, 0.9, 0.95, 0.99, 0.999)
STUDY = built_in("fatigue.sn_curve", "line", "censored_line", "knee", "notch_effect")
STRESS = np.array([400.0, 400, 350, 350, 300, 300])
CYCLES = np.array([4e4, 6e4, 11e4, 17e4, 42e4, 65e4])
# Table 2: mean lg N, mean lg S, m, Sm, SN, lg N0.
STEEL_45 = (5.3786, 2.4615, 10.3780, 0.3745, 0.0736, 6.4054), (5.6356, 2.1844, 3.8561, 0.2906, 0.0824, 6.2193)
STEEL_40KH = (
    (5.5645, 2.5616, 9.8700, 1.4212, 0.1836, 6.4741),
    (5.7200, 2.4071, 5.5510, 0.3204, 0.0651, 6.2212),
)


def specimens(geometry, row, *, knee):
    """Failures whose line has exactly the row's figures, and outcomes symmetric about the line's limit."""
    life, stress, slope, slope_error, scatter, log_knee = row
    dx = np.repeat([-1.0, 1.0], 12) * scatter / slope_error / 24**0.5
    log_life = life - slope * dx + np.tile([-1, 1], 12) * scatter * (22 / 24) ** 0.5
    columns = [10 ** (stress + dx), 10**log_life, np.zeros(24)]
    if knee:
        limit = 10 ** (stress - (log_knee - life) / slope)
        runout = np.array([0, 0, 0, 1, 0, 1, 1, 1, *[1] * 24])
        levels = np.append(limit * 10 ** np.repeat([0.01, -0.01], 4), limit**2 / columns[0])
        near = [levels, np.where(runout, 5e7, 10**log_knee), runout]
        columns = [np.append(*pair) for pair in zip(columns, near, strict=True)]
    return series_of({"geometry": geometry}, stress=columns[0], cycles=columns[1], runout=columns[2])


def notch_effect(rows, knees=(True, True)):
    pair = zip(("Smooth", "notched"), rows, knees, strict=True)
    smooth, notched = fits_of(STUDY, *(specimens(name, row, knee=knee) for name, row, knee in pair))
    assert "notch_effect" not in smooth
    return notched["notch_effect"]


def eq5(row, survival):
    life, stress, slope, slope_error, scatter, _ = row
    u = stats.norm.ppf(1 - survival)
    return (slope + u * slope_error) * stress + life + u * scatter, slope + u * slope_error


@pytest.mark.parametrize("survival", SURVIVALS)
def test_life_curves_follow_equation_4(survival):
    curve = curve_of(fits_of(STUDY, specimens("a", STEEL_45[0], knee=False))["line"], "life", survival)
    constant, slope = eq5(STEEL_45[0], survival)
    assert (curve.x_name, curve.y_name) == ("stress", "cycles")
    assert np.log10(curve.y) == pytest.approx(constant - slope * np.log10(curve.x))


def test_both_design_curves_are_the_exact_tolerance_limit_where_nothing_is_censored():
    fits, x = fits_of(STUDY, series_of(stress=STRESS, cycles=CYCLES)), np.log10(STRESS)
    for model in ("line", "censored_line"):
        curve = curve_of(fits[model], "design", 0.9)
        at = np.log10(curve.x)
        root = np.sqrt(1 / 6 + (at - x.mean()) ** 2 / (6 * x.var()))
        factor = stats.nct.ppf(0.95, 4, stats.norm.ppf(0.9) / root)
        assert np.log10(curve.y) == pytest.approx(
            26.11939 - 8.239801 * at - 0.114748 * root * factor, abs=2e-5
        )
    assert [fit.model for fit in fits.values() if fit.is_best] == ["line"]


def test_the_censored_design_curve_is_safe_95_times_in_100():
    random, stress = np.random.default_rng(2), np.repeat([400.0, 350, 300, 250], 3)
    study, safe = built_in("fatigue.sn_curve", "censored_line"), []
    for _ in range(200):
        cycles = 10 ** (26.1 - 8.24 * np.log10(stress) + random.normal(0, 0.2, stress.size))
        series = series_of(stress=stress, cycles=np.minimum(cycles, 2e6), runout=cycles > 2e6)
        life = read_off(curve_of(fits_of(study, series)["censored_line"], "design", 0.9), 300)
        safe.append(np.log10(life) <= 26.1 - 8.24 * np.log10(300) + 0.2 * stats.norm.ppf(0.1))
    assert np.mean(safe) == pytest.approx(0.95, abs=0.035)


def with_limit(random):
    """Fifteen specimens with a slope of 10, a scatter of 0.15 and limits about 230 MPa."""
    stress = np.repeat([340.0, 300, 265, 235, 220], 3)
    cycles = 10 ** (6.3 - 10 * np.log10(stress / 230) + random.normal(0, 0.15, stress.size))
    runout = stress < 230 * np.exp(random.normal(0, 0.04, stress.size))
    return series_of(stress=stress, cycles=np.where(runout, 2e7, cycles), runout=runout)


def test_with_a_limit_the_knee_is_safe_and_a_tilted_line_is_flagged():
    random, safe, misled = np.random.default_rng(0), [], []
    study = built_in("fatigue.sn_curve", "censored_line", "knee")
    for _ in range(150):
        fits = fits_of(study, with_limit(random))
        if "knee" in fits:
            life = np.log10(read_off(curve_of(fits["knee"], "design", 0.9), 280))
            safe.append(life <= 6.3 - 10 * np.log10(280 / 230) + 0.15 * stats.norm.ppf(0.1))
            misled.append(fits["censored_line"].status == "ok" and fits["censored_line"]["slope"] > 13)
    assert len(safe) > 130
    assert np.mean(safe) == pytest.approx(0.95, abs=0.04)
    assert np.mean(misled) < 0.05


@pytest.mark.parametrize(
    ("row", "limit"), list(zip(STEEL_45 + STEEL_40KH, (230.4, 107.9, 294.7, 207.4), strict=True))
)
def test_the_knee_is_where_the_printed_line_reaches_its_limit(row, limit):
    fit = fits_of(STUDY, specimens("a", row, knee=True))["knee"]
    assert fit["endurance_limit"] == pytest.approx(limit, abs=0.05)
    assert (fit["slope"], np.log10(fit["knee_cycles"])) == pytest.approx((row[2], row[5]), abs=1e-4)
    mean = curve_of(fit, "mean")
    assert mean.x[:2] == pytest.approx([limit, limit], abs=0.05)
    assert mean.y[:2] == pytest.approx([5e7, 10 ** row[5]], rel=1e-4)


@pytest.mark.parametrize("knees", [(True, True), (False, False)])
@pytest.mark.parametrize(("rows", "expected"), [(STEEL_45, 1.699), (STEEL_40KH, 1.323)])
def test_the_median_stress_factor_matches_table_2(rows, expected, knees):
    curve = curve_of(notch_effect(rows, knees), "stress_factor", 0.5)
    assert read_off(curve, 10**5.5) == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("rows", [STEEL_45, STEEL_40KH])
def test_notch_factors_follow_equations_6_to_13_in_all_three_zones(rows):
    fit, (knee, notched_knee) = notch_effect(rows), (row[5] for row in rows)
    for survival in SURVIVALS:
        (c, m), (ck, mk) = (eq5(row, survival) for row in rows)
        limit, notched_limit = (c - knee) / m, (ck - notched_knee) / mk
        by_life = {
            6.0: (c - 6) / m - (ck - 6) / mk,
            6.3: (c - 6.3) / m - notched_limit,
            7: limit - notched_limit,
        }
        stress_factor, life_factor = (
            curve_of(fit, name, survival) for name in ("stress_factor", "life_factor")
        )
        for life, expected in by_life.items():
            assert np.log10(read_off(stress_factor, 10**life)) == pytest.approx(expected, abs=1e-5)
        x = np.log10(life_factor.x)
        zones = [x > limit, x >= notched_limit, True]
        expected = np.select(zones, [c - ck - (m - mk) * x, knee - ck + mk * x, knee - notched_knee])
        assert limit > notched_limit or survival > 0.9
        if limit > notched_limit:
            assert np.log10(life_factor.y) == pytest.approx(expected, abs=1e-4)
    (c, m), (_, mk) = (eq5(row, 0.5) for row in rows)
    stress = 10 ** ((c - 5.5) / m)
    factor = read_off(curve_of(fit, "stress_factor", 0.5), 10**5.5)
    assert read_off(curve_of(fit, "life_factor", 0.5), stress) == pytest.approx(factor**mk, rel=1e-5)


def test_notch_coefficients_are_the_ratios_of_the_printed_figures():
    fit = notch_effect(STEEL_45)
    assert fit["limit_factor"] == pytest.approx(230.4 / 107.9, rel=5e-4)
    assert fit["knee_life_factor"] == pytest.approx(10 ** (6.4054 - 6.2193), rel=1e-4)
    assert fit["slope_ratio"] == pytest.approx(10.3780 / 3.8561)
    assert curve_of(fit, "limit_factor", 0.5).y == pytest.approx([fit["limit_factor"]])


def test_with_one_knee_the_factors_are_those_of_the_lines():
    fit = notch_effect(STEEL_45, knees=(True, False))
    assert "limit_factor" not in fit.estimates
    assert "two lines" in fit.message


def test_the_long_life_factor_matches_equation_3():
    assert [long_life_factor(u, 0.15, 0.03) for u in (1.24, -3.32)] == pytest.approx([1.14, 0.56], abs=0.005)


def test_series_with_no_life_in_common_are_flagged_and_a_rising_one_is_refused():
    smooth = series_of({"geometry": "smooth"}, stress=STRESS, cycles=CYCLES)
    short = series_of({"geometry": "a"}, stress=STRESS, cycles=CYCLES / 100)
    rising = series_of({"geometry": "b"}, stress=STRESS[::-1], cycles=CYCLES)
    _, first, second = fits_of(STUDY, smooth, short, rising)
    assert Flag.EXTRAPOLATED in first["notch_effect"].flags
    assert "does not fall with stress in b" in second["notch_effect"].refusal
