"""Runs `rigfit run` again and again, each time killing it with SIGKILL at the point asked for on stdin.

`step N` kills just before the run's Nth change to a file of the workspace, and `after S` kills S seconds
after its first. It answers each line with the run's exit status. Forking spares each run some imports.
"""

import importlib
import os
import signal
import sys
import threading

from rigfit.cli import main

CHANGES = {"os.rename", "os.chmod", "shutil.copyfile", "shutil.rmtree"}


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def arm(workspace, kind, amount):
    seen = 0

    def watch(event, arguments):
        nonlocal seen
        if event in CHANGES and any(str(argument).startswith(workspace) for argument in arguments):
            seen += 1
            if kind == "step" and seen == amount:
                die()
            if kind == "after" and seen == 1:
                threading.Timer(amount, die).start()

    sys.addaudithook(watch)


if __name__ == "__main__":
    workspace = sys.argv[1]
    # Not polars or DuckDB: they start threads, which a fork does not copy.
    for library in ("dagster", "alembic.command", "sqlalchemy.dialects.sqlite", "scipy.optimize", "typer"):
        importlib.import_module(library)
    for order in sys.stdin:
        kind, amount = order.split()
        if (child := os.fork()) == 0:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            arm(workspace, kind, float(amount))
            sys.argv = ["rigfit", "run", "--jobs", "1", "-w", workspace]
            try:
                main()
            except SystemExit as stop:
                os._exit(stop.code)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
