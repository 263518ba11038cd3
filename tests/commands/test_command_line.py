"""The commands as a user runs them: what they print, and their exit status."""

import contextlib
import json
import os
import re
import shlex
import subprocess
import sys

import pytest

from rigfit.studies.catalog import CORE_FAMILIES, Catalog
from support.lab import rigfit_command
from support.reference import CHECKOUT
from support.springs import BAD_TABLE, DEFINITION, FOLDER, STUDY, spring_table, with_springs


def test_init_lays_out_the_core_studies_and_overwrites_nothing(tmp_path):
    assert rigfit_command("init", tmp_path).returncode == 0
    folders = {".".join(path.parts[-2:]) for path in tmp_path.glob("raw/*/*")}
    assert folders == {study.id for study in Catalog.load().studies() if not study.extra}
    assert {folder.partition(".")[0] for folder in folders} == set(CORE_FAMILIES)
    assert "enabled: false" in (tmp_path / "dagster.yaml").read_text()

    (tmp_path / "settings.toml").write_text("# ours")
    assert rigfit_command("init", tmp_path, "--samples").returncode == 0
    assert (tmp_path / "settings.toml").read_text() == "# ours"
    copied = {path.relative_to(tmp_path): path.read_bytes() for path in tmp_path.glob("raw/*/*/*")}
    assert len(copied) >= len(Catalog.load().texts)
    assert all((CHECKOUT / path).read_bytes() == content for path, content in copied.items())


def test_the_samples_give_coefficients_and_curves_for_every_study(sample_lab):
    assert sample_lab.query("SELECT DISTINCT status FROM files") == [("accepted",)]
    fitted = sample_lab.query("SELECT DISTINCT study FROM coefficients SEMI JOIN curves USING (fit_id)")
    assert {study for (study,) in fitted} == set(Catalog.load().texts)
    assert sample_lab.query("FROM fits WHERE message ILIKE '%internal error%'") == []
    assert sample_lab.query("FROM coefficients JOIN fits USING (fit_id) WHERE status = 'refused'") == []


def test_the_readmes_query_gives_the_answer_shown(sample_lab):
    readme = (CHECKOUT / "README.md").read_text(encoding="utf-8")
    query, answer = re.search(r'rigfit sql ("[^"]+")\n```\s+```\n(.*?)```', readme, re.DOTALL).groups()
    assert sample_lab.command("sql", *shlex.split(query)).stdout == answer


def test_run_and_status_name_a_rejected_file_and_publish_the_rest(lab):
    with_springs(lab, A=2)
    lab.drop(f"{FOLDER}/A.csv", spring_table(4))
    lab.drop(f"{FOLDER}/\x1b[2J[bold]bad.csv", BAD_TABLE)
    for done in (lab.command("run"), lab.command("status")):
        assert (done.returncode, done.stderr) == (1, "")
        assert r"Rejected: bench/spring/\x1b[2J[bold]bad.csv" in done.stdout
        assert "line 3, column pull" in done.stdout
    assert re.search(r"stiffness went from 2 \(.*\) to 4 on .*; cause: data", done.stdout)
    assert lab.command("run").returncode == 1


def test_fit_prints_rows_of_coefficients_and_stores_nothing(lab, tmp_path):
    lab.define(STUDY, DEFINITION)
    files = []
    for name, text in {"x": spring_table(2, None), "y": spring_table(3, None), "z": BAD_TABLE}.items():
        (tmp_path / name).mkdir()
        files.append(tmp_path / name / "Specimen_1.csv")
        files[-1].write_text(text)
    done = lab.command("fit", *files, "--study", STUDY, "--json")
    assert done.returncode == 1
    assert "z/Specimen_1.csv: error: line 3" in done.stderr
    rows = json.loads(done.stdout)
    assert {row["series"]: row["value"] for row in rows} == pytest.approx(
        {"x/Specimen_1": 2, "y/Specimen_1": 3}
    )
    assert not lab.workspace.warehouse.exists()

    with_springs(lab, A=2)
    assert list(rows[0]) == [name for name, *_ in lab.query("DESCRIBE coefficients")]


def test_studies_lists_the_core_first_and_describes_one():
    listed = re.findall(r"^(\w+)\.\w+", rigfit_command("studies").stdout, re.MULTILINE)
    assert list(dict.fromkeys(listed))[:6] == list(CORE_FAMILIES)
    described = rigfit_command("studies", "solar_heating.conversion").stdout
    assert all(text in described for text in ("hold_time", "plateau * (1 - exp(-rate * hold_time))", "1973"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run"], "not a workspace"),
        (["status", "-w", "nowhere"], "not a workspace"),
        (["fit", "missing.csv"], "missing.csv"),
        (["template", "wear.mass"], "Did you mean wear."),
        (["init", "file/lab"], "file"),
        (["run", "--jobs", "0"], "--jobs"),
    ],
)
def test_a_users_mistake_shows_no_traceback(tmp_path, arguments, message):
    (tmp_path / "file").touch()
    done = rigfit_command(*arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(lab):
    lab.define(STUDY, DEFINITION)
    lab.drop(f"{FOLDER}/A.csv", spring_table(2))
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "rigfit", "run", "-w", lab.root]
    shown = b""
    with subprocess.Popen(command, stderr=theirs, stdout=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        with contextlib.suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert b"Publishing" in shown
    assert b"Read 1 file and made 1 fit" in shown
