"""A block's cells as values in stored units."""

import numpy as np

from rigfit.intake.block import Block, Floats, Mask, distinct, look_up
from rigfit.intake.candidates import Candidate
from rigfit.intake.number_cells import read_numbers, tidy
from rigfit.intake.outcomes import Outcomes
from rigfit.intake.words import DASHES, NO, YES, fold, is_blank, is_ditto, listed, quoted, tokens
from rigfit.problems import Problem, Severity
from rigfit.studies.spec import below_limit_name

# Two columns in different units are twins if they agree to the few digits that instruments print.
_TWIN_TOLERANCE = 2e-3


def read_cells(block: Block) -> None:
    picks = sorted(
        block.layout.picks.values(), key=lambda pick: block.study.columns[pick.column].type == "number"
    )
    marks: dict[str, Floats] = {}
    for pick in picks:
        block.values[pick.column] = _read(block, pick, marks)
        if pick.rivals and not pick.ruled_out:
            _compare_rivals(block, pick)
    # What a cell itself says, as `<5` or `>1e7` does, comes before the columns that say it too.
    for name, marked in marks.items():
        if name in block.values and block.study.columns[name].type == "boolean":
            _refuse_contradictions(block, name, marked)
        block.values[name] = np.where(np.isnan(marked), block.get(name), marked)
    for note in block.layout.notes:
        block.fill(note.column, _read_note(block, note))
    _set_aside_empty_rows(block)
    for name in block.layout.constants:
        _fill_constant(block, name)


def _read(block: Block, pick: Candidate, marks: dict[str, Floats]) -> Floats:
    match block.study.columns[pick.column].type:
        case "number":
            return read_numbers(block, pick, marks)
        case "text":
            return _read_text(block, pick)
    return _read_boolean(block, pick)


def _read_text(block: Block, pick: Candidate) -> Floats:
    texts, places = distinct(block.own(block.table.columns[pick.index].text()))
    dashes = [text in DASHES for text in texts]
    if any(dashes):
        block.left_blank[pick.column] = look_up(dashes, False, places)
    codes = [np.nan if text in DASHES or is_ditto(text) else block.texts.code(text) for text in texts]
    values = look_up(codes, np.nan, places)
    if any(dittos := [is_ditto(text) for text in texts]):
        repeats = look_up(dittos, False, places).copy()
        repeats[block.starts] = False
        values = values[np.maximum.accumulate(np.where(repeats, 0, np.arange(block.size)))]
    return values


def _read_boolean(block: Block, pick: Candidate) -> Floats:
    name, opposite = pick.column, pick.match.role == "opposite"
    outcomes = Outcomes(block.study.columns[name])
    texts, places = distinct(block.own(block.table.columns[pick.index].text()))
    meanings = [outcomes.meaning(text, opposite=opposite) for text in texts]
    unknown = [meaning is None and not is_blank(text) for text, meaning in zip(texts, meanings, strict=True)]
    block.report(
        np.flatnonzero(look_up(unknown, False, places)),
        "unknown_word",
        name,
        lambda row: f"{quoted(texts[places[row]])} is not a word for {name}. {outcomes.advice()}",
    )
    values = look_up([np.nan if meaning is None else float(meaning) for meaning in meanings], np.nan, places)
    blank = np.isnan(values)
    # A column that only ticks some rows answers its heading: yes there, and no for the rest.
    ticks = look_up([fold(text) in YES for text in texts], False, places)
    only_ticks = ~block.in_files_with(~blank & ~ticks) & block.in_files_with(blank)
    if pick.match.by_name or opposite:
        values = np.where(only_ticks, ticks != opposite, values)
    if opposite:
        block.report(
            np.flatnonzero(np.isnan(values) & ~block.failed & _has_reading(block)),
            "unknown_word",
            name,
            lambda _: f"The cell under {quoted(pick.head.header)} is blank. {outcomes.advice()}",
        )
    return values


def _has_reading(block: Block) -> Mask:
    """The rows with a number in each required column that the table gives."""
    found = np.ones(block.size, np.bool_)
    for name in (
        block.needs.responses & block.layout.picks.keys() or block.needs.main & block.layout.picks.keys()
    ):
        found &= (
            block.own(block.table.columns[block.layout.picks[name].index].numbers).is_not_null().to_numpy()
        )
    return found


