"""Misprints, and the paths through the extra studies that their samples do not take."""

import numpy as np
import pandas as pd
import pytest

import rigfit
from support.catalogue import sample_paths, study_named


def sample(name):
    return sample_paths(study_named(name))[0]


def fit(name, data):
    return rigfit.fit(data, study=study_named(name).id)


def values(result, model):
    rows = result.coefficients[result.coefficients.model == model]
    return dict(zip(rows.name, rows.value, strict=True))


def test_the_misprinted_flange_is_an_outlier_with_its_line():
    path = sample("bolt_joint_flange")
    assert path.read_text().splitlines()[4].startswith("22,")
    (flange,) = fit("bolt_joint_flange", path).fits.itertuples()
    assert (flange.status, flange.n) == ("flagged", 5)
    assert "outlier" in flange.flags
    assert "line 5 " in flange.message


def test_the_mended_flange_table_is_not_flagged():
    result = fit("bolt_joint_flange", pd.read_csv(sample("bolt_joint_flange")).replace(2.98, 2.28))
    assert list(result.fits.status) == ["ok"]
    # From scipy's curve_fit; the paper prints a saving of 26.1 % from M20 to M16.
    assert values(result, "power")["exponent"] == pytest.approx(1.51288, abs=1e-5)
    assert values(result, "power")["saving_per_size"] == pytest.approx(26.1, abs=3)


def test_a_wrench_of_unknown_energy_gives_its_plateau():
    blows = pd.read_csv(sample("impact_wrench_torque")).drop(columns="blow_energy [J]")
    found = values(fit("impact_wrench_torque", blows), "build_up")
    assert "stiffness" not in found
    assert found["limit_torque"] == found["plateau"] == pytest.approx((2 * 10 * 1500) ** 0.5, rel=0.02)


@pytest.mark.parametrize("dropped", [[], ["moisture [%]"]])
def test_grinding_at_one_moisture_has_no_moisture_factor(dropped):
    runs = pd.read_csv(sample("grinding_energy")).query("`moisture [%]` == 18").drop(columns=dropped)
    result = fit("grinding_energy", runs)
    assert list(result.fits.model) == ["one_moisture"]
    assert values(result, "one_moisture")["surface_energy"] == pytest.approx(7 * 1.28, rel=0.1)


def test_one_fluid_temperature_leaves_only_the_assumed_prandtl_exponent():
    runs = pd.read_csv(sample("nusselt_correlation")).query("geometry == 'tube' and prandtl == 7")
    result = fit("nusselt_correlation", runs)
    assert list(result.fits.model) == ["fixed_prandtl"]
    assert values(result, "fixed_prandtl")["reynolds_exponent"] == pytest.approx(0.8, abs=0.03)


def test_slider_speeds_in_rig_units_give_the_rod_ratio():
    # Central differences of the position 50 cos p + sqrt(150^2 - (10 + 50 sin p)^2) mm, at 600 rpm.
    angles = np.arange(20, 341, 40)
    crank = np.radians(angles) + np.array([[-1e-6], [1e-6]])
    before, after = 50 * np.cos(crank) + np.sqrt(150**2 - (10 + 50 * np.sin(crank)) ** 2)
    speeds = {"crank_angle [deg]": angles, "slider_speed [mm/s]": (before - after) / 2e-6 * 20 * np.pi}
    rig = {"crank_radius [mm]": 50, "crank_speed [rpm]": 600, "offset_ratio": 0.2}
    found = values(fit("slider_crank_speed", pd.DataFrame(speeds | rig)), "kinematic")
    assert found["rod_ratio"] == pytest.approx(3, rel=1e-6)


@pytest.mark.parametrize(("frequency", "known"), [(2.2, False), (12.5, False), (31, False), (31, True)])
def test_modulation_is_found_at_any_frequency_that_the_log_resolves(frequency, known):
    time = 5 + np.arange(200) * 0.005
    noise = np.random.RandomState(1).normal(0, 0.3, time.size)
    log = {
        "time [s]": time,
        "envelope [V]": 325 * (1 + 0.02 * np.cos(2 * np.pi * frequency * time + 3)) + noise,
    }
    log |= {"known_frequency [Hz]": frequency} if known else {}
    found = values(fit("voltage_modulation", pd.DataFrame(log)), "simple_modulation")
    assert found["depth"] == pytest.approx(0.02, rel=0.02)
    assert found.get("frequency") == (None if known else pytest.approx(frequency, rel=0.01))


def test_the_printed_furnace_trials_are_accepted_with_a_warning_on_the_fuel(tmp_path):
    # Gorbis's table 3. The second fuel adds up to 100.54 %.
    fuel = ["carbon", "hydrogen", "sulfur", "oxygen", "nitrogen", "moisture", "ash"]
    path = tmp_path / "trials.csv"
    path.write_text(
        f"mode,{','.join(f'fuel_{part} [percent]' for part in fuel)},heating_value [kcal/kg],"
        "agent_temperature [degC],furnace_excess_air [dimensionless],air_temperature [degC]\n"
        "no_recirculation,29.70,3.75,0.16,27.30,0.39,36.60,2.09,2460,163,2.19,23\n"
        "recirculation,30.00,3.78,0.16,27.50,0.39,36.60,2.11,2460,155,2.18,26.8\n"
    )
    result = rigfit.fit(path)
    assert result.coefficients.empty
    assert list(result.problems[result.problems.message.str.contains("add up")].line) == [3]


@pytest.mark.parametrize(
    ("name", "column", "value", "message"),
    [
        ("cam_follower_jamming", "lift [mm]", 45, "greater than the stroke"),
        ("parametric_motor_current", "phase", "up", "rise or decay"),
        ("feed_compaction", "density [kg/m^3]", 50, "below the initial density"),
        ("turning_chip_thickness", "tool_radius [mm]", 210, "less than the centre distance"),
    ],
)
def test_an_impossible_reading_is_rejected(name, column, value, message):
    with pytest.raises(rigfit.RejectedError, match=message):
        fit(name, pd.read_csv(sample(name)).assign(**{column: value}))


def test_a_stirred_vessel_with_the_default_wall_exponent_is_warned_of():
    runs = pd.read_csv(sample("nusselt_correlation")).query("geometry == 'tube'")
    assert fit("nusselt_correlation", runs.drop(columns="geometry")).problems.empty
    warnings = fit("nusselt_correlation", runs.assign(geometry="stirred_vessel")).problems.message
    assert "give wall_exponent as 0.14" in warnings[0]
