"""Writing `warehouse/report/`: static pages that need no server, no script and no network."""

from contextlib import closing

from filelock import FileLock

from rigfit.problems import RigfitError
from rigfit.progress import Progress
from rigfit.report.folder import Folder
from rigfit.report.overview import write_overview
from rigfit.report.study_pages import StudyPages
from rigfit.studies.catalog import family_rank
from rigfit.studies.faults import StudyError
from rigfit.studies.loading import load_study
from rigfit.warehouse import reporting
from rigfit.warehouse.access import open_published
from rigfit.warehouse.sql import Connection
from rigfit.workspace import Workspace


def write_report(workspace: Workspace, progress: Progress) -> None:
    """Redraws what changed. `index.html` is written last and always, so its time dates the report."""
    open_published(workspace.database).close()
    workspace.state.mkdir(exist_ok=True)
    with FileLock(workspace.state / "report.lock"):
        reported = None
        # A publish in the meantime would otherwise pass for reported.
        while reported != (published := workspace.database.stat().st_mtime_ns):
            with closing(open_published(workspace.database)) as connection:
                _write(connection, workspace, progress)
            reported = published


def _write(connection: Connection, workspace: Workspace, progress: Progress) -> None:
    folder, studies = Folder(workspace.report), _studies(connection)
    progress.begin("Drawing", sum(len(pages.series) for pages in studies))
    for pages in studies:
        for count in pages.write(connection, folder):
            progress.advance(count)
    write_overview(connection, folder, studies, workspace.root.resolve().name)
    folder.remove_the_rest()


def _studies(connection: Connection) -> list[StudyPages]:
    """Those with data, as they were defined when they were fitted."""
    series: dict[str, list[reporting.SeriesHead]] = {}
    for head in reporting.series_heads(connection):
        series.setdefault(head.study, []).append(head)
    texts = reporting.definitions(connection)
    try:
        # The run has checked their units, which `built_in` spares doing again.
        studies = [
            load_study(study, texts[study], built_in=True) for study in sorted(series, key=family_rank)
        ]
    except StudyError as error:
        raise RigfitError(f"Another release wrote this warehouse. Do `rigfit run` first.\n{error}") from error
    return [StudyPages(study, series[study.id]) for study in studies]
