"""rigfit.toml, and constants from it and from the lines above a table."""

import pickle
import subprocess
import sys

import pytest

from rigfit.intake.lone_file import source_for
from rigfit.intake.settings import FolderSettings, named_study
from rigfit.problems import RigfitError
from support.intake import CATALOG, take

CURVE = "force [N],strain\n10,0.1\n20,0.2\n"


def settings_of(*texts):
    settings = FolderSettings()
    for text in texts:
        settings = settings.merged_with(text.encode(), "x/rigfit.toml")
    return settings


def test_the_nearer_folder_wins_key_by_key():
    settings = settings_of(
        'study = "rig.press"\n[constants]\narea = "1 mm2"\nspecimen = "p"\n[reading]\nseparator = "tab"',
        '[constants]\narea = "2 mm2"\n[columns]\nforce = { header = "F", negate = true }',
    )
    assert (settings.study, settings.separator) == ("rig.press", "\t")
    assert dict(settings.constants) == {"area": "2 mm2", "specimen": "p"}
    assert FolderSettings.from_json(settings.to_json()) == settings == pickle.loads(pickle.dumps(settings))


def test_equal_settings_give_equal_text():
    first, second = (
        settings_of("[constants]\na = 1\nb = 2"),
        settings_of("# note\nconstants = { b = 2, a = 1 }"),
    )
    assert (first.to_json(), first.constants_key) == (second.to_json(), second.constants_key)
    assert first.constants_key != settings_of("[constants]\na = 1\nb = 3").constants_key
    assert FolderSettings().to_json() == "{}"


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("study = rig.press", "line 1"),
        ('stduy = "rig.press"', "Did you mean study?"),
        ("columns = 3", "columns: It must be a [section]"),
        ("[columns]\nforce = { position = 0 }", "columns.force.position"),
        ('[reading]\ndecimal = ";"', "reading.decimal"),
        ("[constants]\narea = nan", "constants.area"),
        ("[constants]\narea = 5", '"5 mm^2"'),
        ('[constants]\narea = "5 kg"', "constants.area"),
        ('[constants]\narea = "1,250 mm2"', "decimal"),
        ('[constants]\narea = "5 mm2"\nwidht = "5 mm"', "Did you mean width?"),
    ],
)
def test_faulty_settings_reject_the_file_with_the_key(toml, words):
    taken = take(CURVE, "rig.press", toml=toml)
    assert [code for _, code, _, _ in taken.found] == ["bad_settings"]
    assert "rigfit.toml" in taken.said
    assert words in taken.said


def test_a_constant_for_another_study_is_no_fault():
    assert take(CURVE, "rig.press", toml='[constants]\narea = "5 mm2"\nmaterial = "iron"').found == []


def test_columns_are_mapped_given_units_and_turned():
    toml = '[columns]\ntime = "Uhr"\ntemperature = { header = "Kanal A", unit = "degC", negate = true }'
    taken = take("Uhr [min],Kanal A,T [C]\n1,-20,5\n2,-21,5\n", toml=toml)
    assert (taken.verdict.study, taken["time"], taken["temperature"]) == ("rig.warming", [60, 120], [20, 21])
    assert "looks for time in 'Uhr'" in take("x [s],Kanal A\n1,-20\n2,-21\n", "rig.warming", toml=toml).said


def test_a_stated_unit_must_not_contradict_the_file():
    toml = '[columns]\ntime = { unit = "min" }'
    assert take("time,T [C]\n1,20\n2,21\n", "rig.warming", toml=toml)["time"] == [60, 120]
    assert take("time [minutes],T [C]\n1,20\n2,21\n", "rig.warming", toml=toml)["time"] == [60, 120]
    taken = take("time [s],T [C]\n1,20\n2,21\n", "rig.warming", toml=toml)
    assert taken.found == [("error", "unit_conflict", 1, "time")]


