"""From a file with natural headers to the results that its users report."""

import numpy as np
import pytest
from scipy.optimize import brentq, minimize
from scipy.stats import norm

import rigfit
from support.curves import CATALOG, results_of
from support.reference import CHECKOUT

# The constants of the laws in scripts/samples/practice.py.
SAMPLES = [
    ("friction.pendulum", 0, "linear_decay", {"friction": 0.22}),
    ("friction.pendulum", 1, "linear_decay", {"friction": 0.22, "swing_time": 1.4}),
    ("friction.sliding", 0, "running_in", {"steady_friction": 0.42, "running_in_time": 70}),
    ("friction.load_sweep", 0, "amontons", {"friction": 0.24}),
    ("friction.stribeck", 0, "stribeck", {"minimum_speed": 0.08 * np.log(0.1 / (0.009 * 0.08))}),
    ("wear.depth", 0, "three_stage", {"rate": 3.5, "initial_wear": 70, "severe_time": 6.5}),
    ("wear.scar", 0, "archard", {"specific_wear_rate": 2e-5, "archard_coefficient": 2e-5 * 7}),
    ("compression.stress_strain", 0, "elastic", {"modulus": 70_000, "toe_shift": 5e-4}),
    ("compression.stress_strain", 0, "voce", {"initial_stress": 250, "saturation_stress": 340, "rate": 18}),
    ("compression.stress_strain", 1, "neo_hooke", {"shear_modulus": 0.9}),
    ("compression.powder", 0, "kawakita", {"a": 0.79, "b": 0.12}),
    ("fatigue.staircase", 0, "dixon_mood", {"mean": 610, "step": 15}),
    ("fatigue.strain_life", 0, "coffin_manson", {"ductility_coefficient": 0.35, "ductility_exponent": -0.55}),
    ("fatigue.strain_life", 0, "basquin", {"strength_coefficient": 950, "strength_exponent": -0.09}),
    ("filter_dust.fractional", 0, "most_penetrating", {"most_penetrating_size": (0.9 / 60) ** 0.375}),
    ("filter_dust.pressure_drop", 0, "darcy_forchheimer", {"permeability": 1.81e-5 * 0.02 / 45}),
    ("filter_dust.loading", 0, "cake", {"dust_held": 940 / 2.6, "cake_resistance": 2600 / 0.033}),
    ("solar_heating.collector", 0, "steady_state", {"eta0": 0.76, "power_50": 760 - 170 - 40}),
    ("solar_heating.heating_curve", 0, "lumped", {"final_temperature": 96, "time_constant": 540}),
    ("solar_heating.cooker", 0, "cooking_power", {"standardised_power": 75 - 0.7 * 50}),
]


@pytest.mark.parametrize(("study", "sample", "model", "expected"), SAMPLES)
def test_each_sample_gives_back_the_law_that_made_it(study, sample, model, expected):
    fit = results_of(CHECKOUT / "raw" / study.replace(".", "/") / CATALOG[study].samples[sample], study)[
        model
    ][0]
    assert {name: fit[name] for name in expected} == pytest.approx(expected, rel=0.03)
    assert fit["status"] == "ok"


@pytest.fixture
def table(tmp_path):
    def write(columns):
        rows = zip(*np.broadcast_arrays(*map(np.atleast_1d, columns.values())), strict=True)
        path = tmp_path / "synthetic_table.csv"
        path.write_text("\n".join(",".join(map(str, row)) for row in [columns, *rows]), encoding="utf-8")
        return path

    return write


def collector(efficiency, above_air):
    return {"G [W/m2]": 1000, "Ta [°C]": 20, "Tm [°C]": 20 + above_air, "efficiency [%]": 100 * efficiency}


