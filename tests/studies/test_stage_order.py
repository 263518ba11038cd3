"""Data flows one way, and the commands that need no heavy library load none."""

import re
import subprocess
import sys

import pytest

from support.reference import CHECKOUT
from support.springs import with_springs

STAGES = [
    "studies",
    "reading",
    "intake",
    "fitting",
    "warehouse",
    "report",
    "pipeline",
    "orchestration",
    "cli",
]
HEAVY = {"dagster", "duckdb", "polars", "pandas", "numpy", "scipy", "pint", "matplotlib"}


def imported_by(stage):
    code = "".join(path.read_text("utf-8") for path in (CHECKOUT / "pipelines/rigfit" / stage).rglob("*.py"))
    return set(re.findall(r"^\s*(?:from|import) (?:rigfit\.)?(\w+)", code, re.MULTILINE))


@pytest.mark.parametrize("stage", STAGES)
def test_no_stage_imports_a_later_one(stage):
    imported = imported_by(stage)
    assert not imported & set(STAGES[STAGES.index(stage) + 1 :])
    assert ("duckdb" in imported) == (stage == "warehouse")


def test_a_run_with_nothing_new_loads_no_heavy_library(lab):
    with_springs(lab, A=2)
    command = [sys.executable, "-X", "importtime", "-m", "rigfit", "run", "-w", lab.root]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout == "Nothing new.\n"
    assert not HEAVY & {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
