"""`warehouse/coefficients/`: one table for each study, for spreadsheets."""

from collections.abc import Collection
from pathlib import Path

from rigfit.warehouse.spreadsheet import write_csv
from rigfit.warehouse.sql import Connection, quote_name, quote_text

_LEADING = ("study", "series")
_TRAILING = (
    *("model", "name", "value", "std_error", "ci_low", "ci_high", "unit", "kind"),
    *("fit_status", "fit_flags", "fit_id"),
)


def export_coefficients(connection: Connection, folder: Path, studies: Collection[str] | None) -> None:
    """Brings the CSV of each of these studies up to date; of every study for None."""
    labels = dict(
        connection.execute(
            "SELECT study, list_distinct(flatten(list(DISTINCT map_keys(labels)))) FROM store.series"
            " WHERE study IN (SELECT study FROM coefficients) GROUP BY study"
        ).fetchall()
    )
    if studies is None:
        studies = [
            study for (study,) in connection.execute("SELECT DISTINCT study FROM study_history").fetchall()
        ]
    for study in studies:
        path = folder / f"{study}.csv"
        if study in labels:
            write_csv(connection.execute(_table_query(sorted(labels[study])), [study]), path)
        else:
            path.unlink(missing_ok=True)


def _table_query(labels: list[str]) -> str:
    taken = {*_LEADING, *_TRAILING, "fit_message"}
    columns = [
        *(f"c.{name}" for name in _LEADING),
        *(
            f"s.labels[{quote_text(label)}] AS {quote_name(f'{label}_label' if label in taken else label)}"
            for label in labels
        ),
        *(f"c.{name}" for name in _TRAILING),
        "f.message AS fit_message",
    ]
    return (
        f"SELECT {', '.join(columns)} FROM coefficients c JOIN store.fits f USING (fit_id)"
        " JOIN store.series s USING (series_key) WHERE c.study = ? ORDER BY c.series, c.rowid"
    )
