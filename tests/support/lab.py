"""A workspace for tests that go from a dropped file to a query."""

import os
import shutil
import subprocess
import sys
from contextlib import closing

import pytest

import rigfit
from rigfit.orchestration.launch import run_workspace
from rigfit.pipeline.options import RunOptions
from rigfit.progress import Progress
from rigfit.warehouse.standing import records
from rigfit.workspace import Workspace
from support.reference import CHECKOUT


def rigfit_command(*arguments, prefix=(), **keywords):
    """Runs the command line in a process of its own."""
    command = [*prefix, sys.executable, "-m", "rigfit", *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", timeout=300, check=False, **keywords
    )


class Lab:
    def __init__(self, root):
        self.root = root
        self.workspace = Workspace(root)
        self.raw = self.workspace.raw
        self.raw.mkdir(parents=True, exist_ok=True)

    def drop(self, path, content):
        """Saves text or bytes at a path below raw/."""
        return _save(self.raw / path, content)

    def drop_samples(self, *study_ids):
        for study in map(self.workspace.catalog().__getitem__, study_ids):
            folder = f"{study.family}/{study.name}"
            for name in study.samples:
                (self.raw / folder / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(CHECKOUT / "raw" / folder / name, self.raw / folder / name)

    def define(self, study_id, text):
        return _save(self.workspace.schemas / f"{study_id.replace('.', '/')}.toml", text)

    def run(self, **options):
        """A run through the Dagster assets, in this process."""
        return run_workspace(self.workspace, RunOptions(**{"jobs": 1} | options), Progress())

    def command(self, name, *arguments, **keywords):
        return rigfit_command(name, "-w", self.root, *arguments, **keywords)

    def query(self, sql, *parameters):
        """The rows, as tuples."""
        with closing(rigfit.connect(self.root)) as connection:
            return connection.execute(sql, parameters).fetchall()

    def records(self, sql, *parameters):
        """The rows, as dictionaries."""
        with closing(rigfit.connect(self.root)) as connection:
            return records(connection, sql, *parameters)

    def value(self, sql, *parameters):
        [(value,)] = self.query(sql, *parameters)
        return value


def _save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def as_plain_user():
    """What to put before a command so that file permissions bind it, as they do not bind root."""
    if os.name != "posix" or (os.geteuid() == 0 and not shutil.which("setpriv")):
        pytest.skip("file permissions cannot be enforced here")
    dropped = "-dac_override,-dac_read_search"
    return ["setpriv", "--bounding-set", dropped, "--inh-caps", dropped] if os.geteuid() == 0 else []
