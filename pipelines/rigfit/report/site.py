"""Writing the report's folder."""

from contextlib import closing
from html import escape

from rigfit.durable import write_text
from rigfit.pipeline.options import Progress
from rigfit.warehouse import standing
from rigfit.warehouse.access import open_published
from rigfit.workspace import Workspace


def write_report(workspace: Workspace, progress: Progress) -> None:
    with closing(open_published(workspace.database)) as connection:
        counts = standing.counts(connection)
    write_text(workspace.report / "index.html", f"<!doctype html><title>Rigfit</title>{escape(str(counts))}")
