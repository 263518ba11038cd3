"""Keeping the views and macros in step with the studies and the software."""

from collections.abc import Collection

from rigfit.studies.catalog import Catalog
from rigfit.warehouse import catalogue, constants, measurements, model_views, prediction, repeats, series
from rigfit.warehouse.model_names import name_models
from rigfit.warehouse.schema import create_views
from rigfit.warehouse.sql import execute_all, quote_name
from rigfit.warehouse.staging import Staging


def create_fixed(staging: Staging) -> None:
    """What depends on no study. Made for a new warehouse, and again by each new release."""
    create_views(staging.connection)
    execute_all(staging.connection, [*catalogue.statements(), *repeats.statements(), *constants.CREATE])


def drop_study(staging: Staging, study: str) -> None:
    """Removes a study's table. Its models' views and macros go in the `refresh` that follows."""
    measurements.drop(staging, study)


def refresh(
    staging: Staging, catalog: Catalog, stored: Collection[str], renewed: Collection[str], *, redefined: bool
) -> None:
    """Makes the relations of the `renewed` studies, among the `stored` ones that have a table.

    `redefined` says that a study file or the software has changed.
    """
    refitted = [catalog[study] for study in series.refitted_studies(staging) if study in stored]
    recording = [statement for study in refitted for statement in constants.record_refitted(study)]
    execute_all(staging.connection, [constants.FORGET_REFITTED, *recording])
    if renewed or redefined:
        _define(staging, catalog, stored, renewed, redefined=redefined)


def _define(
    staging: Staging, catalog: Catalog, stored: Collection[str], renewed: Collection[str], *, redefined: bool
) -> None:
    families = {study.partition(".")[0] for study in stored}
    wanted = [study for study in catalog.texts if redefined or study.partition(".")[0] in families]
    studies = [catalog[study] for study in wanted if study not in catalog.faults]
    models = name_models(studies)
    if redefined:
        catalogue.fill(staging, studies, models)
        # A new study can take the name of another's model, so names are given out afresh.
        _drop_families(staging)
        renewed = stored
    for study in sorted(renewed):
        measurements.create_view(staging, catalog[study])
    statements = [s for named in models if named.study.id in renewed for s in model_views.statements(named)]
    statements += prediction.statements([named for named in models if named.study.id in stored])
    execute_all(staging.connection, statements)


def _drop_families(staging: Staging) -> None:
    schemas = staging.execute(
        "SELECT schema_name FROM duckdb_schemas()"
        " WHERE database_name = 'lab' AND schema_name NOT IN ('main', 'store')"
    )
    execute_all(staging.connection, [f"DROP SCHEMA {quote_name('lab', name)} CASCADE" for (name,) in schemas])
