"""Whatever goes wrong around a run, the last published state stays whole and the next run mends the rest."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

import rigfit
from rigfit.pipeline.options import RunOptions
from rigfit.pipeline.run import open_run
from rigfit.pipeline.workers import Workers
from rigfit.progress import Progress
from support.lab import as_plain_user
from support.springs import BAD_TABLE, FOLDER, spring_table, statuses, stiffnesses, with_springs

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX links, limits and permissions")


@contextmanager
def analyst(lab, code):
    """Another process that has run this code, with `path` the warehouse, and stays for the block."""
    script = (
        f"import duckdb, os, sys\npath = sys.argv[1]\n{code}\nprint('ready', flush=True)\nsys.stdin.read()"
    )
    command = [sys.executable, "-c", script, lab.workspace.database]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "ready\n"
        yield process


def test_a_reader_keeps_its_snapshot_and_a_new_one_sees_the_publish(lab):
    with_springs(lab, A=2)
    with (
        closing(rigfit.connect(lab.root)) as earlier,
        analyst(lab, "c = duckdb.connect(path, read_only=True)"),
    ):
        lab.drop(f"{FOLDER}/B.csv", spring_table(3, "B"))
        lab.run()
        assert earlier.execute("SELECT series FROM fits").fetchall() == [("A",)]
        assert stiffnesses(lab) == {"A": 2, "B": 3}


def test_the_published_file_cannot_be_opened_for_writing(lab):
    with_springs(lab, A=2)
    script = "import duckdb, sys; duckdb.connect(sys.argv[1])"
    command = [*as_plain_user(), sys.executable, "-c", script, lab.workspace.database]
    assert "Permission denied" in subprocess.run(command, capture_output=True, text=True, check=False).stderr


def test_a_writers_stray_log_is_never_replayed(lab):
    with_springs(lab, A=2)
    lab.workspace.database.chmod(0o644)
    with analyst(lab, "c = duckdb.connect(path); c.execute('DELETE FROM coefficients')") as writer:
        assert Path(f"{lab.workspace.database}.wal").exists()
        lab.drop(f"{FOLDER}/B.csv", spring_table(3, "B"))
        lab.run()
        writer.kill()
    assert stiffnesses(lab) == {"A": 2, "B": 3}

    Path(f"{lab.workspace.database}.wal").write_bytes(
        next(lab.workspace.warehouse.glob("stray-*")).read_bytes()
    )
    lab.run()
    assert stiffnesses(lab) == {"A": 2, "B": 3}


def test_a_refused_swap_waits_and_status_says_so(lab):
    with_springs(lab, A=2)
    lab.drop(f"{FOLDER}/B.csv", spring_table(3, "B"))
    # Windows refuses to replace an open file. Here an audit hook refuses the same system call.
    refusing = (
        "import sys\nfrom rigfit.cli import main\n"
        "def refuse(event, args):\n"
        "    if event == 'os.rename' and str(args[1]).endswith('warehouse/lab.duckdb'):\n"
        "        raise PermissionError(13, 'in use')\n"
        "sys.addaudithook(refuse)\nmain()"
    )
    done = subprocess.run(
        [sys.executable, "-c", refusing, "run", "-w", lab.root], capture_output=True, check=False
    )
    assert (done.returncode, stiffnesses(lab)) == (2, {"A": 2})
    assert "waiting" in lab.command("status").stdout

    assert lab.run().record.files_read == 0
    assert stiffnesses(lab) == {"A": 2, "B": 3}
    assert not lab.workspace.waiting.exists()


@pytest.mark.parametrize("room", [1000, 4096], ids=["for no copy", "for the copy but not its growth"])
def test_a_full_disk_publishes_nothing(lab, room):
    import resource

    with_springs(lab, A=2)
    lab.drop(f"{FOLDER}/B.csv", spring_table(3, "B"))
    limit = room if room < 4096 else lab.workspace.database.stat().st_size + room
    done = lab.command("run", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert done.returncode == 2
    assert "free space" in done.stderr
    assert "Traceback" not in done.stderr
    assert stiffnesses(lab) == {"A": 2}
    lab.run()
    assert stiffnesses(lab) == {"A": 2, "B": 3}


def test_unreadable_files_and_folders_keep_their_rows_and_raw_may_be_read_only(lab):
    lab.drop(f"{FOLDER}/2019/C.csv", spring_table(4, "C"))
    with_springs(lab, A=2)
    lab.drop(f"{FOLDER}/B.csv", spring_table(3, "B"))
    lab.drop(f"{FOLDER}/bad.csv", BAD_TABLE)
    modes = {lab.raw / FOLDER / "A.csv": 0, lab.raw / FOLDER / "2019": 0, lab.raw / FOLDER: 0o555}
    for path, mode in modes.items():
        path.chmod(mode)
    done = lab.command("run", prefix=as_plain_user())
    for path in reversed(modes):
        path.chmod(0o755)
    assert (done.returncode, done.stderr) == (1, "")
    assert lab.value("SELECT count(*) FROM problems WHERE code = 'unreadable'") == 2
    assert stiffnesses(lab) == {"A": 2, "B": 3, "C": 4}

    assert [rejection.path for rejection in lab.run().rejections] == [f"{FOLDER}/bad.csv"]


def test_links_and_pipes_are_rejected_not_followed(lab, tmp_path):
    outside = tmp_path / "outside.csv"
    outside.write_text(spring_table(9, "secret"))
    folder = lab.drop(f"{FOLDER}/A.csv", spring_table(2)).parent
    for name, target in {"out.csv": outside, "loop.csv": "loop.csv", "up": "..", "same.csv": "A.csv"}.items():
        (folder / name).symlink_to(target)
    (folder / "out.csv.problems.txt").symlink_to(outside)
    os.mkfifo(folder / "pipe.csv")
    with_springs(lab)
    rejected = dict.fromkeys(("out.csv", "loop.csv", "up", "pipe.csv"), "rejected")
    assert statuses(lab) == {"A.csv": "accepted", "same.csv": "duplicate", **rejected}
    assert stiffnesses(lab) == {"A": 2}
    assert outside.read_text() == spring_table(9, "secret")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_file_name_that_is_not_utf8_is_taken_in(lab):
    lab.drop(os.fsdecode(b"bench/spring/\xef\xf0.csv"), spring_table(2))
    assert statuses(with_springs(lab)) == {r"\xef\xf0.csv": "accepted"}


def test_a_file_that_vanishes_or_changes_under_a_run_is_left_for_the_next(lab):
    with_springs(lab, A=2)
    vanishing = lab.drop(f"{FOLDER}/B.csv", spring_table(3, "B"))
    lab.drop(f"{FOLDER}/A.csv", spring_table(5))
    with open_run(lab.workspace, RunOptions(), Progress(), Workers(RunOptions())) as run:
        vanishing.unlink()
        lab.drop(f"{FOLDER}/A.csv", spring_table(6))
        assert len(run.publish().unsettled) == 2
    assert stiffnesses(lab) == {"A": 2}
    lab.run()
    assert stiffnesses(lab) == {"A": 6}


def test_two_runs_at_once_publish_once(lab):
    with_springs(lab, A=2)
    lab.drop(f"{FOLDER}/B.csv", spring_table(3, "B"))
    with ThreadPoolExecutor() as pool:
        assert [done.returncode for done in pool.map(lab.command, ["run", "run"])] == [0, 0]
    assert stiffnesses(lab) == {"A": 2, "B": 3}
    assert lab.value("SELECT count(*) FROM runs") == 2
