"""The sensor that watches `raw/`, and the job that prunes Dagster's own records."""

import json
import shutil
import time
from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg

from rigfit.orchestration.assets import RAW_FILES, UNSORTED_FILES, WAREHOUSE, console_at, group_name
from rigfit.orchestration.outputs import REPORT
from rigfit.pipeline.sightings import signature
from rigfit.pipeline.watch import LOOSE, family_fingerprints
from rigfit.problems import RigfitError
from rigfit.settings import Settings
from rigfit.workspace import Workspace

UNFINISHED = [
    dg.DagsterRunStatus.QUEUED,
    dg.DagsterRunStatus.NOT_STARTED,
    dg.DagsterRunStatus.STARTING,
    dg.DagsterRunStatus.STARTED,
    dg.DagsterRunStatus.CANCELING,
]
RETRY_SECONDS = 120


def raw_sensor(
    workspace: Workspace, settings: Settings, job_name: str, families: Collection[str]
) -> dg.SensorDefinition:
    # A cursor from before this process started may predate an upgrade, or a run that was cut short.
    started = str(time.time())

    @dg.sensor(job_name=job_name, minimum_interval_seconds=1, default_status=dg.DefaultSensorStatus.RUNNING)
    def watch_raw(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Starts a run when a file or a study file has come, changed or gone, and has stopped growing."""
        try:
            now = family_fingerprints(workspace, settings.watch.settle_seconds)
        except RigfitError as error:
            return dg.SkipReason(str(error))
        if context.instance.get_runs_count(dg.RunsFilter(statuses=UNFINISHED)):
            return dg.SkipReason("A run is under way.")
        cursor = json.loads(context.cursor or "{}")
        before = cursor["families"] if cursor.get("started") == started else {}
        changed = {family for family in {*now, *before} if now.get(family) != before.get(family)}
        unreported = _unreported_publish(workspace)
        if _retry_is_due(context.instance, workspace):
            changed.add(LOOSE)
        if not changed and unreported in (None, cursor.get("unreported")):
            return dg.SkipReason("Nothing new.")
        context.update_cursor(json.dumps({"started": started, "families": now, "unreported": unreported}))
        chosen = [group_name(family) for family in families if family in changed or LOOSE in changed]
        keys = [dg.AssetKey(name) for name in (RAW_FILES, UNSORTED_FILES, WAREHOUSE, REPORT)]
        keys += [dg.AssetKey([family, stage]) for family in chosen for stage in ("measurements", "fits")]
        return dg.RunRequest(asset_selection=keys)

    return watch_raw


def _unreported_publish(workspace: Workspace) -> str | None:
    """Names what `rigfit run` has published since the report was written."""
    if not workspace.database.exists():
        return None
    published, index = workspace.database.stat(), workspace.report / "index.html"
    return None if index.exists() and index.stat().st_mtime >= published.st_mtime else signature(published)


def _retry_is_due(instance: dg.DagsterInstance, workspace: Workspace) -> bool:
    """A full disk or a refused swap mends with no change in `raw/`."""
    for last in instance.get_run_records(limit=1):
        unfinished = last.dagster_run.status != dg.DagsterRunStatus.SUCCESS or workspace.waiting.exists()
        if unfinished and time.time() - last.update_timestamp.timestamp() > RETRY_SECONDS:
            return True
    return False


def prune_runs(instance: dg.DagsterInstance, days: float) -> int:
    """Deletes the records of finished runs older than this, and returns how many."""
    finished = [status for status in dg.DagsterRunStatus if status not in UNFINISHED]
    old = dg.RunsFilter(statuses=finished, created_before=datetime.now(UTC) - timedelta(days=days))
    run_ids = instance.get_run_ids(old)
    home = Path(instance.root_directory)
    for run_id in run_ids:
        instance.delete_run(run_id)
        # Dagster empties a run's event file, but leaves it on the disk.
        for leftover in (home / "history" / "runs").glob(f"{run_id}.db*"):
            leftover.unlink(missing_ok=True)
        shutil.rmtree(home / "storage" / run_id, ignore_errors=True)
    return len(run_ids)


def pruning_job(days: float) -> dg.JobDefinition:
    @dg.op
    def delete_old_runs(context: dg.OpExecutionContext) -> None:
        context.log.info(f"Deleted the records of {prune_runs(context.instance, days)} runs.")

    @dg.job(config=console_at("WARNING"))
    def prune_run_records() -> None:
        """Deletes Dagster's records of old runs. The warehouse's own history is never pruned."""
        delete_old_runs()

    return prune_run_records
