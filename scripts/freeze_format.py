"""Saves a small, generated workspace in the current warehouse format, for the tests of later releases."""

import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from rigfit.warehouse.migrations import FORMAT_VERSION

TESTS = Path(__file__).resolve().parents[1] / "tests"
# A spring whose value has moved, and one whose bad edit left an earlier version in force.
_STORY = """
import pathlib, sys
from support.lab import Lab
from support.springs import BAD_TABLE, FOLDER, with_springs
lab = with_springs(Lab(pathlib.Path(sys.argv[1])), A=2, B=3)
lab.drop(f"{FOLDER}/B.csv", BAD_TABLE)
with_springs(lab, A=5)
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-c", _STORY, folder], cwd=TESTS, check=True)
        # Opened with x: a released format's archive is never made again.
        with tarfile.open(TESTS / "formats" / f"format_{FORMAT_VERSION}.tar.xz", "x:xz") as archive:
            for name in ("raw", "schemas", "warehouse/lab.duckdb", "warehouse/originals"):
                archive.add(Path(folder, name), name)
