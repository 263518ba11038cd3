"""`rigfit run`: materialising the assets in this process."""

import dagster as dg

from rigfit.orchestration.assets import console_at, pipeline_assets
from rigfit.pipeline.ledger import UNSORTED
from rigfit.pipeline.run import Outcome, Run


def materialise(run: Run) -> Outcome:
    """Families with nothing to do are left out, since each asset costs time."""
    busy = run.families_with_work()
    families = [family for family in run.session.catalog.families if family in busy or UNSORTED in busy]
    with dg.DagsterInstance.ephemeral(settings={"telemetry": {"enabled": False}}) as instance:
        assets = pipeline_assets(families, unsorted=UNSORTED in busy)
        # An error is raised to the caller, who words it; Dagster need not print it too.
        try:
            dg.materialize(
                assets, resources={"run": run}, instance=instance, run_config=console_at("CRITICAL")
            )
        except dg.DagsterExecutionInterruptedError as error:
            raise KeyboardInterrupt from error
    assert run.outcome, "the asset `warehouse` publishes, or raises"
    return run.outcome
