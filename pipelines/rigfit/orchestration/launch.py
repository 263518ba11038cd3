"""Starting a run from the command line. Heavy imports wait until there is known to be work."""

from contextlib import closing
from typing import TYPE_CHECKING

from rigfit.pipeline.options import RunOptions
from rigfit.pipeline.receipt import Receipt, nothing_new
from rigfit.pipeline.scan import scan_for_run
from rigfit.pipeline.workers import Workers
from rigfit.progress import Progress
from rigfit.workspace import Workspace

if TYPE_CHECKING:
    from rigfit.pipeline.run import Outcome


def run_workspace(workspace: Workspace, options: RunOptions, progress: Progress) -> "Outcome | Receipt":
    """The outcome, or the last run's receipt where nothing is new."""
    scan = scan_for_run(workspace, options)
    if not options.refit and (receipt := nothing_new(workspace, scan, workspace.catalog())):
        return receipt
    with closing(Workers(options)) as workers:
        if options.refit or not workspace.database.exists():
            # They load their libraries while this process loads Dagster.
            workers.scale_to(len(scan.files))
        from rigfit.orchestration.in_process import materialise
        from rigfit.pipeline.run import open_run

        with open_run(workspace, options, progress, workers, scan) as run:
            return materialise(run)
