"""A column of numbers, with the units, limits and words that people type among them."""

import re
from typing import NamedTuple

import numpy as np

from rigfit.intake.block import Block, Floats, distinct, look_up, says
from rigfit.intake.candidates import TIMES, Candidate, resolve_unit, unit_code
from rigfit.intake.pieces import Kind
from rigfit.intake.words import NOT_DETECTED, fold, is_blank, is_ditto, quoted
from rigfit.reading.numbers import parse_quantity, parse_written
from rigfit.studies.spec import Column, below_limit_name
from rigfit.studies.units import Conversion, UnitError, conversion

_BOUND = re.compile(r"(<=?|≤|>=?|≥|менее|меньше|более|свыше)\s*(.+)|(.+\d)\s*\+", re.I)
_UPPER_BOUNDS = ("<", "≤", "м")
_ROUND_OFF = 1e-12
_OVERLOADS = (9.9e37, 9.91e37)
"""What instruments that speak SCPI write for an overload and for no reading."""
_ADVICE = (
    (
        re.compile(r"\d{4}-\d\d-\d\d|\d\d?[-./ ][^\W\d]{3}|[^\W\d]{3}[-./ ]\d\d|\d\d\.\d\d\.\d{4}"),
        "is a date; a spreadsheet may have made it of a number. Format the column as numbers, and retype it.",
    ),
    (re.compile(r"#.+[!?]"), "is a formula's error. Mend the formula, or leave the cell empty."),
    (
        re.compile(r"=.*"),
        "is a formula without its result. Open the file in a spreadsheet and save it again.",
    ),
    (
        re.compile(r"[\d ,.]+\*+\)?"),
        "has a footnote mark. Take it off, and say what it means in a column of its own.",
    ),
)


class _Word(NamedTuple):
    """What a cell that is no plain number says."""

    value: float = np.nan
    limit: float = np.nan
    below: bool = False
    beyond: bool = False
    blank: bool = False
    unknown: bool = False


def tidy(values: Floats, spec: Column, *, converted: bool, offset: float = 0.0) -> Floats:
    """Drops the sign of a magnitude, and puts back on a bound what round-off has moved off it."""
    if spec.magnitude and (values < 0).any():
        values = np.abs(values)
    for bound in (spec.min, spec.max, spec.above, spec.below) if converted else ():
        if bound is not None and (tolerance := _ROUND_OFF * max(abs(bound), abs(offset))):
            near = (values >= bound - tolerance) & (values <= bound + tolerance)
            values = np.where(near, bound, values) if near.any() else values
    return values


def read_numbers(block: Block, pick: Candidate, marks: dict[str, Floats]) -> Floats:
    """`marks` gains the flags and limits that the cells give for other columns."""
    column, spec = block.table.columns[pick.index], block.study.columns[pick.column]
    if pick.ruled_out:
        return block.everywhere(np.nan)
    if column.problems:
        files = {segment.file for segment in block.segments}
        for file, problem in column.problems:
            if file in files:
                block.findings.add(file, problem)
    is_time = pick.head.kind in TIMES and column.seconds is not None
    cells = block.own(column.seconds if is_time and column.seconds is not None else column.numbers)
    written = cells.to_numpy()
    # A clock is converted once its origin is taken off, which keeps every digit.
    values = written if pick.head.kind == Kind.CLOCK else _converted(written, pick.change)
    if column.cell_units is not None and not is_time:
        values = _with_cell_units(block, pick, written, values)
    if cells.null_count() and (is_time or not column.all_numeric) and not pick.head.doubtful:
        values = _with_words(block, pick, written, values, marks)
    if values is not written and (overflown := np.isinf(values)).any():
        block.report(
            np.flatnonzero(overflown), "out_of_range", pick.column, lambda _: "The number is too large."
        )
        values = np.where(overflown, np.nan, values)
    if pick.head.kind == Kind.CLOCK:
        return values
    if (
        np.fmax.reduce(written, initial=0) >= _OVERLOADS[0]
        or np.fmin.reduce(written, initial=0) <= -_OVERLOADS[0]
    ):
        values = np.where(np.isin(np.abs(written), _OVERLOADS), np.nan, values)
    offset = pick.change.offset if pick.change else 0.0
    return tidy(0.0 - values if pick.negate else values, spec, converted=values is not written, offset=offset)


def _converted(written: Floats, change: Conversion | None) -> Floats:
    if change == Conversion():
        return written
    values = written * (change.scale if change else np.nan)
    if change and change.offset:
        values += change.offset
    return values


