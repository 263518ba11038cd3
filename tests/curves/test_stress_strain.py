"""Generated curves. Each expected value is a constant of the law that made the curve."""

import tracemalloc

import numpy as np
import pytest

from rigfit.fitting.flags import Flag
from support.curves import KINDS, elastic_fit, fits_of, material, record

STUDY = "compression.stress_strain"


def steel(noise=0.003):
    random = np.random.default_rng(1)
    specimen = material("mild_steel", random)
    return specimen, *record(specimen, random, elastic_rows=40, noise=noise, toe=0.1, slack=0.5)


def assert_true_to(fit, specimen):
    assert fit["modulus"] == pytest.approx(specimen.modulus, rel=0.02)
    assert fit["yield_strength"] == pytest.approx(specimen.yield_strength, rel=0.01)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("rows", "noise"), [(12, 0.0005), (30, 0.002), (100, 0), (100, 0.003), (400, 0.005)])
def test_modulus_and_yield_are_found_with_no_window(kind, rows, noise):
    for seed in range(6):
        random = np.random.default_rng(seed)
        specimen = material(kind, random)
        toe, slack, sign = random.choice([0, 0.1, 0.25]), random.choice([0, 0.3, 2]), random.choice([-1, 1])
        strain, stress = record(specimen, random, elastic_rows=rows, noise=noise, toe=toe, slack=slack)
        assert_true_to(elastic_fit(strain=sign * strain, stress=sign * stress), specimen)


def test_the_points_are_the_whole_corrected_curve_with_the_window_marked():
    specimen, strain, stress = steel()
    fit = elastic_fit(strain=3 - strain, stress=-stress)
    points = fit.points
    assert fit.status == "ok"
    assert points.observed == pytest.approx(stress)
    # The slack, and a parabolic toe's own elastic strain.
    assert strain - points.x == pytest.approx(0.6 * specimen.yield_strength / specimen.modulus, abs=1e-5)
    assert (points.x[points.used].min(), points.x[points.used].max()) == fit.window
    assert points.used.sum() == fit.n
    slope, intercept = np.polyfit(points.x[points.used], points.observed[points.used], 1)
    assert (slope, intercept) == pytest.approx((fit["modulus"], 0), abs=1e-4)


def test_steel_reports_both_yield_points_and_its_fracture():
    specimen, strain, stress = steel(noise=0.001)
    fit = elastic_fit(strain=strain, stress=stress)
    assert fit["lower_yield_strength"] == pytest.approx(specimen.yield_strength, rel=0.005)
    assert fit["upper_yield_strength"] == pytest.approx(specimen.yield_strength * 370 / 340, rel=0.025)
    assert fit["fracture_strain"] == pytest.approx(specimen.curve()[0][-1], rel=0.001)
    assert fit["energy"] == pytest.approx(np.trapezoid(*specimen.curve()[::-1]), rel=0.002)


@pytest.mark.parametrize("later", [lambda last: last, lambda _: 0.0, lambda _: 0.5, lambda _: -0.2])
def test_an_extensometer_taken_off_costs_only_the_results_that_need_it(later):
    specimen, strain, stress = steel()
    strain[800:] = later(strain[800])
    fit = elastic_fit(strain=strain, stress=stress)
    assert_true_to(fit, specimen)
    assert fit["peak_stress"] == stress.max()
    assert not {"energy", "peak_strain", "fracture_strain"} & fit.estimates.keys()
    assert "strain is not measured after row 80" in fit.message


@pytest.mark.parametrize(("row", "slip", "status"), [(50, 0.0003, "flagged"), (800, 0.004, "ok")])
def test_a_slip_is_closed_and_flagged_where_it_precedes_yield(row, slip, status):
    specimen, strain, stress = steel()
    whole = elastic_fit(strain=strain, stress=stress)
    strain[row:] -= slip
    fit = elastic_fit(strain=strain, stress=stress)
    assert_true_to(fit, specimen)
    assert fit["energy"] == pytest.approx(whole["energy"], rel=0.002)
    assert fit.status == status


