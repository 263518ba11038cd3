"""Forms from printed tables and from instruments. The right values can be read off each input."""

import io
import zipfile

import pytest

from rigfit.reading.files import read_files
from rigfit.reading.numbers import parse_quantity
from rigfit.reading.tables import RawFile
from support.reading import cells, contents, entries, places, read, table_of, workbook

CURVE = [("time", "s", [0, 1]), ("force", "N", [1.5, 2.5])]
SETTINGS = "".join(f"gain {letter}\tfilter {letter}\n" for letter in "abcdefghijklmnop")


@pytest.mark.parametrize(
    "text",
    [
        "#  time   force\n#  (s)    (N)\n#--------\n 0  1.5\n 1  2.5\n",
        "# 1:time(s) 2:force(N)\n0 1.5\n1 2.5\n",
        "% time (s)   force (N)\n% pin changed at noon\n0  1.5\n1  2.5\n",
        "# Columns\n# 1: time [s]\n# 2: force [N]\n0 1.5\n1 2.5\n",
        "Size\t5\tmg\nCh1\ttime (s)\nCh2\tforce (N)\nDate\t2024-01-02\nMode\tramp\nStart\n0\t1.5\n1\t2.5\n",
        f"time\tforce\ns\tN\n{SETTINGS}\n0\t1,5\n1\t2,5\n",
        "time,force\ns,N\ndt = 1 s,dt = 1 s\n0,1.5\n1,2.5\n",
        "time\tforce\nt\tF\ns\tN\n\n0\t1.5\n1\t2.5\n",
        "time [s],force [N]\n0,+   1.5\n1,+   2.5\n",
        "time [s],force [N]\n(1),(2)\n0,1.5\n1,2.5\n",
        "time [s];force [N]\n0;1,5 ± 0,1\n1;2,5+/-0,2\n",
    ],
    ids=lambda text: repr(text[:40]),
)
def test_one_curve(text):
    assert contents(table_of(text)) == CURVE


def test_listed_names_are_read_anew_in_each_file():
    texts = [f"# 1: time [{unit}]\n# 2: force [N]\n0,1.5\n1,2.5\n" for unit in ("s", "min")]
    reading = read_files([RawFile("a.csv", text.encode()) for text in texts])
    assert [table.columns[0].unit for table in reading.tables] == ["s", "min"]


def test_aligned_units_go_to_the_names_above_them():
    table = table_of(
        "  row      t    mass\n         [s]    [mg]\n    0      0     4.9\n    1      5     4.8\n"
    )
    assert [column.unit for column in table.columns] == [None, "s", "mg"]


def test_min_under_the_units_is_no_minute():
    table = table_of("n,battery,air\nRN,Volts,C\n,Min,Smp\n0,13.7,24.9\n1,13.6,25\n")
    assert contents(table)[1:] == [("battery", "Volts", [13.7, 13.6]), ("air", "C", [24.9, 25])]


@pytest.mark.parametrize("garbled", ["›", "Â°", "\ufffd"])
def test_garbled_degree_sign(garbled):
    assert table_of(f"t/s;Temp/{garbled}C\n0;20\n1;21\n").columns[1].unit == "°C"


def test_lone_odd_byte_swallows_no_letter():
    _, (table,) = read(b"t/s;Temp/\x9bC\n0;20\n1;21\n")
    assert table.columns[1].unit == "°C"


def test_milliseconds_beside_a_clock():
    seconds = table_of("when,ms,F [N]\n10:00:00,0,1\n10:00:00,500,2\n10:00:01,0,3\n").columns[0].seconds
    assert (seconds - seconds[0]).to_list() == [0, 0.5, 1]


def test_column_numbers_above_labels_and_on_the_next_page():
    table = table_of("steel;L, km;m, mg\n1;2;3\nA;5;6\nA;7;8\n\nTable 1, continued\n1;2;3\nB;9;10\nB;11;12\n")
    assert cells(table.columns[1]) == [5, 7, 9, 11]
    assert len(table.segments) == 1


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("S, MPa;N\n1;2\n300;1000\n280;5000\n", 2),
        ("L, km;m, mg\n1;2\n2;1,5\n4;3\n", 2),
        ("L, km;m, mg;\n;1;2\n1;2;3\n50;1;1\n60;2;2\n", 3),
    ],
)
def test_likely_column_numbers_are_left_out_with_a_warning(text, line):
    report, (table,) = read(text)
    assert table.lines.to_list() == [line + 1, line + 2]
    assert places(report.problems) == [("row_left_out", line, "warning")]


def test_readings_that_happen_to_count_are_kept():
    assert cells(table_of("x,y,z\n1,2,3\n2,4,6\n3,6,9\n").columns[0]) == [1, 2, 3]


