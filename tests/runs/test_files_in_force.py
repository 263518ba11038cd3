"""raw/ is the truth: what adding, editing, copying and removing a file does to the warehouse."""

import hashlib
import os

import pytest

from rigfit import RigfitError
from rigfit.pipeline.receipt import Receipt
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


def test_rows_are_traced_to_file_and_line(lab):
    with_springs(lab, A=2)
    assert lab.query("SELECT series, path, line, travel, pull FROM bench.spring ORDER BY line LIMIT 2") == [
        ("A", "bench/spring/A.csv", 2, 1.0, 2.02),
        ("A", "bench/spring/A.csv", 3, 2.0, 3.99),
    ]
    sha256 = hashlib.sha256(spring_table(2).encode()).hexdigest()
    assert lab.query("SELECT sha256, study, row_count FROM files") == [(sha256, STUDY, 4)]
    traced = lab.query("SELECT line, sha256, definition FROM coefficients JOIN provenance USING (fit_id)")
    assert sorted(traced) == [(line, sha256, DEFINITION) for line in (2, 3, 4, 5)]
    residuals = lab.query("SELECT residual FROM residuals ORDER BY line")
    assert [value for (value,) in residuals] == pytest.approx([0.02, -0.01, 0.04, -0.03])


def test_a_second_run_takes_in_only_what_changed(lab):
    with_springs(lab, A=2, B=3)
    published = lab.workspace.database.stat().st_mtime_ns
    assert isinstance(lab.run(), Receipt)
    assert lab.workspace.database.stat().st_mtime_ns == published

    lab.drop(f"{FOLDER}/C.csv", spring_table(4, "C"))
    record = lab.run().record
    assert (record.files_read, record.fits_made) == (1, 1)
    assert stiffnesses(lab) == {"A": 2, "B": 3, "C": 4}


def test_a_change_is_seen_though_size_and_time_are_the_same(lab):
    file = with_springs(lab, A=4).raw / FOLDER / "A.csv"
    before = file.stat()
    file.write_text(spring_table(5))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert file.stat().st_size == before.st_size
    lab.run()
    assert stiffnesses(lab) == {"A": 5}


def test_a_bad_edit_leaves_the_last_accepted_version_in_force(lab):
    with_springs(lab, A=2, B=3)
    lab.drop(f"{FOLDER}/A.csv", BAD_TABLE)
    lab.drop(f"{FOLDER}/B.csv", spring_table(5, "B"))
    [rejection] = lab.run().rejections
    assert rejection.earlier_version_in_force
    assert [(problem.line, problem.column) for problem in rejection.problems] == [(3, "pull"), (4, "travel")]
    assert stiffnesses(lab) == {"A": 2, "B": 5}
    note = lab.raw / FOLDER / "A.csv.problems.txt"
    assert "line 3" in note.read_text(encoding="utf-8-sig")
    assert lab.run().rejected == 1

    lab.drop(f"{FOLDER}/A.csv", spring_table(7))
    assert not lab.run().rejections
    assert stiffnesses(lab) == {"A": 7, "B": 5}
    assert lab.query("FROM problems") == []
    assert not note.exists()


def test_a_persons_own_notes_are_left_alone(lab):
    own = lab.drop(f"{FOLDER}/A.csv.problems.txt", "The rig squeaked.")
    with_springs(lab, A=2)
    assert own.read_text() == "The rig squeaked."


def test_labels_pool_across_files_and_unlabelled_files_stand_alone(lab):
    lab.drop(f"{FOLDER}/again.csv", spring_table(4, "A"))
    lab.drop(f"{FOLDER}/x/Specimen_1.csv", spring_table(5, None))
    lab.drop(f"{FOLDER}/y/Specimen_1.csv", spring_table(6, None))
    with_springs(lab, A=2)
    assert stiffnesses(lab) == {"A": 3, f"{FOLDER}/x/Specimen_1": 5, f"{FOLDER}/y/Specimen_1": 6}

    (lab.raw / FOLDER / "again.csv").unlink()
    lab.run()
    assert stiffnesses(lab)["A"] == 2


def test_two_series_never_share_a_name(lab):
    lab.drop(f"{FOLDER}/run.csv", spring_table(5, None))
    twin = lab.drop(f"{FOLDER}/run.txt", spring_table(6, None))
    with_springs(lab)
    assert stiffnesses(lab) == {f"{FOLDER}/run.csv": 5, f"{FOLDER}/run.txt": 6}
    twin.unlink()
    lab.run()
    assert stiffnesses(lab) == {f"{FOLDER}/run": 5}


