"""What people type in cells, and what follows from it. Expected values are worked by hand."""

import math

import pytest

from support.intake import catalog_of, take

LIFE = "stress [MPa],cycles"


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("runout", ("no", "Yes")),
        ("runout", ("0", "1")),
        ("Run-out", ("нет", "да")),
        ("runout", ("FALSCH", "WAHR")),
        ("runout", ("broken", "Not broken")),
        ("runout", ("", "x")),
        ("failed", ("yes", "no")),
        ("failed", ("x", "")),
        ("failed", ("failure", "runout")),
        ("Comment", ("Failure", "RunOut")),
        ("Comment", ("failure at the grip", "stopped; not broken")),
    ],
)
def test_outcomes(header, cells):
    taken = take(f"{LIFE},{header}\n300,1e5,{cells[0]}\n200,1e7,{cells[1]}\n", "rig.life")
    assert (taken["runout"], taken.found) == ([False, True], [])


@pytest.mark.parametrize(
    ("header", "cell"),
    [("runout", "maybe"), ("runout", "-1"), ("runout", "2"), ("comment", "no failure"), ("comment", "runot")],
)
def test_an_unclear_outcome_is_an_error(header, cell):
    taken = take(f"{LIFE},{header}\n300,1e5,failure\n200,1e7,{cell}\n", "rig.life")
    assert taken.found == [("error", "unknown_word", 3, "runout")]


def test_a_blank_under_failed_is_not_taken_for_a_failure():
    taken = take(f"{LIFE},failed\n300,1e5,yes\n200,1e7,\n190,1e7,no\n", "rig.life")
    assert taken.found == [("error", "unknown_word", 3, "runout")]


def test_a_life_beyond_a_number_is_a_runout():
    taken = take(f"{LIFE}\n300,1e5\n200,>1e7\n250,2e6\n", "rig.life")
    assert (taken["cycles"], taken["runout"]) == ([1e5, 1e7, 2e6], [None, True, None])
    taken = take(f"{LIFE},runout\n300,1e5,no\n200,>1e7,no\n", "rig.life")
    assert taken.found == [("error", "conflicting_values", 3, "runout")]
    assert take(f"{LIFE}\n300,1e5\n>200,1e7\n250,2e6\n", "rig.life").found == [
        ("error", "not_a_number", 3, "stress")
    ]


def test_readings_below_a_limit_are_never_zeros():
    text = "time [min];converted [%]\n1;<2,5\n2;n.d.\n3;не обнаружен\n4;Not detected\n5;7,5\n"
    taken = take(text, "rig.phase")
    assert taken["converted"] == [None, None, None, None, 7.5]
    assert taken["converted_below_limit"] == [True, True, True, True, False]
    assert taken["detection_limit"] == [2.5, None, None, None, None]
    stated = take(text, "rig.phase", toml='[constants]\ndetection_limit = "1 %"')
    assert stated["detection_limit"] == [2.5, 1, 1, 1, 1]


def test_a_limit_is_converted_like_its_column():
    assert take("time [min],converted [-]\n1,<0.05\n2,0.2\n", "rig.phase")["detection_limit"] == [
        pytest.approx(5),
        None,
    ]


def test_a_file_of_nothing_but_limits_is_accepted():
    assert take("time [min],converted [%]\n1,n.d.\n2,<5\n", "rig.phase")["converted_below_limit"] == [
        True,
        True,
    ]


@pytest.mark.parametrize("blank", ["", "-", "n/a", "NaN"])
def test_a_row_with_a_blank_reading_is_left_out(blank):
    taken = take(f"{LIFE}\n300,1e5\n250,{blank}\n200,1e7\n", "rig.life")
    assert (taken.lines, taken.verdict.row_count) == ([2, 4], 2)
    assert taken.found == [("warning", "blank_reading", 3, "cycles")]


def test_a_file_with_no_whole_row_is_rejected():
    taken = take(f"{LIFE},runout\n300,,0\n,1e7,1\n", "rig.life")
    assert ("error", "no_rows", None, None) in taken.found
    assert (taken.intake.rows, taken.intake.series) == ({}, [])


