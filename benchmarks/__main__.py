"""`make bench`, or some of it: `make bench BENCH="clean updates"`. Prints a Markdown table."""

import os
import platform
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.measure import Cost, drop_to_coefficient, fitted_series, measure
from benchmarks.workloads import FOLDER, add_curves, add_mixed

REPEATS = 3


def _median(trial: Callable[[int], Cost]) -> Cost:
    return statistics.median_low(map(trial, range(REPEATS)))


def _first_run(root: Path) -> Cost:
    def trial(_: int) -> Cost:
        shutil.rmtree(root / "warehouse", ignore_errors=True)
        return measure("rigfit", "run", "-w", root)

    return _median(trial)


def _peer(name: str, root: Path, *flags: str) -> Cost:
    return _median(lambda _: measure("benchmarks.peers", name, root / FOLDER, *flags))


def _row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def _beside_peers(name: str, root: Path, *flags: str) -> None:
    ours = _first_run(root)
    if fitted_series(root) != len(list((root / FOLDER).iterdir())):
        raise RuntimeError(f"{name}: some files got no coefficients")
    # The per-file script takes minutes, so it runs once.
    slow = measure("benchmarks.peers", "per_file", root / FOLDER, *flags)
    quick = [_peer(name, root, *flags) for name in ("batched", "read")]
    _row(name, ours, slow, *quick, f"{slow.seconds / ours.seconds:.1f}")


def _alone(name: str, cost: object) -> None:
    _row(name, cost, "", "", "", "")


def clean(scratch: Path) -> None:
    for count in (1000, 2000, 10_000):
        _beside_peers(f"{count:,} clean files", add_curves(scratch / str(count), range(count)))


def instrument(scratch: Path) -> None:
    root = add_curves(scratch, range(2000), instrument=True)
    _beside_peers("2,000 files with preambles and decimal commas", root, "instrument")


def large(scratch: Path) -> None:
    for rows in (1_000_000, 10_000_000):
        _beside_peers(f"One file of {rows:,} rows", add_curves(scratch / str(rows), range(1), rows=rows))


def mixed(scratch: Path) -> None:
    cost = _first_run(add_mixed(scratch, copies=30))
    _alone(f"{len(list(scratch.glob('raw/*/*/*'))):,} files of all six families, every model", cost)


def updates(scratch: Path) -> None:
    measure("rigfit", "run", "-w", add_curves(scratch, range(2000)))
    one_more = _median(
        lambda n: measure("rigfit", "run", "-w", add_curves(scratch, range(2000 + n, 2001 + n)))
    )
    _alone("One new file into the 2,000", one_more)
    _alone("Nothing new in the 2,000", _median(lambda _: measure("rigfit", "run", "-w", scratch)))
    _alone("`rigfit --help`", _median(lambda _: measure("rigfit", "--help")))


def serve(scratch: Path) -> None:
    waits = drop_to_coefficient(scratch, drops=5)
    _alone("From a drop to its coefficient under `serve`", f"{min(waits):.1f} to {max(waits):.1f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (clean, instrument, large, mixed, updates, serve)}
    if unknown := set(sys.argv[1:]) - parts.keys():
        sys.exit(f"There is no {', '.join(unknown)}. Choose from: {', '.join(parts)}.")
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}, Python {platform.python_version()}\n")
    _row("Workload", "Rigfit", "Per-file script", "Batched script", "Reading alone", "Per-file / Rigfit")
    print("|---" * 6 + "|")
    for chosen in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[chosen](Path(folder))