def test_a_copy_counts_once_and_steps_in_when_its_original_goes(lab):
    with_springs(lab, Alpha=2)
    lab.drop(f"{FOLDER}/1.csv", spring_table(2, "Alpha"))
    lab.drop(f"{FOLDER}/22.csv", spring_table(2, "Alpha"))
    lab.run()
    assert statuses(lab) == {"Alpha.csv": "accepted", "1.csv": "duplicate", "22.csv": "duplicate"}
    assert lab.value("SELECT n FROM fits") == 4

    (lab.raw / FOLDER / "Alpha.csv").unlink()
    lab.run()
    assert statuses(lab) == {"1.csv": "accepted", "22.csv": "duplicate"}
    assert lab.value("SELECT max(duplicate_of) FROM files") == f"{FOLDER}/1.csv"
    assert lab.value("SELECT count(*) FROM coefficient_history") == 1


def test_a_copy_with_other_constants_is_its_own_test(lab):
    for label in "PQ":
        lab.drop(f"{FOLDER}/{label}/rigfit.toml", f'constants.spring = "{label}"')
        lab.drop(f"{FOLDER}/{label}/log.csv", spring_table(2, None))
    assert stiffnesses(with_springs(lab)) == {"P": 2, "Q": 2}

    lab.drop(f"{FOLDER}/Q/rigfit.toml", 'constants.spring = "R"')
    lab.run()
    assert stiffnesses(lab) == {"P": 2, "R": 2}


def test_two_files_may_trade_contents(lab):
    with_springs(lab, A=2, B=3)
    lab.drop(f"{FOLDER}/A.csv", spring_table(3, "B"))
    lab.drop(f"{FOLDER}/B.csv", spring_table(2, "A"))
    lab.run()
    assert statuses(lab) == {"A.csv": "accepted", "B.csv": "accepted"}
    assert stiffnesses(lab) == {"A": 2, "B": 3}


def test_a_loose_file_is_placed_by_its_columns_once_its_study_exists(lab):
    lab.drop("inbox/today.csv", spring_table(2))
    assert len(lab.run().rejections) == 1
    assert stiffnesses(with_springs(lab)) == {"A": 2}
    assert lab.query("SELECT study, status FROM files") == [(STUDY, "accepted")]


def test_a_file_that_is_open_for_writing_waits(lab):
    if not os.path.isdir("/proc/self/fd"):  # noqa: PTH112
        pytest.skip("only Linux tells who has a file open")
    with_springs(lab, A=2)
    whole = spring_table(3, "B")
    with (lab.raw / FOLDER / "B.csv").open("w") as copying:
        copying.write(whole[:-9])
        copying.flush()
        assert lab.run().unsettled == [f"{FOLDER}/B.csv"]
        assert statuses(lab) == {"A.csv": "accepted"}
        copying.write(whole[-9:])
    lab.run()
    assert stiffnesses(lab) == {"A": 2, "B": 3}


@pytest.mark.parametrize("missing", [False, True], ids=["empty", "missing"])
def test_an_unmounted_share_withdraws_nothing_until_told(lab, missing):
    with_springs(lab, A=2)
    lab.raw.rename(lab.root / "elsewhere")
    if not missing:
        (lab.raw / FOLDER).mkdir(parents=True)
    with pytest.raises(RigfitError, match="--allow-empty"):
        lab.run()
    assert stiffnesses(lab) == {"A": 2}

    lab.run(allow_empty=True)
    assert stiffnesses(lab) == {}
    assert lab.value("SELECT value FROM coefficient_history WHERE valid_to IS NOT NULL") == pytest.approx(2)


@pytest.mark.parametrize("family", ["config", "class", "warehouse", "стенд"])
def test_a_lab_may_name_its_family_as_it_likes(lab, family):
    lab.define(f"{family}.spring", DEFINITION)
    lab.drop(f"{family}/spring/A.csv", spring_table(2))
    lab.run()
    assert lab.value(f'SELECT stiffness FROM "{family}".spring_hooke') == pytest.approx(2)


def test_no_label_stops_a_run(lab):
    labels = {"nul": r"a\u0000b", "quotes": r"{\"'\\", "null": "null", "emoji": r"\U0001F600"}
    for name, label in labels.items():
        lab.drop(f"{FOLDER}/{name}/rigfit.toml", f'constants.spring = "{label}"')
        lab.drop(f"{FOLDER}/{name}/log.csv", spring_table(2, None))
    with_springs(lab)
    stored = {label for (label,) in lab.query("SELECT labels['spring'] FROM series")}
    assert stored == set(stiffnesses(lab)) == {"a\0b", "{\"'\\", "null", "😀"}
