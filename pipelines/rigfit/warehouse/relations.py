"""Keeping the views and macros in step with the studies and the software."""

from collections.abc import Collection

from rigfit.studies.catalog import Catalog
from rigfit.warehouse import measurements
from rigfit.warehouse.schema import create_views
from rigfit.warehouse.staging import Staging


def create_fixed(staging: Staging) -> None:
    """What depends on no study. Made for a new warehouse, and again by each new release."""
    create_views(staging.connection)


def drop_study(staging: Staging, study: str) -> None:
    """Removes a study's table with all that was made from its definition."""
    measurements.drop(staging, study)


def refresh(
    staging: Staging, catalog: Catalog, stored: Collection[str], renewed: Collection[str], *, redefined: bool
) -> None:
    """Makes the relations of the `renewed` studies, among the `stored` ones that have a table.

    `redefined` says that a study file or the software has changed.
    """
    for study in sorted(renewed):
        measurements.create_view(staging, catalog[study])
