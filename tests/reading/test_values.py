"""Encodings, numbers and times. The right values can be read off each input."""

import pytest

from rigfit.reading.numbers import parse_quantity
from support.reading import cells, places, read, table_of

WORDS = {
    "cp1251": ["Время", "F, Н", "t, с", "Сталь 40Х", "T, °С", "ИЗНОС", "мм"],
    "cp1252": ["Größe", "Ø", "V [cm³]", "N/mm²", "µm", "à froid", "Durée", "Maß", "cœur", "Etiré"],
    "cp1250": ["Siła", "Materiał", "Ciśnienie", "Obciążenie", "Gęstość"],
    "cp866": ["Время"],
    "koi8-r": ["Нагрузка"],
    **{encoding: ["Время µm"] for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize(
    ("encoding", "word"), [(name, word) for name, words in WORDS.items() for word in words]
)
def test_one_word_is_enough_to_tell_the_encoding(encoding, word):
    assert table_of(f"{word};b\n1;2\n".encode(encoding)).columns[0].header == word


def test_stated_encoding_wins_but_not_over_a_byte_order_mark():
    for encoding in ("cp1253", "utf-8-sig"):
        assert table_of("Δύναμη;b\n1;2\n".encode(encoding), encoding="cp1253").columns[0].name == "Δύναμη"


def test_stray_byte_in_utf8_is_pointed_out():
    report, (table,) = read("Prüfer,Höhe\n".encode() + b"Zo\xeb,2\n")
    assert (cells(table.columns[0]), places(report.problems)) == (
        ["Zoë"],
        [("unclear_encoding", 2, "warning")],
    )


def test_nuls_do_not_join_two_halves_of_a_number():
    assert table_of("a,b\n1,2\0\n3,4\0\0\x005\n").columns[1].numbers.to_list() == [2, None]


def column_of(values, separator=";", beside="1", heading="a", **options):
    text = "".join(f'"{value}"{separator}{beside}\n' for value in values)
    return table_of(f"{heading}{separator}b\n{text}", **options).columns[0]


@pytest.mark.parametrize(
    ("values", "separator", "expected"),
    [
        (["1.234", "2.345"], ",", [1.234, 2.345]),
        (["1.234", "2.345"], "\t", [1.234, 2.345]),
        (["1,234", "0,5"], ";", [1.234, 0.5]),
        (["1,234.5", "2,345"], ",", [1234.5, 2345]),
        (["1.234,5", "2.345"], ";", [1234.5, 2345]),
        (["1,234,567", "2,345"], "\t", [1234567, 2345]),
        (["1\xa0234,5", "2'345"], ";", [1234.5, 2345]),
        (["1,5", "2.5"], ";", [1.5, 2.5]),
        (["−3", "(4)", "5-", "１２", "2·10⁵", "1,5x10^-3", "1D2"], ";", [-3, -4, -5, 12, 2e5, 1.5e-3, 100]),
        (["1", "inf", "NaN", "1e999", "1-2", "45 steel", "<5", "1,2,3"], ";", [1] + [None] * 7),
    ],
)
def test_numbers_as_written(values, separator, expected):
    column = column_of(values, separator)
    assert (column.numbers.to_list(), column.problems) == (expected, ())


def test_units_in_cells():
    column = column_of(["5 mm", "6", "7,5%"])
    assert (column.numbers.to_list(), column.cell_units.to_list()) == ([5, 6, 7.5], ["mm", None, "%"])


@pytest.mark.parametrize(("value", "separator"), [("1,234", "\t"), ("1,234", ","), ("1.234", ";")])
def test_ambiguous_number_names_its_line_and_the_fix(value, separator):
    ((_, problem),) = column_of(["7", value], separator).problems
    assert (problem.line, problem.severity) == (3, "error")
    assert value in problem.message
    assert "decimal = " in problem.message
    for mark in ".,":
        column = column_of([value], separator, decimal=mark)
        assert (column.numbers[0], column.problems) == (1.234 if mark in value else 1234, ())


def test_thousands_known_only_from_another_column_get_a_warning():
    column = column_of(["12.000"], beside="0,5")
    assert (column.numbers[0], column.problems[0][1].severity) == (12000, "warning")


@pytest.mark.parametrize(
    ("text", "mark", "expected"),
    [("100,3 mm", ",", (100.3, "mm")), ("5", ".", (5, None)), ("1,234 N", ".", None), ("C100", ".", None)],
)
def test_lone_quantity(text, mark, expected):
    assert parse_quantity(text, mark) == expected


@pytest.mark.parametrize(
    ("heading", "values", "step"),
    [
        ("a", ["23:59:00", "00:01:00"], 120),
        ("a", ["11:59:59,5 AM", "12:00:01 PM"], 1.5),
        ("a", ["31/01/2024", "01/02/2024"], 86_400),
        ("a", ["1/31/2024", "2/1/2024"], 86_400),
        ("a", ["01.02.2024", "02.02.2024"], 86_400),
        ("a", ["28 Feb 2024", "Mar 1, 2024"], 2 * 86_400),
        ("a", ["2024-03-31T01:30:00+01:00", "2024-03-31T03:30:00+02:00"], 3600),
        ("a [mm:ss]", ["05:30", "06:00"], 30),
        ("a [h:mm]", ["05:30", "06:00"], 1800),
    ],
)
def test_times_as_seconds(heading, values, step):
    column = column_of(values, heading=heading)
    assert (column.seconds[1] - column.seconds[0], column.problems) == (step, ())


def test_stopwatch_counts_from_zero_and_a_clock_does_not():
    hold = column_of(["01:00:00", "26:00:00"], heading="hold time")
    assert (hold.is_duration, hold.seconds.to_list()) == (True, [3600, 93_600])
    assert not column_of(["14:08:16"], heading="time").is_duration


def test_date_and_clock_in_two_columns_are_one_moment():
    clock = table_of("Date Time T\n13.01.2024 00:00:00 1\n15.01.2024 01:00:00 2\n").columns[1]
    assert (clock.seconds[1] - clock.seconds[0], clock.is_duration) == (49 * 3600, False)


@pytest.mark.parametrize(
    "values",
    [
        ["01/02/2024", "02/02/2024"],
        ["25/12/2024", "12/26/2024"],
        ["24/06/01", "24/06/02"],
        ["00:05", "00:10"],
    ],
)
def test_ambiguous_times_are_refused(values):
    ((_, problem),) = column_of(values).problems
    assert (problem.line, problem.severity, problem.message.split()[0]) == (2, "error", values[0])


@pytest.mark.parametrize(("day_first", "days"), [(True, 1), (False, 31)])
def test_day_first_settles_a_date(day_first, days):
    column = column_of(["01/02/2024", "02/02/2024"], day_first=day_first)
    assert (column.seconds[1] - column.seconds[0], column.problems) == (days * 86_400, ())
