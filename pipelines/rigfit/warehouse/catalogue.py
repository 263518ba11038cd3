"""The study files as tables: every study on offer, whether or not it has data."""

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from rigfit.studies.spec import Study
from rigfit.warehouse import described
from rigfit.warehouse.fields import FIELDS
from rigfit.warehouse.model_names import NamedModel
from rigfit.warehouse.staging import Staging

_TYPES: dict[str, Any] = {
    "VARCHAR": pl.String,
    "VARCHAR[]": pl.List(pl.String),
    "DOUBLE": pl.Float64,
    "INTEGER": pl.Int32,
    "BOOLEAN": pl.Boolean,
}
_STUDY = {"study": FIELDS["study"]}
_MODEL = {**_STUDY, "model": FIELDS["model"]}
_STUDIES = {
    **_STUDY,
    "family": ("VARCHAR", "The family, which is also the schema of the study's views"),
    "title": ("VARCHAR", "What the test is"),
    "description": ("VARCHAR", "How it is run, and what one row is"),
    "source": ("VARCHAR", "The paper or procedure that it follows"),
    "notes": ("VARCHAR[]", "Misprints, inferences and limits"),
    "labels": ("VARCHAR[]", "The columns that tell one series from another"),
    "pooled": ("BOOLEAN", "Rows with equal labels join across files"),
    "built_in": ("BOOLEAN", "It comes with Rigfit, and the workspace has not changed it"),
    "study_sha256": FIELDS["study_sha256"],
}
_TABLES: dict[str, tuple[str, described.Columns]] = {
    "store.studies": ("Internal: what each study file says of its study", _STUDIES),
    'main."columns"': (
        "One row for each column of each study",
        {
            **_STUDY,
            "name": ("VARCHAR", "The column's name"),
            "type": ("VARCHAR", "number, text or boolean"),
            "unit": ("VARCHAR", "The stored unit; NULL for a plain number"),
            "description": ("VARCHAR", "What it holds"),
            "required": ("BOOLEAN", "A file must give it, or what computes it"),
            "is_label": ("BOOLEAN", "It tells one series from another"),
            "formulas": ("VARCHAR[]", "What computes it where the file does not give it"),
            "aliases": ("VARCHAR[]", "Other headings that it is known by"),
        },
    ),
    "main.models": (
        "One row for each model of each study",
        {
            **_MODEL,
            "title": ("VARCHAR", "The model in a few words"),
            "description": ("VARCHAR", "What the law says"),
            "origin": ("VARCHAR", "printed in the source, described there, chosen by us, or standard"),
            "step": ("VARCHAR", "The named step that makes the fit; NULL for a plain regression"),
            "log_x": ("BOOLEAN", "Its abscissa is drawn on a logarithmic axis"),
            "log_y": ("BOOLEAN", "Its response is drawn on a logarithmic axis"),
            "view_name": ("VARCHAR", "Its wide view, which exists once the study has data"),
        },
    ),
    "main.parameters": (
        "One row for each coefficient that a model may report",
        {
            **_MODEL,
            **{name: FIELDS[name] for name in ("name", "kind", "unit")},
            "description": ("VARCHAR", "What it means"),
            "shared": ("BOOLEAN", "One value is fitted to several series together"),
            "formulas": ("VARCHAR[]", "What a derived value is computed from"),
        },
    ),
    "main.formulas": (
        "One row for each formula of each model",
        {
            **_MODEL,
            "alternative": ("INTEGER", "Its place, from 1; the first whose inputs a series has is fitted"),
            "formula": ("VARCHAR", "The formula, as in fits.formula"),
            "response": ("VARCHAR", "The quantity that it gives"),
            "inputs": ("VARCHAR[]", "The macro's first arguments"),
            "parameters": ("VARCHAR[]", "The macro's further arguments"),
            "macro_name": ("VARCHAR", "Its macro, which exists once the study has data"),
        },
    ),
}
_VIEWS = [
    *described.view(
        "studies",
        "One row for each study on offer",
        {
            **{name: (name, comment) for name, (_, comment) in _STUDIES.items()},
            "has_data": (
                "study IN (SELECT study FROM store.series)",
                "Some of its measurements are in force",
            ),
        },
        "store.studies",
    ),
    *described.view(
        "sources",
        "One row for each paper or procedure that a study follows",
        {
            "source": ("source", "The citation"),
            "studies": ("list_sort(list(study))", "The studies that follow it"),
        },
        "store.studies WHERE source IS NOT NULL GROUP BY source",
    ),
    *described.view(
        "units",
        "One row for each unit in which something is stored",
        {
            "unit": ("unit", "The unit, as study files spell it"),
            "quantities": ("list_sort(list(DISTINCT name))", "The columns and coefficients that are in it"),
            "studies": ("list_sort(list(DISTINCT study))", "The studies that use it"),
        },
        '(SELECT study, name, unit FROM main."columns"'
        " UNION ALL SELECT study, name, unit FROM main.parameters) WHERE unit IS NOT NULL GROUP BY unit",
    ),
]


def statements() -> list[str]:
    return [*(s for name, declared in _TABLES.items() for s in described.table(name, *declared)), *_VIEWS]


def fill(staging: Staging, studies: Sequence[Study], models: Sequence[NamedModel]) -> None:
    contents = (
        map(_study, studies),
        (row for study in studies for row in _columns(study)),
        map(_model, models),
        (row for named in models for row in _parameters(named)),
        (row for named in models for row in _formulas(named)),
    )
    for (name, (_, columns)), rows in zip(_TABLES.items(), contents, strict=True):
        schema = {column: _TYPES[kind] for column, (kind, _) in columns.items()}
        blanked = ([None if value == "" else value for value in row] for row in rows)
        by_column = map(list, zip(*blanked, strict=True))
        staging.execute(f"DELETE FROM {name}")
        staging.insert(name, pl.DataFrame(dict(zip(schema, by_column, strict=False)) or None, schema=schema))


def _study(study: Study) -> tuple[Any, ...]:
    texts = (study.id, study.family, study.title, study.description, study.source, study.notes)
    return (*texts, study.series, study.pool, study.built_in, study.sha256)


def _columns(study: Study) -> Iterator[tuple[Any, ...]]:
    for name, column in study.columns.items():
        meaning = (study.id, name, column.type, column.unit, column.description)
        yield (*meaning, column.required, name in study.series, column.formula, column.aliases)


def _model(named: NamedModel) -> tuple[Any, ...]:
    model = named.model
    meaning = (named.study.id, named.name, model.title, model.description, model.origin)
    return (*meaning, model.step, model.log_x, model.log_y, named.view)


def _parameters(named: NamedModel) -> Iterator[tuple[Any, ...]]:
    owner = (named.study.id, named.name)
    for name, parameter in named.model.parameters.items():
        kind = "parameter" if parameter.fixed is None else "fixed"
        yield (*owner, name, kind, parameter.unit, parameter.description, parameter.shared, [])
    for name, derived in named.model.derived.items():
        yield (*owner, name, "derived", derived.unit, derived.description, False, derived.formula)


def _formulas(named: NamedModel) -> Iterator[tuple[Any, ...]]:
    for number, macro in enumerate(named.macros, 1):
        solved = macro.solved
        arguments = ([macro.arguments[n] for n in names] for names in (solved.inputs, solved.parameters))
        yield (
            named.study.id,
            named.name,
            number,
            solved.equation.text,
            solved.response,
            *arguments,
            macro.name,
        )
