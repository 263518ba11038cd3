"""Taking in a batch of files: the unit of work that goes to a worker."""

from rigfit.intake.results import Intake, Source
from rigfit.studies.catalog import Catalog


def take_in_batch(catalog: Catalog, sources: list[Source]) -> Intake:
    # Only the process that does the work should pay for loading pandera and the reader.
    from rigfit.intake.batch import take_in

    return take_in(sources, catalog)
