"""What the stages of one run share."""

from dataclasses import dataclass, field

from rigfit.pipeline.ledger import Ledger
from rigfit.pipeline.workers import Workers
from rigfit.progress import Progress
from rigfit.studies.catalog import Catalog
from rigfit.warehouse import measurements
from rigfit.warehouse.history import RunRecord
from rigfit.warehouse.staging import Staging
from rigfit.workspace import Workspace


@dataclass
class Session:
    workspace: Workspace
    catalog: Catalog
    staging: Staging
    ledger: Ledger
    workers: Workers
    progress: Progress
    run: RunRecord
    archives: dict[str, str]
    tables: set[str]
    """The studies that have a table."""
    new_tables: set[str] = field(default_factory=set)
    put_off: list[str] = field(default_factory=list)
    """Files that changed under the run. The next one takes them."""
    may_pass: bool = False
    """A file could not be read for a reason that may be gone by the next run."""

    def ensure_table(self, study: str) -> None:
        if study not in self.tables:
            measurements.create_table(self.staging, self.catalog[study])
            self.tables.add(study)
            self.new_tables.add(study)
