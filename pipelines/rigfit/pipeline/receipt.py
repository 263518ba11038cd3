"""What the last finished run saw. It lets a run with nothing new end without opening the warehouse."""

import json
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

from rigfit.durable import write_text
from rigfit.pipeline.scan import Scan, digest
from rigfit.pipeline.sightings import signature
from rigfit.studies.catalog import Catalog
from rigfit.version import __version__
from rigfit.warehouse.swap import stray_log
from rigfit.workspace import Workspace


@dataclass(frozen=True)
class Receipt:
    inputs: str
    database: str
    rejected: int
    """Files and study files that stand rejected."""


@cache
def software() -> str:
    """The version with a hash of the code, so that a checkout's changes count as new software too."""
    sources = sorted(Path(__file__).resolve().parents[1].rglob("*.py"))
    return f"{__version__}+{digest(path.read_text(encoding='utf-8') for path in sources)[:12]}"


def catalog_digest(catalog: Catalog) -> str:
    return digest(f"{study}:{sha256}" for study, sha256 in catalog.hashes.items())


def _inputs(scan: Scan, catalog: Catalog) -> str:
    return digest([software(), catalog_digest(catalog), scan.fingerprint(), *sorted(scan.unsettled)])


def _path(workspace: Workspace) -> Path:
    return workspace.state / "receipt.json"


def save_receipt(workspace: Workspace, scan: Scan, catalog: Catalog, rejected: int) -> None:
    receipt = Receipt(_inputs(scan, catalog), signature(workspace.database.stat()), rejected)
    write_text(_path(workspace), json.dumps(asdict(receipt)))


def load_receipt(workspace: Workspace) -> Receipt | None:
    """The receipt, if the run that wrote it is still the last to have touched the warehouse."""
    try:
        receipt = Receipt(**json.loads(_path(workspace).read_bytes()))
        untouched = receipt.database == signature(workspace.database.stat())
    except (OSError, ValueError, TypeError):
        return None
    unfinished = (workspace.waiting, stray_log(workspace), workspace.state / "staging")
    return receipt if untouched and not any(path.exists() for path in unfinished) else None


def nothing_new(workspace: Workspace, scan: Scan, catalog: Catalog) -> Receipt | None:
    receipt = load_receipt(workspace)
    return receipt if receipt and receipt.inputs == _inputs(scan, catalog) else None