def test_unloading_loops_are_left_out():
    specimen, strain, stress = steel()
    whole = elastic_fit(strain=strain, stress=stress)
    share = np.abs(np.linspace(-0.9, 0.9, 60))[1:-1] + 0.1
    for row in (1500, 800, 50):
        strain = np.insert(
            strain, row + 1, strain[row] - (1 - share) * stress[row] / (0.8 * specimen.modulus)
        )
        stress = np.insert(stress, row + 1, share * stress[row])
    fit = elastic_fit(strain=strain, stress=stress)
    assert_true_to(fit, specimen)
    assert fit["energy"] == pytest.approx(whole["energy"], rel=0.001)
    assert "(3 in all)" in fit.message


def test_a_reversed_cyclic_test_follows_its_first_loading():
    strain = 0.012 / np.pi * np.arcsin(np.sin(np.linspace(0, 12 * np.pi, 3000)))
    stress = [0.0]
    for row, step in enumerate(np.diff(strain)):
        stress.append(np.clip(stress[-1] + 2e5 * step, -300 - row / 50, 300 + row / 50))
    fit = elastic_fit(strain=strain, stress=stress)
    assert fit["modulus"] == pytest.approx(2e5)
    assert fit["yield_strength"] == pytest.approx(300 + 125 * (0.0035 / 0.006) / 50, abs=0.05)
    assert "peak_strain" not in fit.estimates


def test_a_preload_is_kept_and_a_zero_error_is_taken_off():
    specimen, strain, stress = steel()
    preloaded = elastic_fit(strain=strain[32:] - strain[32], stress=stress[32:])
    untared = elastic_fit(strain=strain, stress=stress + 12)
    assert_true_to(preloaded, specimen)
    assert_true_to(untared, specimen)
    assert "zero_offset" not in preloaded.estimates
    assert untared["zero_offset"] == pytest.approx(12, abs=1)


def test_a_spike_is_not_the_peak():
    _, strain, stress = steel()
    peak, stress[200] = stress.max(), 2000
    fit = elastic_fit(strain=strain, stress=stress)
    assert fit["peak_stress"] == peak
    assert "row 201" in fit.flags[Flag.OUTLIER]


def test_noise_in_the_strain_does_not_flatten_the_modulus():
    random = np.random.default_rng(2)
    specimen = material("aluminium", random)
    strain, stress = record(specimen, random, elastic_rows=1000, noise=0.001)
    strain += random.normal(0, 0.05 * specimen.yield_strength / specimen.modulus, len(strain))
    assert_true_to(elastic_fit(strain=strain, stress=stress), specimen)


def with_fault(name, x, y, strength, elastic):
    def row(share):
        return np.argmax(y > share * strength)

    rows = np.arange(len(x))
    match name:
        case "mains hum":
            return x + 0.02 * elastic * np.sin(0.7 * rows), y + 0.01 * strength * np.sin(0.7 * rows + 1)
        case "coarse strain":
            return np.round(x * 10 / elastic) * elastic / 10, y
        case "slow gauge":
            return np.repeat(x[::8], 8)[: len(x)], y
        case "strain spike":
            return x + 3 * elastic * (rows == row(0.6)), y
        case "settling cycles":
            order = np.r_[: row(0.4), row(0.4) : 5 : -1, 5 : len(x)]
            return x[order], y[order]
        case "return stroke":
            return np.r_[x, np.linspace(x[-1], -0.05, 300)], np.r_[y, np.zeros(300)]
        case "stopped soon after yield":
            return x[x < 2.3 * elastic + 0.0015], y[x < 2.3 * elastic + 0.0015]


@pytest.mark.parametrize("kind", ["aluminium", "mild_steel"])
@pytest.mark.parametrize(
    "fault",
    [
        "mains hum",
        "coarse strain",
        "slow gauge",
        "strain spike",
        "settling cycles",
        "return stroke",
        "stopped soon after yield",
    ],
)
def test_faults_of_real_records(kind, fault):
    random = np.random.default_rng(3)
    specimen = material(kind, random)
    strength = specimen.yield_strength
    logged = record(specimen, random, elastic_rows=100, noise=0.002, toe=0.15)
    strain, stress = with_fault(fault, *logged, strength, strength / specimen.modulus)
    assert_true_to(elastic_fit(strain=strain, stress=stress), specimen)


def test_a_change_of_speed_after_yield_does_not_matter():
    specimen, strain, stress = steel()
    rows = np.r_[:200, 200 : len(strain) : 40]
    assert_true_to(elastic_fit(strain=strain[rows], stress=stress[rows]), specimen)


