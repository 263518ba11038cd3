"""The check of dimensions: on every built-in study, and on formulas that are known to be right or wrong."""

import pytest

from rigfit.studies.consistency import unit_faults
from rigfit.studies.dimensions import dimension_faults
from rigfit.studies.faults import StudyError
from rigfit.studies.loading import load_study
from support.catalogue import BUILT_IN, CATALOG

COLUMNS = """
title = "Lever"
[columns]
force = { unit = "N" }
arm = { unit = "mm" }
span = { unit = "m" }
angle = { unit = "degree" }
share = { unit = "%" }
speed = { unit = "rpm" }
time = { unit = "s" }
temperature = { unit = "degC" }
moment = { unit = "N*m" }
"""


def faults_of(text):
    return dimension_faults(load_study("rig.lever", COLUMNS + text))


def model_faults(formula, extra=""):
    return faults_of(f'[models.law]\nformula = "{formula}"\n{extra}')


@pytest.mark.parametrize("study_id", BUILT_IN)
def test_built_in_units_agree(study_id):
    study = CATALOG[study_id]
    assert [fault.describe() for fault in (*unit_faults(study), *dimension_faults(study))] == []


@pytest.mark.parametrize("study_id", BUILT_IN)
def test_no_model_is_marked_empirical_needlessly(study_id):
    study = CATALOG[study_id]
    strict = {name: model.model_copy(update={"empirical": False}) for name, model in study.models.items()}
    faulty = {
        fault.key.split(".")[1] for fault in dimension_faults(study.model_copy(update={"models": strict}))
    }
    assert {name for name, model in study.models.items() if model.empirical} - faulty == set()


@pytest.mark.parametrize(
    "formula",
    [
        "moment ~ k * force * span",
        "moment ~ k * force * arm / 1000",
        "moment ~ 0.5 * k * force * 1e-3 * arm * sin(angle * pi / 180)",
        "moment ~ k * force * (span + arm / 1000 - 2)",
        "moment ~ k * force * span * share / 100",
        "span ~ k * sqrt(span**2 + (arm / 1000)**2)",
        "span ~ k * 2 * pi * arm / 1000 * speed / 60 * time",
        "arm ~ arm * (temperature / 20)**k",
        "log(moment) ~ log(k * force * span)",
        "angle ~ 180 / pi * arctan(k)",
        "span ~ k * maximum(span - 3, 0)",
    ],
)
def test_sound_formula_passes(formula):
    assert model_faults(formula) == []


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("moment ~ k * force", "one is m^2*kg*s^-2, the other m*kg*s^-2"),
        ("span ~ k * (span + time)", "one is m, the other s"),
        ("moment ~ k * force * arm", "a factor of 1000"),
        ("moment ~ k * force * arm / 100", "a factor of 10 "),
        ("moment ~ k * force * arm * 1000", "a factor of 1e+06"),
        ("moment ~ k * force * span / 1000", "a factor of 1000"),
        ("span ~ k * (span + arm)", "a factor of 1000"),
        ("span ~ k * span * sin(angle)", "a factor of 57.2958"),
        ("span ~ k * span * sin(angle / 2)", "argument of sin"),
        ("span ~ k * span * share", "a factor of 100 "),
        ("span ~ k * span" + "".join(f" * {n}.37" for n in range(14)), "too many numbers"),
        ("angle ~ arctan(k)", "a factor of 57.2958"),
        ("span ~ span * exp(-k * time)", "argument of exp"),
        ("span ~ span * force**k", "base of a power"),
        ("span ~ span * k**time", "an exponent"),
        ("log10(moment) ~ k * log10(force)", "argument of log10"),
        ("log(moment) ~ log(k * force * arm)", "a factor of 1000"),
        ("log(moment) ~ log10(k * force * span)", "argument of log"),
    ],
)
def test_wrong_formula_is_found(formula, cause):
    (fault,) = model_faults(formula)
    assert fault.key == "models.law.formula"
    assert cause in fault.message


def test_a_number_carries_a_unit_only_where_declared():
    formula = "span ~ k * 9.81 * time**2 / 2"
    assert model_faults(formula)
    assert not model_faults(formula, 'number_units = { "9.81" = "m/s^2" }')
    assert model_faults(formula, 'number_units = { "9.81" = "mm/s^2" }')
    assert "no unit" in model_faults(formula, 'number_units = { "9.81" = "gees" }')[0].message
    with pytest.raises(StudyError, match="number_units"):
        model_faults(formula, 'number_units = { "g" = "m/s^2" }')


def test_an_empirical_model_is_exempt_only_for_what_is_bound_to_units():
    assert not model_faults("moment ~ k * force**n", "empirical = true")
    assert not model_faults("log10(moment) ~ k - n * log10(force)", "empirical = true")
    assert model_faults("moment ~ k * force**n + span", "empirical = true")
    assert model_faults("moment ~ k * force**n * sin(angle)", "empirical = true")
    assert model_faults("moment ~ k * force**time", "empirical = true")


def test_columns_conditions_and_derived_values_are_checked():
    faults = faults_of("""
reach = { unit = "mm", formula = ["arm * 2", "highest(span)"] }
[[checks]]
holds = "arm < span"
message = "Too long."
[models.law]
formula = "moment ~ lever * force"
where = "given(arm) and time > force"
parameters.lever = { unit = "m" }
derived.error = { formula = "100 * std_error(lever) / lever", unit = "%" }
derived.scatter = { formula = "residual_sd", unit = "N*m" }
derived.wrong_scatter = { formula = "residual_sd", unit = "N" }
derived.wrong_lever = { formula = "lever", unit = "mm" }
""")
    assert [fault.key for fault in faults] == [
        "columns.reach.formula",
        "checks.holds",
        "models.law.where",
        "models.law.derived.wrong_scatter.formula",
        "models.law.derived.wrong_lever.formula",
    ]
