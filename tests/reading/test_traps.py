"""Inputs that tripped other readers of logger files. The right values can be read off each input."""

import pytest

from support.reading import contents, entries, table_of


def elapsed(column):
    assert column.problems == ()
    return (column.seconds - column.seconds[0]).to_list()


def test_unknown_remark_in_a_preamble_is_metadata():
    table = table_of(
        "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n\nNotes\tpin changed at noon\n"
        "Channels\t1\n***End_of_Header***\t\nX_Value\tFx\tComment\n0.0\t1.5\n0.1\t2.5\n",
        "synthetic.lvm",
    )
    assert table.columns[1].numbers.to_list() == [1.5, 2.5]
    assert entries(table.segments[0])["Notes"] == ("pin changed at noon", None)


def test_silent_channel_is_missing_and_shifts_nothing():
    table = table_of("X_Value\tFx\tSpare\tFz\n0.0\t2.0\t\t10.0\n0.1\t3.0\t\t10.0\n")
    assert contents(table)[1:] == [
        ("Fx", None, [2, 3]),
        ("Spare", None, [None, None]),
        ("Fz", None, [10, 10]),
    ]


def test_separator_is_not_taken_from_the_extension():
    text = (
        "LabVIEW Measurement,\nSeparator,Comma\n***End_of_Header***,\nX_Value,Temp,Comment\n0,21.0\n60,24.0\n"
    )
    assert contents(table_of(text, "synthetic.lvm"))[:2] == [
        ("X_Value", None, [0, 60]),
        ("Temp", None, [21, 24]),
    ]


def test_unit_amid_a_heading_and_a_twelve_hour_clock():
    table = table_of(
        '"Plot Title: pot"\n"#","Date Time, GMT+01:00","Probe Temp., °F (LGR S/N: 1)"\n'
        "1,06/01/24 12:00:00 PM,68.0\n2,06/01/24 01:00:00 PM,122.0\n"
    )
    assert contents(table)[2] == ("Probe Temp.", "°F", [68, 122])
    assert elapsed(table.columns[1]) == [0, 3600]


def test_columns_of_one_name_are_both_kept():
    table = table_of("min,Temp,Temp\n0,20,19\n10,35,19.5\n")
    assert contents(table) == [("min", None, [0, 10]), ("Temp", None, [20, 35]), ("Temp", None, [19, 19.5])]


def test_date_alone_is_midnight():
    table = table_of("when,T (C)\n2024-06-01 23:30:00,41\n2024-06-02,39\n2024-06-02 00:30:00,37\n")
    assert elapsed(table.columns[0]) == [0, 1800, 3600]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"t (s),T (\xb0C)\n0,20.5\n10,22.5\n", [("t", "s", [0, 10]), ("T", "°C", [20.5, 22.5])]),
        (
            b'"Travel, mm","Force, kN"\n0.1,0.5\n0.2,1.0\n',
            [("Travel", "mm", [0.1, 0.2]), ("Force", "kN", [0.5, 1])],
        ),
        (
            b"time, dp, flow\ns, Pa, L/min\n0, 40, 30\n1, 80, 60\n",
            [("time", "s", [0, 1]), ("dp", "Pa", [40, 80]), ("flow", "L/min", [30, 60])],
        ),
    ],
    ids=["degree sign of one byte", "comma in a name", "space after each comma"],
)
def test_awkward_headers(data, expected):
    assert contents(table_of(data)) == expected
