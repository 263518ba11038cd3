"""Writes the reference of the built-in studies: `docs/studies.md`, and a page for each family."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from rigfit.studies.catalog import Catalog
from rigfit.studies.spec import EXCLUDE, Column, Comparison, Derived, Model, Parameter, Study

DOCS = Path(__file__).resolve().parents[1] / "docs"

_GENERATED = "<!-- Written from schemas/ by `make docs`. Edit the study files, not this page. -->"
_INTRODUCTION = """\
# Studies

A study is one kind of test. Drop its files into `raw/<family>/<study>/`; `rigfit template <id>` prints an
empty table. To add or change one, see [Writing a study](writing-a-study.md).

| Origin of a law | Meaning |
|---|---|
| printed | The source gives the formula |
| described | The source gives it in words |
| chosen | The source gives only a table or a figure, and the formula is ours |
| standard | It is common practice in the field |

A printed sample holds the source's own numbers. A generated one, named `synthetic_*`, comes from a seeded
script and shows the layout of a file; it is no measurement."""
_EXTRA = """\
## Further studies

These get no drop folder from `rigfit init`; make the folder, or drop a file that has their columns."""


def pages(catalog: Catalog) -> dict[str, str]:
    """The text of each page, by its path below `docs/`."""
    studies = catalog.studies()
    blocks = {"studies.md": _index(studies)}
    for family in catalog.families:
        own = sorted((study for study in studies if study.family == family), key=lambda study: study.extra)
        blocks[f"studies/{family}.md"] = _family(family, own)
    return {path: "\n\n".join([_GENERATED, *filter(None, parts)]) + "\n" for path, parts in blocks.items()}


def _index(studies: Sequence[Study]) -> Iterator[str]:
    yield _INTRODUCTION
    yield "## Core studies"
    yield _overview(study for study in studies if not study.extra)
    yield _EXTRA
    yield _overview(study for study in studies if study.extra)


def _overview(studies: Iterable[Study], folder: str = "studies/") -> str:
    rows = (
        (
            f"[`{study.id}`]({folder}{study.family}.md#{study.family}{study.name})",
            _prose(study.title),
            ", ".join(dict.fromkeys(model.origin for model in study.models.values() if model.origin)),
            ", ".join(dict.fromkeys(map(_sample_kind, study.samples))),
        )
        for study in studies
    )
    return _table(("Study", "Test", "Laws", "Samples"), rows)


def _family(family: str, studies: Sequence[Study]) -> Iterator[str]:
    yield f"# {family.replace('_', ' ').capitalize()}"
    yield "The [index](../studies.md) explains the terms. Every study also takes the column `exclude`."
    yield _overview(studies, folder="")
    for study in studies:
        yield from _study(study)


def _study(study: Study) -> Iterator[str]:
    yield f"## {study.id}"
    yield f"**{_prose(study.title)}.** {_prose(study.description)}"
    yield _bullets(_facts(study))
    columns = (_column(study, name, column) for name, column in study.columns.items() if name != EXCLUDE)
    yield _table(("Column", "Unit", "Needed", "Range", "Meaning", "Other headings"), columns)
    yield _bullets(
        f"{'Rejected' if check.severity == 'error' else 'Warned of'} unless {_code([check.holds])}."
        for check in study.checks
    )
    for name, model in study.models.items():
        yield from _model(name, model)
    if study.notes:
        yield "### Notes"
        yield _bullets(map(_prose, study.notes))


def _facts(study: Study) -> Iterator[str]:
    yield f"Source: {_sentence(study.source)}"
    if study.series:
        scope = "across files" if study.pool else "within one file"
        yield f"A series is the rows with equal {_code(study.series)}, {scope}."
    else:
        yield "Each file is one series."
    if study.control:
        values = _code(study.control.values, " or ")
        yield f"Rows whose `{study.control.label}` is {values} join every series that differs only in it."
    for group in study.one_of:
        yield f"A file needs the column {_code(group, ' or ')}."
    for sample in study.samples:
        yield f"Sample, {_sample_kind(sample)}: [`{sample}`](../../raw/{study.family}/{study.name}/{sample})"


def _sample_kind(name: str) -> str:
    return "generated" if name.startswith("synthetic_") else "printed"


def _column(study: Study, name: str, column: Column) -> tuple[str, ...]:
    meaning = [_sentence(column.description)]
    if column.formula:
        meaning.append(f"If not given: {_code(column.formula, ', else ')}.")
    if column.step:
        meaning.append(f"Computed by the step `{column.step}`.")
    if column.default is not None:
        default = f"{column.default:g}" if isinstance(column.default, float) else column.default
        meaning.append(f"Default: {default}.")
    if column.detection_limit:
        meaning.append("Takes readings below a limit, such as `<5`.")
    needed = "no" if not column.required or column.default is not None else "yes"
    return (
        f"`{name}`" + (" (label)" if name in study.series else ""),
        _code([column.unit]) if column.type == "number" else column.type,
        "it or its inputs" if needed == "yes" and column.formula else needed,
        _limits({">": column.above, "≥": column.min, "≤": column.max, "<": column.below}),
        " ".join(meaning),
        _prose(", ".join(column.aliases)),
    )


def _model(name: str, model: Model) -> Iterator[str]:
    yield f"### `{name}`: {_prose(model.title)} ({model.origin})"
    if model.formula:
        yield "\n".join(["```", *(equation.text for equation in model.equations), "```"])
    yield " ".join(_remarks(model))
    rows = [
        *((key, spec.unit, _bounds(spec), spec.description) for key, spec in model.parameters.items()),
        *((key, spec.unit, _definition(spec), spec.description) for key, spec in model.derived.items()),
        *((key, spec.unit, "input", spec.description) for key, spec in model.inputs.items()),
    ]
    yield _table(
        ("Name", "Unit", "Bounds or formula", "Meaning"),
        ((f"`{key}`", _code([unit]), rule, _sentence(meaning)) for key, unit, rule, meaning in rows),
    )


def _remarks(model: Model) -> Iterator[str]:
    if model.description:
        yield _sentence(model.description)
    if len(model.formula) > 1:
        yield "The first formula whose inputs are there is fitted."
    if model.compare:
        yield _comparison(model.compare)
    if steps := [step for step in (model.prepare, model.step) if step]:
        yield f"Uses the [named step](../steps.md) {_code(steps, ' and ')}."
    if model.where:
        yield f"Fits the rows where {_code([model.where])}."
    if model.needs:
        yield f"Needs {_code(model.needs)}."
    if model.runout:
        yield f"Rows with `{model.runout}` true count as lower limits."
    if model.shares_parameters:
        yield f"Series with equal {_code(model.shared_within) or 'study'} are fitted together."
    if model.optional:
        yield "A series that cannot support it gets no fit."
    if model.empirical:
        yield "Empirical: its coefficients hold only in the units shown."


def _comparison(comparison: Comparison) -> str:
    models, references = _code(comparison.model, " or "), _code(comparison.reference, " or ")
    return f"Compares a fit of {models} with that of the series whose `{comparison.label}` is {references}."


def _bounds(parameter: Parameter) -> str:
    if parameter.fixed is not None:
        return f"fixed at {parameter.fixed:g}"
    limits = _limits({"≥": parameter.min, "≤": parameter.max})
    return ", ".join(filter(None, (limits, parameter.sign, "shared" if parameter.shared else "")))


def _definition(derived: Derived) -> str:
    return _code(derived.formula, ", else ")


def _limits(limits: dict[str, float | None]) -> str:
    return ", ".join(f"{sign} {value:g}" for sign, value in limits.items() if value is not None)


def _code(texts: Iterable[str], separator: str = ", ") -> str:
    return separator.join(f"`{' '.join(text.split())}`" for text in texts if text)


def _prose(text: str) -> str:
    """Text on one line, with the stars of units such as N*m kept from becoming emphasis."""
    return " ".join(text.split()).replace("*", r"\*")


def _sentence(text: str) -> str:
    return _prose(text).removesuffix(".") + "."


def _bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in rows]
    if not lines:
        return ""
    return "\n".join(
        f"| {line} |" for line in (" | ".join(header), " | ".join("---" for _ in header), *lines)
    )


def main() -> None:
    current = {DOCS / path: text for path, text in pages(Catalog.load()).items()}
    for stale in set((DOCS / "studies").glob("*.md")) - current.keys():
        stale.unlink()
    for path, text in current.items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
