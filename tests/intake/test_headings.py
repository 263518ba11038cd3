"""Headings and units. Expected values are worked by hand from the units' definitions."""

import pytest

from support.intake import take


@pytest.mark.parametrize(
    "header",
    [
        "STRESS (MPa),Cycles",
        "Stress S [Mpa],Cycles N [-]",
        "stress_MPa,N",
        "Stress_Amplitude [N/mm²],Cycles (N)",
        "StressAmplitude [MPa],cycles",
        '"Amplitude, stress [MPa]",cycles',
        '"Напряжение σа, МПа",cycles',
        "Нaпpяжeниe [MPa],сусlеs",
        "Applied stress [MPa],cycles",
        "Stress (gauge 4) [MPa],cycles",
    ],
)
def test_headings_match_whatever_their_spelling(header):
    taken = take(f"{header}\n300,1000\n250,9000\n", "rig.life")
    assert (taken["stress"], taken["cycles"], taken.found) == ([300, 250], [1000, 9000], [])


@pytest.mark.parametrize("header", ["Stress max", "Stress (setpoint)", "Δ stress", "Stress Δσ", "Stress SD"])
def test_a_qualified_heading_is_another_quantity(header):
    taken = take(f"{header} [MPa],cycles\n300,1000\n250,9000\n", "rig.life")
    assert taken.found == [("error", "missing_column", 1, "stress")]


def test_a_channel_matches_and_its_setpoint_does_not():
    text = "Hoehe,10,mm\nProbenbreite b0,2,mm\nthickness,5,mm\n\n"
    text += "Ch 1 Kraft Sollwert [kN],Ch 1 Kraft [kN],Ch 1 Weg [mm]\n-9,-1,0.1\n-9,-2,0.2\n"
    taken = take(text, "rig.press")
    assert (taken["stress"], taken["strain"]) == ([100, 200], pytest.approx([0.01, 0.02]))


def test_a_name_beats_an_alias_and_an_earlier_alias_a_later():
    text = "strain,area [mm^2],kraft [N],load [N]{}\n0.1,1,1,2{}\n0.2,1,1,2{}\n"
    assert take(text.format("", "", ""), "rig.press")["force"] == [2, 2]
    assert take(text.format(",force [N]", ",3", ",3"), "rig.press")["force"] == [3, 3]


def test_the_unit_rules_a_candidate_out():
    taken = take("T [min],T [°F]\n0,68\n1,122\n", "rig.warming", toml="[columns]\ntime = { position = 1 }")
    assert (taken["time"], taken["temperature"]) == ([0, 60], pytest.approx([20, 50]))
    taken = take("stress [MPa],extension [%],distance [mm],höhe [mm]\n1,7,1,10\n2,8,2,10\n", "rig.press")
    assert (taken["strain"], taken.found) == ([0.1, 0.2], [])


def test_elapsed_time_beats_the_clock():
    assert take("Time,Test Time [s],T [C]\n14:08:16,6,20\n14:08:17,7.2,21\n", "rig.warming")["time"] == [
        6,
        7.2,
    ]


def test_two_equal_candidates_are_never_picked_silently():
    text = "min,Temp [C],Temp [C]\n0,20,19\n10,35,19.5\n"
    assert take(text, "rig.warming").found == [("error", "ambiguous_column", 1, "temperature")]
    for setting in ('{ header = "Temp", occurrence = 2 }', "{ occurrence = 2 }", "{ position = 3 }"):
        taken = take(text, "rig.warming", toml=f"[columns]\ntemperature = {setting}")
        assert (taken["time"], taken["temperature"]) == ([0, 600], [19, 19.5])


@pytest.mark.parametrize("twin", ["Temp [C]\n0,20,20\n1,50,50", "Temp [F]\n0,20,68\n1,50,122"])
def test_twins_are_fine(twin):
    taken = take(f"time [s],Temp [C],{twin}\n", "rig.warming")
    assert (taken["temperature"], taken.found) == ([20, 50], [])


def test_a_caption_may_be_part_of_the_name():
    text = ",Inlet,Outlet\nefficiency,temperature [K],temperature [K]\n0.5,700,600\n0.6,710,620\n"
    taken = take(text, "rig.capture")
    assert (taken["inlet_temperature"], taken["outlet_temperature"]) == ([700, 710], [600, 620])


@pytest.mark.parametrize(
    ("header", "code"),
    [("stress", "missing_unit"), ("stress [mm]", "wrong_unit"), ("stress [furlings]", "unknown_unit")],
)
def test_a_unit_is_never_guessed(header, code):
    taken = take(f"{header},cycles\n300,1000\n250,9000\n", "rig.life")
    assert taken.found == [("error", code, 1, "stress")]
    assert "stress [MPa]" in taken.said


