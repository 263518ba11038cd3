"""Questions about the state of a warehouse, for `status`, the run's summary and Dagster's checks."""

from dataclasses import dataclass
from typing import Any

from rigfit.problems import Problem
from rigfit.warehouse.sql import Connection

STUDY_FAULT = "faulty_study_file"


@dataclass(frozen=True, slots=True)
class Rejection:
    path: str
    study: str | None
    is_study_file: bool
    earlier_version_in_force: bool
    problems: list[Problem]


def records(connection: Connection, query: str, *parameters: Any) -> list[dict[str, Any]]:
    result = connection.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def rejections(connection: Connection) -> list[Rejection]:
    """Rejected files and faulty study files, with their errors."""
    rows = connection.execute(
        "SELECT path, study, code = ?, accepted_sha256 IS NOT NULL OR path IN (SELECT 'schemas/'"
        " || replace(study, '.', '/') || '.toml' FROM study_history WHERE valid_to IS NULL),"
        " list((code, message, line, column_name) ORDER BY line NULLS FIRST, problems.rowid)"
        " FROM problems LEFT JOIN files USING (path) WHERE severity = 'error' GROUP BY ALL ORDER BY path",
        [STUDY_FAULT],
    ).fetchall()
    return [
        Rejection(path, study, is_study, kept, [Problem(*p) for p in found])
        for path, study, is_study, kept, found in rows
    ]


def counts(connection: Connection, family: str | None = None) -> dict[str, int]:
    """Files, rows and fits by status, in all or for one family."""
    chosen = "($1 IS NULL OR split_part(study, '.', 1) = $1)"
    [found] = records(
        connection,
        "FROM (SELECT count(*) FILTER (status = 'accepted') AS files_accepted,"
        " count(*) FILTER (status = 'rejected') AS files_rejected,"
        " count(*) FILTER (status = 'duplicate') AS files_duplicate,"
        f" coalesce(sum(row_count), 0) AS measurements FROM files WHERE {chosen}),"
        " (SELECT count(*) FILTER (status = 'ok') AS fits_ok,"
        " count(*) FILTER (status = 'flagged') AS fits_flagged,"
        f" count(*) FILTER (status = 'refused') AS fits_refused FROM fits WHERE {chosen}),"
        " (SELECT count(*) AS warnings FROM problems JOIN files USING (path)"
        f" WHERE severity = 'warning' AND {chosen})",
        family,
    )
    return found


def last_run(connection: Connection) -> dict[str, Any]:
    return records(connection, "FROM runs ORDER BY finished_at DESC LIMIT 1")[0]


def warnings(connection: Connection) -> list[dict[str, Any]]:
    return records(
        connection, "SELECT path, line, message FROM problems WHERE severity = 'warning' ORDER BY path, line"
    )


def doubtful_fits(connection: Connection) -> list[dict[str, Any]]:
    return records(
        connection,
        "SELECT study, series, model, status, flags, message FROM fits WHERE status <> 'ok' ORDER BY ALL",
    )


def departures(connection: Connection, *, last_run_only: bool = False) -> list[dict[str, Any]]:
    """Current coefficients that lie outside the interval published before them, latest first."""
    return records(
        connection,
        "SELECT study, series, model, name, old_value, old_ci_low, old_ci_high, new_value, cause, changed_at"
        " FROM coefficient_changes WHERE left_interval AND in_force"
        " AND (NOT ? OR changed_at = (SELECT max(finished_at) FROM runs))"
        " ORDER BY changed_at DESC, study, series, model, name",
        last_run_only,
    )


def family_coefficients(connection: Connection, family: str, limit: int) -> list[dict[str, Any]]:
    return records(
        connection,
        "SELECT study, series, model, name, value, std_error, unit, fit_status FROM coefficients"
        " WHERE split_part(study, '.', 1) = ? ORDER BY study, series, model, rowid LIMIT ?",
        family,
        limit,
    )
