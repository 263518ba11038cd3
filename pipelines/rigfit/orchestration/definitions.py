"""What Dagster loads: the workspace named by RIGFIT_WORKSPACE, or else the current folder."""

import os
from collections.abc import Iterator
from contextlib import closing

import dagster as dg

from rigfit.orchestration.assets import console_at, pipeline_assets
from rigfit.orchestration.automation import pruning_job, raw_sensor
from rigfit.orchestration.outputs import dated_coefficients, report
from rigfit.pipeline.options import RunOptions
from rigfit.pipeline.run import Run, open_run
from rigfit.pipeline.workers import Workers
from rigfit.problems import RigfitError
from rigfit.progress import Progress
from rigfit.settings import Settings, load_settings
from rigfit.workspace import Workspace

WORKSPACE_VARIABLE = "RIGFIT_WORKSPACE"
TAKE_IN, REFIT = "take_in", "refit"


class _Log(Progress):
    def __init__(self, log: dg.DagsterLogManager | None) -> None:
        self._log = log

    def say(self, message: str) -> None:
        if self._log:
            self._log.warning(message)


def _run_resource(workspace: Workspace, settings: Settings) -> dg.ResourceDefinition:
    @dg.resource(description="The lock on the workspace, and the copy of the warehouse that is built aside.")
    def run(context: dg.InitResourceContext) -> Iterator[Run]:
        tags = context.run.tags if context.run else {}
        options = RunOptions(
            trigger=next(
                (kind for kind in ("sensor", "schedule") if f"dagster/{kind}_name" in tags), "manual"
            ),
            refit=context.run is not None and context.run.job_name == REFIT,
            settle_seconds=settings.watch.settle_seconds,
            scheduler=settings.cluster.scheduler,
        )
        with (
            closing(Workers(options)) as workers,
            open_run(workspace, options, _Log(context.log), workers) as opened,
        ):
            yield opened

    return run


def _schedules(settings: Settings, *jobs: str) -> list[dg.ScheduleDefinition]:
    try:
        return [
            dg.ScheduleDefinition(
                name=f"{job}_schedule",
                job_name=job,
                cron_schedule=settings.schedule.cron,
                execution_timezone=settings.schedule.timezone,
                default_status=dg.DefaultScheduleStatus.RUNNING,
            )
            for job in jobs
        ]
    except dg.DagsterInvalidDefinitionError as error:
        raise RigfitError(
            f"settings.toml: schedule.cron: '{settings.schedule.cron}' is no cron line."
            ' Write minute, hour, day, month and weekday, as in "0 3 * * *".'
        ) from error


def workspace_definitions(workspace: Workspace) -> dg.Definitions:
    settings = load_settings(workspace)
    families = workspace.catalog().families
    everything = dg.AssetSelection.all()
    pruning = pruning_job(settings.schedule.keep_run_records_days)
    return dg.Definitions(
        assets=[*pipeline_assets(families), report, dated_coefficients],
        jobs=[
            dg.define_asset_job(
                TAKE_IN,
                everything - dg.AssetSelection.assets(dated_coefficients),
                config=console_at("WARNING"),
                description="Takes in what changed, fits it and publishes.",
            ),
            dg.define_asset_job(
                REFIT,
                everything,
                config=console_at("WARNING"),
                description="Refits everything and writes a dated table.",
            ),
            pruning,
        ],
        sensors=[raw_sensor(workspace, settings, TAKE_IN, families)],
        schedules=_schedules(settings, REFIT, pruning.name),
        resources={"run": _run_resource(workspace, settings), "io_manager": dg.mem_io_manager},
        # The stages share one transaction, so they run in one process; batches go to workers from there.
        executor=dg.in_process_executor,
    )


@dg.definitions
def defs() -> dg.Definitions:
    return workspace_definitions(Workspace.at(os.environ.get(WORKSPACE_VARIABLE, ".")))
