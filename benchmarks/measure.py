"""Timing whole processes."""

import contextlib
import os
import socket
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

import rigfit
from benchmarks.workloads import add_curves

# Both sides start as installed programs do, from cached bytecode.
_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
_RUN_SECONDS = 10


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s" + (f", {self.megabytes:,.0f} MB" if self.megabytes else "")


def measure(module: str, *arguments: object) -> Cost:
    """Wall time from start to exit, and the peak of the resident memory of all its processes together."""
    peak, done = 0, threading.Event()

    def sample(root: psutil.Process) -> None:
        nonlocal peak
        while not done.wait(0.1):
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in (root, *root.children(recursive=True))))

    started = time.perf_counter()
    command = [sys.executable, "-m", module, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=_ENVIRONMENT) as process:
        threading.Thread(target=sample, args=[psutil.Process(process.pid)], daemon=True).start()
    seconds = time.perf_counter() - started
    done.set()
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(seconds, peak / 1e6)


def fitted_series(root: Path) -> int:
    if not (root / "warehouse" / "lab.duckdb").exists():
        return 0
    with contextlib.closing(rigfit.connect(root)) as connection:
        return int(
            connection.execute("SELECT count(DISTINCT (study, series)) FROM coefficients").fetchall()[0][0]
        )


def drop_to_coefficient(root: Path, drops: int) -> list[float]:
    """Seconds from saving a file until its coefficients can be queried, under `rigfit serve`."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    add_curves(root, range(1))
    command = [sys.executable, "-m", "rigfit", "serve", "-w", str(root), "--port", port]
    waits = []
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=_ENVIRONMENT) as server:
        try:
            _wait_for_series(root, 1)
            for number in range(1, drops + 1):
                # Lets the last run end, and drops at another phase of the sensor's tick.
                time.sleep(_RUN_SECONDS + number)
                add_curves(root, range(number, number + 1))
                waits.append(_wait_for_series(root, number + 1))
            time.sleep(_RUN_SECONDS)
        finally:
            server.terminate()
    return waits


def _wait_for_series(root: Path, count: int) -> float:
    started = time.perf_counter()
    while fitted_series(root) < count:
        if time.perf_counter() - started > 300:
            raise TimeoutError("rigfit serve never published the file")
        time.sleep(0.25)
    return time.perf_counter() - started
