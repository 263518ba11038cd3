"""The source papers' figures, from dropped file to query.

A value with an error is an unweighted least-squares fit of the printed table, made with scipy's curve_fit.
"""

import numpy as np
import pytest
from scripts.samples._tables import csv_text

from support.lab import Lab

KGF = 9.80665
STUDIES = [
    "friction.roughness",
    "wear.chain_elongation",
    "wear.mass_loss",
    "wear.rate",
    "compression.confined",
    "compression.modulus_density",
    "compression.shape_factor",
    "fatigue.sn_curve",
    "filter_dust.capture",
    "solar_heating.conversion",
]
X = np.arange(1.0, 13.0)
FAILURES = (
    "400,40000,{0}\n400,60000,{0}\n350,110000,{0}\n350,170000,{0}\n"
    "300,420000,{0}\n300,650000,{0}\n250,5000000,{1}\n"
)
RUNOUT_WORDS = {
    "runout": ("", "yes"),
    "run-out": ("fracture", "Run-out"),
    "failed": ("yes", "no"),
    "status": ("F", "R"),
    "comment": ("", "no failure"),
    "Ergebnis": ("Bruch", "Durchläufer"),
    "результат": ("разрушился", "не разрушился"),
}


def table(**columns):
    return csv_text([columns], digits=12)


def own_files():
    """Exact laws in other units than the stored ones, and small cases worked by hand."""
    mass_loss = 6 * (1 - np.exp(-(X - 1) / 2)) + 1.5 * (X - 1)
    return {
        "friction/roughness/own.csv": table(
            **{"surface": "own", "load [gf]": 500, "Ra [mm]": X / 4000},
            friction=0.1 + 0.04 * (X / 4) ** -0.4 + 0.02 * (X / 4) ** 0.4,
        ),
        "wear/mass_loss/own.csv": table(
            **{"specimen": "own", "distance [m]": 1000 * (X - 1), "mass [kg]": 0.02 - mass_loss / 1e6},
            **{"load [kgf]": 2, "density [kg/m^3]": 7500, "hardness [kgf/mm^2]": 400},
        ),
        "wear/mass_loss/late.csv": "specimen,distance [km],mass [g]\nlate,5,9.995\nlate,10,9.99\n",
        "wear/rate/own.csv": table(
            **{"material": "own", "pressure [kgf/cm^2]": X / (KGF / 100), "wear_rate [g/m]": 3e-6 * X**1.2}
        ),
        "wear/rate/hardness.csv": "material,Hardness [HRC],wear rate [mg/km]\nhard,35,3\nhard,45,1\n",
        "compression/confined/solid.csv": "material,diameter [cm],strain,load [kgf]\nown steel,2,0.2,20000\n",
        "compression/confined/pressed.csv": (
            "material,holder,diameter [mm],initial_height [cm],height [cm],load [kgf]\n"
            "own,own steel,6,4,3.2,29000\n"
        ),
        "compression/modulus_density/own.csv": table(
            **{
                "material": "own",
                "density [kg/m^3]": 600 + 20 * X,
                "modulus [kgf/mm^2]": 450 + 1000 * (0.6 + X / 50),
            }
        ),
        "fatigue/sn_curve/own.csv": table(
            **{"material": "own", "stress [kgf/mm^2]": (20 + X), "cycles": 10**25 * (KGF * (20 + X)) ** -8}
        ),
        "fatigue/sn_curve/maximum.csv": table(
            **{
                "material": "maximum",
                "R": 0.2,
                "max stress [MPa]": 100 * X,
                "cycles": 10**15 * (40 * X) ** -4,
            }
        ),
        "filter_dust/capture/own.csv": table(
            **{
                "filter": "own",
                "pore size [mm]": X / 40,
                "efficiency [%]": 100 - 100 * np.exp(-2 / (X / 4) ** 0.5),
            }
        ),
        "solar_heating/conversion/own.csv": table(
            **{
                "material": "own",
                "hold time [s]": 60 * X,
                "converted [%]": 80 - 80 * np.exp(-((X / 5) ** 2.5)),
            }
        ),
        "solar_heating/conversion/limits.csv": "material,hold_time [min],converted [%]\n"
        + "".join(
            f"limits,{t},{c}\n" for t, c in [(1, "<5"), (2, "<5"), (5, 7), (10, 11), (15, 12), (30, 14)]
        ),
    } | {
        f"fatigue/sn_curve/words/{index}.csv": f"stress [MPa],cycles,{header}\n{FAILURES.format(*words)}"
        for index, (header, words) in enumerate(RUNOUT_WORDS.items())
    }


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("lab"))
    lab.drop_samples(*STUDIES)
    for path, text in own_files().items():
        lab.drop(path, text)
    lab.run()
    return lab


