"""Results across series. Expected values are first-order error propagation and numpy's least squares."""

import numpy as np
import pytest
from scipy import stats

from rigfit.fitting.flags import Flag
from support.fitted import built_in, fits_of, series_of

STUDY = built_in("wear.mass_loss", "steady", "wear_ratio")
DISTANCE = np.arange(1.0, 7.0)
NOISE = np.array([0.03, -0.02, -0.04, 0.05, -0.03, 0.02])


def worn(treatment, rate, noise=NOISE, **labels):
    labels = {"treatment": treatment, **labels}
    return series_of(labels, distance=DISTANCE[: len(noise)], mass_loss=rate * DISTANCE[: len(noise)] + noise)


def test_a_ratio_carries_the_errors_of_both_fits():
    reference, treated = fits_of(STUDY, worn(" Ground", 1.4), worn("sparked", 0.34))
    rates = [fits["steady"].estimates["rate"] for fits in (reference, treated)]
    ratio = treated["wear_ratio"].estimates["ratio"]
    assert "wear_ratio" not in reference
    assert ratio.value == pytest.approx(rates[0].value / rates[1].value)
    assert ratio.std_error == pytest.approx(
        ratio.value * np.hypot(*(r.std_error / r.value for r in rates)), rel=1e-5
    )
    assert set(treated["wear_ratio"].estimates) == {"ratio"}
    assert treated["wear_ratio"].status == "ok"


def test_repeat_references_are_averaged_with_the_scatter_between_them():
    rates = np.array([1.2, 1.4, 1.7])
    references = [worn("ground", rate, 0 * NOISE, specimen=str(rate)) for rate in rates]
    fit = fits_of(STUDY, *references, worn("sparked", 0.5, 0 * NOISE))[-1]["wear_ratio"]
    ratio = fit.estimates["ratio"]
    assert (ratio.value, ratio.std_error) == pytest.approx(
        (rates.mean() / 0.5, stats.sem(rates) / 0.5), rel=1e-5
    )
    assert ratio.ci_high - ratio.value == pytest.approx(stats.t.ppf(0.975, 2) * ratio.std_error, rel=1e-3)
    assert "mean of 3 series" in fit.message


def test_different_reference_treatments_are_not_averaged():
    fits = fits_of(
        STUDY, *(worn(t, r, 0 * NOISE) for t, r in (("ground", 1), ("untreated", 2), ("sparked", 0.5)))
    )
    assert [f["wear_ratio"]["ratio"] for f in fits if "wear_ratio" in f] == pytest.approx([2, 4])


def test_without_a_reference_under_the_same_conditions_there_is_no_fit():
    fits = fits_of(STUDY, worn("ground", 1.4, pressure=1.0), worn("sparked", 0.3, pressure=2.0))
    assert [set(found) for found in fits] == [{"steady"}, {"steady"}]


def test_a_flagged_input_flags_the_result_and_an_unknown_error_stays_unknown():
    fit = fits_of(STUDY, worn("ground", 1.4, np.zeros(1)), worn("sparked", 0.35))[1]["wear_ratio"]
    assert "ground" in fit.flags[Flag.FLAGGED_INPUT]
    ratio = fit.estimates["ratio"]
    assert (ratio.std_error, ratio.ci_low, ratio.ci_high) == (None, None, None)


def test_a_refused_reference_refuses_the_comparison():
    unworn = series_of({"treatment": "ground"}, distance=[0, 0], mass_loss=[0, 0])
    assert "steady fit of ground" in fits_of(STUDY, unworn, worn("sparked", 0.35))[1]["wear_ratio"].refusal


def test_only_the_named_subject_is_compared():
    series = [
        series_of({"loading": name}, modulus=[99, 100, 101]) for name in ("Compression", "bending", "tension")
    ]
    fits = fits_of(built_in("compression.modulus_density"), *series)
    assert ["bimodular" in found for found in fits] == [False, False, True]


def test_treatments_of_one_material_share_their_pressure_exponent():
    pressure = np.array([1.0, 2, 3, 4])
    rates = [2 * pressure**1.1, 3 * pressure**1.5, pressure**3]
    series = [
        series_of({"material": material, "treatment": str(index)}, pressure=pressure, wear_rate=rate)
        for index, (material, rate) in enumerate(zip(("iron", "iron", "bronze"), rates, strict=True))
    ]
    first, second, alone = fits_of(built_in("wear.rate"), *series)
    trials = np.linspace(1.1, 1.5, 40001)
    powers = pressure ** trials[:, None]
    explained = sum((powers @ rate) ** 2 for rate in rates[:2]) / (powers**2).sum(axis=1)
    for fits in (first, second):
        assert fits["common_exponent"]["exponent"] == pytest.approx(trials[explained.argmax()], abs=2e-5)
    assert set(alone) == {"by_pressure"}
