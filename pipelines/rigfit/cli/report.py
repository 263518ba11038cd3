"""`rigfit report`."""

from rigfit.cli.terminal import say
from rigfit.pipeline.options import Progress
from rigfit.report.site import write_report
from rigfit.workspace import Workspace


def report_command(workspace: Workspace) -> None:
    write_report(workspace, Progress())
    say(f"Open {workspace.report / 'index.html'}")
