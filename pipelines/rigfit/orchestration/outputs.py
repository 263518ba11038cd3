"""The assets that `rigfit serve` makes from the published warehouse."""

from contextlib import closing

import dagster as dg

from rigfit.orchestration.assets import WAREHOUSE, Materialised, as_table
from rigfit.pipeline.run import Run
from rigfit.warehouse.access import open_published
from rigfit.warehouse.snapshots import write_snapshot

REPORT = "report"


@dg.asset(name=REPORT, group_name="publishing", deps=[WAREHOUSE])
def report(run: dg.ResourceParam[Run]) -> Materialised:
    """Static pages and plots in warehouse/report."""
    from rigfit.report.site import write_report

    write_report(run.workspace, run.session.progress)
    return dg.MaterializeResult(
        metadata={"index": dg.MetadataValue.path(run.workspace.report / "index.html")}
    )


@dg.asset(group_name="publishing", deps=[WAREHOUSE], kinds={"csv"})
def dated_coefficients(run: dg.ResourceParam[Run]) -> Materialised:
    """The coefficients as they stand, and what moved since the last such table, in warehouse/snapshots."""
    with closing(open_published(run.workspace.database)) as connection:
        table, moved = write_snapshot(connection, run.workspace.snapshots)
    return dg.MaterializeResult(
        metadata={"table": dg.MetadataValue.path(table), "moved": len(moved), "what_moved": as_table(moved)}
    )
