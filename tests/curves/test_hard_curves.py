"""Stress-strain curves that mislead a search for the straight part. The truths are those of the laws."""

import numpy as np
import pytest

from rigfit.fitting.flags import Flag
from support.curves import elastic_fit, results_of

MODULUS, YIELD = 200_000.0, 500.0
ELASTIC = YIELD / MODULUS


def ramberg_osgood(power, rows, *, toe=0.0, noise=0.0005, seed=0):
    """At a constant strain rate, with `rows` in the elastic strain. The toe has died away by `toe`."""
    share = np.linspace(0, 1.3, 5000)
    strain = ELASTIC * share + 0.002 * share**power
    if toe:
        strain += 0.4 * ELASTIC * (1 - np.exp(-4 * share / toe))
    x = np.arange(0, min(strain[-1], 0.02), ELASTIC / rows)
    return x, YIELD * (np.interp(x, strain, share) + np.random.default_rng(seed).normal(0, noise, len(x)))


def assert_true(fit):
    assert fit["modulus"] == pytest.approx(MODULUS, rel=0.02)
    assert fit["yield_strength"] == pytest.approx(YIELD, rel=0.01)


@pytest.mark.parametrize("power", [6, 8, 12])
@pytest.mark.parametrize("toe", [0, 0.15, 0.3, 0.45])
def test_a_toe_that_runs_into_gradual_yield_is_right_or_flagged(power, toe):
    for seed in range(3):
        strain, stress = ramberg_osgood(power, 150, toe=toe, seed=seed)
        fit = elastic_fit(strain=strain, stress=stress)
        if fit.status == "ok" or toe <= 0.15:
            assert_true(fit)
        else:
            assert fit["modulus"] < 0.99 * MODULUS


@pytest.mark.parametrize("rows", range(30, 62, 3))
def test_rounding_that_repeats_in_a_pattern_is_not_taken_for_straightness(rows):
    strain, stress = ramberg_osgood(9, rows, noise=0)
    assert_true(elastic_fit(strain=strain, stress=np.round(stress / 4) * 4))


@pytest.mark.parametrize("size", [0.0005, 0.003])
@pytest.mark.parametrize("rows", [0, 30])
def test_a_forward_slip_is_not_taken_for_yield(size, rows):
    strain, stress = ramberg_osgood(25, 200)
    at = np.argmax(stress > 0.58 * YIELD)
    slipping = strain[at] + np.linspace(0, size, rows)
    sagging = stress[at] * (1 - 0.04 * np.sin(np.linspace(0, np.pi, rows)))
    fit = elastic_fit(
        strain=np.r_[strain[:at], slipping, strain[at:] + size],
        stress=np.r_[stress[:at], sagging, stress[at:]],
    )
    assert_true(fit)
    assert fit["yield_strain"] == pytest.approx(0.002 + ELASTIC, rel=0.02)
    assert "leaps" in fit.flags[Flag.ROWS_LEFT_OUT]


def test_a_superelastic_plateau_is_no_slip():
    strain = np.linspace(0, 0.08, 2000)
    stress = np.interp(strain, [0, 0.008, 0.06, 0.08], [0, 400, 410, 1300])
    assert Flag.ROWS_LEFT_OUT not in elastic_fit(strain=strain, stress=stress).flags


@pytest.mark.parametrize(
    ("strain", "stress"),
    [
        ([0, 0.03, 25], [0, 20, 60]),  # Annealed aluminium.
        ([0, 0.05, 3], [0, -60, -90]),  # Copper, squeezed by 3 %.
        ([0, 10], [0, 0.3]),  # Rubber.
    ],
)
def test_soft_materials_in_per_cent_without_the_unit_are_flagged(strain, stress):
    x = np.linspace(0, strain[-1], 20_000)
    assert "per cent" in elastic_fit(strain=x, stress=np.interp(x, strain, stress)).flags[Flag.OUTSIDE_METHOD]


def test_the_original_size_may_stand_beside_the_final_one(tmp_path):
    path = tmp_path / "bar.csv"
    rows = "".join(f"{0.01 * i},{np.pi * i},,,,\n" for i in range(1, 20))
    sizes = "Original Length (mm),Original Diameter (mm),Final Length (mm),Final Diameter (mm)"
    path.write_text(f"Extension (mm),Load (kN),{sizes}\n0,0,50,10,61,7\n{rows}")
    assert results_of(path, None)["elastic"][0]["modulus"] == pytest.approx(200_000)
