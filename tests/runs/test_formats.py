"""Warehouses of every released format open whole; what this release cannot read is never overwritten.

Each archive in tests/formats is a workspace as that release left it. `python -m scripts.freeze_format` makes
the current format's.
"""

import tarfile

import pytest

import rigfit
from rigfit.warehouse.access import attach
from rigfit.warehouse.migrations import FORMAT_VERSION, FormatError
from support.lab import Lab
from support.reference import CHECKOUT
from support.springs import FOLDER, spring_table, statuses, stiffnesses, with_springs

COLUMNS = """
    SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns()
    WHERE database_name = 'lab' AND schema_name <> 'store'"""
HISTORY = "SELECT fit_id, name, value, valid_from, valid_to, cause FROM coefficient_history"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_warehouse_of_each_format_opens_and_carries_on(tmp_path, version):
    with tarfile.open(CHECKOUT / "tests" / "formats" / f"format_{version}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    lab = Lab(tmp_path)
    assert lab.value("FROM warehouse_format") == version
    columns, history = set(lab.query(COLUMNS)), set(lab.query(HISTORY))
    assert len(history) == 3

    lab.drop(f"{FOLDER}/C.csv", spring_table(7, "C"))
    lab.run(refit=True)
    assert lab.value("FROM warehouse_format") == FORMAT_VERSION
    assert columns <= set(lab.query(COLUMNS))
    assert history < set(lab.query(HISTORY))
    assert lab.value("SELECT count(*) FROM coefficient_history") == 4
    assert stiffnesses(lab) == {"A": 5, "B": 3, "C": 7}
    assert statuses(lab) == {"A.csv": "accepted", "B.csv": "rejected", "C.csv": "accepted"}
    assert lab.command("restore", f"{FOLDER}/B.csv").stdout == spring_table(3, "B")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE warehouse_format SET format_version = 999", "format 999, from a newer Rigfit"),
        ("DROP TABLE warehouse_format", "no Rigfit warehouse"),
        (None, "cannot be opened"),
    ],
    ids=["newer", "foreign", "damaged"],
)
def test_a_file_that_this_release_cannot_read_is_left_as_it_is(lab, change, message):
    database = with_springs(lab, A=2).workspace.database
    database.chmod(0o644)
    if change:
        with attach(database, "READ_ONLY false") as connection:
            connection.execute(change)
    else:
        database.write_bytes(b"not a database" * 1000)
    before = database.read_bytes()
    with pytest.raises(FormatError, match=message):
        lab.run()
    with pytest.raises(rigfit.RigfitError, match=message):
        rigfit.connect(lab.root)
    assert database.read_bytes() == before
