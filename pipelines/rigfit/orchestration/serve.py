"""`rigfit serve`: Dagster's code server, daemon and web server, started and stopped together."""

import contextlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import dagster as dg
import psutil
from filelock import FileLock, Timeout

from rigfit.orchestration import definitions
from rigfit.orchestration.automation import UNFINISHED
from rigfit.problems import RigfitError
from rigfit.workspace import Workspace, starter_file

HOST = "127.0.0.1"
START_SECONDS = 180
STOP_SECONDS = 15


def serve_workspace(workspace: Workspace, port: int, say: Callable[[str], None]) -> None:
    """Returns on SIGINT or SIGTERM. If a part dies, it stops the rest and raises."""
    definitions.workspace_definitions(
        workspace
    )  # A fault in the settings is best told before anything starts.
    home = workspace.warehouse / ".dagster"
    home.mkdir(parents=True, exist_ok=True)
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    with _only_server(home), _Services(workspace, home, stopping) as services:
        _free_port(port)
        code_port = _free_port(0)
        _prepare_home(workspace, home, code_port)
        location = ("--workspace", str(home / "workspace.yaml"))
        code = ("--module-name", definitions.__name__, "--host", HOST, "--port", str(code_port))
        services.start("code server", "dagster", "api", "grpc", *code)
        services.wait_for(code_port)
        services.start("daemon", "dagster._daemon", "run", *location)
        services.start("web server", "dagster_webserver", "--host", HOST, "--port", str(port), *location)
        if services.wait_for(port):
            say(
                f"Watching {workspace.raw}. The UI is at http://{HOST}:{port} and has no login. Ctrl+C stops."
            )
            sys.stdout.flush()
        while not stopping.wait(0.5):
            services.check()


@contextlib.contextmanager
def _only_server(home: Path) -> Iterator[None]:
    try:
        with FileLock(home / "serve.lock", timeout=0):
            yield
    except Timeout as error:
        raise RigfitError("`rigfit serve` is running for this workspace already.") from error


def _free_port(port: int) -> int:
    """This port if it is free; any free one for 0."""
    try:
        with socket.create_server((HOST, port)) as listener:
            return int(listener.getsockname()[1])
    except OSError as error:
        raise RigfitError(
            f"Port {port} cannot be used: {error.strerror}. Choose another with --port."
        ) from error


def _prepare_home(workspace: Workspace, home: Path, code_port: int) -> None:
    own = workspace.dagster_yaml
    shutil.copyfile(own if own.exists() else starter_file("dagster.yaml"), home / "dagster.yaml")
    location = {"grpc_server": {"host": HOST, "port": code_port, "location_name": "rigfit"}}
    (home / "workspace.yaml").write_text(json.dumps({"load_from": [location]}), encoding="utf-8")
    try:
        instance = dg.DagsterInstance.from_config(str(home))
    except (dg.DagsterError, ValueError) as error:
        raise RigfitError(f"{own} is faulty: {error}") from error
    # A run that a power cut left "started" would hold the only place in the queue for ever.
    with instance:
        for run in instance.get_runs(dg.RunsFilter(statuses=UNFINISHED)):
            if run.status != dg.DagsterRunStatus.QUEUED:
                instance.report_run_failed(
                    run, "Rigfit was stopped during this run. The next one makes up for it."
                )


class _Services(contextlib.AbstractContextManager["_Services"]):
    def __init__(self, workspace: Workspace, home: Path, stopping: threading.Event) -> None:
        self._home, self._stopping = home, stopping
        self._environment = os.environ | {
            "DAGSTER_HOME": str(home),
            definitions.WORKSPACE_VARIABLE: str(workspace.root),
        }
        self._running: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, name: str, module: str, *arguments: str) -> None:
        if not self._stopping.is_set():
            command = [sys.executable, "-m", module, *arguments, "--log-level", "warning"]
            self._running[name] = subprocess.Popen(command, env=self._environment, cwd=self._home)

    def check(self) -> None:
        for name, process in self._running.items():
            if process.poll() is not None and not self._stopping.wait(0.5):
                raise RigfitError(f"Dagster's {name} stopped with status {process.returncode}.")

    def wait_for(self, port: int) -> bool:
        """False where a stop was asked for first."""
        deadline = time.monotonic() + START_SECONDS
        while not self._stopping.wait(0.1):
            self.check()
            with contextlib.suppress(OSError), socket.create_connection((HOST, port), timeout=1):
                return True
            if time.monotonic() > deadline:
                raise RigfitError(f"Dagster did not start within {START_SECONDS} s.")
        return False

    def __exit__(self, *_: object) -> None:
        family = psutil.Process().children(recursive=True)
        for process in family:
            with contextlib.suppress(psutil.Error):
                process.terminate()
        deadline = time.monotonic() + STOP_SECONDS
        while any(map(_is_alive, family)) and time.monotonic() < deadline:
            time.sleep(0.1)
        for process in family:
            with contextlib.suppress(psutil.Error):
                process.kill()
        for service in self._running.values():
            service.wait()


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
