"""The pipeline as Dagster assets. Each only calls a stage of the run and reports its counts."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import dagster as dg

from rigfit.pipeline.ledger import UNSORTED
from rigfit.pipeline.run import Run
from rigfit.warehouse import standing

RAW_FILES, UNSORTED_FILES, WAREHOUSE = "raw_files", "unsorted_files", "warehouse"
_SHOWN_ROWS = 200

if TYPE_CHECKING:
    Materialised = dg.MaterializeResult[None]
else:
    # Dagster takes only the bare class as the return type of an asset that has checks.
    Materialised = dg.MaterializeResult


def console_at(level: str) -> dict[str, Any]:
    """Run configuration that prints only events of this level. Dagster prints every one by default."""
    return {"loggers": {"console": {"config": {"log_level": level}}}}


def as_table(rows: Sequence[Mapping[str, Any]]) -> dg.MetadataValue[Any]:
    """A table, not Markdown, so that a label is shown as typed."""
    if not rows:
        return dg.MetadataValue.text("none")
    plain = [
        {k: v if isinstance(v, str | int | float | None) else str(v) for k, v in row.items()} for row in rows
    ]
    schema = dg.TableSchema([dg.TableColumn(name) for name in rows[0]])
    return dg.MetadataValue.table([dg.TableRecord(row) for row in plain[:_SHOWN_ROWS]], schema)


def _verdict(check: str, rejected: Sequence[standing.Rejection]) -> dg.AssetCheckResult:
    problems = [{"path": r.path, "problem": found.describe()} for r in rejected for found in r.problems]
    first = f"{len(rejected)} rejected. {problems[0]['path']}: {problems[0]['problem']}" if problems else None
    return dg.AssetCheckResult(
        check_name=check,
        passed=not rejected,
        description=first,
        metadata={"rejected": len(rejected), "problems": as_table(problems)},
    )


def _files_verdict(run: Run, family: str | None) -> dg.AssetCheckResult:
    """Covers every file that stands rejected, so the check stays failed until the file is mended."""
    rejected = standing.rejections(run.session.staging.connection)
    own = [r for r in rejected if not r.is_study_file and run.session.ledger.family_of(r.study) == family]
    return _verdict("files_valid", own)


def _files_check(asset: dg.AssetKey) -> dg.AssetCheckSpec:
    meaning = (
        "Every file can be read, and passes its study's pandera schema. A rejected file holds up no other."
    )
    return dg.AssetCheckSpec("files_valid", asset=asset, description=meaning)


@dg.asset(
    group_name="intake",
    check_specs=[
        dg.AssetCheckSpec("study_files_valid", asset=RAW_FILES, description="schemas/ has no fault.")
    ],
)
def raw_files(run: dg.ResourceParam[Run]) -> Materialised:
    """The files in raw/, set against what the warehouse has taken in."""
    ledger = run.session.ledger
    rejected = standing.rejections(run.session.staging.connection)
    return dg.MaterializeResult(
        metadata={
            "files": len(run.scan.files),
            "to_read": sum(map(len, ledger.queues.values())),
            "removed": len(ledger.removed),
            "still_growing": len(run.scan.unsettled),
        },
        check_results=[_verdict("study_files_valid", [r for r in rejected if r.is_study_file])],
    )


@dg.asset(group_name="intake", deps=[raw_files], check_specs=[_files_check(dg.AssetKey(UNSORTED_FILES))])
def unsorted_files(run: dg.ResourceParam[Run]) -> Materialised:
    """Files outside any study's folder. Each one's study is found from its columns."""
    read = run.take_in(UNSORTED)
    return dg.MaterializeResult(metadata={"files_read": read}, check_results=[_files_verdict(run, UNSORTED)])


def group_name(family: str) -> str:
    """Dagster's names are ASCII, and a lab's own family need not be."""
    return family if family.isascii() and family.isidentifier() else f"family_{family.encode().hex()}"


def family_assets(family: str) -> list[dg.AssetsDefinition]:
    name = group_name(family)
    key = dg.AssetKey([name, "measurements"])

    @dg.asset(
        key=key,
        group_name=name,
        deps=[RAW_FILES, UNSORTED_FILES],
        kinds={"polars", "pandera"},
        check_specs=[_files_check(key)],
        description=f"Validated measurements of the {family} studies, in stored units.",
    )
    def measurements(run: dg.ResourceParam[Run]) -> Materialised:
        read = run.take_in(family)
        counts = standing.counts(run.session.staging.connection, family)
        return dg.MaterializeResult(
            metadata={"files_read": read, **{k: v for k, v in counts.items() if not k.startswith("fits")}},
            check_results=[_files_verdict(run, family)],
        )

    @dg.asset(
        key=[name, "fits"],
        group_name=name,
        deps=[key],
        kinds={"scipy"},
        description=f"Coefficients and curves of the {family} studies. The asset `warehouse` publishes them.",
    )
    def fits(run: dg.ResourceParam[Run]) -> Materialised:
        made = run.fit(family)
        connection = run.session.staging.connection
        counts = {k: v for k, v in standing.counts(connection, family).items() if k.startswith("fits")}
        coefficients = as_table(standing.family_coefficients(connection, family, _SHOWN_ROWS))
        return dg.MaterializeResult(metadata={"fits_made": made, **counts, "coefficients": coefficients})

    return [measurements, fits]


def _warehouse_asset(upstream: Iterable[dg.AssetKey]) -> dg.AssetsDefinition:
    stable = "No coefficient has left the interval that was published before it."

    @dg.asset(
        name=WAREHOUSE,
        group_name="publishing",
        deps=[RAW_FILES, *upstream],
        kinds={"duckdb"},
        check_specs=[dg.AssetCheckSpec("coefficients_stable", asset=WAREHOUSE, description=stable)],
    )
    def warehouse(run: dg.ResourceParam[Run]) -> Materialised:
        """warehouse/lab.duckdb, built aside and swapped in."""
        outcome = run.publish()
        moved = dg.AssetCheckResult(
            check_name="coefficients_stable",
            passed=not outcome.departures,
            severity=dg.AssetCheckSeverity.WARN,
            metadata={"left_interval": as_table(outcome.departures)},
        )
        state = (
            "waiting for the swap" if not outcome.swapped else "published" if outcome.changed else "unchanged"
        )
        counts = {"coefficients_changed": outcome.record.coefficients_changed, **outcome.counts}
        return dg.MaterializeResult(metadata={"result": state, **counts}, check_results=[moved])

    return warehouse


def pipeline_assets(families: Iterable[str], *, unsorted: bool = True) -> list[dg.AssetsDefinition]:
    """The assets from `raw/` to the warehouse, for these families."""
    by_family = [family_assets(family) for family in families]
    return [
        raw_files,
        *([unsorted_files] if unsorted else []),
        *(asset for assets in by_family for asset in assets),
        _warehouse_asset(fits.key for _, fits in by_family),
    ]
