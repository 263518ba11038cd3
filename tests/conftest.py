import os

# Before numpy loads: tests run in several processes, and threads within each only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from filelock import FileLock

from rigfit.workspace import create_workspace
from support.lab import Lab


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path / "lab")


@pytest.fixture(scope="session")
def sample_lab(tmp_path_factory):
    """Every sample, run once for all test processes. Do not change it."""
    base = tmp_path_factory.getbasetemp()
    root = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "sample_lab"
    with FileLock(root.with_suffix(".lock")):
        lab = Lab(create_workspace(root, samples=True).root)
        if not lab.workspace.database.exists():
            lab.run()
    return lab
