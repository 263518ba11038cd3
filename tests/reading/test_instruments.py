"""Real exports. The expected counts, lines and sums are those of the manifest beside them."""

import json

import pytest

from support.reading import entries, read
from support.reference import REFERENCE, needs_reference

FOLDER = REFERENCE / "instruments"
MANIFEST = json.loads((FOLDER / "manifest.json").read_text("utf-8"))["files"] if FOLDER.is_dir() else []

pytestmark = needs_reference


def main_table(name):
    report, tables = read((FOLDER / name).read_bytes(), name)
    assert report.problems == []
    return max(tables, key=lambda table: len(table.lines))


@pytest.mark.parametrize("expected", MANIFEST, ids=lambda expected: expected["file"])
def test_export_gives_the_manifests_rows_and_sums(expected):
    table = main_table(expected["file"])
    assert table.lines.to_list() == [
        line for first, last in expected["data_blocks"] for line in range(first, last + 1)
    ]
    assert table.segments[0].header_line == expected["header_line"]
    assert table.decimal_mark == expected["decimal_mark"]
    for checksum in expected["checksum"]:
        column = table.columns[checksum["position"] - 1]
        unit = expected["columns"][checksum["position"] - 1]["unit"]
        assert (column.header, column.unit) == (checksum["column"], unit and unit.strip("()"))
        assert (column.numbers.count(), column.problems) == (checksum["values"], ())
        assert column.numbers.sum() == pytest.approx(checksum["sum"], rel=1e-9)


def test_later_block_keeps_the_files_preamble():
    constants = entries(main_table("mts_793_concrete.dat").segments[1])
    assert (constants["Durchmesser"], constants["Höhe"]) == ((100, "mm"), (100.3, "mm"))