def test_percent_must_be_said_and_is_converted():
    assert take("time [min],converted\n1,5\n2,6\n", "rig.phase").found == [
        ("error", "missing_unit", 1, "converted")
    ]
    assert take("efficiency [%],pore [mm]\n90,0.1\n50,0.2\n", "rig.capture")["efficiency"] == pytest.approx(
        [0.9, 0.5]
    )
    assert "efficiency [%]" in take("efficiency,pore [mm]\n90,0.1\n50,0.2\n", "rig.capture").said


def test_a_column_that_is_not_needed_does_not_reject_the_file():
    taken = take("distance [km],mass_loss [mg],hardness\n1,2,3\n2,4,3\n", "rig.loss")
    assert taken.found == [("warning", "ignored_column", 1, "hardness")]
    assert "hardness" not in taken.rows.columns


def test_a_label_or_a_models_input_without_a_unit_does():
    taken = take("distance [km],mass_loss [mg],load\n1,2,3\n2,4,5\n", "rig.loss")
    assert taken.found == [("error", "missing_unit", 1, "load")]
    assert take("efficiency,pore\n0.9,1\n0.5,2\n", "rig.capture").found == [
        ("error", "missing_unit", 1, "pore")
    ]


def test_units_in_cells():
    assert take("distance,mass_loss [mg]\n500 m,1\n2 km,4\n", "rig.loss")["distance"] == [0.5, 2]
    taken = take("distance,mass_loss [mg]\n500 m,1\n2,4\n3 kg,5\n1 km,2\n", "rig.loss")
    assert taken.found == [("error", "missing_unit", 3, "distance"), ("error", "wrong_unit", 4, "distance")]
    taken = take("efficiency,pore [um]\n90%,1\n0.8,2\n70%,3\n", "rig.capture")
    assert taken.found == [("error", "missing_unit", 3, "efficiency")]


def test_a_difference_has_no_offset_and_a_bound_survives_conversion():
    taken = take("time [s],T [°F],rise [°F]\n0,32,9\n1,212,18\n", "rig.warming")
    assert (taken["temperature"], taken["rise"]) == ([0, 100], pytest.approx([5, 10]))


@pytest.mark.parametrize(
    ("times", "elapsed"),
    [
        (["2024-06-01 23:30:00", "2024-06-02", "2024-06-02 00:30:00"], [0, 1800, 3600]),
        (["23:59:00", "00:00:00", "00:01:30"], [0, 60, 150]),
    ],
)
def test_any_clock_becomes_elapsed_time(times, elapsed):
    assert take("when,T (C)\n" + "".join(f"{time},40\n" for time in times), "rig.warming")["time"] == elapsed


def test_dates_that_may_be_swapped_reject_only_where_they_are_read():
    rows = f"01/02/2024,{0},20\n02/02/2024,{5},21\n"
    assert not take(f"time,other,T [C]\n{rows}", "rig.warming").verdict.accepted
    assert take(f"date,time [s],T [C]\n{rows}", "rig.warming")["time"] == [0, 5]
    taken = take(f"time,other,T [C]\n{rows}", "rig.warming", toml="[reading]\nday_first = true")
    assert taken["time"] == [0, 86400]


def test_misspelt_headings_are_pointed_out():
    assert "'cylces' is meant" in take("stress [MPa],cylces\n300,1000\n200,9000\n", "rig.life").said
    taken = take("stress [MPa],cycles,runuot\n300,1000,no\n200,9000,yes\n", "rig.life")
    assert taken.found == [("warning", "ignored_column", 1, "runout")]


def test_an_unknown_text_column_may_be_a_label():
    taken = take("batch,stress [MPa],cycles\nold,300,1000\nnew,200,9000\n", "rig.life")
    assert taken.found == [("warning", "ignored_column", 1, None)]


def test_a_file_that_feeds_no_model_is_told_what_it_lacks():
    taken = take("efficiency,layers\n0.5,1\n0.6,2\n", "rig.capture")
    assert taken.found == [("warning", "no_model", 1, None)]
    assert "pore [um]" in taken.said


def test_words_in_brackets_are_not_passed_over_silently():
    taken = take("time [s],Temperature (ambient) [C],pot [C]\n0,20,20\n60,21,55\n", "rig.warming")
    assert taken.found == [("warning", "loose_heading", 1, "temperature")]


def test_the_unit_finds_the_column_whose_name_goes_on():
    taken = take("efficiency,pore [um],Inlet [K],Outlet [°C]\n0.5,1,700,0\n0.6,2,710,0\n", "rig.capture")
    assert (taken["inlet_temperature"], taken["outlet_temperature"]) == ([700, 710], [273.15, 273.15])


def test_rivals_without_units_get_both_problems_at_once():
    taken = take("min,Temp,Temp\n0,20,19\n10,35,19.5\n", "rig.warming")
    assert [code for _, code, _, _ in taken.found] == ["ambiguous_column", "missing_unit"]
