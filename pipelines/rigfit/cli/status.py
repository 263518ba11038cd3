"""`rigfit status`."""

from collections.abc import Mapping, Sequence
from contextlib import closing

from rigfit.cli.terminal import cell, plural, say
from rigfit.warehouse import standing
from rigfit.warehouse.access import open_published
from rigfit.workspace import Workspace

WAITING = (
    "A newer result is waiting in warehouse/lab.duckdb.waiting: the system refused to replace lab.duckdb."
    " Close the programs that have it open; the next run then swaps it in."
)
SHORT_LIST = 20


def status_command(workspace: Workspace, *, everything: bool) -> int:
    if workspace.waiting.exists():
        say(WAITING)
    if not workspace.database.exists():
        say("Nothing has been published yet. Drop files into raw/, then: rigfit run")
        return 0
    limit = None if everything else SHORT_LIST
    with closing(open_published(workspace.database)) as connection:
        run = standing.last_run(connection)
        read, changed = plural(run["files_read"], "file"), plural(run["coefficients_changed"], "coefficient")
        say(f"Last run: {cell(run['finished_at'])} UTC ({run['trigger']}); {read} read, {changed} changed.")
        print_counts(standing.counts(connection))
        rejections = standing.rejections(connection)
        print_rejections(rejections, limit)
        moved = [_describe_move(row) for row in standing.departures(connection)]
        _print_list("Moved out of their earlier interval", moved, limit)
        fits = [
            f"{_fit_name(row)}: {cell(row['flags']) or row['status']}. {row['message']}"
            for row in standing.doubtful_fits(connection)
        ]
        _print_list("Flagged and refused fits", fits, limit)
        warned = [
            f"{row['path']}{', line ' + str(row['line']) if row['line'] else ''}: {row['message']}"
            for row in standing.warnings(connection)
        ]
        _print_list("Warnings", warned, limit)
    return 1 if rejections else 0


def _describe_move(row: Mapping[str, object]) -> str:
    interval = " to ".join(cell(row[end]) or "open" for end in ("old_ci_low", "old_ci_high"))
    return (
        f"{_fit_name(row)}: {row['name']} went from {cell(row['old_value'])} ({interval})"
        f" to {cell(row['new_value'])} on {cell(row['changed_at'])}; cause: {row['cause']}"
    )


def _fit_name(row: Mapping[str, object]) -> str:
    return f"{row['study']}, {row['series']}, {row['model']}"


def print_counts(counts: Mapping[str, int]) -> None:
    say(
        "Files: {files_accepted:,} accepted, {files_rejected:,} rejected, {files_duplicate:,} duplicate;"
        " {measurements:,} measurements, {warnings:,} warnings.".format_map(counts)
    )
    say("Fits: {fits_ok:,} ok, {fits_flagged:,} flagged, {fits_refused:,} refused.".format_map(counts))


def print_rejections(rejections: Sequence[standing.Rejection], limit: int | None) -> None:
    for rejection in rejections[:limit]:
        say()
        kept = " (its last accepted version stays in force)" if rejection.earlier_version_in_force else ""
        say(f"{'Faulty study file' if rejection.is_study_file else 'Rejected'}: {rejection.path}{kept}")
        _print_items([problem.describe() for problem in rejection.problems], limit)
    if limit and len(rejections) > limit:
        say(f"... and {len(rejections) - limit:,} more rejected files; `rigfit status --all` lists them.")


def _print_list(title: str, items: Sequence[str], limit: int | None) -> None:
    if items:
        say()
        say(f"{title} ({len(items):,}):")
        _print_items(items, limit)


def _print_items(items: Sequence[str], limit: int | None) -> None:
    for item in items[:limit]:
        say(f"  {item}")
    if limit and len(items) > limit:
        say(f"  ... and {len(items) - limit:,} more; `rigfit status --all` lists them.")