def coefficients(lab, study, series, model):
    rows = lab.query(
        "SELECT name, value, std_error FROM coefficients WHERE study LIKE ? AND series LIKE ? AND model = ?",
        f"%.{study}",
        series,
        model,
    )
    assert len(rows) == len({row[0] for row in rows}) > 0
    return {name: value for name, value, _ in rows} | {f"se_{name}": error for name, _, error in rows}


def fit_of(lab, study, series, model):
    [fit] = lab.records(
        "SELECT * FROM fits WHERE study LIKE ? AND series LIKE ? AND model = ?", f"%.{study}", series, model
    )
    return fit


def test_every_file_is_accepted_in_silence_and_no_fit_breaks(lab):
    assert lab.query("SELECT path, message FROM problems") == []
    refused = lab.query("SELECT series FROM fits WHERE status = 'refused' ORDER BY series")
    assert refused == [("own",), ("own steel",), ("sodium beta-alumina / sintered in argon / x-ray",)]
    assert (
        lab.query(
            "SELECT series FROM fits WHERE status <> 'refused' "
            "GROUP BY study, series HAVING NOT bool_or(is_best)"
        )
        == []
    )


@pytest.mark.parametrize(
    ("study", "series", "model", "expected"),
    [
        (
            "conversion",
            "potassium%petrography",
            "first_order",
            {"plateau": (49.71343, 7.5401), "rate": (0.3017376, 0.15194)},
        ),
        (
            "conversion",
            "sodium%arc%petrography",
            "first_order",
            {"plateau": (10.78088, 2.4158), "rate": (0.1918665, 0.11210)},
        ),
        (
            "conversion",
            "%sintered%petrography",
            "first_order",
            {"plateau": (6.090853, 1.1830), "rate": (0.1354150, 0.055957)},
        ),
        (
            "capture",
            "%pores / optical",
            "by_pore_size",
            {"capture": (2.498447, 0.40318), "exponent": (-1.211592, 0.26351)},
        ),
        (
            "capture",
            "%porosity / optical",
            "by_porosity",
            {"capture": (1.555111, 0.11223), "exponent": (0.826838, 0.13379)},
        ),
        (
            "capture",
            "%area / optical",
            "by_area",
            {"capture": (0.377849, 0.00865), "exponent": (0.188727, 0.14651)},
        ),
        (
            "shape_factor",
            "narrow%",
            "stiffening",
            {"edge": (1.000682, 0.007385), "exponent": (2.003864, 0.01947)},
        ),
        (
            "shape_factor",
            "wide%",
            "stiffening",
            {"edge": (1.089151, 0.000105), "exponent": (2.296380, 0.000496)},
        ),
    ],
)
def test_fits_of_the_printed_tables(lab, study, series, model, expected):
    found = coefficients(lab, study, series, model)
    for name, (value, error) in expected.items():
        assert found[name] == pytest.approx(value, rel=1e-5)
        assert found[f"se_{name}"] == pytest.approx(error, rel=5e-4, abs=5e-7)


