"""Published S-N data, from dropped file to query. `expected.json` holds independently computed fits."""

import json

import numpy as np
import pytest

from support.lab import Lab
from support.reference import REFERENCE, needs_reference

pytestmark = needs_reference
WITH_LIMIT = ["laminate_shimokawa", "concrete_holmen", "inconel_shen"]
SETS = [*WITH_LIMIT, "superalloy_nelson", "pylife_test", "pylife_demo"]


@pytest.fixture(scope="module")
def expected():
    return json.loads((REFERENCE / "fatigue" / "expected.json").read_text())["datasets"]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("lab"))
    for name in SETS:
        # The expected fits are in each file's own measure of load, so it is taken as MPa.
        rows = (REFERENCE / "fatigue" / f"{name}.csv").read_text().partition("\n")[2]
        lab.drop(f"fatigue/sn_curve/{name}.csv", f"stress_amplitude [MPa],cycles,runout\n{rows}")
    lab.run()
    return lab


def fit_of(lab, name, model):
    where = "WHERE series = ? AND model = ?", f"fatigue/sn_curve/{name}", model
    found = {"log_likelihood": lab.value(f"SELECT log_likelihood FROM fits {where[0]}", *where[1:])}
    for key, value, error in lab.query(
        f"SELECT name, value, std_error FROM coefficients {where[0]}", *where[1:]
    ):
        found |= {key: value, f"se_{key}": error}
    return found


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize(
    ("model", "key", "sd"), [("line", "ols_failures", "s"), ("censored_line", "censored_mle", "sigma")]
)
def test_the_lines_match(lab, expected, name, model, key, sd):
    fit, right = fit_of(lab, name, model), expected[name][key]
    found = [fit[k] for k in ("intercept", "slope", "scatter", "se_intercept", "se_slope")]
    assert found == pytest.approx(
        [right["A"], -right["B"], right[sd], right["se_A"], right["se_B"]], rel=1e-6
    )
    if model == "censored_line":
        assert (fit["log_likelihood"], fit["se_scatter"]) == pytest.approx(
            (right["loglik_log10"], right["se_sigma"])
        )


@pytest.mark.parametrize("name", WITH_LIMIT)
def test_the_random_limit_matches(lab, expected, name):
    fit, right = fit_of(lab, name, "random_limit"), expected[name]["rfl_normal_normal"]
    assert fit["log_likelihood"] == pytest.approx(right["loglik"], abs=1e-4)
    assert fit["endurance_limit"] == pytest.approx(right["median_fatigue_limit"], rel=1e-4)
    for key, error in right["se"].items():
        ours = "beta0_kilocycles" if key == "beta0" else key
        assert (fit[ours], fit[f"se_{ours}"]) == pytest.approx((right[key], error), rel=1e-3)


def test_the_laminate_matches_pascual_and_meeker_1999(lab):
    assert fit_of(lab, "laminate_shimokawa", "random_limit")["log_likelihood"] == pytest.approx(
        -86.221, abs=5e-4
    )
    lives = lab.query(
        "SELECT y / 1000 FROM curves WHERE series LIKE '%laminate%' AND model = 'random_limit' "
        "AND curve = 'life' AND survival = 0.95 AND x IN (270, 280, 300, 340, 380) ORDER BY x"
    )
    assert np.ravel(lives) == pytest.approx([6136, 2963, 884, 144, 38], abs=0.51)


@pytest.mark.parametrize("name", ["laminate_shimokawa", "inconel_shen", "pylife_test", "pylife_demo"])
def test_the_knee_agrees_with_pylife(lab, expected, name):
    fit, peer = fit_of(lab, name, "knee"), expected[name]["peers"]["pylife_MaxLikeInf"]
    found = fit["slope"], fit["endurance_limit"], fit["knee_cycles"]
    assert found == pytest.approx((peer["k_1"], peer["SD"], peer["ND"]), rel=1e-4)


def test_tests_stopped_at_different_lives_show_no_limit(lab):
    models = lab.query("SELECT model, status FROM fits WHERE series LIKE '%nelson' ORDER BY model")
    assert models == [("censored_line", "ok"), ("line", "ok")]
