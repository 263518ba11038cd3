"""`rigfit studies`."""

from rigfit.cli.terminal import cell, print_table, say
from rigfit.studies.catalog import Catalog
from rigfit.studies.dimensions import dimension_faults
from rigfit.studies.spec import Column, Model, Study


def list_studies(catalog: Catalog) -> int:
    studies = catalog.studies()
    print_table(("study", "title"), [(study.id, study.title) for study in studies if not study.extra])
    say()
    print_table(("further study", "title"), [(study.id, study.title) for study in studies if study.extra])
    for error in catalog.faults.values():
        for line in str(error).split("\n"):
            say(line, error=True)
    return 1 if catalog.faults else 0


def describe_study(study: Study) -> None:
    say(f"{study.id}: {study.title}")
    for paragraph in (study.description, study.source and f"Source: {study.source}"):
        _say_paragraph(paragraph)
    across = "across files" if study.pool else "within one file"
    say(f"A series is the rows with equal {', '.join(study.series) or 'labels'}, {across}.")
    for group in study.one_of:
        say(f"A file needs one of: {', '.join(group)}.")
    say()
    print_table(
        ("column", "unit", "given", "range", "meaning"),
        [
            (
                name,
                column.unit or ("" if column.type == "number" else column.type),
                _given(column),
                _range(column),
                column.description,
            )
            for name, column in study.columns.items()
        ],
    )
    for name, column in study.columns.items():
        for formula in column.formula:
            _say_paragraph(f"{name} = {formula}")
    for name, model in study.models.items():
        _describe_model(name, model)
    if study.notes:
        say()
    for note in study.notes:
        _say_paragraph(f"Note: {note}")
    # Only a warning: an empirical law may be bound to its units on purpose.
    for fault in () if study.built_in else dimension_faults(study):
        say(f"Check the units: {fault.describe()}", error=True)


def _say_paragraph(text: str, indent: str = "") -> None:
    if text:
        say(indent + " ".join(text.split()))


def _given(column: Column) -> str:
    if column.formula or column.step:
        return "or computed"
    if column.default is not None:
        return f"or {cell(column.default)}"
    return "required" if column.required else "optional"


def _range(column: Column) -> str:
    limits = {">=": column.min, ">": column.above, "<=": column.max, "<": column.below}
    return ", ".join(f"{sign} {limit:g}" for sign, limit in limits.items() if limit is not None)


def _describe_model(name: str, model: Model) -> None:
    say()
    origin = f" ({model.origin})" if model.origin else ""
    say(f"Model {name}{origin}: {model.title}".removesuffix(": "))
    for line in (*model.formula, model.where and f"where {model.where}", model.description):
        _say_paragraph(line or "", "  ")
    for key, quantity in model.coefficients.items():
        unit = f" [{quantity.unit}]" if quantity.unit else ""
        formula = f" = {' or '.join(model.derived[key].formula)}" if key in model.derived else ""
        _say_paragraph(
            f"{key}{unit}{formula}{f': {quantity.description}' if quantity.description else ''}", "    "
        )