def test_the_power_table_of_a_solar_keymark_sheet(table):
    # CENER report 30.4062.0: eta0,b 0.739, Kd 0.91, a1 3.51, a2 0.017.
    above_air = np.array([0, 15, 28, 41, 53.0])
    efficiency = 0.739 * (0.85 + 0.15 * 0.91) - (3.51 * above_air + 0.017 * above_air**2) / 1000
    result = rigfit.fit(table(collector(efficiency, above_air)), study="solar_heating.collector")
    curve = result.curves[result.curves.curve == "power"].set_index("x").y
    values = result.coefficients.set_index("name").value
    assert [round(curve[x]) for x in (0, 10, 30, 50, 70, 83)] == [729, 692, 608, 511, 400, 321]
    assert [round(values[f"power_{x}"]) for x in (0, 10, 30, 50, 70)] == [729, 692, 608, 511, 400]


def test_a_negative_a2_is_held_at_zero(table):
    above_air = np.array([0, 15, 30, 45, 60.0])
    efficiency = 0.75 - 0.004 * above_air + 2e-6 * above_air**2
    (fit,) = results_of(table(collector(efficiency, above_air)), "solar_heating.collector")["steady_state"]
    slope, intercept = np.polyfit(above_air / 1000, efficiency, 1)
    assert (fit["eta0"], fit["a1"], fit["a2"]) == pytest.approx((intercept, -slope, 0))


def staircase(table, levels, outcomes):
    words = ["run-out" if outcome == "o" else "failure" for outcome in outcomes]
    return results_of(table({"stress amplitude [MPa]": levels, "result": words}), "fatigue.staircase")


def test_dixon_mood_by_hand_and_probit_against_a_direct_search(table):
    levels = np.array([300, 290, 280, 290, 300, 310, 300, 290, 300, 290, 280, 270, 280.0])
    outcomes = "xxoooxxoxxxoo"
    results = staircase(table, levels, outcomes)
    # Run-outs are rarer: 1, 2, 2, 1 of them from 270 up, so N = 6, A = 9, B = 19.
    (fit,) = results["dixon_mood"]
    assert fit["mean"] == pytest.approx(270 + 10 * (9 / 6 + 0.5))
    assert fit["standard_deviation"] == pytest.approx(1.62 * 10 * ((6 * 19 - 81) / 36 + 0.029))
    signs = np.array([1 if outcome == "x" else -1 for outcome in outcomes])
    best = minimize(lambda p: -norm.logcdf(signs * (levels - p[0]) / p[1]).sum(), [290, 10]).x
    (probit,) = results["probit"]
    assert (probit["mean"], probit["standard_deviation"]) == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize(
    ("levels", "outcomes", "words"),
    [
        ([300, 290, 280], "xxx", "both outcomes"),
        ([300, 300, 300], "xox", "second level"),
        ([300, 290, 300, 290], "oxox", "inverted"),
        ([300, 283, 277, 251], "xxoo", "evenly spaced"),
        ([300] * 6 + [290, 280], "xxxxxxoo", "cannot come from"),
    ],
)
def test_what_is_no_staircase_is_said(table, levels, outcomes, words):
    (fit,) = staircase(table, levels, outcomes)["dixon_mood"]
    assert words in fit["message"]
    assert fit["status"] != "ok"


@pytest.mark.parametrize(("axis", "life"), [("time [min]", "life"), ("distance [m]", "life_distance")])
@pytest.mark.parametrize(("limit", "extrapolated"), [(60, False), (300, True)])
def test_wear_life_is_the_root_of_the_law_and_flagged_beyond_the_readings(
    table, axis, life, limit, extrapolated
):
    def law(x):
        return 50 * (1 - np.exp(-x / 8)) + 0.9 * x

    x = np.arange(0, 61.0, 2)
    wear = law(x) + np.random.default_rng(0).normal(0, 0.05, len(x))
    results = results_of(table({axis: x, "wear depth [µm]": wear, "wear limit [µm]": limit}), "wear.depth")
    assert list(results) == ["steady", "running_in"]
    (fit,) = results["running_in"]
    assert fit[life] == pytest.approx(brentq(lambda x: law(x) - limit, 0, 1e3), rel=0.003)
    assert ("extrapolated" in fit["flags"]) == extrapolated


