"""Each way in which a table's column could be one of the study's, with its unit worked out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from rigfit.intake.needs import TIME, Needs
from rigfit.intake.pieces import Head, Kind, Shape
from rigfit.intake.settings import ColumnSetting
from rigfit.intake.vocabulary import COPY_SUFFIX, DECORATED, EXACT, INFERRED, REPLICATE, STATED, Match, Role
from rigfit.intake.words import fold, quoted, tokens
from rigfit.problems import Problem
from rigfit.reading.headings import split_heading
from rigfit.studies.units import Conversion, UnitError, conversion, is_unit

TIMES = (Kind.CLOCK, Kind.DURATION)


@dataclass(frozen=True, slots=True)
class Candidate:
    index: int
    """Into the table's columns."""
    head: Head
    match: Match
    unit: str | None = None
    change: Conversion | None = None
    """From `unit` to the stored one; None where the heading does not tell."""
    fault: Problem | None = None
    """Why it cannot be used as it is."""
    ruled_out: bool = False
    """It measures something else."""
    negate: bool = False
    rivals: tuple["Candidate", ...] = ()
    """As good as this one, so their values must be the same."""

    @property
    def column(self) -> str:
        return self.match.column

    @property
    def merit(self) -> tuple[object, ...]:
        """Lower is better. Elapsed time is finer than the clock."""
        return self.ruled_out, self.fault is not None, self.head.kind == Kind.CLOCK, self.match.rank


def resolve_unit(needs: Needs, name: str, unit: str | None) -> Conversion:
    """From a unit as written to the column's own. Raises `UnitError`; a unit is never guessed."""
    spec = needs.study.columns[name]
    # In `Cycles (N)` the brackets hold the column's symbol.
    if not spec.unit and (not unit or any(match.column == name for match in needs.vocabulary.exact(unit))):
        return Conversion()
    if not unit:
        raise UnitError("It has no unit.")
    return conversion(unit, spec.unit, difference=spec.difference)


def unit_code(unit: str | None) -> str:
    return "missing_unit" if not unit else "wrong_unit" if is_unit(unit) else "unknown_unit"


def find_candidates(shape: Shape, needs: Needs, settings: dict[str, ColumnSetting]) -> list[Candidate]:
    """Columns that `rigfit.toml` points at are taken as it says; the rest are found by their headings."""
    found = [
        _assess(
            index,
            shape[index],
            Match(name, (STATED, False, 0), _role(needs, name, shape[index])),
            needs,
            setting,
        )
        for name, setting in settings.items()
        for index in stated_columns(shape, setting)
    ]
    found = [each for each in found if each.head.kind != Kind.BLANK]
    taken, placed = {each.index for each in found}, {each.column for each in found}
    for index, head in enumerate(shape):
        if index not in taken and head.kind != Kind.BLANK:
            own = [each for each in _by_heading(index, head, needs, settings) if each.column not in placed]
            if own and all(each.ruled_out for each in own):
                own += [each for each in _by_dimension(own[0], needs) if each.column not in placed]
            named = [each for each in own if each.match.by_name and not each.ruled_out]
            found += sorted(named or own, key=lambda each: each.merit)
    return _with_occurrences(found, settings)


def stated_columns(shape: Shape, setting: ColumnSetting) -> list[int]:
    if setting.position is not None:
        return [index for index, head in enumerate(shape) if head.position == setting.position]
    if setting.header is None:
        return []
    for form in (str.strip, fold):
        wanted = form(setting.header)
        if found := [
            index
            for index, head in enumerate(shape)
            if wanted
            in map(form, (head.header, head.name, f"{head.name} {head.unit}", f"{head.group} {head.name}"))
        ]:
            return found
    return []


