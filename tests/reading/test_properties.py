"""Seeded random tables in random dialects, and arbitrary bytes. The expected values are those written."""

import csv
import io
import random
from dataclasses import dataclass

import pytest

from rigfit.reading.files import read_files
from rigfit.reading.tables import RawFile
from support.reading import cells, entries, read, workbook

QUANTITIES = {
    "ascii": [("time", "s"), ("force", "kN"), ("travel", "mm"), ("inlet", "g/m^3"), ("wear depth", "um")],
    "cp1252": [
        ("Prüfzeit", "s"),
        ("Höhe", "µm"),
        ("Spannung", "N/mm²"),
        ("Température", "°C"),
        ("Weg", "mm"),
    ],
    "cp1251": [("Время", "мин"), ("Сила", "кН"), ("Износ", "мкм"), ("Температура", "°С"), ("Путь", "м")],
    "cp1250": [
        ("Siła", "kN"),
        ("Wydłużenie", "mm"),
        ("Naprężenie", "MPa"),
        ("Prędkość", "m/s"),
        ("Czas", "s"),
    ],
}
LABELS = ["steel", "break VI", "A-1", 'pipe 3/4"', "soft, annealed", "x;y", "40X"]


@dataclass
class Sample:
    name: str
    data: bytes
    headings: list
    rows: list
    lines: list
    diameter: float | None


def random_number(rng):
    return rng.choice(
        [
            rng.randint(-50, 5000),
            round(rng.uniform(-900, 900), rng.randint(1, 5)),
            float(f"{rng.random():.9f}e-9"),
        ]
    )


def random_rows(rng, width, labelled, blanks):
    rows = [[random_number(rng) for _ in range(width)] for _ in range(rng.choice([1, 2, 3, 8, 40]))]
    rows[0][0] = 0.25  # settles the decimal mark
    for row in rows:
        if blanks and rng.random() < 0.15:
            row[rng.randrange(1, width)] = None
    return [[rng.choice(LABELS), *row] if labelled else row for row in rows]


def header_rows(rng, headings):
    names, units = ([heading[part] for heading in headings] for part in (0, 1))
    style = rng.choice(["{} [{}]", "{} ({})", "{}, {}", "below", "bracketed", "above"])
    if "{" in style:
        return [[style.format(name, unit) if unit else name for name, unit in headings]]
    units = [f"({unit})" if unit and style == "bracketed" else unit for unit in units]
    return [units, names] if style == "above" else [names, units]


