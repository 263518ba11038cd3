"""Real exports, from file to result. The expected values are those that the files or their makers state."""

import shutil

import pytest

from support.curves import results_of
from support.reference import REFERENCE, needs_reference

pytestmark = needs_reference
SPECIMEN = '[constants]\ndiameter = "8 mm"\ninitial_height = "20 mm"\n'


@pytest.fixture
def export(tmp_path):
    def fitted(name, study, settings=""):
        (tmp_path / "rigfit.toml").write_text(settings, encoding="utf-8")
        return results_of(shutil.copy(REFERENCE / name, tmp_path), study)

    return fitted


def test_zwick_gives_the_instruments_own_modulus(export):
    name, study = "instruments/zwick_testxpert_film_tension.csv", "compression.stress_strain"
    (searched,) = export(name, study)["elastic"]
    (given,) = export(name, study, '[constants]\nmodulus_from = "0.05 %"\nmodulus_to = "0.25 %"\n')["elastic"]
    assert given["modulus"] == pytest.approx(1127.12, abs=0.005)
    assert searched["modulus"] == pytest.approx(1127.12, rel=0.02)
    assert given["status"] == "ok"


def test_mts_peaks_at_its_greatest_force(export):
    results = export("instruments/mts_793_concrete.dat", "compression.stress_strain")
    assert list(results) == ["elastic"]
    assert results["elastic"][0]["peak_stress"] == pytest.approx(119.94, abs=0.005)


def test_shimadzu_gives_six_series(export):
    results = export(
        "instruments/shimadzu_trapezium_six_specimens.csv", "compression.stress_strain", SPECIMEN
    )
    assert len({fit["series"] for fit in results["elastic"] if fit["modulus"] > 0}) == 6


def test_a_blank_run_gives_no_modulus(export):
    results = export("instruments/stablemicro_exponent_blank.tab", "compression.stress_strain", SPECIMEN)
    assert [fit["status"] for fits in results.values() for fit in fits] == ["refused"]


def test_phoenix_is_steady_near_045(export):
    settings = '[columns]\ntime = { header = "Test Time", unit = "s" }\n'
    (fit,) = export("instruments/phoenix_te67_pin_on_disc.tsv", "friction.sliding", settings)["steady_state"]
    assert (fit["friction"], fit["status"]) == (pytest.approx(0.45, abs=0.005), "ok")


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("cetr_umt2_reciprocating.csv", 0.6, 0.93), ("pcs_mtm_timed_steps.txt", 0.055, 0.07)],
)
def test_logs_of_several_steps_give_the_level_of_their_own_coefficient(export, name, low, high):
    fits = export(f"instruments/{name}", "friction.sliding")["steady_state"]
    assert fits
    assert all(low < fit["friction"] < high for fit in fits)


def test_the_published_staircase(export):
    # Ekaputra, Dewa, Haryadi and Kim, Open Engineering 10 (2020), as quoted with the data.
    results = export("fatigue/staircase_s34mnv.csv", "fatigue.staircase")
    assert list(results) == ["dixon_mood"]
    (fit,) = results["dixon_mood"]
    assert (fit["mean"], fit["standard_deviation"]) == pytest.approx((282, 10.6))
    assert "variance ratio, 0.24" in fit["message"]
