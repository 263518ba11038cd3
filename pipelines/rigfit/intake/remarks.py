"""What to tell a person about the columns that a table lacks, and those that were not used."""

from collections.abc import Iterator

from rigfit.intake.candidates import Candidate, stated_columns
from rigfit.intake.constants import Constants
from rigfit.intake.needs import Needs
from rigfit.intake.pieces import Head, Kind, Shape
from rigfit.intake.vocabulary import SCALED
from rigfit.intake.words import folded, listed, quoted, tokens
from rigfit.problems import Problem

_MAX_SHOWN = 12
_MAX_COMPARED = 200
_BYSTANDERS = folded(
    "specimen sample id no comment comments note notes remark remarks operator образец образца примечание "
    "probe bemerkung éprouvette remarque"
)
"""Headings of text that is seldom meant to tell series apart."""


def headings_of(shape: Shape) -> str:
    headers = [quoted(head.header) for head in shape if head.header]
    return ", ".join(headers[:_MAX_SHOWN]) + (", …" if len(headers) > _MAX_SHOWN else "") or "none"


def misspelt(shape: Shape, needs: Needs) -> dict[str, Head]:
    """The study's columns of which some heading looks like a misspelling."""
    unknown = (head for head in shape[:_MAX_COMPARED] if not needs.vocabulary.matches(head.name, head.group))
    return {name: head for head in unknown if (name := needs.vocabulary.nearest(head.name))}


def lack_of(
    group: tuple[str, ...], shape: Shape, constants: Constants, given: set[str], title: str | None
) -> Problem:
    needs = constants.needs
    available = needs.available(given)
    sources = [name for name in needs.study.columns if name in needs.sources(group) - available]
    near = misspelt(shape, needs)
    empty = [
        head
        for head in shape
        if head.kind == Kind.BLANK
        and any(match.column in group for match in needs.vocabulary.matches(head.name))
    ]
    if absent := [fault for name in sources if (fault := _absent_heading(name, shape, constants))]:
        fix = absent[0]
    elif empty:
        fix = f"The column {quoted(empty[0].header)} is empty; fill it in."
    elif scaled := [head for head in shape if SCALED.search(head.name)]:
        fix = f"The factor in {quoted(scaled[0].header)} can be read in two ways. Write it with the unit, "
        fix += "as in cycles [10^3] for thousands of cycles."
    elif typos := [name for name in sources if name in near]:
        fix = f"If {quoted(near[typos[0]].header)} is meant, write it as {needs.heading(typos[0])}."
    else:
        fix = f"Its headings are {headings_of(shape)}. Add the column, or name its heading "
        fix += "under [columns] in rigfit.toml."
        if len(others := _unknown_numbers(shape, needs)) > 1 and group[0] in needs.readings:
            fix += f" If {others[0]} and {others[1]} are series, move them one row down, under "
            fix += f"the one heading {needs.heading(group[0])}."
        elif not needs.steady.isdisjoint(sources):
            fix += " A value that holds for every row may go above the table, or under [constants]."
    subject = f"The part {quoted(title)}" if title else "The table"
    return Problem(
        "missing_column", f"{subject} lacks {needs.describe(group, available)}. {fix}", column=group[0]
    )


def _unknown_numbers(shape: Shape, needs: Needs) -> list[str]:
    """Headings of numbers that have no unit and name no column."""
    heads = (head for head in shape[:_MAX_SHOWN] if head.kind == Kind.NUMBER and head.name and not head.unit)
    return [quoted(head.header) for head in heads if not needs.vocabulary.matches(head.name, head.group)]


def remarks_on(
    shape: Shape, constants: Constants, candidates: list[Candidate], used: set[int], given: set[str]
) -> Iterator[Problem]:
    """Warnings on a table that has what the study requires."""
    needs = constants.needs
    for name in constants.columns:
        if name not in given and (fault := _absent_heading(name, shape, constants)):
            yield Problem(
                "missing_column",
                fault,
                column=name,
                severity="error" if name in needs.decisive else "warning",
            )
    typos = {name: head for name, head in misspelt(shape, needs).items() if name not in given}
    for name, head in typos.items():
        if head.kind != Kind.BLANK:
            yield _unused(head, f"If it is {name}, write it as {needs.heading(name)}.", name)
    for each in candidates:
        if (
            each.index not in used
            and each.match.number
            and each.column in needs.readings
            and not each.ruled_out
        ):
            yield _unused(
                each.head, f"Another column gives {each.column}. Number all repeats, from 1.", each.column
            )
    for each in candidates:
        if each.index in used and each.match.remark and needs.study.columns[each.column].type == "number":
            message = (
                f"{quoted(each.head.header)} was read as {each.column}, whatever {each.match.remark} means. "
                "To settle it, name the right heading under [columns] in rigfit.toml."
            )
            yield Problem("loose_heading", message, column=each.column, severity="warning")
    labels = [name for name in needs.study.series if needs.study.columns[name].type == "text"]
    if needs.study.pool and labels and given.isdisjoint(labels):
        for index, head in enumerate(shape[:_MAX_SHOWN]):
            if (
                index not in used
                and head.kind == Kind.TEXT
                and head not in typos.values()
                and _BYSTANDERS.isdisjoint(tokens(head.name))
            ):
                yield _unused(head, f"If it tells series apart, head it {listed(labels, 'or')}.")
    yield from _without_models(needs, given)


def _unused(head: Head, advice: str, column: str | None = None) -> Problem:
    message = f"The column {quoted(head.header)} was not used. {advice}"
    return Problem("ignored_column", message, column=column, severity="warning")


def _absent_heading(name: str, shape: Shape, constants: Constants) -> str | None:
    setting = constants.columns.get(name)
    if setting is None or not (setting.header or setting.position):
        return None
    if len(stated_columns(shape, setting)) >= (1 if setting.position else setting.occurrence or 1):
        return None
    where = f"column {setting.position}" if setting.position else quoted(setting.header or "")
    where += f" (occurrence {setting.occurrence})" if setting.occurrence else ""
    return f"rigfit.toml looks for {name} in {where}, but the headings are {headings_of(shape)}."


def _without_models(needs: Needs, given: set[str]) -> Iterator[Problem]:
    models = {name: model for name, model in needs.study.models.items() if not model.compare}
    if models and not needs.fittable(given):
        available = needs.available(given)
        wants = [
            f"{name} needs "
            + listed([needs.describe([column], available) for column in needs.lacks_for(model, available)])
            for name, model in list(models.items())[:4]
        ]
        message = f"The rows are kept, but no model can be fitted to them: {'; '.join(wants)}."
        yield Problem("no_model", message, severity="warning")