def random_sample(seed, dialect_seed=None, extension=None):
    values, rng = random.Random(seed), random.Random(seed if dialect_seed is None else dialect_seed)
    extension = extension or rng.choice([".csv", ".TSV", ".tab", ".txt", ".dat", ".lvm"])
    language, separator = rng.choice(list(QUANTITIES)), rng.choice(",;\t|")
    headings = rng.sample(QUANTITIES[language], rng.randint(2, 5))
    labelled = rng.random() < 0.4
    rows = random_rows(values, len(headings), labelled, blanks=rng.random() < 0.4)
    headings = [("material", None)] * labelled + headings
    diameter = round(values.uniform(1, 20), 2) if rng.random() < 0.5 else None
    grid = [["Test report"], []] * (rng.random() < 0.3)
    if diameter:
        grid += [["Operator", values.choice(["Ann", "Bob"])], ["Diameter", diameter, "mm"]] + [
            []
        ] * rng.randint(0, 2)
    grid += header_rows(rng, headings) + [[]] * (rng.random() < 0.1)
    lines, gaps, footer = [], rng.random() < 0.2, rng.random() < 0.2
    for row in rows:
        grid += [[]] * (gaps and values.random() < 0.5) + [row]
        lines.append(len(grid))
    grid += [[], ["End of the test report"]] * footer
    if extension in (".xlsx", ".xls", ".ods"):
        data = workbook(extension, {"Data": grid})
    else:
        encoding = rng.choice([language, language, "utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
        data = as_text(rng, grid, separator).encode(encoding)
    return Sample(f"synthetic{extension}", data, headings, rows, lines, diameter)


def as_text(rng, grid, separator):
    mark, padded, trailing = rng.choice(".,"), rng.random() < 0.3, rng.random() < 0.2
    stream, width = io.StringIO(), max(map(len, grid))
    ending, quoting = rng.choice(["\n", "\r\n", "\r"]), rng.choice([csv.QUOTE_MINIMAL] * 3 + [csv.QUOTE_ALL])
    writer = csv.writer(stream, delimiter=separator, lineterminator=ending, quoting=quoting)
    for row in grid:
        typed = [repr(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row]
        writer.writerow(typed + [None] * ((width - len(row)) * padded + (trailing and bool(row))))
    return stream.getvalue() if rng.random() < 0.8 else stream.getvalue().removesuffix(ending)


def check(sample):
    report, tables = read(sample.data, sample.name)
    assert report.problems == []
    (table,) = tables
    assert [(column.name, column.unit) for column in table.columns] == sample.headings
    assert table.lines.to_list() == sample.lines
    for column, written in zip(table.columns, zip(*sample.rows, strict=True), strict=True):
        assert cells(column) == list(written)
    if sample.diameter:
        assert entries(table.segments[0])["Diameter"] == (sample.diameter, "mm")


@pytest.mark.parametrize("first", range(0, 600, 100))
def test_random_text_tables_are_read_back(first):
    for seed in range(first, first + 100):
        check(random_sample(seed))


@pytest.mark.parametrize("extension", [".xlsx", ".xls", ".ods"])
def test_random_workbooks_are_read_back(extension):
    for seed in range(25):
        check(random_sample(seed, extension=extension))


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 6)):
        place = rng.randrange(len(data) + 1)
        insert = rng.choice(
            [b"", b'"', b"\n", b"\n\n", b",", b";", b"\t", b"\0", b"1", b" ", b"#", rng.randbytes(2)]
        )
        data[place : place + rng.choice([0, 0, 1, 9])] = insert
    return bytes(data)


def word_salad(rng):
    words = [
        "1",
        "2.5",
        "1,234",
        "-",
        "mm",
        "[N]",
        "Total",
        "a",
        "F [N]",
        "10:30",
        "01/02/24",
        "k: 5",
        "#",
        '"',
        "",
    ]
    separator = rng.choice(",;\t ")
    lines = (separator.join(rng.choices(words, k=rng.randint(0, 4))) for _ in range(rng.randint(1, 12)))
    return "\n".join(lines).encode()


def arbitrary_file(seed):
    rng = random.Random(seed)
    makers = [
        lambda: (
            rng.choice([b"", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xfe"])
            + rng.randbytes(rng.randint(0, 300))
        ),
        lambda: damaged(rng, random_sample(seed).data),
        lambda: word_salad(rng),
    ]
    return RawFile(f"synthetic{rng.choice(['.csv', '.xls'])}", rng.choice(makers)())


def results(reading):
    """All that is said about each file, whichever tables it shares."""
    found = [[report] for report in reading.files]
    for table in reading.tables:
        assert sum(segment.rows for segment in table.segments) == len(table.lines)
        for segment in table.segments:
            rows = slice(segment.start, segment.start + segment.rows)
            columns = [
                (
                    column.header,
                    column.unit,
                    column.group,
                    column.is_duration,
                    *tuple(
                        [None] * segment.rows if series is None else series[rows].to_list()
                        for series in (column.numbers, column.text(), column.cell_units, column.seconds)
                    ),
                    *tuple(problem for file, problem in column.problems if file == segment.file),
                )
                for column in table.columns
            ]
            place = (segment.header_line, table.lines[rows].to_list())
            found[segment.file].append((place, segment.title, segment.entries, table.decimal_mark, columns))
    return [[report, *sorted(parts, key=lambda part: part[0])] for report, *parts in found]


def test_arbitrary_bytes_give_a_table_or_a_named_problem():
    for report, *parts in results(read_files([arbitrary_file(seed) for seed in range(400)])):
        assert parts or any(problem.severity == "error" for problem in report.problems)
        assert "unreadable" not in [problem.code for problem in report.problems]


@pytest.mark.parametrize("extension", [".xlsx", ".xls", ".ods"])
def test_damaged_workbooks_give_a_table_or_a_problem(extension):
    rng, whole = random.Random(1), random_sample(1, extension=extension).data
    for _ in range(40):
        report, tables = read(damaged(rng, whole), f"synthetic{extension}")
        assert tables or report.problems


def siblings(dialect):
    rng = random.Random(dialect)
    samples = [random_sample(1000 * dialect + seed, dialect) for seed in range(8)]
    return [
        RawFile(each.name, damaged(rng, each.data) if rng.random() < 0.4 else each.data) for each in samples
    ]


def test_a_file_reads_the_same_alone_and_in_any_batch():
    files = [file for dialect in range(20) for file in siblings(dialect)]
    assert results(read_files(files)) == [results(read_files([file]))[0] for file in files]