@pytest.mark.parametrize(
    "line", ["Area,0.05,cm2", "# area [mm^2]: 5", "Geometry : Area,5,mm2", "Area = 5 mm²"]
)
def test_an_entry_fills_a_column_and_the_settings_win_over_it(line):
    assert take(f"{line}\n\n{CURVE}", "rig.press")["stress"] == pytest.approx([2, 4])
    assert take(f"{line}\n\n{CURVE}", "rig.press", toml='[constants]\narea = "10 mm2"')["stress"] == [1, 2]


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        ("Area: 5", ("missing_unit", 1)),
        ("Area: 5 mm2\narea: 6 mm2", ("ambiguous_constant", 2)),
        ("Width: 0 mm\nThickness: 1 mm", ("out_of_range", 1)),
    ],
)
def test_a_faulty_entry_is_reported_once_at_its_line(lines, problem):
    taken = take(f"{lines}\n\n{CURVE}", "rig.press")
    assert [(code, line) for severity, code, line, _ in taken.found if severity == "error"] == [problem]


@pytest.mark.parametrize(
    ("text", "study", "column"),
    [
        ("Time: 11:29\n\nT [C],other\n20,1\n21,2\n", "rig.warming", "time"),
        ("Time: 60 s\n\nT [C],other\n20,1\n21,2\n", "rig.warming", "time"),
        ("Temp: 23 °C\n\ntime [s],other\n20,1\n21,2\n", "rig.warming", "temperature"),
        ("Force: 5 kN\nArea: 5 mm2\n\ntime [s],strain\n1,0.1\n2,0.2\n", "rig.press", "stress"),
        ("Time: 5 min\n\nconverted [%],other\n20,1\n21,2\n", "rig.phase", "hold_time"),
    ],
)
def test_an_entry_never_stands_in_for_the_readings(text, study, column):
    assert [(code, name) for _, code, _, name in take(text, study).found] == [("missing_column", column)]


def test_the_study_is_named_by_settings_or_folder():
    none = FolderSettings()
    assert named_study("rig/life/2024/may/a.csv", none, CATALOG) == "rig.life"
    assert named_study("rig/life/a.csv", settings_of('study = "rig.loss"'), CATALOG) == "rig.loss"
    assert named_study("rig/life", none, CATALOG) is named_study("rig/other/a.csv", none, CATALOG) is None


def test_a_lone_file_is_seen_as_a_run_would_see_it(tmp_path):
    folder = tmp_path / "raw" / "rig" / "press"
    folder.mkdir(parents=True)
    for place, text in ((tmp_path, "a = 1"), (tmp_path / "raw", "b = 2"), (folder, "c = 3")):
        (place / "rigfit.toml").write_text(f"[constants]\n{text}")
        (place / "a.csv").write_text(CURVE)
    inside, outside = (
        source_for(folder / "a.csv", CATALOG),
        source_for(tmp_path / "a.csv", CATALOG, "rig.life"),
    )
    assert (inside.path, inside.study) == ("rig/press/a.csv", "rig.press")
    assert (outside.path, outside.study) == ("a.csv", "rig.life")
    assert (dict(inside.settings.constants), dict(outside.settings.constants)) == ({"b": 2, "c": 3}, {"a": 1})
    for path in (folder, folder / "absent.csv"):
        with pytest.raises(RigfitError):
            source_for(path, CATALOG)


def test_settings_import_no_heavy_library():
    code = "import sys, rigfit.intake.settings; print({'polars', 'numpy', 'pydantic'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
    )


def test_an_entry_never_makes_up_a_blank_reading():
    taken = take("Mass: 5 g\n\ndistance [km],mass_loss [mg]\n1,2\n2,\n3,6\n", "rig.loss")
    assert (taken.lines, taken.found) == ([4, 6], [("warning", "blank_reading", 5, "mass_loss")])
    taken = take("Weg: 5 mm\nHöhe: 10 mm\n\nstress [MPa],other\n1,2\n2,3\n", "rig.press")
    assert taken.found == [("error", "missing_column", 4, "strain")]