def test_the_error_of_a_life_is_that_of_the_rate_carried_over(table):
    columns = {"time [min]": [10, 20, 30, 40], "wear [um]": [9, 21, 29, 42], "wear_limit [um]": 30}
    found = rigfit.fit(table(columns), study="wear.depth").coefficients.set_index("name")
    assert found.value["life"] == pytest.approx(30 / found.value["rate"])
    assert found.std_error["life"] == pytest.approx(
        30 * found.std_error["rate"] / found.value["rate"] ** 2, rel=1e-3
    )


def test_scar_volumes_match_the_small_scar_formulas(table):
    columns = {"load [N]": 10, "sliding distance [km]": 1, "ball diameter [mm]": 10, "track radius [mm]": 16}
    results = results_of(table({**columns, "track width [µm]": 700, "ball scar [mm]": 0.8}), "wear.scar")
    assert results["archard"][0]["volume"] == pytest.approx(np.pi * 16 * 0.7**3 / (6 * 5), rel=0.003)
    assert results["ball_archard"][0]["specific_wear_rate"] == pytest.approx(
        np.pi * 0.8**4 / 320e4, rel=0.003
    )


def test_heckel_leaves_out_the_curved_start(table):
    pressure = np.arange(10, 260, 15.0)
    density = 1.5 * (1 - np.exp(-0.8 - pressure / 90 + 0.5 * np.exp(-pressure / 15)))
    columns = {"pressure [MPa]": pressure, "density [g/cm3]": density, "true density [kg/m3]": 1500}
    results = results_of(table(columns), "compression.powder")
    assert results["heckel"][0]["yield_pressure"] == pytest.approx(90, rel=0.005)
    assert results["heckel"][0]["n"] < results["kawakita"][0]["n"] == len(pressure)


def test_a_stribeck_curve_that_only_falls_has_no_minimum(table):
    speed = np.geomspace(0.005, 0.2, 15)
    columns = {"speed [m/s]": speed, "COF": 0.02 + 0.1 * np.exp(-speed / 0.08) + 0.01 * speed}
    (fit,) = results_of(table(columns), "friction.stribeck")["stribeck"]
    assert "minimum_speed" not in fit
    assert "no minimum" in fit["message"]


def test_a_size_at_which_nothing_passed_is_flagged(table):
    size = np.array([0.05, 0.1, 0.2, 0.4, 1.5])
    passed = np.round(1e6 * np.exp(-0.8 * size ** (-2 / 3) - 24 * size**2))
    columns = {"size [µm]": size, "upstream [1/cm3]": 1e6, "downstream [1/cm3]": passed, "dp [Pa]": 100}
    (fit,) = results_of(table(columns), "filter_dust.fractional")["most_penetrating"]
    worst = (0.8 / 72) ** 0.375
    assert fit["quality_factor"] == pytest.approx((0.8 * worst ** (-2 / 3) + 24 * worst**2) / 100, rel=1e-3)
    assert "rows_left_out" in fit["flags"]


def test_a_cooker_logged_each_minute_is_rated_before_it_boils(table):
    time = np.arange(240)
    water = np.minimum(25 + 90 * 850 / 700 / 0.8 * (1 - np.exp(-0.8 * time * 60 / (2 * 4186))), 99)
    columns = {
        "time [min]": time,
        "water [°C]": water,
        "air [°C]": 25,
        "G [W/m2]": 850,
        "water mass [g]": 2000,
    }
    (fit,) = results_of(table(columns), "solar_heating.cooker")["cooking_power"]
    assert fit["standardised_power"] == pytest.approx(90 - 0.8 * 50 * 700 / 850, rel=0.002)
    assert "needs 30 intervals, and there are 12" in fit["message"]


def test_zero_and_negative_load_do_not_reject_a_friction_log(table):
    time = np.arange(60)
    columns = {"t [s]": time, "Fz [N]": np.where(time < 4, 0, -10), "Fx [N]": np.where(time < 4, 0.01, -3)}
    (fit,) = results_of(table(columns), "friction.sliding")["steady_state"]
    assert (fit["friction"], fit["status"]) == (pytest.approx(0.3), "ok")
