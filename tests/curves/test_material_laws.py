"""Hardening and rubber laws, on nominal curves worked back from the true ones."""

import numpy as np
import pytest

from rigfit.fitting.flags import Flag
from support.curves import fits_of

STUDY = "compression.stress_strain"
LAWS = {
    "hollomon": (lambda p: 600 * p**0.15, {"strength": 600, "exponent": 0.15}),
    "ludwik": (lambda p: 200 + 500 * p**0.6, {"initial_stress": 200, "strength": 500, "exponent": 0.6}),
    "voce": (
        lambda p: 420 - 170 * np.exp(-12 * p),
        {"initial_stress": 250, "saturation_stress": 420, "rate": 12},
    ),
}


def nominal(flow, tension, reach=0.14):
    plastic = np.concatenate([np.geomspace(1e-7, 1e-3, 30), np.linspace(0.002, reach, 300)])
    stress = np.concatenate([np.linspace(0, flow(plastic[0]), 40, endpoint=False), flow(plastic)])
    stretch = np.exp((np.append(np.zeros(40), plastic) + stress / 1e5) * (1 if tension else -1))
    return np.abs(stretch - 1), stress / stretch


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("loading", ["compression", "Tensile"])
def test_each_hardening_law_is_recovered_and_best(law, loading):
    flow, constants = LAWS[law]
    strain, stress = nominal(flow, loading == "Tensile")
    fits = fits_of(STUDY, strain=strain, stress=stress, loading=loading)
    assert {name: fits[law][name] for name in constants} == pytest.approx(constants, rel=0.003)
    assert fits[law].is_best or law == "hollomon"  # Ludwik's law contains Hollomon's.
    assert not {"neo_hooke", "mooney_rivlin"} & fits.keys()


@pytest.mark.parametrize(
    ("tension", "sign", "reach", "words", "flagged"),
    [
        (False, -1, 0.14, "compression, since the stress is negative", False),
        (False, 1, 0.3, "compression; if it is not", False),
        (False, 1, 0.05, "could also be tension", True),
        (True, 1, 0.14, "tension; if it is not", True),
    ],
)
def test_the_direction_that_was_taken_is_said(tension, sign, reach, words, flagged):
    strain, stress = nominal(LAWS["hollomon"][0], tension, reach)
    fit = fits_of(STUDY, strain=sign * strain, stress=sign * stress)["hollomon"]
    assert fit["exponent"] == pytest.approx(0.15, rel=0.003)
    assert words in fit.message
    assert (Flag.OUTSIDE_METHOD in fit.flags) == flagged


@pytest.mark.parametrize("reach", [0.02, 0.05, 0.1])
def test_a_short_tension_test_is_never_silently_taken_as_compression(reach):
    strain, stress = nominal(LAWS["hollomon"][0], True, reach)
    fits = fits_of(STUDY, strain=strain, stress=stress)
    assert fits.pop("elastic").status == "ok"
    assert fits
    assert all("set the constant loading" in fit.flags[Flag.OUTSIDE_METHOD] for fit in fits.values())


def test_necking_shows_tension_and_is_left_out():
    strain, stress = nominal(LAWS["hollomon"][0], True, reach=0.15)
    neck = np.linspace(0, 0.08, 100)[1:]
    strain, stress = np.append(strain, strain[-1] + neck), np.append(stress, stress[-1] * (1 - 30 * neck**2))
    fit = fits_of(STUDY, strain=strain, stress=stress)["hollomon"]
    assert fit["exponent"] == pytest.approx(0.15, rel=0.003)
    assert Flag.OUTSIDE_METHOD not in fit.flags


def test_a_yield_plateau_is_left_out():
    strain, stress = nominal(lambda p: 600 * np.maximum(p, 0.02) ** 0.15, True)
    fit = fits_of(STUDY, strain=strain, stress=stress, loading="tension")["hollomon"]
    assert fit["exponent"] == pytest.approx(0.15, rel=0.003)
    assert fit.window[0] == pytest.approx(0.02, abs=0.003)


@pytest.mark.parametrize(("final", "slack"), [(0.55, 0), (0.6, 0.05), (1.5, 0), (4, 0.1)])
def test_rubber_gets_rubber_laws_in_the_direction_of_its_shape(final, slack):
    strain = np.linspace(0, abs(final - 1) + slack, 400)
    stretch = 1 + np.sign(final - 1) * np.maximum(strain - slack, 0)
    stress = np.abs(2 * (0.3 + 0.1 / stretch) * (stretch - stretch**-2))
    fits = fits_of(STUDY, strain=strain, stress=stress + np.random.default_rng(0).normal(0, 0.001, 400))
    assert list(fits) == ["elastic", "neo_hooke", "mooney_rivlin"]
    assert (fits["mooney_rivlin"]["c1"], fits["mooney_rivlin"]["c2"]) == pytest.approx((0.3, 0.1), abs=0.005)
    assert "yield_strength" not in fits["elastic"].estimates
    assert "no straight part" in fits["elastic"].message


def test_a_soft_linear_gel_is_no_rubber():
    strain = np.linspace(0, 0.25, 300)
    fits = fits_of(STUDY, strain=strain, stress=0.5 * strain + np.random.default_rng(0).normal(0, 2e-4, 300))
    assert list(fits) == ["elastic"]
    assert fits["elastic"]["modulus"] == pytest.approx(0.5, rel=0.002)