def inferred_times(shape: Shape, needs: Needs, free: list[int], lacking: list[str]) -> list[Candidate]:
    """For a study that lacks its time: a column of clock times, or one headed only by a unit of time."""
    wanted = [
        name for name in lacking if name in needs.abscissae and measures_time(needs.study.columns[name].unit)
    ]
    if not wanted or not (wanted[0] == TIME or not needs.study.pool):
        return []
    found = []
    for index in free:
        head = shape[index]
        # A lone letter is more likely a symbol than a unit.
        unit = head.name if len(head.name) > 2 else "" if head.name else head.unit or ""
        is_headed_by_unit = head.kind == Kind.NUMBER and bool(unit) and measures_time(unit)
        if head.kind in TIMES or is_headed_by_unit:
            head = head._replace(unit=head.unit or unit)
            found.append(_assess(index, head, Match(wanted[0], (INFERRED, False, 0)), needs, None))
    return found


def inferred_replicates(shape: Shape, needs: Needs, free: list[int], lacking: list[str]) -> list[Candidate]:
    """`run 1`, `run 2` and so on are the one reading that the table otherwise lacks."""
    runs = [
        index
        for index in free
        if shape[index].kind in (Kind.NUMBER, Kind.QUANTITY) and REPLICATE.fullmatch(shape[index].name)
    ]
    if len(runs) < 2:
        return []
    caption = next((shape[index].group for index in runs if shape[index].group), None)
    name, unit = split_heading(caption) if caption else ("", None)
    wanted = [match.column for match in needs.vocabulary.matches(name)] or lacking
    if (
        len(wanted) != 1
        or wanted[0] not in needs.readings
        or (caption is None and shape[runs[0]].name.isdigit())
    ):
        return []
    heads = [shape[index]._replace(unit=shape[index].unit or unit, group=None) for index in runs]
    return [
        _assess(index, head, Match(wanted[0], (INFERRED, False, 0), number=number), needs, None)
        for number, (index, head) in enumerate(zip(runs, heads, strict=True), 1)
    ]


def measures_time(unit: str) -> bool:
    try:
        conversion(unit, "s")
    except UnitError:
        return False
    return True


def _role(needs: Needs, name: str, head: Head) -> Role:
    return next((match.role for match in needs.vocabulary.exact(head.name) if match.column == name), "value")


def _by_heading(
    index: int, head: Head, needs: Needs, settings: dict[str, ColumnSetting]
) -> Iterator[Candidate]:
    for match, reading in _readings_of(head, needs):
        setting = settings.get(match.column)
        if setting and (setting.header or setting.position) and not match.by_name:
            continue
        is_number = needs.study.columns[match.column].type == "number"
        if (
            is_number
            or match.by_name
            or not reading.unit
            or not is_unit(reading.unit)
            or _is_plain(reading.unit)
        ):
            yield _assess(index, reading, match, needs, setting)


def _by_dimension(misfit: Candidate, needs: Needs) -> list[Candidate]:
    """`Friction [N]` is `friction_force`: the one column whose name goes on from it and whose unit fits."""
    longer = [name for name in needs.study.columns if name.startswith(f"{misfit.column}_")]
    fitting = [name for name in longer if _converts(needs, name, misfit.head.unit or "")]
    if len(fitting) != 1 or not misfit.match.by_name:
        return []
    return [_assess(misfit.index, misfit.head, Match(fitting[0], (DECORATED, False, 0)), needs, None)]


def _readings_of(head: Head, needs: Needs) -> list[tuple[Match, Head]]:
    """The matches of a heading, each with the heading as it was understood."""
    vocabulary = needs.vocabulary
    if head.unit is None and (bare := COPY_SUFFIX.sub("", head.name)) != head.name:
        name, unit = split_heading(bare)
        head = head._replace(name=name, unit=unit)
    found = [(match, head) for match in vocabulary.matches(head.name, head.group)]
    if head.unit and head.header[-1:].isalnum() and "," not in head.header and head.header != head.name:
        # The end of `rockwell_c` only looks like a unit.
        whole = vocabulary.exact(head.header)
        if any(match.by_name for match in whole) or not found:
            return [(match, head._replace(unit=None)) for match in whole]
    if head.unit is None and all(match.rank[0] > EXACT for match, _ in found):
        name, _, unit = head.name.replace("_", " ").rpartition(" ")
        with_unit = [
            (replace(match, rank=(DECORATED, *match.rank[1:])), head._replace(unit=unit))
            for match in (
                vocabulary.exact(name) if name and tokens(unit) and unit.lower() not in ("in", "min") else ()
            )
            if len(unit) > 1 and not unit.isdigit() and _converts(needs, match.column, unit)
        ]
        return with_unit or found
    return found