def _read_note(block: Block, note: Candidate) -> Floats:
    name = note.column
    outcomes = Outcomes(block.study.columns[name])
    texts, places = distinct(block.own(block.table.columns[note.index].text()))
    meanings, unclear = [], set()
    for text in texts:
        try:
            meaning = outcomes.in_note(text)
        except ValueError:
            unclear.add(text)
            meaning = None
        meanings.append(np.nan if meaning is None else float(meaning))
    values = look_up(meanings, np.nan, places)
    still_open = np.isnan(block.get(name))
    advice = outcomes.advice(with_yes=False)
    block.report(
        np.flatnonzero(look_up([text in unclear for text in texts], False, places) & still_open),
        "unknown_word",
        name,
        lambda row: f"{quoted(texts[places[row]])} leaves it unclear whether {name} is meant. {advice}",
    )
    unexplained = look_up([not is_blank(text) and fold(text) not in NO for text in texts], False, places)
    unexplained = unexplained & np.isnan(values) & still_open & ~block.failed
    # A column that also names the failures is no mere remark, and a bare yes or 1 does not say to what.
    is_word = look_up([len(tokens(text)) < 2 for text in texts], False, places)
    wrong = look_up([fold(text) in YES for text in texts], False, places) | block.study.columns[name].required
    wrong |= is_word & block.in_files_with(values == 0)

    def describe(row: int) -> str:
        return f"{quoted(texts[places[row]])} does not say whether the row is a {name}. {advice}"

    block.report(np.flatnonzero(unexplained & wrong), "unknown_word", name, describe)
    doubtful = unexplained & ~wrong & block.in_files_with(~np.isnan(values))
    block.report(np.flatnonzero(doubtful), "unknown_word", name, describe, "warning")
    if name in block.layout.picks:
        _refuse_contradictions(block, name, values)
    return values


def _refuse_contradictions(block: Block, name: str, other: Floats) -> None:
    message = f"One cell of this row says that it is {name}, and another that it is not. Correct one of them."
    block.report(
        np.flatnonzero(np.abs(block.values[name] - other) == 1), "conflicting_values", name, lambda _: message
    )


def _compare_rivals(block: Block, pick: Candidate) -> None:
    def read(each: Candidate) -> Floats:
        """With no unit to convert from, the numbers as typed still show whether they are twins."""
        typed = block.table.columns[each.index].numbers
        return block.own(typed).to_numpy() if pick.fault else _read(block, each, {})

    name, values = pick.column, read(pick)
    differs = np.zeros(block.size, np.bool_)
    for rival in pick.rivals:
        other = read(rival)
        tolerance: float | Floats = 0.0
        if rival.change != pick.change:
            tolerance = _TWIN_TOLERANCE * block.spread(np.fmax.reduceat(np.abs(values), block.starts))
        differs |= ~((np.abs(values - other) <= tolerance) | (np.isnan(values) & np.isnan(other)))
    if not differs.any():
        return
    needs, given = block.needs, block.layout.given
    without = given - {name}
    matters = (
        name in needs.decisive
        or bool(needs.unmet(without))
        or needs.fittable(without) != needs.fittable(given)
    )
    equals = [f"{quoted(each.head.header)} (column {each.head.position})" for each in (pick, *pick.rivals)]
    message = (
        f"{listed(equals[:8])} could each be {name}, and their values differ"
        f"{'' if matters else ', so none was used'}. Rename the others, or put "
        f"{name} = {{ position = N }} under [columns] in rigfit.toml, with N the right column's number."
    )
    for row in block.first_in_each_file(differs).tolist():
        segment = block.segments[block.segment_at(row)]
        severity: Severity = "error" if matters else "warning"
        block.findings.add(
            segment.file, Problem("ambiguous_column", message, segment.header_line, name, severity)
        )
    if not matters:
        block.values[name] = np.where(block.in_files_with(differs), np.nan, block.values[name])


def _set_aside_empty_rows(block: Block) -> None:
    """Where specimens stand side by side, a shorter one simply has no more rows."""
    if side := block.layout.side:
        readings = [name for name, pick in block.layout.picks.items() if pick.index in side.columns]
        flags = [below_limit_name(name) for name in readings]
        filled = [~np.isnan(block.get(name)) for name in readings] + [block.get(flag) == 1 for flag in flags]
        block.keep &= np.logical_or.reduce([*filled, block.failed])


def _fill_constant(block: Block, name: str) -> None:
    given = [constants[name].value if name in constants else None for constants in block.constants]
    values = [
        block.texts.code(value) if isinstance(value, str) else np.nan if value is None else value
        for value in given
    ]
    block.fill(name, block.spread(tidy(np.array(values), block.study.columns[name], converted=True)))