def test_all_problems_come_at_once():
    taken = take(f"{LIFE},runout\n300,1e5,no\n-5,1e5,no\n300,1O0,no\n200,0,perhaps\n", "rig.life")
    assert taken.found == [
        ("error", "out_of_range", 3, "stress"),
        ("error", "not_a_number", 4, "cycles"),
        ("error", "out_of_range", 5, "cycles"),
        ("error", "unknown_word", 5, "runout"),
    ]
    assert "stress is -5 MPa; it must be above 0 MPa." in taken.said


def test_repeats_are_capped():
    taken = take(f"{LIFE}\n" + "-1,5\n" * 5000, "rig.life")
    assert len(taken.found) == 101
    assert "4,900 more" in taken.verdict.problems[-1].message


def test_no_environment_variable_switches_validation_off():
    from pandera.config import config_context

    with config_context(validation_enabled=False):
        assert not take(f"{LIFE}\n-1,5\n2,5\n", "rig.life").verdict.accepted


def test_formulas_chain_and_are_tried_row_by_row():
    text = "specimen,strain,force [N],diameter [mm],width [mm],thickness [mm],stress [MPa]\n"
    text += "a,0.1,-100,2,,,\nb,0.1,100,,2,5,\nc,0.1,100,,2,5,11\n"
    assert take(text, "rig.press")["stress"] == pytest.approx([100 / math.pi, 10, 11])


def test_a_wrong_input_is_one_fault():
    taken = take("inlet [g/m^3],outlet [g/m^3],pore [um]\n1,-1,5\n0,1,5\n", "rig.capture")
    assert taken.found == [("error", "out_of_range", 2, "outlet"), ("error", "out_of_range", 3, "inlet")]


def test_a_given_value_wins_with_a_warning_if_its_parts_disagree():
    taken = take("inlet [g/m^3],outlet [g/m^3],efficiency,pore [um]\n3,1,0.67,5\n2,1,0.9,6\n", "rig.capture")
    assert (taken["efficiency"], taken.found) == (
        [0.67, 0.9],
        [("warning", "conflicting_values", 3, "efficiency")],
    )


def test_a_column_of_a_whole_series_needs_only_its_inputs():
    taken = take("distance [km],mass [g]\n0,5\n1,\n2,4.9\n", "rig.loss")
    assert (taken["mass"], taken.found) == ([5, 4.9], [("warning", "blank_reading", 3, "mass")])
    assert "mass [g]" in take("distance [km],load [N]\n0,5\n1,5\n", "rig.loss").said


def test_checks_and_defaults():
    taken = take("inlet [g/m^3],outlet [mg/m^3],pore [um],layers\n0.7,700,5,2\n1,1200,6,\n", "rig.capture")
    assert (taken["layers"], taken.found) == ([2, 1], [("warning", "failed_check", 3, "outlet")])


def test_one_of_and_checks_on_blanks_and_summaries():
    study = """
        title = "Either"
        series = ["run"]
        one_of = [["a", "b"]]
        checks = [
            { holds = "y <= 2 * mean(y)", message = "Far above the rest." },
            { holds = "not given(b) or given(c)", message = "b needs c." },
        ]
        columns = { run.type = "text", y = {}, a.required = false, b.required = false, c.required = false }
    """
    catalog = catalog_of({"rig.either": study})
    assert take("run,y\np,1\np,2\n", "rig.either", catalog=catalog).found == [
        ("error", "missing_column", 1, "a")
    ]
    taken = take("run,y,a,b\np,1,1,\np,1,1,\np,9,1,\nq,90,,1\nq,90,,\n", "rig.either", catalog=catalog)
    assert [(code, line) for _, code, line, _ in taken.found] == [
        ("failed_check", 4),
        ("failed_check", 5),
        ("blank_reading", 6),
    ]


@pytest.mark.parametrize(
    ("cells", "severity"),
    [(("failure", "pass"), "error"), (("0", "1"), "error"), (("runout", "grip slipped"), "warning")],
)
def test_a_remark_that_may_be_an_outcome_is_not_passed_over(cells, severity):
    taken = take(f"{LIFE},comment\n300,1e5,{cells[0]}\n200,1e7,{cells[1]}\n", "rig.life")
    assert taken.found == [(severity, "unknown_word", 3, "runout")]


def test_other_remarks_are_no_fault():
    assert take(f"{LIFE},comment\n300,1e5,new grips\n200,1e7,no\n", "rig.life").found == []
