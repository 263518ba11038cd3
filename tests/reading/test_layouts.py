"""Headers, preambles, blocks and faulty rows. The right values can be read off each input."""

import pytest

from rigfit.reading.files import read_files
from rigfit.reading.headings import split_heading
from rigfit.reading.tables import RawFile
from support.reading import cells, contents, entries, places, read, table_of

CURVE = [("time", "s", [0, 1]), ("force", "N", [1.5, 2.5])]


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\ntime [s];force [N]\n0;1,5\n1;2,5\n",
        "time (s)   force (N)\n0  1.5\n1   2.5\n",
        "time [s] force [N]\n0 1,5\n1 2,5\n",
        "# time_s force_N\n 0 1.5\n 1 2.5\n",
        "##time/s;force/N\n0;1.5\n1;2.5\n",
        "time\t\tforce\ns\t\tN\n0\t1.5\n1\t2.5\n",
        "# time [s] force [N]\n0,1.5\n1,2.5\n",
        "s,N\ntime,force\n0,1.5\n1,2.5\n",
        "time,force\n[s],[N]\n\n0,1.5\n\n1,2.5",
        "[Header]\nOperator=Bob\n[Data]\ntime;force\n----;-----\ns;N\n0;1.5\n1;2.5\n",
        "```csv\ntime [s],force [N]\n0,1.5\n1,2.5\n```\n",
        "time [s],force [N],\n0,1.5,\n1,2.5,\n" + ",,\n" * 60_000,
        'time [s], force [N]\n"0", "1.5"\n"1", "2.5"\n',
        "time [s],force [N]\n0,1.5\n1,2.5\nTotal,4\nDiameter,5,mm\n\nEnd of test\n",
        "time [s],force [N]\n0,1.5\n# paused\n1,2.5\n\0\0\0\x1a",
        "Start:;1.2.2024;;Min;Max\nEnd:;2.2.2024;K1;20,1;22,3\n\ntime [s];force [N]\n0;1,5\n1;2,5\n",
    ],
    ids=lambda text: repr(text[:40]),
)
def test_one_curve_in_many_layouts(text):
    assert contents(table_of(text)) == CURVE


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("inlet [g/m^3]", "inlet", "g/m^3"),
        ("wear [no such unit]", "wear", "no such unit"),
        ("hold_time_min", "hold_time", "min"),
        ("Напряжение, кгс/мм²", "Напряжение", "кгс/мм²"),
        ("k (mm^3/(N*m))", "k", "mm^3/(N*m)"),
        ("Kraft in kN", "Kraft", "kN"),
        ("speed_m_per_s", "speed", "m_per_s"),
        ("flow L/min", "flow", "L/min"),
        ("T_C", "T", "C"),
        *[
            (name, name, None)
            for name in ("stress_min", "T_min", "cycles_N", "Force (max)", "Force (2)", "Sample A")
        ],
    ],
)
def test_unit_is_split_off_only_where_it_is_one(heading, name, unit):
    assert split_heading(heading) == (name, unit)


def test_two_different_units_pass_for_neither():
    assert table_of("x [mm],F [N]\nmm,kN\n1,2\n").columns[1].unit == "N or kN"


def test_row_of_dashes_under_the_names_is_a_unit_row():
    assert contents(table_of("m,F [N],ratio\n,-,-\nA,1,2\n"))[1:] == [("F", "N", [1]), ("ratio", "-", [2])]


def test_lone_dash_under_a_unit_is_no_row():
    assert table_of("material,stress [MPa],runout\n,-,\nA,1,no\n").lines.to_list() == [3]


def test_units_between_spaces_are_not_given_to_the_wrong_columns():
    assert [column.unit for column in table_of("x y z\nmm um\n1 2 3\n").columns] == [None] * 3


def test_logger_rows_of_codes_around_the_units():
    table = table_of(
        '"Logger","Site","12"\n"STAMP","RECORD","Air"\n"TS","RN","Deg C"\n"","","Avg"\n'
        '"2024-01-01 00:00:00",0,21.5\n'
    )
    assert (table.lines.to_list(), contents(table)[2]) == ([5], ("Air", "Deg C", [21.5]))


def test_units_in_a_labelled_line_of_the_preamble():
    table = table_of("Unit_Label\tN\tum\nKind\tTime\tTime\nStep\t0.1\t0.1\nEnd\nx\tf\td\n0\t1\t2\n")
    assert [column.unit for column in table.columns] == [None, "N", "um"]


