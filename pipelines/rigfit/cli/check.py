"""`rigfit check`: how a file is understood."""

from pathlib import Path

from rigfit.intake.batch import take_in
from rigfit.intake.lone_file import source_for
from rigfit.studies.catalog import Catalog


def check(file: Path, study: str | None, as_json: bool, catalog: Catalog) -> int:
    (verdict,) = take_in([source_for(file, catalog, study)], catalog).verdicts
    for problem in verdict.problems:
        print(problem.describe())
    return 0 if verdict.accepted else 1