def _with_cell_units(block: Block, pick: Candidate, written: Floats, values: Floats) -> Floats:
    name, cell_units = pick.column, block.table.columns[pick.index].cell_units
    units, places = distinct(block.own(cell_units)) if cell_units is not None else ([], np.zeros(0))
    for place, unit in enumerate(units):
        rows = places == place
        try:
            values = np.where(rows, _converted(written, resolve_unit(block.needs, name, unit)), values)
        except UnitError as error:
            message = f"{error} Type the reading in a unit of {block.needs.heading(name)}."
            block.report(np.flatnonzero(rows), unit_code(unit), name, says(message))
            values = np.where(rows, np.nan, values)
    bare = (places == len(units)) & ~np.isnan(written)
    # Among percentages, a bare 12 is not 1200 %.
    if not pick.fault and (pick.change is None or (pick.unit is None and pick.head.kind == Kind.QUANTITY)):
        scaled = ~np.isnan(written) & ~bare & (values != written)
        block.report(
            np.flatnonzero(
                bare if pick.change is None else bare & block.in_files_with(scaled) & (written != 0)
            ),
            "missing_unit",
            name,
            lambda row: f"{written[row]:g} has no unit, though other cells have. Type its unit too.",
        )
    return values


def _with_words(
    block: Block, pick: Candidate, written: Floats, values: Floats, marks: dict[str, Floats]
) -> Floats:
    name, spec = pick.column, block.study.columns[pick.column]
    rows = np.flatnonzero(np.isnan(written))
    texts, places = distinct(block.own(block.table.columns[pick.index].text()).gather(rows))
    if not texts:
        return values
    words = [_understand(text, block, pick) for text in texts]

    def by_row(field: str) -> Floats:
        found = np.full(block.size, np.nan)
        found[rows] = look_up([float(getattr(word, field)) for word in words], np.nan, places)
        return found

    def describe(row: int) -> str:
        text = texts[places[rows.searchsorted(row)]]
        if pick.head.kind in TIMES:
            return f"{quoted(text)} is not a time like the others in its column. Type it as they are."
        for form, advice in _ADVICE:
            if form.fullmatch(text):
                return f"{quoted(text)} {advice}"
        words_too = ", <5 or n.d." if spec.detection_limit else ""
        return f"{quoted(text)} is not a number. Type one number{words_too}, or leave the cell empty."

    block.report(np.flatnonzero(by_row("unknown") == 1), "not_a_number", name, describe)
    if name in block.needs.steady:
        block.left_blank[name] = by_row("blank") == 1
    if spec.detection_limit and any(word.below for word in words):
        marks[below_limit_name(name)] = np.where(by_row("below") == 1, 1.0, np.nan)
        marks[spec.detection_limit] = np.fmax(by_row("limit"), marks.get(spec.detection_limit, np.nan))
    if any(word.beyond for word in words):
        beyond = by_row("beyond") == 1
        marks[block.needs.runouts[name]] = np.where(beyond, 1.0, np.nan)
        return np.where(beyond, by_row("value"), values)
    return values


def _understand(text: str, block: Block, pick: Candidate) -> _Word:
    name, spec = pick.column, block.study.columns[pick.column]
    if spec.detection_limit and fold(text) in NOT_DETECTED:
        return _Word(below=True)
    if is_blank(text):
        return _Word(blank=True)
    if is_ditto(text) and name in block.needs.steady:
        return _Word()
    if not (spec.detection_limit or name in block.needs.runouts) or not (found := _BOUND.fullmatch(text)):
        return _Word(unknown=True)
    if (quantity := parse_quantity(found[2] or found[3], block.table.decimal_mark)) is None:
        return _Word(unknown=True)
    # With no other number to show the decimal mark, 10,000 could as well be ten.
    if (written := parse_written(found[2] or found[3])) and written.doubtful and name in block.needs.runouts:
        return _Word(unknown=True)
    try:
        change = resolve_unit(block.needs, name, quantity[1]) if quantity[1] else pick.change
        value = quantity[0] * change.scale + change.offset if change else np.nan
        if not text.lower().startswith(_UPPER_BOUNDS):
            return _Word(value, beyond=True) if name in block.needs.runouts else _Word(unknown=True)
        if spec.detection_limit:
            to_limit = conversion(spec.unit, block.study.columns[spec.detection_limit].unit)
            return _Word(limit=value * to_limit.scale + to_limit.offset, below=True)
    except UnitError:
        pass
    return _Word(unknown=True)
