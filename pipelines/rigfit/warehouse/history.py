"""What was published when, and why it changed."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta

import polars as pl

from rigfit.warehouse.staging import Staging

ROUNDING_NOISE = 1e-9
"""A smaller relative difference is the processor's, and is no change."""


@dataclass(slots=True)
class RunRecord:
    """A row of `runs`."""

    run_id: str
    started_at: datetime
    trigger: str
    software: str
    finished_at: datetime | None = None
    files_read: int = 0
    files_removed: int = 0
    files_rejected: int = 0
    rows_stored: int = 0
    fits_made: int = 0
    coefficients_changed: int = 0


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def last_software(staging: Staging) -> str | None:
    """The software of the last run, or None in a new warehouse."""
    [(software,)] = staging.execute("SELECT arg_max(software, finished_at) FROM runs")
    return str(software) if software else None


def studies_in_force(staging: Staging) -> dict[str, str]:
    return dict(staging.execute("SELECT study, definition FROM study_history WHERE valid_to IS NULL"))


def publishing_time(staging: Staging) -> datetime:
    """Now, or just after the last run where the clock has been set back."""
    [(last,)] = staging.execute("SELECT max(finished_at) FROM runs")
    return max(utc_now(), last + timedelta(microseconds=1)) if last else utc_now()


def record_studies(staging: Staging, definitions: Mapping[str, str | None], moment: datetime) -> None:
    """Notes the study files that changed; None for one that is gone."""
    changed = pl.DataFrame(
        list(definitions.items()), schema={"study": pl.String, "definition": pl.String}, orient="row"
    )
    staging.execute(
        "UPDATE study_history SET valid_to = ?"
        " WHERE valid_to IS NULL AND study IN (SELECT study FROM changed)",
        [moment],
        changed=changed,
    )
    staging.execute(
        "INSERT INTO study_history BY NAME SELECT study, sha256(definition) AS study_sha256, definition,"
        " ? AS valid_from FROM changed WHERE definition IS NOT NULL",
        [moment],
        changed=changed,
    )


def record_files(staging: Staging, archives: Mapping[str, str], run: RunRecord) -> None:
    """Brings `file_history` into line with the versions in force."""
    same = "h.path = f.path AND h.sha256 = f.accepted_sha256 AND h.study = f.accepted_study"
    staging.execute(
        "UPDATE file_history h SET valid_to = ?"
        f" WHERE valid_to IS NULL AND NOT EXISTS (FROM store.files f WHERE {same})",
        [run.finished_at],
    )
    staging.execute(
        "INSERT INTO file_history BY NAME SELECT path, accepted_sha256 AS sha256, accepted_study AS study,"
        " archive, ? AS valid_from, ? AS run_id FROM store.files f JOIN archives ON accepted_sha256 = hash"
        f" WHERE NOT EXISTS (FROM file_history h WHERE valid_to IS NULL AND {same})",
        [run.finished_at, run.run_id],
        archives=pl.DataFrame(
            {"hash": list(archives), "archive": list(archives.values())},
            schema={"hash": pl.String, "archive": pl.String},
        ),
    )


def _unchanged() -> str:
    exact = [f"h.{name} IS NOT DISTINCT FROM c.{name}" for name in ("series", "unit", "kind", "fit_flags")]
    tolerance = f"{ROUNDING_NOISE} * (abs(h.value) + coalesce(h.std_error, 0))"
    close = [
        f"coalesce(abs(h.{name} - c.{name}) <= {tolerance}, h.{name} IS NULL AND c.{name} IS NULL)"
        for name in ("value", "std_error", "ci_low", "ci_high")
    ]
    return " AND ".join(["h.value IS NOT NULL", "c.value IS NOT NULL", *exact, *close])


_FIND_CHANGES = f"""
INSERT INTO refitted_fits SELECT fit_id, series_key FROM store.fits SEMI JOIN refitted USING (series_key);
CREATE TEMP TABLE causes AS
    SELECT fit_id, ['data', 'study', 'software'][min(cause)] AS cause
    FROM refitted_fits JOIN refitted USING (series_key) GROUP BY fit_id;
CREATE TEMP TABLE compared AS
    SELECT fit_id, name, {_unchanged()} AS unchanged
    FROM (FROM coefficient_history SEMI JOIN causes USING (fit_id) WHERE valid_to IS NULL) h
    FULL JOIN (FROM coefficients SEMI JOIN causes USING (fit_id)) c USING (fit_id, name);
CREATE TEMP TABLE changes AS
    SELECT fit_id, name, cause FROM compared JOIN causes USING (fit_id) WHERE NOT unchanged;

-- The published number stays to its last digit, so that it always equals its row in history.
UPDATE coefficients c SET value = h.value, std_error = h.std_error, ci_low = h.ci_low, ci_high = h.ci_high
    FROM coefficient_history h JOIN compared USING (fit_id, name)
    WHERE unchanged AND h.valid_to IS NULL AND (c.fit_id, c.name) = (h.fit_id, h.name);
SELECT count(*) FROM changes
"""


def record_coefficients(staging: Staging, run: RunRecord) -> int:
    """Closes the values that changed and opens their successors. Returns how many there are."""
    [(count,)] = staging.execute(_FIND_CHANGES)
    staging.execute(
        "UPDATE coefficient_history h SET valid_to = ?, end_cause = c.cause FROM changes c"
        " WHERE valid_to IS NULL AND h.fit_id = c.fit_id AND h.name = c.name",
        [run.finished_at],
    )
    staging.execute(
        "INSERT INTO coefficient_history BY NAME"
        " SELECT c.*, cause, study_sha256, ? AS valid_from, ? AS run_id"
        " FROM coefficients c JOIN changes USING (fit_id, name) JOIN store.fits USING (fit_id)",
        [run.finished_at, run.run_id],
    )
    return int(count)


def record_run(staging: Staging, run: RunRecord) -> None:
    staging.insert("runs", pl.DataFrame([asdict(run)]))
