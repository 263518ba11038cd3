"""Tables as people type them, and instruments' headings. The right values can be read off each input."""

import pytest

from support.intake import take


@pytest.mark.parametrize("mark", ["»", "-«-", "— » —", "- // -", "-||-", "То же", "same"])
def test_ditto_marks(mark):
    taken = take(f"material;distance [km];mass loss [mg]\niron;5;1\n{mark};6;2\n", "rig.loss")
    assert taken["material"] == ["iron", "iron"]


@pytest.mark.parametrize("labels", [("iron", "tin"), ("10 N", "20 N"), ("10", "50")])
def test_labels_under_the_reading_name_series(labels):
    taken = take(f"distance [km],mass loss [mg],\n,{','.join(labels)}\n5,1.5,3\n6,2.5,4\n", "rig.loss")
    assert sorted(zip(taken["specimen"], taken["mass_loss"], strict=True)) == [
        (labels[0], 1.5),
        (labels[0], 2.5),
        (labels[1], 3),
        (labels[1], 4),
    ]


@pytest.mark.parametrize("words", ["mean,SD", "before,after"])
def test_statistics_under_the_reading_are_no_series(words):
    assert not take(
        f"distance [km],mass loss [mg],\n,{words}\n5,1.5,3\n6,2.5,4\n", "rig.loss"
    ).verdict.accepted


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("distance [km],5,6,7\nmass loss [mg],1,2,4\n", "Transpose"),
        ("material,mass loss [mg]\n,5,6,7\niron,1,2,4\ntin,2,3,5\n", "a column of its own"),
        ("distance [km],iron,tin\n5,1,2\n6,2,3\n", "move them one row down"),
        ("distance [km],mass loss [mg]\n5,1\n6,2024-05-01\n7,3\n", "is a date"),
        ("distance [km],mass loss [mg]\n5,1\n6,#DIV/0!\n", "formula's error"),
        ("distance [km],mass loss [mg]\n5,1\n6,2*\n", "footnote"),
    ],
)
def test_rejection_names_the_cause(text, advice):
    taken = take(text, "rig.loss")
    assert not taken.verdict.accepted
    assert advice in taken.said


@pytest.mark.parametrize("heading", ["Cycles x100", "Cycles (000s)", "N·10^-3"])
def test_factor_in_a_name_is_never_dropped(heading):
    taken = take(f"stress [MPa],{heading}\n300,120\n280,250\n", "rig.life")
    assert not taken.verdict.accepted
    assert "factor" in taken.said


@pytest.mark.parametrize(
    "header",
    ["time [s],DAQ.Temp (K)", "C_1_Time[s],C_1_Temp[K]", 'Time (s) Run #1,"Temp, Ch P2 (K) Run #1"'],
)
def test_channel_and_run_around_a_name(header):
    assert take(f"{header}\n0,293.15\n5,303.15\n", "rig.warming")["temperature"] == pytest.approx([20, 30])


def test_symbols_between_names_and_units():
    text = "material,distance,mass loss\nM,L,w\n,km,mg\niron,5,1.5\niron,6,2.5\n"
    assert take(text, "rig.loss")["mass_loss"] == [1.5, 2.5]


def test_overload_is_no_reading():
    taken = take("stress [MPa],cycles\n300,120\n9.9E+37,250\n", "rig.life")
    assert (taken["stress"], taken.found) == ([300], [("warning", "blank_reading", 3, "stress")])


def test_table_that_gives_constants_is_not_called_ignored():
    text = "diameter [mm],initial height [mm]\n10,20\n\nforce [N],displacement [mm]\n0,0\n50,0.5\n"
    taken = take(text, "rig.press")
    assert (taken["strain"], taken.found) == ([0, 0.025], [])


def test_ordinary_table_is_not_called_transposed():
    taken = take("material,holder,a,b,c\niron,left,5,6,7\ntin,right,6,7,8\n", "rig.loss")
    assert {problem.code for problem in taken.verdict.problems} == {"missing_column"}