@pytest.mark.parametrize(
    ("study", "series", "model", "expected"),
    [
        ("roughness", "own%", "two_term", {"base": 0.1, "adhesion": 0.04, "best_roughness": 2**1.25}),
        ("mass_loss", "own%", "running_in", {"initial_loss": 6, "running_in_distance": 2, "rate": 1.5}),
        ("mass_loss", "own%", "running_in", {"specific_wear_rate": 1e-4 / KGF, "archard_coefficient": 4e-5}),
        ("rate", "own", "by_pressure", {"coefficient": 3, "exponent": 1.2}),
        ("rate", "hard", "by_hardness", {"intercept": 10, "slope": -0.2}),
        ("modulus_density", "own", "linear", {"intercept": 450 * KGF, "slope": 1000 * KGF}),
        ("sn_curve", "own", "line", {"intercept": 25, "slope": 8}),
        ("sn_curve", "maximum%", "line", {"intercept": 15, "slope": 4}),
        ("capture", "own", "by_pore_size", {"capture": 2, "exponent": -0.5}),
        ("conversion", "own", "avrami", {"plateau": 80, "rate": 0.2, "exponent": 2.5}),
    ],
)
def test_known_coefficients_come_back_from_other_units(lab, study, series, model, expected):
    found = coefficients(lab, study, series, model)
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("chain", "increase", "life", "share"),
    [("break I", 0.126, 22619, 55.6), ("break VI", 0.347, 24640, 57.1), ("reduction VI", 0.368, 48913, 60.3)],
)
def test_chains_match_panchenko_1955(lab, chain, increase, life, share):
    found = coefficients(lab, "chain_elongation", chain, "steady")
    assert lab.value(
        "SELECT pitch_increase FROM wear.chain_elongation WHERE chain = ?", chain
    ) == pytest.approx(increase)
    assert (found["life"], found["se_life"]) == (pytest.approx(life, abs=0.5), None)
    assert found["bush_share"] == pytest.approx(share, abs=0.05)
    assert "no_degrees_of_freedom" in fit_of(lab, "chain_elongation", chain, "steady")["flags"]


def test_capture_matches_isaeva_2007(lab):
    ends = lab.query(
        "SELECT efficiency FROM filter_dust.capture WHERE method = 'optical' AND pore_diameter IN (120, 240) "
        "ORDER BY pore_diameter"
    )
    assert np.ravel(ends) == pytest.approx([0.901, 0.605], abs=5e-4)
    best = lab.query("SELECT model FROM fits WHERE series LIKE 'SHS%optical' AND is_best ORDER BY series")
    assert best == [("mean",), ("by_pore_size",), ("by_porosity",)]


def test_undetected_corundum_is_never_zero(lab):
    left_out = fit_of(lab, "conversion", "sodium%arc%x-ray", "first_order")
    assert (left_out["n"], "rows_left_out" in left_out["flags"]) == (2, True)
    censored = fit_of(lab, "conversion", "limits", "first_order")
    assert (censored["n"], "rows_left_out" in censored["flags"]) == (6, False)


def test_friction_matches_kestelman_1955(lab):
    ground = coefficients(lab, "roughness", "ground%", "two_term")
    sparked = coefficients(lab, "roughness", "spark%", "power")
    assert 0.9 < ground["best_roughness"] < 1.5
    at_printed = ground["base"] + ground["adhesion"] * 1.5**-0.4 + ground["ploughing"] * 1.5**0.4
    assert (at_printed, sparked["coefficient"] * 1.5 ** sparked["exponent"]) == pytest.approx(
        (0.14, 0.23), abs=0.005
    )


