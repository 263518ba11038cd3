"""`rigfit sql` and the coefficient tables."""

import csv
import io
import json
from datetime import datetime

import openpyxl
import polars as pl
import pytest

from rigfit.cli.sql import sql_command
from rigfit.problems import RigfitError
from support.analyst import HOSTILE, copy_of, read_csv
from support.springs import FOLDER, STUDY, spring_table, with_springs

LABELS = "SELECT spring, -stiffness AS stiffness FROM bench.spring_hooke"
OF_EACH_TYPE = (
    "SELECT 0.1e0 + 0.2e0 AS a, NULL AS b, ['x', 'y'] AS c, TIMESTAMP '2026-01-02 03:04:05' AS d, 1.5 AS e,"
    " 'nan'::DOUBLE AS f, 1234567890123456789 AS g, MAP {'k': 'v'} AS h, true AS a"
)


@pytest.fixture
def sql(hostile_lab, capsys, tmp_path):
    def run(query, output_format=None, output=None):
        sql_command(hostile_lab.workspace, query, output_format, output and tmp_path / output)
        return tmp_path / output if output else capsys.readouterr().out

    return run


def test_labels_reach_programs_as_typed(sql):
    assert {row["spring"] for row in csv.DictReader(io.StringIO(sql(LABELS, "csv")))} == set(HOSTILE)
    assert {row["spring"] for row in json.loads(sql(LABELS, "json"))} == set(HOSTILE)
    assert set(pl.read_parquet(sql(LABELS, output="a.parquet"))["spring"]) == set(HOSTILE)


def test_the_terminal_gets_no_escape_code(sql):
    table = sql(LABELS)
    assert "a\\x1b[31mred" in table
    assert "\x1b" not in table + sql(LABELS, "json")


def test_a_csv_file_holds_no_formula_and_its_numbers_are_untouched(sql, hostile_lab):
    table = hostile_lab.workspace.coefficients / f"{STUDY}.csv"
    led = {"=1+1": "'=1+1", "@SUM(A1)": "'@SUM(A1)", "a;=2+2": "a;'=2+2"}
    for path in (table, own := sql(LABELS, output="a.csv")):
        assert path.read_bytes().startswith(b"\xef\xbb\xbf")
        assert {row["spring"] for row in read_csv(path)} == {led.get(label, label) for label in HOSTILE}
    assert [float(row["stiffness"]) for row in read_csv(own)] == [row[1] for row in hostile_lab.query(LABELS)]


def test_a_workbook_holds_labels_as_text(sql):
    cells = openpyxl.load_workbook(sql(LABELS, output="a.xlsx")).active["A"][1:]
    assert {cell.data_type for cell in cells} == {"s"}
    # The format spells a control character out, and Excel reads it back.
    assert {cell.value.replace("_x001B_", "\x1b") for cell in cells} == set(HOSTILE)


def test_each_type_in_each_format(sql):
    assert json.loads(sql(OF_EACH_TYPE, output="a.json").read_text()) == [
        {"a": 0.1 + 0.2, "b": None, "c": ["x", "y"], "d": "2026-01-02T03:04:05", "e": 1.5, "f": None}
        | {"g": 1234567890123456789, "h": {"k": "v"}, "a_1": True}
    ]
    line = '0.30000000000000004,,"x, y",2026-01-02 03:04:05,1.5,nan,1234567890123456789,"{""k"": ""v""}",True'
    assert sql(OF_EACH_TYPE, "csv") == f"a,b,c,d,e,f,g,h,a\n{line}\n"
    _, row = openpyxl.load_workbook(sql(OF_EACH_TYPE, output="a.xlsx")).active.values
    moment = datetime(2026, 1, 2, 3, 4, 5)
    assert row == (
        pytest.approx(0.3),
        None,
        "x, y",
        moment,
        1.5,
        "nan",
        "1234567890123456789",
        '{"k": "v"}',
        True,
    )
    assert pl.read_parquet(sql(OF_EACH_TYPE, output="a.parquet")).columns == [*"abcdefgh", "a_1"]
    assert json.loads(sql("FROM fits LIMIT 0", "json")) == []


@pytest.mark.parametrize(
    "query",
    [
        *("DESCRIBE fits", "SHOW ALL TABLES", "PIVOT fits ON status USING count(*) GROUP BY study"),
        *("EXPLAIN ANALYZE FROM fits", "SELECT 'copy' AS \"copy\"; -- a comment", "SUMMARIZE coefficients"),
    ],
)
def test_every_way_of_reading_is_allowed(sql, query):
    assert json.loads(sql(query, "json"))


@pytest.mark.parametrize(
    "query",
    [
        "COPY fits TO '{new}'",
        "COPY (PIVOT fits ON status) TO '{warehouse}'",
        "WITH c AS (COPY fits TO '{warehouse}' (FORMAT csv)) SELECT 1",
        "EXPLAIN ANALYZE COPY fits TO '{warehouse}' (FORMAT csv)",
        "EXPORT DATABASE '{new}'",
        "ATTACH '{new}' AS other",
        "SELECT 1; DELETE FROM coefficients",
        *(
            "DROP VIEW fits",
            "CREATE TEMP TABLE t AS PIVOT fits ON status",
            "SET threads = 1",
            "LOAD json",
            " ",
        ),
        "FROM read_text('{own}')",
    ],
)
def test_nothing_else_is(hostile_lab, tmp_path, query):
    workspace = copy_of(hostile_lab, tmp_path / "lab").workspace
    (tmp_path / "own.txt").write_text("text")
    before = workspace.database.read_bytes()
    query = query.format(new=tmp_path / "new", warehouse=workspace.database, own=tmp_path / "own.txt")
    with pytest.raises(RigfitError, match=r"only reads|one query|no other file"):
        sql_command(workspace, query, None, None)
    assert workspace.database.read_bytes() == before
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("extension", ["csv", "json", "xlsx", "parquet"])
def test_a_query_that_fails_midway_leaves_the_old_file(sql, tmp_path, extension):
    (tmp_path / f"a.{extension}").write_text("old")
    with pytest.raises(RigfitError, match="too far"):
        sql(
            "SELECT CASE WHEN range < 5000 THEN range ELSE error('too far') END FROM range(6000)",
            None,
            f"a.{extension}",
        )
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_format_that_needs_a_file_says_so(sql):
    with pytest.raises(RigfitError, match=r"add --output result\.xlsx"):
        sql(LABELS, "xlsx")
    with pytest.raises(RigfitError, match="Add --format"):
        sql(LABELS, output="a.doc")


def test_a_bad_query_exits_with_2_and_a_hint(hostile_lab):
    done = hostile_lab.command("sql", "SELECT stifness FROM bench.spring_hooke")
    assert (done.returncode, done.stdout) == (2, "")
    assert '"stiffness"' in done.stderr
    assert "Traceback" not in done.stderr


def test_coefficient_tables_follow_each_publish(lab):
    with_springs(lab, A=2)
    table, own = (lab.workspace.coefficients / name for name in (f"{STUDY}.csv", "my.notes.csv"))
    own.write_text("mine")
    lab.drop(f"{FOLDER}/A.csv", spring_table(3))
    lab.run()
    [row] = read_csv(table)
    assert (row["spring"], float(row["value"]), row["unit"]) == ("A", pytest.approx(3), "N/mm")
    (lab.raw / FOLDER / "A.csv").unlink()
    lab.run(allow_empty=True)
    assert list(table.parent.iterdir()) == [own]