def _converts(needs: Needs, name: str, unit: str) -> bool:
    try:
        resolve_unit(needs, name, unit)
    except UnitError:
        return False
    return bool(needs.study.columns[name].unit)


def _is_plain(unit: str) -> bool:
    return unit in ("-", "1", "dimensionless") or "/" in unit


def _with_occurrences(found: list[Candidate], settings: dict[str, ColumnSetting]) -> list[Candidate]:
    for name, setting in settings.items():
        if setting.occurrence and not setting.position:
            own = [each for each in found if each.column == name]
            best = [each for each in own if each.match.rank == min(other.match.rank for other in own)]
            kept = best[setting.occurrence - 1 : setting.occurrence]
            found = [each for each in found if each.column != name or each in kept]
    return found


def _assess(index: int, head: Head, match: Match, needs: Needs, setting: ColumnSetting | None) -> Candidate:
    name, spec = match.column, needs.study.columns[match.column]
    found = Candidate(index, head, match, head.unit, negate=bool(setting and setting.negate))
    if spec.type != "number":
        return found
    if head.kind in TIMES:
        if not measures_time(spec.unit):
            message = (
                f"{quoted(head.header)} holds times or dates. Type numbers, and format the cells as numbers."
            )
            return replace(found, fault=Problem("not_a_number", message, column=name), ruled_out=True)
        found = replace(found, unit="s", change=conversion("s", spec.unit))
    else:
        found = _with_unit(found, needs, setting.unit if setting else None)
    takes_words = spec.detection_limit or name in needs.runouts
    if found.fault is None and (head.doubtful or (head.kind == Kind.TEXT and not takes_words)):
        what = "numbers or dates that can be read in two ways" if head.doubtful else "no numbers"
        return replace(
            found, fault=Problem("not_a_number", f"{quoted(head.header)} holds {what}.", column=name)
        )
    return found


def _with_unit(found: Candidate, needs: Needs, stated: str | None) -> Candidate:
    name, head = found.column, found.head
    unit = head.unit if stated is None else stated or "1"
    try:
        change = resolve_unit(needs, name, unit)
    except UnitError as error:
        if unit is None and head.kind == Kind.QUANTITY:
            return found
        where = quoted(head.header) if stated is None else f"rigfit.toml, columns.{name}.unit"
        code = unit_code(unit)
        fix = f"Write the heading as {needs.heading(name)}"
        if code == "wrong_unit":
            fix = f"If it is {needs.heading(name)}, correct the unit; if not, rename the column"
        elif needs.study.columns[name].unit:
            fix += ", with the unit you measured in, or put "
            fix += f'{name} = {{ unit = "..." }} under [columns] in rigfit.toml'
        cause = f"{where} has no unit." if unit is None else f"{where}: {error}"
        fault = Problem(code, f"{cause} {fix}." if stated is None else cause, column=name)
        return replace(found, fault=fault, ruled_out=code == "wrong_unit" and stated is None)
    if (
        stated is not None
        and head.unit
        and is_unit(head.unit)
        and not _agrees(needs, name, head.unit, change)
    ):
        message = f"The file gives {quoted(head.header)} in {head.unit}, but rigfit.toml says {stated}."
        message += " Correct one of them."
        return replace(found, fault=Problem("unit_conflict", message, column=name))
    return replace(found, unit=unit, change=change)


def _agrees(needs: Needs, name: str, unit: str, change: Conversion) -> bool:
    try:
        own = resolve_unit(needs, name, unit)
    except UnitError as error:
        # Only a unit that Rigfit can read, and that measures something else, contradicts the settings.
        return error.__cause__ is not None
    return math.isclose(own.scale, change.scale) and math.isclose(own.offset, change.offset)
