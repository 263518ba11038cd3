"""Real runs are killed at many points while another process keeps opening the warehouse."""

import itertools
import os
import random
import signal
import subprocess
import sys
import time

import pytest

from support import killer
from support.springs import FOLDER, spring_table, stiffnesses, with_springs

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and SIGKILL")

# Each edit gives both springs the same new stiffness, so any mixture of two runs shows.
READER = """
import duckdb, select, sys
reads = 0
while not select.select([sys.stdin], [], [], 0.05)[0]:
    with duckdb.connect(sys.argv[1], read_only=True) as connection:
        seen = connection.execute('''
            SELECT round(value) FROM coefficients
            UNION ALL SELECT round(pull) FROM bench.spring WHERE travel = 1
            UNION ALL SELECT round(value) FROM coefficient_history WHERE valid_to IS NULL''').fetchall()
    assert len(seen) == 6 and len(set(seen)) == 1, seen
    reads += 1
print(reads)
"""


def test_no_kill_shows_a_reader_half_a_run(lab):
    with_springs(lab, A=2, B=2)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    edits = itertools.count(3)
    with (
        subprocess.Popen([sys.executable, "-c", READER, lab.workspace.database], **pipes) as reader,
        subprocess.Popen([sys.executable, killer.__file__, lab.root], **pipes) as runner,
    ):

        def edit_and_run(order):
            """Returns the exit status, and whether the edit was published."""
            stiffness = next(edits)
            for label in "AB":
                lab.drop(f"{FOLDER}/{label}.csv", spring_table(stiffness, label))
            print(order, file=runner.stdin, flush=True)
            return int(runner.stdout.readline()), stiffnesses(lab) == {"A": stiffness, "B": stiffness}

        published_when_killed, inside_the_swap = set(), 0
        for step in range(1, 60):
            started = time.monotonic()
            status, published = edit_and_run(f"step {step}")
            if status != -signal.SIGKILL:
                break
            published_when_killed.add(published)
            inside_the_swap += lab.workspace.waiting.exists()
        assert (status, published) == (0, True)
        assert published_when_killed == {False, True}
        assert inside_the_swap >= 2

        duration, chance = time.monotonic() - started, random.Random(1)
        for _ in range(4):
            assert edit_and_run(f"after {chance.uniform(0, duration)}")[0] in (0, -signal.SIGKILL)
        assert edit_and_run("step 0") == (0, True)

        reads, _ = reader.communicate("stop")
        assert reader.returncode == 0
        assert int(reads) > 20

    assert not lab.workspace.waiting.exists()
    assert not list(lab.workspace.warehouse.rglob("*.draft"))
    exported = (lab.workspace.warehouse / "coefficients" / "bench.spring.csv").read_text(encoding="utf-8-sig")
    assert repr(lab.value("SELECT max(value) FROM coefficients")) in exported
