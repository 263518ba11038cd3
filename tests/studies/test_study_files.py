import re

import pytest

from rigfit.studies.catalog import CORE_FAMILIES, Catalog
from rigfit.studies.faults import StudyError, UnknownStudyError
from rigfit.studies.loading import load_study
from support.reference import CHECKOUT
from support.springs import DEFINITION, STUDY

GUIDE = (CHECKOUT / "docs" / "writing-a-study.md").read_text(encoding="utf-8")


def test_the_guides_study_goes_from_template_to_query(lab):
    lab.define("creep.recovery", re.search(r"```toml\n(.*?)```", GUIDE, re.DOTALL)[1])
    template = lab.command("template", "creep.recovery").stdout
    assert template == "material,time [min],recovered [%]\n"
    # Half of what is left of 80 % comes back every 10 minutes.
    lab.drop("new.csv", template + "PE,10,40\nPE,20,60\nPE,30,70\nPE,40,75\n")
    lab.run()
    assert lab.query("SELECT material, plateau, half_time FROM creep.recovery_first_order") == [
        ("PE", pytest.approx(80), pytest.approx(10))
    ]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("pool = true", "pool = yes", "not valid TOML.*line 4"),
        ("pool = true", "pooled = true", "pooled: There is no such key. Did you mean pool"),
        ('title = "Spring stiffness"', "", "title: This key is required"),
        ('series = ["spring"]', 'series = ["sprig"]', "series: 'sprig' is no column. Did you mean spring"),
        ('"mm", min = 0', '"wibbles", min = 0', "columns.travel.unit: 'wibbles' is no unit"),
        ('"mm", min = 0', '"mm", min = 5, max = 1', "columns.travel.min"),
        ('"mm", min = 0', '"mm", min = "0"', "columns.travel.min"),
        ('"mm", min = 0', '"mm", formula = "2 * stroke"', "columns.travel.formula: 'stroke' is no"),
        (
            "columns.pull",
            "columns.line = {}\ncolumns.pull",
            "columns.line: 'line' is a name that Rigfit needs",
        ),
        ("columns.pull", "columns.Pull = {}\ncolumns.pull", "SQL cannot tell"),
        ("columns.pull", 'columns."a b" = {}\ncolumns.pull', "'a b' must start with a letter"),
        ("* travel", "* trvel", "models.hooke.formula: 'trvel' is no column.*Did you mean travel"),
        ("* travel", "* spring", "'spring' is text"),
        ("pull ~", "force ~", "'force' is no number column"),
        ("* travel", "* open(travel)", "'open' is no function"),
        ("parameters.stiffness", "parameters.rate", "models.hooke.parameters.rate: 'rate' does not appear"),
        ('"N/mm" }', '"N/mm", min = 1, start = 0 }', "parameters.stiffness.start"),
        ('"N/mm" }', '"N/mm" }\nderived.give.formula = "1 / stifness"', "derived.give.formula.*stiffness"),
        (
            '"N/mm" }',
            '"N/mm" }\nderived.a.formula = "b"\nderived.b.formula = "a"',
            "computed from each other",
        ),
        ('"N/mm" }', '"N/mm" }\nstep = "os"', "models.hooke.step: 'os' is no named step"),
    ],
)
def test_a_fault_names_the_file_the_key_and_the_cause(old, new, fault):
    assert old in DEFINITION
    with pytest.raises(StudyError, match=f"schemas/bench/spring.toml: .*{fault}"):
        load_study(STUDY, DEFINITION.replace(old, new), steps=frozenset())


def test_an_undeclared_name_is_a_parameter():
    study = load_study(STUDY, DEFINITION.replace("* travel", "* travel + preload"))
    assert list(study.models["hooke"].parameters) == ["stiffness", "preload"]


def test_a_workspace_adds_and_replaces_studies(lab):
    lab.define(STUDY, "\ufeff" + DEFINITION)
    lab.define("wear.rate", DEFINITION)
    lab.define("main.spring", DEFINITION)
    lab.define("bench.cp1251", 'title = "Пружина"'.encode("cp1251"))
    lab.define("astray", DEFINITION)
    catalog = lab.workspace.catalog()
    assert catalog[STUDY].title == catalog["wear.rate"].title == "Spring stiffness"
    assert list(catalog.faults) == ["astray", "bench.cp1251", "main.spring"]
    assert catalog.families[:6] == list(CORE_FAMILIES)


def test_an_unknown_study_gets_the_nearest_names():
    with pytest.raises(UnknownStudyError, match=r"Did you mean fatigue\.sn_curve"):
        Catalog.load()["fatigue.sn"]
