"""Files that are passed over or refused."""

import io
import subprocess
import sys
import zipfile

import pytest

from rigfit.reading import limits
from support.reading import read, workbook

HEADER = b"a [N],b\n"


def verdict(data, name="synthetic.csv", **options):
    report, tables = read(data, name, **options)
    assert tables == []
    (problem,) = report.problems
    assert problem.severity == "error"
    return problem.code


@pytest.mark.parametrize(
    "name",
    [
        "~$a.xlsx",
        ".~lock.a.ods#",
        "x/.DS_Store",
        "a.csv.crdownload",
        "Thumbs.db",
        "rigfit.toml",
        "a.csv.problems.txt",
    ],
)
def test_files_that_are_no_data_are_passed_over(name):
    assert limits.is_passed_over(name)


def test_data_and_unknown_files_are_not_passed_over():
    assert not any(map(limits.is_passed_over, ["a.csv", "problems.txt", "scan.pdf", "~5 N.csv"]))


@pytest.mark.parametrize(
    ("code", "make"),
    [
        ("empty_file", lambda: b""),
        ("no_table", lambda: b"a remark\n\n"),
        ("no_header", lambda: b"1,2\n" * 100_000),
        ("not_a_table", lambda: bytes(range(1, 256)) * 4),
        ("not_a_table", lambda: b"<html><table><tr><td>1,2"),
        ("damaged_workbook", lambda: b"PK\x03\x04 cut off"),
        ("line_too_long", lambda: HEADER + b"1" * (limits.MAX_LINE_BYTES + 1)),
        ("too_many_columns", lambda: b"a," * limits.MAX_COLUMNS + b"a\n"),
        (
            "too_many_columns",
            lambda: b"".join(b"a%d [N],b [s]\n1,2\n\n" % n for n in range(limits.MAX_TABLES + 1)),
        ),
        ("too_many_cells", lambda: HEADER + b"1,5,2,5\n" * 100_000),
        ("too_many_blocks", lambda: (HEADER + b"1,2\n") * (limits.MAX_BLOCKS + 1)),
        ("too_irregular", lambda: b"words\n" * 2 * limits.MAX_TEXT_LINES),
    ],
)
def test_refusals_name_their_cause(code, make):
    assert verdict(make()) == code


def test_unknown_kind_of_file():
    assert verdict(HEADER, "scan.pdf") == "unknown_format"


@pytest.mark.parametrize(
    "option", [{"encoding": "klingon"}, {"encoding": "hex"}, {"decimal": ";"}, {"separator": "ab"}]
)
def test_bad_settings(option):
    assert verdict(HEADER + b"1,2\n", **option) == "bad_settings"


def edited(extension, part, old, new):
    source, stream = workbook(extension, {"A": [["x", "F"], [1, 2]]}), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(source)) as original, zipfile.ZipFile(stream, "w") as copy:
        assert old in original.read(part)
        for name in original.namelist():
            copy.writestr(
                name, original.read(name).replace(old, new) if name == part else original.read(name)
            )
    return stream.getvalue()


@pytest.mark.parametrize(
    ("extension", "part", "old", "new"),
    [
        (".xlsx", "xl/worksheets/sheet1.xml", b'r="B2"', b'r="ZZ1048576"'),
        (
            ".ods",
            "content.xml",
            b"<table:table-row",
            b'<table:table-row table:number-rows-repeated="999999999"',
        ),
        (
            ".ods",
            "content.xml",
            b"<table:table-cell",
            b'<table:table-cell table:number-columns-repeated="999999999"',
        ),
    ],
)
def test_small_workbook_that_spans_too_many_cells(extension, part, old, new):
    assert verdict(edited(extension, part, old, new), f"synthetic{extension}") == "too_large"


def test_workbook_that_unpacks_to_too_much():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("content.xml", "")
        archive.getinfo("content.xml").file_size = limits.MAX_UNPACKED_BYTES + 1
    assert verdict(stream.getvalue(), "synthetic.ods") == "too_large"


def test_heavy_libraries_load_only_when_needed():
    script = """
import sys, rigfit.reading.limits
assert not {"polars", "numpy"} & set(sys.modules)
from rigfit.reading.files import RawFile, read_files
from rigfit.studies.units import conversion
assert read_files([RawFile("a.csv", b"t,F\\nmin,kN\\n1,2\\n")]).tables[0].columns[1].unit == "kN"
assert conversion("kN", "N").scale == 1000
assert not {"pint", "pandas", "fastexcel", "charset_normalizer"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
