"""`rigfit report`."""

from rigfit.cli.progress import terminal_progress
from rigfit.cli.terminal import say
from rigfit.report.site import write_report
from rigfit.workspace import Workspace


def report_command(workspace: Workspace) -> None:
    with terminal_progress() as progress:
        write_report(workspace, progress)
    say(f"The report is up to date: {workspace.report / 'index.html'}")