def test_a_gauge_that_lags_at_first_does_not_give_the_modulus():
    specimen, strain, stress = steel(noise=0.001)
    strain = np.maximum(strain, strain[np.argmax(stress > 0.25 * specimen.yield_strength)])
    assert_true_to(elastic_fit(strain=strain, stress=stress), specimen)


@pytest.mark.parametrize("kind", ["mild_steel", "polymer"])
def test_strain_in_per_cent_without_its_unit_is_flagged(kind):
    random = np.random.default_rng(0)
    strain, stress = record(material(kind, random), random, elastic_rows=50, noise=0.002)
    assert "per cent" in elastic_fit(strain=100 * strain, stress=stress).flags[Flag.OUTSIDE_METHOD]


def test_concrete_has_a_peak_and_no_yield():
    strain = np.linspace(0, 0.006, 400)
    stress = 40 * 2.6 * (strain / 0.0022) / (1.6 + (strain / 0.0022) ** 2.6)  # Popovics' curve.
    fits = fits_of(STUDY, strain=strain, stress=stress + np.random.default_rng(0).normal(0, 0.05, 400))
    assert list(fits) == ["elastic"]
    assert fits["elastic"]["modulus"] == pytest.approx(40 * 2.6 / 1.6 / 0.0022, rel=0.02)
    assert fits["elastic"]["peak_stress"] == pytest.approx(40, abs=0.2)
    assert "not reached" in fits["elastic"].message


@pytest.mark.parametrize("scale", [1, 0.005])
def test_the_modulus_of_a_foam_is_that_of_its_first_rise(scale):
    strain = np.linspace(0, 0.8, 800)
    stress = np.minimum(20 * strain, 1 + 0.3 * (strain - 0.05)) + 600 * np.maximum(strain - 0.5, 0) ** 3
    fits = fits_of(
        STUDY, strain=strain, stress=scale * (stress + np.random.default_rng(0).normal(0, 0.01, 800))
    )
    assert list(fits) == ["elastic"]
    assert fits["elastic"]["modulus"] == pytest.approx(20 * scale, rel=0.02)


def test_a_run_with_no_specimen_is_refused():
    strain = np.linspace(0, 0.4, 3000)
    fits = fits_of(STUDY, strain=strain, stress=strain * 5 + np.random.default_rng(0).normal(0, 0.6, 3000))
    assert list(fits) == ["elastic"]
    assert "no specimen" in fits["elastic"].refusal


def test_the_peak_is_reported_where_the_strain_never_moves():
    fit = elastic_fit(strain=0.0, stress=np.arange(50.0))
    assert (list(fit.estimates), fit["peak_stress"], fit.status) == (["peak_stress"], 49, "flagged")


def test_a_given_window_is_plain_regression_on_the_logged_strain():
    _, strain, stress = steel()
    inside = (strain >= 0.0012) & (strain <= 0.002)
    fit = elastic_fit(strain=-strain, stress=-stress, modulus_from=0.0012, modulus_to=0.002)
    assert fit["modulus"] == pytest.approx(np.polyfit(strain[inside], stress[inside], 1)[0])
    assert fit.status == "ok"


@pytest.mark.parametrize(
    ("window", "words"), [((0.0005, 0.001), "misses the straight"), ((2, 3), "no modulus")]
)
def test_a_given_window_in_the_wrong_place_is_flagged(window, words):
    _, strain, stress = steel()
    fit = elastic_fit(strain=strain, stress=stress, modulus_from=window[0], modulus_to=window[1])
    assert words in fit.flags[Flag.OUTSIDE_METHOD]
    assert fit["peak_stress"] == stress.max()


def test_the_offset_can_be_set():
    strain = np.linspace(0, 0.05, 501)
    fit = elastic_fit(strain=strain, stress=np.minimum(1e5 * strain, 196 + 2000 * strain), yield_offset=0.01)
    assert fit["yield_strength"] == pytest.approx((196 + 2000 * 0.01) / (1 - 2000 / 1e5))


def test_a_million_rows_take_memory_in_proportion():
    random = np.random.default_rng(1)
    specimen = material("aluminium", random)
    strain, stress = record(specimen, random, elastic_rows=22_000, noise=0.003, toe=0.1, slack=0.5)
    tracemalloc.start()
    fits = fits_of(STUDY, strain=strain, stress=stress)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(strain) > 1_000_000
    assert peak < 25 * strain.nbytes
    assert_true_to(fits["elastic"], specimen)
