"""Each study's pages, with a plot for every fit."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from rigfit.report import svg
from rigfit.report.composing import Subject, compose
from rigfit.report.folder import Folder, digest
from rigfit.report.paging import Pager, in_pages, page_name
from rigfit.studies.spec import Study
from rigfit.warehouse import reporting
from rigfit.warehouse.reporting import FitHead, Record, SeriesHead
from rigfit.warehouse.sql import Connection

SERIES_PER_PAGE = 25
_PAGES_PER_QUERY = 20
_ROWS_PER_QUERY = 1_000_000


def _reading_order(series: SeriesHead) -> tuple[list[str], str]:
    """Specimen 2 comes before specimen 10."""
    parts = re.split(r"(\d+)", series.name.casefold())
    return [part.zfill(20) if index % 2 else part for index, part in enumerate(parts)], series.name


@dataclass(frozen=True)
class StudyPages:
    study: Study
    series: list[SeriesHead]

    @cached_property
    def stem(self) -> str:
        """A file name that every system and every link takes as it is."""
        plain = re.fullmatch(r"[a-z0-9_.]{1,80}", self.study.id)
        return f"study-{self.study.id if plain else hashlib.sha256(self.study.id.encode()).hexdigest()[:16]}"

    @cached_property
    def pages(self) -> list[Sequence[SeriesHead]]:
        return in_pages(sorted(self.series, key=_reading_order), SERIES_PER_PAGE)

    @cached_property
    def links(self) -> dict[str, str]:
        """By the series' name."""
        return {
            series.name: f"{page_name(self.stem, number)}#s{series.key:x}"
            for number, page in enumerate(self.pages, 1)
            for series in page
        }

    @cached_property
    def statuses(self) -> Counter[str]:
        return Counter(fit.status for series in self.series for fit in series.fits)

    def write(self, connection: Connection, folder: Folder) -> Iterator[int]:
        """Brings the pages up to date, and yields how many series each step has covered."""
        for batch in in_pages(list(enumerate(self.pages, 1)), _PAGES_PER_QUERY):
            self._write_batch(connection, folder, batch)
            yield sum(len(page) for _, page in batch)
        if len(self.pages) > 1:
            doubtful = {series.name for series in self.series if any(f.status != "ok" for f in series.fits)}
            listed = [(name, link, name in doubtful) for name, link in self.links.items()]
            values = {"title": self.study.title, "first_page": page_name(self.stem, 1), "listed": listed}
            folder.update_page(f"{self.stem}-series.html", "series.html", values)

    def _write_batch(
        self, connection: Connection, folder: Folder, batch: Sequence[tuple[int, Sequence[SeriesHead]]]
    ) -> None:
        heads = [fit for _, page in batch for series in page for fit in series.fits]
        # Only a refused fit with no rows has nothing to show.
        plots = {
            f.key: f"plots/{f.fit_id}-{digest(f.digest)}.svg"
            for f in heads
            if f.rows or f.status != "refused"
        }
        undrawn = [fit for fit in heads if fit.key in plots and not folder.keeps_plot(plots[fit.key])]
        stale = []
        for number, page in batch:
            pager = Pager(self.stem, number, len(self.pages))
            if not folder.keeps_page(pager.name, stamp := digest(self.study.sha256, pager, page)):
                stale.append((pager, page, stamp))
        wanted = {fit.key for _, page, _ in stale for series in page for fit in series.fits}
        if not (wanted := wanted | {fit.key for fit in undrawn}) and not stale:
            return
        fits = reporting.fits(connection, list(wanted))
        for keys in _by_size(undrawn):
            points, curves = reporting.points(connection, keys), reporting.curves(connection, keys)
            for key in keys:
                plot = compose(Subject(fits[key], points.get(key), curves.get(key), self.study))
                folder.write_plot(plots[key], svg.render(plot))
        for pager, page, stamp in stale:
            folder.write_page(pager.name, "study.html", self._values(pager, page, fits, plots), stamp)

    def _values(
        self, pager: Pager, page: Sequence[SeriesHead], fits: dict[int, Record], plots: dict[int, str]
    ) -> dict[str, Any]:
        order = list(self.study.models)
        shown = []
        for series in page:
            own: list[Record] = [fits[fit.key] | {"plot": plots.get(fit.key)} for fit in series.fits]
            shown.append((series, f"s{series.key:x}", sorted(own, key=lambda fit: order.index(fit["model"]))))
        tables = {}
        for name, model in self.study.models.items():
            rows = [(anchor, fit) for _, anchor, own in shown for fit in own if fit["model"] == name]
            reported = [c for c in model.coefficients if any(c in fit["coefficients"] for _, fit in rows)]
            tables[name] = (reported, rows)
        return {"study": self.study, "pager": pager, "shown": shown, "tables": tables}


def _by_size(fits: Sequence[FitHead]) -> Iterator[list[int]]:
    """Keys in lots whose rows fit in memory."""
    keys, rows = list[int](), 0
    for fit in fits:
        if keys and rows + fit.rows > _ROWS_PER_QUERY:
            yield keys
            keys, rows = [], 0
        keys.append(fit.key)
        rows += fit.rows
    if keys:
        yield keys