@pytest.mark.parametrize(
    "line",
    [
        "Diameter,6.97,mm",
        "Diameter,mm,6.97",
        "Diameter [mm]:,6.97",
        "# Diameter [mm]: 6.97",
        "# Diameter (mm): 6,97",
        "Diameter = 6.97 mm",
        "Diameter: 6.97 [mm]",
        "Diameter 6.97 mm",
        "Diameter\t6.97\tmm",
        'Dimension : Diameter,"6.97",mm',
        "Operator,Ann,Diameter,6.97,mm",
    ],
)
def test_entry_in_many_forms(line):
    table = table_of(f"Report\n{line}\ntime [s],force [N]\n0,1.5\n1,2.5\n")
    assert (contents(table), entries(table.segments[0])["Diameter"]) == (CURVE, (6.97, "mm"))


@pytest.mark.parametrize(
    "preamble", ["Diameter,6,97,mm", "Diameter,5,mm\nDiameter,6,mm", "Diameter [mm]: 1,234"]
)
def test_doubtful_entry_says_so(preamble):
    (segment,) = table_of(f"{preamble}\ntime [s],force [N]\n0,1.5\n").segments
    assert segment.entries[0].ambiguity


def test_table_of_one_row_describes_the_curve_below_it():
    _, (_, curve) = read(",Label,Width\n,,(mm)\n1,A,10\n\ntime,force\n(s),(N)\n0,1.5\n1,2.5\n")
    assert (contents(curve), entries(curve.segments[0])["Width"]) == (CURVE, (10, "mm"))


def test_pairs_above_a_table_of_labels_are_its_preamble():
    table = table_of("Operator,Bob\nDiameter,6.97\n\nmaterial,ratio\nA,5\nB,6\n")
    assert contents(table) == [("material", None, ["A", "B"]), ("ratio", None, [5, 6])]
    assert entries(table.segments[0])["Diameter"] == (6.97, None)


@pytest.mark.parametrize(
    ("text", "groups", "names"),
    [
        ("A,,B,\nx,F,x,F\nmm,N,mm,N\n1,2,3,4\n5,6,,\n", "AABB", ["x", "F", "x", "F"]),
        ("Bar,1,Bar,2\nx,F,x,F\n1,2,3,4\n", ["Bar 1", "Bar 1", "Bar 2", "Bar 2"], ["x", "F", "x", "F"]),
        ("t [s],F [N],\n,1,2\n0,5,6\n1,5,6\n", [None, "1", "2"], ["t", "F", "F"]),
        ("t [s],wear [mm],\n,pin,bush\n0,5,6\n", [None] * 3, ["t", "wear pin", "wear bush"]),
        ("time,20,40\ns,N,N\n0,1,2\n", [None] * 3, ["time", "20", "40"]),
        (",x,,F\n0,1,,2\n", [None] * 4, ["", "x", "", "F"]),
    ],
)
def test_captions_and_names(text, groups, names):
    columns = table_of(text).columns
    assert [(column.group, column.name) for column in columns] == list(zip(groups, names, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "Report\nWidth,2,mm\nBar A\nLoad,5,N\nx,F\n0,1\n1,2\n\nBar B\nLoad,10,N\nx,F\n0,3\n",
        "Width,2,mm\nLoad,5,N\nx,F\nBar A,\n0,1\n1,2\nBar B,\n# Load [N]: 10\n0,3\n",
    ],
)
def test_repeated_blocks_are_segments_with_their_own_entries(text):
    table = table_of(text)
    assert cells(table.columns[1]) == [1, 2, 3]
    assert [(segment.title, segment.rows, entries(segment)) for segment in table.segments] == [
        ("Bar A", 2, {"Width": (2, "mm"), "Load": (5, "N")}),
        ("Bar B", 1, {"Width": (2, "mm"), "Load": (10, "N")}),
    ]


def test_block_with_other_units_is_another_table():
    _, tables = read("x [mm],F [N]\n1,2\n\nx [mm],F [kN]\n1,3\n")
    assert [contents(table)[1] for table in tables] == [("F", "N", [2]), ("F", "kN", [3])]


