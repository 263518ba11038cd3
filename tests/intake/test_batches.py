"""Finding the study, files in company, and data frames."""

import random
from dataclasses import replace
from datetime import datetime

import polars as pl
import pytest

from rigfit.intake.batch import take_in, take_in_frame
from rigfit.intake.results import FILE, SERIES
from rigfit.intake.settings import FolderSettings
from rigfit.studies.catalog import Catalog
from support.intake import CATALOG, STUDIES, Taken, catalog_of, source, take


def test_the_study_is_found_from_the_columns():
    assert take("Stress [MPa],N\n300,1000\n200,9000\n").verdict.study == "rig.life"
    assert take("Area: 5 mm2\n\nload [N],strain\n1,0.1\n2,0.2\n").verdict.study == "rig.press"


def test_a_file_that_lacks_only_units_is_told_about_them():
    taken = take("stress,cycles\n300,1000\n200,9000\n")
    assert (taken.verdict.study, taken.found) == ("rig.life", [("error", "missing_unit", 1, "stress")])


def test_no_study_names_the_nearest_and_what_it_lacks():
    taken = take("material,geometry,stress [MPa]\na,b,1\na,b,2\n")
    assert (taken.verdict.study, taken.found) == (None, [("error", "no_study", 1, None)])
    assert "rig.life, which needs cycles" in taken.said
    assert "to compute it, area [mm^2]" in take("force [N],strain\n1,2\n3,4\n").said
    assert take("p,q\n1,2\n3,4\n").found == [("error", "no_study", 1, None)]


def test_a_tie_is_rejected_unless_one_study_is_extra():
    text, warming = "time [s],temp [C]\n0,20\n5,21\n", STUDIES["rig.warming"]
    taken = take(text, catalog=catalog_of({"rig.a": warming, "rig.b": warming}))
    assert taken.found == [("error", "ambiguous_study", 1, None)]
    assert "rig.a and rig.b" in taken.said
    catalog = catalog_of({"rig.a": f"extra = true\n{warming}", "rig.b": warming})
    assert take(text, catalog=catalog).verdict.study == "rig.b"


def test_an_unknown_or_faulty_study_stops_only_its_own_files():
    text = "stress [MPa],cycles\n300,1000\n200,9000\n"
    files = [source(text, study) for study in ("rig.lief", "rig.bad", None)]
    verdicts = take_in(files, catalog_of({**STUDIES, "rig.bad": "title = 3"})).verdicts
    assert [[p.code for p in verdict.problems] for verdict in verdicts] == [
        ["unknown_study"],
        ["faulty_study"],
        [],
    ]


def test_every_built_in_template_is_taken_for_its_own_study():
    catalog = Catalog.load()
    files = []
    for study in catalog.studies():
        columns = {name: spec for name, spec in study.columns.items() if not spec.step}
        header = ",".join(f"{name} [{spec.unit}]" if spec.unit else name for name, spec in columns.items())
        row = ",".join({"number": "1", "text": "a", "boolean": "no"}[spec.type] for spec in columns.values())
        files.append(source(f"{header}\n{row}\n{row}\n"))
    assert [verdict.study for verdict in take_in(files, catalog).verdicts] == list(catalog.texts)


def outcome(taken):
    if not taken.verdict.accepted:
        return taken.verdict
    rows = taken.rows.drop(FILE, SERIES)
    filled = {cells.name: cells.to_list() for cells in rows if cells.null_count() < len(cells)}
    return taken.verdict, filled, [taken.intake.series[number] for number in taken[SERIES]]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (
            "material,stress [MPa],cycles,runout",
            ["a|b||-", "300|2|-1||3 GPa|x", "1e5|7|>1e7|n/a", "no|yes||x|eh"],
        ),
        ("vessel,time,T [C],T [C]", ["p|q|", "1 s|2 min|10:00:00|10:05:00|4", "20|21", "20|"]),
        ("load [gf],distance [m],mass [g],mass_loss [mg],density", ["700||5", "1|2|", "5|", "1|2|", "|7"]),
        ("time [h],converted [%],detection_limit [%]", ["1|2", "<5|n.d.|7||101", "|1"]),
    ],
)
def test_a_files_result_does_not_depend_on_its_batch(header, cells):
    generator = random.Random(4)
    files = []
    for number in range(40):
        choices = [generator.sample(each.split("|"), 2)[: generator.randint(1, 2)] for each in cells]
        rows = [",".join(map(generator.choice, choices)) for _ in range(generator.randint(1, 5))]
        files.append(source("\n".join([header, *rows]), path=f"{number}.csv"))
    together = take_in(files, CATALOG)
    assert {verdict.accepted for verdict in together.verdicts} == {True, False}
    for number, file in enumerate(files):
        assert outcome(Taken(together, number)) == outcome(Taken(take_in([file], CATALOG)))
    assert {n for rows in together.rows.values() for n in rows[SERIES]} == set(range(len(together.series)))


def test_a_frame_may_carry_units_or_be_in_stored_ones():
    frame = pl.DataFrame(
        {
            "material": ["a", None, "a"],
            "stress": [300, 200, 100],
            "Cycles N [-]": [1e3, 1e4, float("nan")],
            "runout": [False, True, None],
            "line": [7, 8, 9],
        }
    )
    taken = Taken(take_in_frame(frame, CATALOG["rig.life"], "data"))
    assert (taken["stress"], taken["runout"], taken.series) == ([300, 200], [False, True], ["a", "data"])
    assert taken.found == [("warning", "blank_reading", 3, "cycles")]


def test_a_frames_times_and_faults():
    study = CATALOG["rig.warming"]
    frame = pl.DataFrame(
        {"time": [datetime(2024, 1, 1, 23), datetime(2024, 1, 2, 1)], "T [K]": [293.15, 373.15]}
    )
    taken = Taken(take_in_frame(frame, study, "data"))
    assert (taken["time"], taken["temperature"]) == ([0, 7200], pytest.approx([20, 100]))
    frame = pl.DataFrame({"time": [1.0, float("inf")], "temperature": ["20", "hot"]})
    assert {code for _, code, _, _ in Taken(take_in_frame(frame, study, "data")).found} == {"not_a_number"}
    assert Taken(take_in_frame(frame.clear(), study, "data")).found == [("error", "no_rows", None, None)]


def test_warehouse_rows_of_several_series_are_not_merged_silently():
    frame = pl.DataFrame({"series": ["p", "q"], "time": [0, 1], "temperature": [20, 30]})
    taken = Taken(take_in_frame(frame, CATALOG["rig.warming"], "data"))
    assert taken.found == [("warning", "merged_series", None, None)]


def test_an_unforeseen_failure_stops_only_its_own_file():
    good = source("stress [MPa],cycles\n300,1000\n200,9000\n", "rig.life")
    bad = replace(good, settings=FolderSettings(constants=(("material", ["no settings file gives a list"]),)))
    intake = take_in([bad, good], CATALOG)
    assert [problem.code for problem in intake.verdicts[0].problems] == ["internal_error"]
    assert Taken(intake, 1)["stress"] == [300, 200]