def test_wear_matches_kestelman_1955(lab):
    rates = [
        coefficients(lab, "mass_loss", f"%{name}% 0.049%", "steady")["rate"] for name in ("ground", "spark")
    ]
    assert rates == pytest.approx([1.4, 0.34], abs=0.005)
    assert coefficients(lab, "mass_loss", "%spark% 0.049%", "wear_ratio")["ratio"] == pytest.approx(
        4, abs=0.5
    )
    assert coefficients(lab, "rate", "%oiled / ground", "by_pressure")["exponent"] == pytest.approx(
        1.3, abs=0.05
    )
    slopes = [
        coefficients(lab, "rate", f"%abraded / {name}%", "by_hardness")["slope"]
        for name in ("ground", "spark")
    ]
    assert slopes == pytest.approx([-0.45, 0], abs=0.03)


def test_each_wear_curve_gets_only_the_laws_that_suit_it(lab):
    rows = lab.query(
        "SELECT series, model FROM fits WHERE study = 'wear.mass_loss' AND series LIKE 'chilled%' "
        "AND model IN ('running_in', 'breakthrough') ORDER BY series"
    )
    assert [("0.196" in series, model) for series, model in rows] == [
        (True, "running_in"),
        (True, "breakthrough"),
    ]
    found = coefficients(lab, "mass_loss", "%spark% 0.196%", "breakthrough")
    assert [found[k] for k in ("layer_rate", "rate", "breakthrough_distance")] == pytest.approx(
        [1.3, 4.8, 17], rel=0.03
    )


def test_a_first_weighing_after_the_start_is_flagged(lab):
    assert "Add the mass at distance 0" in fit_of(lab, "mass_loss", "late", "steady")["message"]


def test_reduced_stress_matches_alekseeva_1955(lab):
    by_hand = lab.value("SELECT reduced_stress FROM compression.confined WHERE material = 'own'")
    assert by_hand == pytest.approx(2996.69, abs=0.005)
    irons = [
        coefficients(lab, "confined", f"{name} iron", "hardening") for name in ("nodular", "modified", "grey")
    ]
    assert [iron["peak_stress"] / KGF for iron in irons] == pytest.approx([330, 289, 262], rel=0.01)
    assert 0.17 <= irons[2]["peak_strain"] <= 0.18


def test_hornbeam_matches_pinadzhyan_1973(lab):
    unit = 10 * KGF  # 1000 kgf/cm^2 in MPa
    found = coefficients(lab, "modulus_density", "%moist%compression", "mean")
    assert (found["mean"] / unit, found["standard_deviation"] / unit) == pytest.approx((122, 16.8), abs=0.05)
    assert found["se_mean"] / unit == pytest.approx(2.24, abs=0.01)
    assert (found["variation"], found["accuracy_index"]) == pytest.approx((13.7, 1.8), abs=0.1)
    assert coefficients(lab, "modulus_density", "%moist%tension", "mean")["se_mean"] / unit == pytest.approx(
        3.4, abs=0.05
    )
    line = coefficients(lab, "modulus_density", "%moist%tension", "linear")
    assert (line["intercept"] / unit, line["slope"] / unit) == pytest.approx((59, 117), abs=0.5)
    bending = coefficients(lab, "modulus_density", "%moist%tension", "bimodular")["bending_modulus"]
    assert bending / unit == pytest.approx(133.2, abs=0.05)


def test_notch_factors_match_stakyan_1973(lab):
    factors = lab.query(
        "SELECT y FROM curves WHERE model = 'notch_effect' AND curve = 'stress_factor' AND survival = 0.5 "
        "AND abs(log10(x) - 5.5) < 1e-9 ORDER BY series DESC"
    )
    assert np.ravel(factors) == pytest.approx([1.699, 1.323], abs=5e-4)


def test_run_outs_are_understood_as_they_are_typed(lab):
    slopes = lab.query(
        "SELECT value FROM coefficients WHERE series LIKE '%/words/%' AND model = 'censored_line' "
        "AND name = 'slope'"
    )
    assert np.ravel(slopes) == pytest.approx([9.791052] * len(RUNOUT_WORDS), abs=1e-6)
