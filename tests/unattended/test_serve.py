"""The real `rigfit serve`: web server, daemon, sensor and schedule."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import psutil
import pytest

from rigfit.workspace import create_workspace
from support.springs import BAD_TABLE, DEFINITION, FOLDER, STUDY, spring_table, statuses, stiffnesses

pytestmark = pytest.mark.skipif(os.name != "posix", reason="stops the server with a POSIX signal")


def eventually(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.3)
    return found


@contextmanager
def serving(lab):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "rigfit", "serve", "-w", lab.root, "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            assert any(f"http://127.0.0.1:{port}" in line for line in server.stdout)
            yield server, port
        finally:
            parts = psutil.Process(server.pid).children(recursive=True)
            server.send_signal(signal.SIGTERM)
            status = server.wait(60)
        assert "DEBUG" not in server.stdout.read()
    assert status == 0
    eventually(lambda: not [part for part in parts if part.is_running() and part.status() != "zombie"], 10)


def graphql(port, query):
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql",
        json.dumps({"query": query}).encode(),
        {"Content-Type": "application/json"},
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as response:
        return json.load(response)["data"]


LAST_CHECK = """{
    assetCheckExecutions(assetKey: {path: ["bench", "measurements"]}, checkName: "files_valid", limit: 1) {
        status evaluation { description }
    }
}"""
PRUNED = """{
    runsOrError(filter: {pipelineName: "prune_run_records", statuses: [SUCCESS]}) {
        ... on Runs { results { runId } }
    }
}"""


def test_a_dropped_file_is_published_and_the_schedule_writes_its_table(lab):
    create_workspace(lab.root)
    lab.define(STUDY, DEFINITION)
    # The first whole minute by which the server is surely up, and every minute after it.
    first = (datetime.now(UTC) + timedelta(seconds=90)).minute
    minutes = ",".join(str((first + later) % 60) for later in range(10))
    (lab.root / "settings.toml").write_text(
        f'[schedule]\ncron = "{minutes} * * * *"\ntimezone = "Asia/Yerevan"'
    )

    with serving(lab) as (server, port):
        whole = spring_table(2)
        file = lab.drop(f"{FOLDER}/A.csv", whole[:40])
        lab.drop(f"{FOLDER}/bad.csv", BAD_TABLE)
        for byte in whole[40:]:  # A slow copy: the file grows for longer than the sensor's tick.
            time.sleep(0.3)
            with file.open("a") as copying:
                copying.write(byte)
        eventually(lambda: lab.workspace.database.exists() and stiffnesses(lab))
        assert stiffnesses(lab) == {"A": 2}
        assert statuses(lab) == {"A.csv": "accepted", "bad.csv": "rejected"}
        assert lab.value("SELECT count(*) FROM file_history") == 1

        [check] = eventually(
            lambda: [c for c in graphql(port, LAST_CHECK)["assetCheckExecutions"] if c["evaluation"]]
        )
        assert check["status"] == "FAILED"
        assert "bad.csv: line 3" in check["evaluation"]["description"]

        parts = psutil.Process(server.pid).children(recursive=True)
        listening = [
            c for part in parts if part.is_running() for c in part.net_connections() if c.status == "LISTEN"
        ]
        assert {connection.laddr.ip.removeprefix("::ffff:") for connection in listening} == {"127.0.0.1"}
        assert "already" in lab.command("serve", "--port", port).stderr

        snapshots = lab.workspace.warehouse / "snapshots"
        eventually(
            lambda: any("stiffness" in t.read_text("utf-8") for t in snapshots.glob("coefficients_*.csv"))
        )
        assert list(snapshots.glob("moved_*.csv"))
        assert lab.value("SELECT max(fits_made) FROM runs WHERE trigger = 'schedule'") == 1
        assert lab.value("SELECT count(*) FROM coefficient_history") == 1
        eventually((lab.workspace.report / "index.html").exists)
        # The two scheduled jobs run in either order, and the log of both must be quiet.
        eventually(lambda: graphql(port, PRUNED)["runsOrError"]["results"])
