"""What the sensor compares from one tick to the next. It reads no data file, so any archive is quick."""

from collections import defaultdict

from rigfit.intake.settings import named_study
from rigfit.pipeline.scan import digest, scan_raw
from rigfit.workspace import Workspace

LOOSE = ""
"""In place of a family: the files outside any study's folder."""


def family_fingerprints(workspace: Workspace, settle_seconds: float) -> dict[str, str]:
    """For each family, a hash of its study files and of the files that have stopped growing."""
    catalog = workspace.catalog()
    parts: dict[str, list[str]] = defaultdict(list)
    for study, sha256 in catalog.hashes.items():
        parts[study.partition(".")[0]].append(f"{study}:{sha256}")
    for found in scan_raw(workspace, hashing="none", settle_seconds=settle_seconds).files:
        study_id = named_study(found.path, found.settings, catalog) or ""
        family = study_id.partition(".")[0] if study_id in catalog else LOOSE
        parts[family].append(f"{found.path}\n{found.signature}\n{found.settings.to_json()}\n{found.problem}")
    return {family: digest(listed)[:16] for family, listed in parts.items()}
