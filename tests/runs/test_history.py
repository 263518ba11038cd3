"""Every published value is kept, with when it held and why it changed."""

import shutil

import pytest

from rigfit.warehouse.access import attach
from support.springs import (
    BAD_TABLE,
    DEFINITION,
    FOLDER,
    STUDY,
    spring_table,
    statuses,
    stiffnesses,
    with_springs,
)

HISTORY = "SELECT round(value, 9), cause, end_cause FROM coefficient_history ORDER BY valid_from"
HALVED = DEFINITION.replace("stiffness * travel", "2 * stiffness * travel")


def test_a_refit_that_changes_nothing_adds_nothing(lab):
    with_springs(lab, A=2)
    record = lab.run(refit=True).record
    assert (record.fits_made, record.coefficients_changed) == (1, 0)
    assert lab.query(HISTORY) == [(2, "data", None)]
    assert lab.query("FROM coefficients") == lab.query("FROM coefficients_as_of(now() AT TIME ZONE 'UTC')")


def test_each_change_has_its_cause_and_its_time(lab):
    with_springs(lab, A=2)
    lab.drop(f"{FOLDER}/A.csv", spring_table(6))
    [departure] = lab.run().departures
    assert (departure["old_value"], departure["new_value"]) == pytest.approx((2, 6))
    lab.define(STUDY, HALVED)
    lab.run()
    assert lab.query(HISTORY) == [(2, "data", "data"), (6, "data", "study"), (3, "study", None)]

    moments = [moment for (moment,) in lab.query("SELECT finished_at FROM runs ORDER BY 1")]
    as_of = [lab.value("SELECT value FROM coefficients_as_of(?)", moment) for moment in moments]
    assert as_of == pytest.approx([2, 6, 3])
    assert lab.query("FROM coefficients_as_of('2001-01-01')") == []
    definitions = "SELECT definition FROM coefficient_history h JOIN study_history USING (study_sha256)"
    assert lab.query(f"{definitions} ORDER BY h.valid_from") == [(DEFINITION,), (DEFINITION,), (HALVED,)]


def test_a_value_that_older_software_got_wrong_changes_with_that_cause(lab):
    with_springs(lab, A=2)
    lab.workspace.database.chmod(0o644)
    with attach(lab.workspace.database, "READ_ONLY false") as older:
        older.execute(
            "UPDATE runs SET software = '0.9'; UPDATE store.files SET software = '0.9';"
            " UPDATE coefficients SET value = 2.5; UPDATE coefficient_history SET value = 2.5"
        )
    lab.run()
    assert lab.query(HISTORY) == [(2.5, "data", "software"), (2, "software", None)]


def test_a_move_within_the_interval_is_no_departure(lab):
    with_springs(lab, A=2)
    lab.drop(f"{FOLDER}/A.csv", spring_table(2).replace("2.02", "2.03"))
    assert lab.run().departures == []
    assert lab.query("SELECT left_interval FROM coefficient_changes") == [(False,)]


def test_a_changed_study_refits_the_version_in_force_of_a_badly_edited_file(lab):
    with_springs(lab, A=2)
    lab.drop(f"{FOLDER}/A.csv", BAD_TABLE)
    lab.run()
    lab.define(STUDY, DEFINITION.replace('"N"', '"kN"').replace('"N/mm"', '"kN/mm"'))
    lab.run()
    assert statuses(lab) == {"A.csv": "rejected"}
    assert stiffnesses(lab) == {"A": 0.002}


def test_a_file_that_a_changed_study_rejects_is_withdrawn(lab):
    with_springs(lab, A=2, B=30)
    lab.define(STUDY, DEFINITION.replace('"N", min = 0', '"N", min = 0, max = 50'))
    lab.run()
    assert statuses(lab) == {"A.csv": "accepted", "B.csv": "rejected"}
    assert stiffnesses(lab) == {"A": 2}


def test_a_faulty_study_file_leaves_its_last_sound_version_in_force(lab):
    with_springs(lab, A=2)
    lab.define(STUDY, DEFINITION.replace("* travel", "* * travel"))
    lab.drop(f"{FOLDER}/B.csv", spring_table(3, "B"))
    [fault] = lab.run().rejections
    assert (fault.path, fault.problems[0].column) == ("schemas/bench/spring.toml", "models.hooke.formula")
    assert fault.is_study_file
    assert fault.earlier_version_in_force
    assert stiffnesses(lab) == {"A": 2, "B": 3}

    lab.define(STUDY, DEFINITION)
    assert not lab.run().rejections


def test_a_study_that_was_never_sound_stops_no_other(lab):
    lab.define("bench.broken", "title = ")
    lab.drop("bench/broken/x.csv", spring_table(5))
    assert stiffnesses(with_springs(lab, A=2)) == {"A": 2}
    assert lab.query("SELECT DISTINCT path FROM problems ORDER BY 1") == [
        ("bench/broken/x.csv",),
        ("schemas/bench/broken.toml",),
    ]


def test_a_removed_study_leaves_the_current_tables_and_stays_in_history(lab):
    with_springs(lab, A=2)
    (lab.workspace.schemas / "bench" / "spring.toml").unlink()
    lab.run()
    assert statuses(lab) == {"A.csv": "rejected"}
    assert lab.query(HISTORY) == [(2, "data", "study")]
    assert lab.query("FROM fits") == lab.query("FROM duckdb_views() WHERE schema_name = 'bench'") == []


def test_a_change_in_the_reference_series_refits_its_comparisons(lab):
    lab.define(
        STUDY,
        DEFINITION
        + """
        [models.relative]
        compare = { label = "spring", reference = "A", model = "hooke" }
        derived.ratio = { formula = "stiffness / reference_stiffness" }
        """,
    )
    lab.drop(f"{FOLDER}/B.csv", spring_table(6, "B"))
    for reference, ratio in ((2, 3), (3, 2)):
        lab.drop(f"{FOLDER}/A.csv", spring_table(reference))
        lab.run()
        assert lab.value("SELECT value FROM coefficients WHERE name = 'ratio'") == pytest.approx(ratio)
    (lab.raw / FOLDER / "A.csv").unlink()
    lab.run()
    assert lab.query("SELECT series, model FROM fits") == [("B", "hooke")]


def test_every_accepted_version_can_be_restored(lab, tmp_path):
    with_springs(lab, A=2, B=3)
    first = lab.value("SELECT sha256 FROM files WHERE path LIKE '%A.csv'")
    lab.drop(f"{FOLDER}/A.csv", spring_table(6))
    lab.run()
    (lab.raw / FOLDER / "A.csv").unlink()
    lab.run()

    assert lab.command("restore", f"{FOLDER}/A.csv").stdout == spring_table(6)
    assert lab.command("restore", first[:8], "-o", tmp_path / "first.csv").returncode == 0
    assert (tmp_path / "first.csv").read_bytes() == spring_table(2).encode()
    assert lab.command("restore", f"{FOLDER}/B.csv", "-o", tmp_path / "first.csv").returncode == 2
    assert (tmp_path / "first.csv").read_bytes() == spring_table(2).encode()


def test_a_lost_archive_withdraws_only_the_version_that_needed_it(lab):
    with_springs(lab, A=2, B=4)
    lab.drop(f"{FOLDER}/A.csv", BAD_TABLE)
    lab.run()
    shutil.rmtree(lab.workspace.originals)
    lab.define(STUDY, HALVED)
    lab.run()
    assert stiffnesses(lab) == {"B": 2}
