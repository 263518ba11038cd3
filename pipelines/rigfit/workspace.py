"""A workspace: the folder with `raw/`, `schemas/`, `warehouse/` and `dagster.yaml`."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from rigfit.problems import RigfitError
from rigfit.studies.catalog import Catalog, packaged_folder

_STARTER_FILES = ("dagster.yaml", "settings.toml", "warehouse/README.md")


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def at(cls, folder: str | os.PathLike[str]) -> "Workspace":
        """The workspace in a folder. Raises `RigfitError` where there is none."""
        workspace = cls(Path(folder).expanduser().absolute())
        if not any(path.exists() for path in (workspace.raw, workspace.warehouse, workspace.dagster_yaml)):
            raise RigfitError(
                f"{workspace.root} is not a workspace: it has no raw/ folder."
                " Name one with -w DIR, or make one with `rigfit init DIR`."
            )
        return workspace

    @property
    def raw(self) -> Path:
        return self.root / "raw"

    @property
    def schemas(self) -> Path:
        return self.root / "schemas"

    @property
    def dagster_yaml(self) -> Path:
        return self.root / "dagster.yaml"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse"

    @property
    def database(self) -> Path:
        return self.warehouse / "lab.duckdb"

    @property
    def waiting(self) -> Path:
        """A finished result that has not been swapped in yet."""
        return self.warehouse / "lab.duckdb.waiting"

    @property
    def originals(self) -> Path:
        return self.warehouse / "originals"

    @property
    def coefficients(self) -> Path:
        return self.warehouse / "coefficients"

    @property
    def snapshots(self) -> Path:
        return self.warehouse / "snapshots"

    @property
    def report(self) -> Path:
        return self.warehouse / "report"

    @property
    def state(self) -> Path:
        """Caches and work in progress. Deleting it between runs loses nothing."""
        return self.warehouse / ".state"

    def catalog(self) -> Catalog:
        return Catalog.load(self.schemas)


def starter_file(name: str) -> Path:
    """A file that every new workspace gets."""
    return packaged_folder("_starter", ".") / name


def create_workspace(folder: Path, *, samples: bool = False) -> Workspace:
    """Lays out a workspace, adding what is missing and overwriting nothing."""
    workspace = Workspace(folder.expanduser().absolute())
    workspace.schemas.mkdir(parents=True, exist_ok=True)
    for name in _STARTER_FILES:
        _copy_if_missing(starter_file(name), workspace.root / name)
    for study in Catalog.load().studies():
        drop_folder = Path(study.family, study.name)
        if not study.extra:
            (workspace.raw / drop_folder).mkdir(parents=True, exist_ok=True)
        for name in study.samples if samples else ():
            sample = drop_folder / name
            _copy_if_missing(packaged_folder("_samples", "raw") / sample, workspace.raw / sample)
    return workspace


def _copy_if_missing(source: Path, target: Path) -> None:
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
