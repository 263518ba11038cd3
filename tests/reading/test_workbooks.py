"""Typed cells of spreadsheets. The expected values are those written."""

from datetime import datetime, time

import pytest

from support.reading import cells, contents, entries, places, read, table_of, workbook

every_kind = pytest.mark.parametrize("extension", [".xlsx", ".xls", ".ods"])


@every_kind
def test_typed_cells_keep_their_meaning_and_place(extension):
    rows = [
        [],
        [None, "Diameter", 6.97, "mm"],
        [],
        [None, "when", "share [%]", "rate", "hold"],
        [None, datetime(2024, 1, 2), (0.3, "percent"), 1.234567e-12, time(0, 5)],
        [None, datetime(2024, 1, 2, 1), (0.455, "percent"), "1,5", time(1, 10)],
    ]
    table = table_of(workbook(extension, {"Data": rows}), f"synthetic{extension.upper()}")
    when, share, rate, hold = table.columns[1:]
    assert (table.lines.to_list(), when.position, when.seconds[1] - when.seconds[0]) == ([5, 6], 2, 3600)
    assert (cells(share), share.cell_units.to_list()) == ([30, 45.5], ["%", "%"])
    assert (cells(rate), hold.seconds.to_list()) == ([1.234567e-12, 1.5], [300, 4200])
    assert entries(table.segments[0]) == {"Diameter": (6.97, "mm")}


@every_kind
def test_every_sheet_is_read(extension):
    header = ["x [mm]", "F [N]"]
    sheets = {
        "A": [header, [1, 2]],
        "Empty": [],
        "Note": [["dry"]],
        "Bare": [[7, 8]],
        "B": [header, [3, 1.234]],
    }
    report, (table,) = read(workbook(extension, sheets), f"synthetic{extension}")
    assert ([segment.sheet for segment in table.segments], cells(table.columns[1])) == (
        ["A", "B"],
        [2, 1.234],
    )
    assert places(report.problems) == [("no_header", 1, "warning")]


def test_error_cell_is_a_bad_cell_and_not_a_blank():
    table = table_of(workbook(".xlsx", {"A": [["x", "F"], [1, 2], [3, "#DIV/0!"]]}), "synthetic.xlsx")
    assert cells(table.columns[1]) == ["2", "#DIV/0!"]


def test_content_decides_between_text_and_workbook():
    packed = table_of(workbook(".xlsx", {"A": [["x", "F"], [1, 2]]}), "synthetic.csv")
    assert (
        contents(packed)
        == contents(table_of("x\tF\n1\t2\n", "synthetic.xls"))
        == [("x", None, [1]), ("F", None, [2])]
    )
