"""Which series exist, and which of them a run has to fit again."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

import polars as pl

from rigfit.warehouse.staging import Staging


class Cause(IntEnum):
    """Why a fit is made again. Where several hold, the first is recorded."""

    DATA = 1
    STUDY = 2
    SOFTWARE = 3


class StaleSeries(NamedTuple):
    series_key: int
    group_key: int
    study: str
    name: str
    labels: dict[str, str]
    files: list[int]
    rows: int


def start_tracking(staging: Staging) -> None:
    """`stale` lists the series to fit; once they are, they move to `refitted`, which history reads."""
    columns = "(series_key BIGINT, group_key BIGINT, study VARCHAR, cause TINYINT)"
    staging.execute(f"CREATE TEMP TABLE stale {columns}; CREATE TEMP TABLE refitted {columns}")
    staging.execute("CREATE TEMP TABLE refitted_fits (fit_id VARCHAR, series_key BIGINT)")


def mark_studies(staging: Staging, studies: Iterable[str], cause: Cause) -> None:
    staging.execute(
        "INSERT INTO stale SELECT series_key, group_key, study, ? FROM store.series"
        " WHERE study IN (FROM studies)",
        [int(cause)],
        studies=pl.DataFrame({"study": list(studies)}, schema={"study": pl.String}),
    )


def mark_files(staging: Staging, causes: dict[int, Cause]) -> None:
    """Marks the series that have rows in these files, given by key."""
    staging.execute(
        "INSERT INTO stale SELECT series_key, group_key, study, cause"
        " FROM causes JOIN store.series_files USING (file_key) JOIN store.series USING (series_key)",
        causes=pl.DataFrame({"file_key": list(causes), "cause": [int(cause) for cause in causes.values()]}),
    )


def detach_files(staging: Staging, file_keys: Sequence[int]) -> None:
    staging.execute(
        "DELETE FROM store.series_files WHERE file_key IN (FROM gone)", gone=pl.DataFrame({"key": file_keys})
    )


def add(staging: Staging, series: pl.DataFrame, members: pl.DataFrame) -> None:
    """Records series, with `labels` as JSON, and how many rows each has in each file."""
    staging.execute(
        "INSERT INTO store.series BY NAME"
        " SELECT * REPLACE (CAST(CAST(labels AS JSON) AS MAP(VARCHAR, VARCHAR)) AS labels),"
        " short_name AS series FROM new_series ANTI JOIN store.series USING (series_key)",
        new_series=series,
    )
    staging.insert("store.series_files", members)


def forget_study(staging: Staging, study: str) -> None:
    """A changed study file may name and group its series in another way."""
    staging.execute(
        "DELETE FROM store.series_files WHERE series_key IN"
        " (SELECT series_key FROM store.series WHERE study = ?)",
        [study],
    )
    staging.execute("DELETE FROM store.series WHERE study = ?", [study])


def stale_families(staging: Staging) -> set[str]:
    return {family for (family,) in staging.execute("SELECT DISTINCT split_part(study, '.', 1) FROM stale")}


def take_stale(staging: Staging, family: str) -> list[StaleSeries]:
    """Deletes the fits of a family's stale series, and returns those that still have rows, group by group."""
    staging.execute(
        "CREATE OR REPLACE TEMP TABLE due AS FROM stale WHERE split_part(study, '.', 1) = ?", [family]
    )
    staging.execute(_SETTLE_DUE)
    rows = staging.execute(
        "SELECT series_key, any_value(group_key), any_value(study), any_value(series), any_value(labels),"
        " list(file_key), sum(row_count)"
        " FROM store.series SEMI JOIN due USING (series_key) JOIN store.series_files USING (series_key)"
        " GROUP BY series_key"
        " ORDER BY 3, min(min(file_key)) OVER (PARTITION BY any_value(group_key)), 2, 4"
    )
    return [StaleSeries(*row) for row in rows]


_SETTLE_DUE = """
DELETE FROM stale WHERE study IN (SELECT study FROM due);
DELETE FROM store.series WHERE series_key IN (SELECT series_key FROM due)
    AND series_key NOT IN (SELECT series_key FROM store.series_files);

CREATE OR REPLACE TEMP TABLE renamed AS
    SELECT series_key, group_key, study,
        if(count(*) OVER (PARTITION BY study, short_name) > 1, full_name, short_name) AS new_name
    FROM store.series WHERE study IN (SELECT study FROM due) QUALIFY new_name <> series;
UPDATE store.series s SET series = new_name FROM renamed r WHERE s.series_key = r.series_key;
INSERT INTO due SELECT series_key, group_key, study, 1 FROM renamed;
INSERT INTO due SELECT s.series_key, group_key, s.study, min(cause)
    FROM store.series s JOIN due USING (group_key) WHERE group_key <> s.series_key GROUP BY ALL;
INSERT INTO refitted FROM due;

CREATE OR REPLACE TEMP TABLE outdated AS
    SELECT fit_key, fit_id, series_key FROM store.fits SEMI JOIN due USING (series_key);
INSERT INTO refitted_fits SELECT fit_id, series_key FROM outdated;
DELETE FROM store.points WHERE fit_key IN (SELECT fit_key FROM outdated);
DELETE FROM store.curves WHERE fit_key IN (SELECT fit_key FROM outdated);
DELETE FROM coefficients WHERE fit_id IN (SELECT fit_id FROM outdated);
DELETE FROM store.fits WHERE fit_key IN (SELECT fit_key FROM outdated);
"""


def refitted_studies(staging: Staging) -> list[str]:
    return [study for (study,) in staging.execute("SELECT DISTINCT study FROM refitted ORDER BY study")]
