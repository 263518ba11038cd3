"""The first page: what came in, what was rejected, what is flagged and what moved."""

from collections.abc import Sequence
from typing import Any

from rigfit.report.folder import INDEX, Folder
from rigfit.report.paging import Pager, in_pages, page_name
from rigfit.report.study_pages import StudyPages
from rigfit.warehouse import reporting, standing
from rigfit.warehouse.reporting import Record
from rigfit.warehouse.sql import Connection

ROWS_IN_OVERVIEW = 10
ROWS_PER_PAGE = 500
MOST_CHANGES = 5000
_TITLES = {
    "rejected": "Rejected files",
    "flagged": "Flagged and refused fits",
    "moved": "Coefficients that moved",
    "warnings": "Warnings",
    "files": "Files taken in",
}


def write_overview(connection: Connection, folder: Folder, studies: Sequence[StudyPages], lab: str) -> None:
    """Writes the full lists, and then `index.html`."""
    links = {pages.study.id: pages.links for pages in studies}

    def linked(rows: list[Record]) -> list[Record]:
        return [row | {"link": links[row["study"]][row["series"]]} for row in rows]

    lists: dict[str, Sequence[Any]] = {
        "rejected": standing.rejections(connection),
        "flagged": linked(standing.doubtful_fits(connection)),
        "moved": linked(reporting.changes(connection, MOST_CHANGES)),
        "warnings": standing.warnings(connection),
        "files": reporting.arrivals(connection),
    }
    sections = {kind: _section(folder, kind, rows) for kind, rows in lists.items()}
    families: dict[str, list[tuple[StudyPages, str]]] = {}
    for pages in studies:
        families.setdefault(pages.study.family, []).append((pages, page_name(pages.stem, 1)))
    values = {"lab": lab, "run": standing.last_run(connection), "counts": standing.counts(connection)}
    folder.write_page(INDEX, "index.html", values | {"sections": sections, "families": families})


def _section(folder: Folder, kind: str, rows: Sequence[Any]) -> dict[str, Any]:
    stem, heading = f"list-{kind}", {"kind": kind, "title": _TITLES[kind]}
    pages = in_pages(rows, ROWS_PER_PAGE) if len(rows) > ROWS_IN_OVERVIEW else []
    for number, page in enumerate(pages, 1):
        pager = Pager(stem, number, len(pages))
        folder.update_page(pager.name, "list.html", heading | {"rows": page, "pager": pager})
    more = page_name(stem, 1) if pages else None
    cut = kind == "moved" and len(rows) == MOST_CHANGES
    return heading | {"rows": rows[:ROWS_IN_OVERVIEW], "total": len(rows), "more": more, "cut": cut}
