"""A sample of each core family, saved again as people and instruments do, gives the same rows."""

import csv
import io
import re
from itertools import groupby

import pytest
import xlsxwriter

from rigfit.intake.batch import take_in
from rigfit.intake.results import FILE, LINE, SERIES
from rigfit.studies.catalog import Catalog
from support.intake import Taken, source
from support.reference import CHECKOUT

STUDIES = [
    "friction.roughness",
    "wear.mass_loss",
    "compression.modulus_density",
    "fatigue.sn_curve",
    "filter_dust.capture",
    "solar_heating.conversion",
]
NUMBER = re.compile(r"-?\d+(\.\d+)?(e-?\d+)?")


def text(rows, separator=",", end="\n", **options):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator=end, **options).writerows(rows)
    return stream.getvalue()


def parted(header):
    found = [re.fullmatch(r"(.*?)(?: \[(.*)\])?", cell) for cell in header]
    return [each[1] for each in found], [each[2] or "" for each in found]


def headed(form, header):
    return [form.format(name, unit) if unit else name for name, unit in zip(*parted(header), strict=True)]


def with_commas(rows):
    return [[cell.replace(".", ",") if NUMBER.fullmatch(cell) else cell for cell in row] for row in rows]


def in_russian(study, header):
    names, units = parted(header)
    names = [
        next((a for a in study.columns[name].aliases if re.search("[а-я]{3}", a)), name) for name in names
    ]
    return [f"{name}, {unit}" if unit else name for name, unit in zip(names, units, strict=True)]


def typed_once(study, header, body):
    """A label is typed where it, or one outside it, changes."""
    names = parted(header)[0]
    labels = [names.index(name) for name in study.series if name in names]
    rows = [list(row) for row in body]
    for row, own, above in zip(rows[1:], body[1:], body, strict=False):
        for position in labels:
            if own[position] != above[position]:
                break
            row[position] = ""
    return rows


def labels_above(study, header, body):
    """A block for each series, with its labels as entries."""
    names = parted(header)[0]
    labels = [position for position, name in enumerate(names) if name in study.series]
    rows = []
    for values, block in groupby(body, lambda row: [row[position] for position in labels]):
        rows += [[f"{header[position]}:", value] for position, value in zip(labels, values, strict=True)]
        rows += [[], *([c for p, c in enumerate(row) if p not in labels] for row in (header, *block)), []]
    return rows


def workbook(rows):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number + 2, 1, [float(cell) if NUMBER.fullmatch(cell) else cell for cell in row])
    return data.getvalue()


def ways(study, header, body):
    table, half = [header, *body], len(body) // 2
    names, units = parted(header)
    return {
        "bom_crlf.CSV": text(table, end="\r\n").encode("utf-8-sig"),
        "utf16_tabs.txt": text(table, "\t").encode("utf-16"),
        "old_mac.dat": text(table, end="\r"),
        "nuls.csv": text(table) + "\0\0\0",
        "spaces.txt": text([headed("{}[{}]", header), *([cell or "-" for cell in row] for row in body)], " "),
        "all_quoted.csv": text(table, quoting=csv.QUOTE_ALL),
        "decimal_commas.csv": text(with_commas(table), ";"),
        "russian.csv": text([in_russian(study, header), *with_commas(body)], ";").encode("cp1251"),
        "trailing_separators.csv": text([*row, ""] for row in table),
        "blank_rows.csv": text([header, *body[:half], [""] * len(header), [], *body[half:]]),
        "title_and_footer.csv": text(
            [["Results, March"], ["Operator", "AB"], [], *table, [], ["End of test"]]
        ),
        "units_below.csv": text([names, units, *body]),
        "units_above.csv": text([units, names, *body]),
        "round_brackets.csv": text(
            [headed("{} ({})", [cell.capitalize()[0] + cell[1:] for cell in header]), *body]
        ),
        "underscores.csv": text([headed("{}_{}", header), *body]),
        "units_in_cells.csv": text(
            [
                names,
                *(
                    [f"{c} {u}" if u and NUMBER.fullmatch(c) else c for c, u in zip(r, units, strict=True)]
                    for r in body
                ),
            ]
        ),
        "reversed_columns.csv": text(row[::-1] for row in table),
        "header_again.csv": text([header, *body[:half], [], header, *body[half:]]),
        "typed_once.csv": text([header, *typed_once(study, header, body)]),
        "labels_above.csv": text(labels_above(study, header, body)),
        "book.xlsx": workbook(table),
    }


def content(taken):
    rows = taken.rows.drop(FILE, LINE, SERIES)
    return taken.series, {cells.name: cells.to_list() for cells in rows if cells.null_count() < len(cells)}


@pytest.mark.parametrize("study_id", STUDIES)
def test_every_way_gives_the_same_rows(study_id):
    catalog = Catalog.load()
    clean = min((CHECKOUT / "raw" / study_id.replace(".", "/")).glob("*.csv")).read_text(encoding="utf-8")
    header, *body = csv.reader(io.StringIO(clean))
    files = {"clean.csv": clean, **ways(catalog[study_id], header, body)}
    intake = take_in([source(data, study_id, path=path) for path, data in files.items()], catalog)
    assert {verdict.path: verdict.problems for verdict in intake.verdicts if not verdict.accepted} == {}
    expected = content(Taken(intake, 0))
    assert [path for file, path in enumerate(files) if content(Taken(intake, file)) != expected] == []
