"""The built-in studies and their samples."""

from pathlib import Path

from rigfit.studies.catalog import Catalog

ROOT = Path(__file__).resolve().parents[2]
CATALOG = Catalog.load()
BUILT_IN = list(CATALOG.texts)


def sample_paths(study):
    return [ROOT / "raw" / study.family / study.name / name for name in study.samples]


def extra_studies():
    return {study.name: study for study in CATALOG.studies() if study.extra}


def study_named(name):
    (study_id,) = [study_id for study_id in BUILT_IN if study_id.partition(".")[2] == name]
    return CATALOG[study_id]
