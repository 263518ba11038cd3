"""An empty table for a study."""

import csv
import io

from rigfit.studies.formula.tree import names
from rigfit.studies.spec import EXCLUDE, Study, below_limit_name


def heading(study: Study, name: str) -> str:
    unit = study.columns[name].unit
    return f"{name} [{unit}]" if unit else name


def template_columns(study: Study) -> list[str]:
    """What a person types: every column but the automatic ones and those that only Rigfit can compute."""
    automatic = {EXCLUDE, *map(below_limit_name, study.columns)}
    computed = {name for name in study.series_level_columns if not _can_be_measured(study, name)}
    return [name for name in study.columns if name not in automatic | computed]


def _can_be_measured(study: Study, name: str) -> bool:
    """False for a column that comes, directly or not, from other series."""
    column = study.columns[name]
    inputs = {used for node in column.expressions for used in names(node)}
    return not column.step and not any(study.columns[used].step for used in inputs)


def template_text(study: Study) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(heading(study, name) for name in template_columns(study))
    return text.getvalue()
