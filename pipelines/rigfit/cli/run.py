"""`rigfit run`."""

import time
from typing import TYPE_CHECKING

from rigfit.cli.progress import terminal_progress
from rigfit.cli.terminal import plural, say
from rigfit.orchestration.launch import run_workspace
from rigfit.pipeline.options import RunOptions
from rigfit.pipeline.receipt import Receipt
from rigfit.workspace import Workspace

if TYPE_CHECKING:
    from rigfit.pipeline.run import Outcome


def run_command(workspace: Workspace, options: RunOptions) -> int:
    started = time.monotonic()
    with terminal_progress() as progress:
        outcome = run_workspace(workspace, options, progress)
    if isinstance(outcome, Receipt):
        still = f" Still rejected: {plural(outcome.rejected, 'file')}; `rigfit status` says why."
        say(f"Nothing new.{still if outcome.rejected else ''}")
        return 1 if outcome.rejected else 0
    _summarise(outcome, time.monotonic() - started)
    return 2 if not outcome.swapped else 1 if outcome.rejections else 0


def _summarise(outcome: "Outcome", seconds: float) -> None:
    from rigfit.cli.status import WAITING, print_counts, print_rejections

    record = outcome.record
    if outcome.changed:
        removed = f", withdrew {record.files_removed:,}" if record.files_removed else ""
        say(
            f"Read {plural(record.files_read, 'file')}{removed} and made {plural(record.fits_made, 'fit')}"
            f" in {seconds:.1f} s; {plural(record.coefficients_changed, 'coefficient')} new or changed."
        )
    else:
        say("Nothing new.")
    print_counts(outcome.counts)
    print_rejections(outcome.rejections, limit=10)
    for path in outcome.unsettled[:10]:
        say(f"Still being written, so left for the next run: {path}")
    if outcome.departures:
        say(f"{plural(len(outcome.departures), 'coefficient')} left the interval published before.")
    if (
        outcome.departures
        or outcome.counts["fits_flagged"]
        or outcome.counts["fits_refused"]
        or outcome.counts["warnings"]
    ):
        say("`rigfit status` has the details.")
    if not outcome.swapped:
        say(WAITING, error=True)