def test_column_numbers_in_a_file_like_the_last():
    texts = [f"S [MPa],N\n{first}\n300,1000\n280,5000\n" for first in ("320,500", "1,2")]
    (table,) = read_files([RawFile("a.csv", text.encode()) for text in texts]).tables
    assert [segment.rows for segment in table.segments] == [3, 2]


@pytest.mark.parametrize("label", ["Total for A", "Average of 2", "Итого по А", "Среднее арифметическое"])
def test_summary_of_a_group(label):
    report, (table,) = read(f"steel;L, km;m, mg\nA;5;6\nA;7;8\n{label};6;7\nB;9;10\n")
    assert cells(table.columns[1]) == [5, 7, 9]
    assert places(report.problems) == [("summary_row", 4, "warning")]


def test_signatures_are_no_rows():
    _, (table,) = read("steel;L, km;m, mg\nA;5;6\nA;7;8\n;;\nEngineer;;Ann\nChecked;13.03.2024;\n")
    assert table.lines.to_list() == [2, 3]


def test_wordy_row_after_a_blank_line_is_no_header():
    table = table_of("steel,stress [MPa],cycles\n\nA,high,broke early\nA,280,2500\nA,260,4100\n")
    assert (table.columns[1].name, table.lines.to_list()) == ("stress", [3, 4, 5])


def test_numbered_blocks_take_their_row_of_the_results():
    blocks = "".join(f"{number},time,force\n,(s),(N)\n,0,1.5\n,1,2.5\n\n" for number in (2, 1))
    _, (_, table) = read(f"Results\n,width,length\n,(mm),(mm)\n1,10,50\n2,12,60\n\n{blocks}")
    assert [(each.title, entries(each)["width"]) for each in table.segments] == [
        ("2", (12, "mm")),
        ("1", (10, "mm")),
    ]


def test_two_tables_of_one_row_both_describe_the_specimen():
    *_, table = read("b [mm],h [mm]\n10,2\n\nL [mm],v [mm/s]\n50,3\n\ntime [s],force [N]\n0,1.5\n1,2.5\n")[1]
    assert {"b", "h", "L"} <= entries(table.segments[0]).keys()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("10^5", (1e5, None)),
        ("10⁻³", (1e-3, None)),
        ("1,2∙10³", (1200, None)),
        ("10 ± 0.1 mm", (10, "mm")),
        ("0.12 ± 5 %", None),
        ("1.2 ± 0.1 x 10^5", None),
    ],
)
def test_powers_and_tolerances(text, expected):
    assert parse_quantity(text) == expected


def test_commas_before_units_part_no_cells():
    report, _ = read("Путь, км;1;2;3\nИзнос, мг;1,5;2,9;4,6\n")
    assert report.separator == ";"


def test_many_odd_columns_are_refused():
    report, _ = read(";".join(f"c{n}" for n in range(501)) + "\n" + ";".join(["5 mm"] * 501) + "\n")
    assert places(report.problems) == [("too_many_columns", None, "error")]


def test_many_interruptions_are_refused(monkeypatch):
    monkeypatch.setattr("rigfit.reading.layout.MAX_INTERRUPTIONS", 50)
    report, _ = read("t [s],F [N]\n" + "5,6\npaused,x\n" * 60)
    assert [problem.code for problem in report.problems] == ["too_irregular"]


def test_sheet_with_more_rows_than_a_sheet_can_have():
    stream = io.BytesIO()
    book = zipfile.ZipFile(io.BytesIO(workbook(".xlsx", {"a": [["x"], [1]]})))
    with zipfile.ZipFile(stream, "w") as copy:
        for name in book.namelist():
            copy.writestr(name, book.read(name).replace(b"</sheetData>", b"<row/>" * 2**20 + b"</sheetData>"))
    report, _ = read(stream.getvalue(), "a.xlsx")
    assert [problem.code for problem in report.problems] == ["too_large"]


def test_wordy_row_after_a_comment_is_no_header():
    _, (table,) = read("time [s];force [N]\n\n# restarted\nbroken;high\n5;6\n7;8\n")
    assert [column.name for column in table.columns] == ["time", "force"]


def test_entry_with_a_unit_is_no_header():
    assert [column.name for column in table_of("Channel,Load (N)\n\nx,y\n5,6\n7,8\n").columns] == ["x", "y"]


def test_korean_is_not_silently_cyrillic():
    report, _ = read("name,x\n뀀뷔맷 뤄껼,5\n".encode("cp949"))
    assert [problem.code for problem in report.problems] == ["unclear_encoding"]


def test_row_with_missing_readings_starts_no_table():
    _, (table,) = read("t [s],F [N],T [K]\n5,6,7\n\nhigh,n/a,broken\n6,7,8\n")
    assert table.lines.to_list() == [2, 4, 5]