def test_break_and_bad_cell_deep_in_a_large_body_keep_their_lines():
    rows = "1.25,2.5\n" * 500_000
    table = table_of(f"x [mm],F [N]\n{rows}3,oops\n\nSecond\nx [mm],F [N]\n{rows}")
    force = table.columns[1]
    assert [(segment.header_line, segment.rows) for segment in table.segments] == [
        (1, 500_001),
        (500_005, 500_000),
    ]
    assert (table.lines[500_000], force.text()[500_000], force.numbers.sum()) == (500_002, "oops", 2_500_000)


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize(
    ("good", "bad"),
    [("1,2", bad) for bad in ("x,2", "1,x", "abc,def", "n/a,n/a", "1,", ",2", "3;4", "1,NaN")]
    + [("A,2", bad) for bad in ("B,broken", "B,not detected", "B,", "B,<5", "soft grey iron,")],
)
def test_faulty_row_stays_a_row_wherever_it_is(good, bad, place):
    rows = [good, good]
    rows.insert(place, bad)
    table = table_of("\n".join(["x [mm],F [N]", *rows, ""]))
    assert table.lines.to_list() == [2, 3, 4]
    assert [column.text()[place] or "" for column in table.columns] == [*bad.split(","), ""][:2]


@pytest.mark.parametrize(
    ("text", "lines", "problem"),
    [
        ("a,b\n1,5,2,5\n2,3\n", [3], ("too_many_cells", 2, "error")),
        ("a,b,\n1,5,2,\n2,3,\n", [3], ("too_many_cells", 2, "error")),
        ("a\tb\tc\n1\t2\t3\n4\t\t5\t\t6\n", [2], ("too_many_cells", 3, "error")),
        ("a b c\n1 2 3\n4 5\n", [2], ("short_row", 3, "error")),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", [2, 3, 4], ("short_row", 3, "warning")),
        ("a,b,c\n1,2,3\n4,5", [2], ("cut_off_row", 3, "warning")),
        ("a,b\n1,2\noops,\n", [2], ("row_left_out", 3, "warning")),
        ("a,b\n1,2\npause\n3,4\n", [2, 4], ("row_left_out", 3, "warning")),
        ("a,b\n1,2\n3,4\n\nx,5\n", [2, 3], ("row_left_out", 5, "warning")),
        ("m,F [N]\nA,5\nA,7\nMean,6\nB,1\n", [2, 3, 5], ("summary_row", 4, "warning")),
        ("m,n,F [N]\nA,a,5\nA,b,7\nA,Среднее,6\n", [2, 3], ("summary_row", 4, "warning")),
        ("m,a [N],b [N]\nA,1,2\nB,3,4\nC,5,7\n,9,13\n", [2, 3, 4], ("summary_row", 5, "warning")),
    ],
)
def test_no_row_is_dropped_or_shifted_without_a_word(text, lines, problem):
    report, (table,) = read(text)
    assert (table.lines.to_list(), places(report.problems)) == (lines, [problem])


@pytest.mark.parametrize("header", ["x [mm],F [N],t [s]", "x,F,t\nmm,N,s", "mm,N,s\nx,F,t"])
@pytest.mark.parametrize("first", ["oops,1,2", ",,2", "1,see note,", "n.d.,-,?", "see note,?,oops"])
def test_faulty_first_row_leaves_the_header_as_it_is(header, first):
    table = table_of(f"Diameter,5,mm\n{header}\n{first}\n3,4,5\n6,7,8\n")
    assert [(column.name, column.unit) for column in table.columns] == [("x", "mm"), ("F", "N"), ("t", "s")]
    assert len(table.lines) == 3


def test_levels_named_like_statistics_are_data():
    assert cells(table_of("level,F [N]\nmin,1\nmin,2\nmax,3\nmax,4\n").columns[1]) == [1, 2, 3, 4]


def test_lines_are_true_with_quoted_line_ends_and_lone_returns():
    table = table_of('m,F [N]\r\n"a\nb",1\n\nc,2\rd,3\r')
    assert (table.lines.to_list(), cells(table.columns[0])) == ([2, 5, 6], ["a b", "c", "d"])


def test_header_alone_is_a_table_without_rows():
    assert contents(table_of("x [mm],F [N]\n")) == [("x", "mm", []), ("F", "N", [])]


def test_files_of_one_layout_share_a_table_and_a_bad_one_harms_none():
    texts = [f"Probe;S{n}\nHöhe;{n},5;mm\n\nWeg;Kraft\nmm;N\n0,5;{n}\n1,5;{n}\n" for n in range(3)]
    files = [RawFile("synthetic.csv", text.encode("cp1252")) for text in texts]
    reading = read_files([files[0], RawFile("synthetic.csv", b"PK\x03\x04"), *files[1:]])
    (table,) = reading.tables
    assert cells(table.columns[1]) == [0, 0, 1, 1, 2, 2]
    assert [(each.file, entries(each)["Höhe"][0]) for each in table.segments] == [
        (0, 0.5),
        (2, 1.5),
        (3, 2.5),
    ]
    assert [len(report.problems) for report in reading.files] == [0, 1, 0, 0]
