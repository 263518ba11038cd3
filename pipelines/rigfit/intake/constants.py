"""Values that hold for all the rows of a block: from `rigfit.toml`, or from the lines above the table."""

import difflib
from collections.abc import Callable
from typing import NamedTuple

from rigfit.intake.candidates import measures_time, resolve_unit, unit_code
from rigfit.intake.needs import Needs
from rigfit.intake.outcomes import Outcomes
from rigfit.intake.settings import ColumnSetting, Constant, FolderSettings
from rigfit.intake.vocabulary import DECORATED, Rank, is_qualified
from rigfit.intake.words import is_blank, quoted
from rigfit.problems import Problem
from rigfit.reading.numbers import describe_doubt, parse_written
from rigfit.reading.tables import Entry, Segment
from rigfit.studies.units import Conversion, UnitError


class Given(NamedTuple):
    value: float | str | None
    """In the stored unit; None where `fault` says why it cannot be used."""
    entry: Entry | None
    """None: it comes from `rigfit.toml`."""
    fault: Problem | None = None


class _Use(NamedTuple):
    column: str
    rank: Rank
    change: Conversion | None
    """None for a text column, or where the unit is at fault."""
    fault: str | None


class Constants:
    """One study under one folder's settings."""

    def __init__(self, needs: Needs, settings: FolderSettings, is_known: Callable[[str], bool]) -> None:
        """`is_known` tells whether any study has a column of some name."""
        self.needs = needs
        self.problems: list[Problem] = []
        self.columns: dict[str, ColumnSetting] = {}
        self.stated: dict[str, Given] = {}
        self._uses: dict[tuple[str, str | None], _Use | None] = {}
        for key, setting in settings.columns:
            if name := self._column_named("columns", key, is_known):
                self.columns[name] = setting
        for key, value in settings.constants:
            if name := self._column_named("constants", key, is_known):
                try:
                    self.stated[name] = Given(self._stated_value(name, value, settings.decimal), None)
                except (UnitError, ValueError) as error:
                    fault = Problem("bad_settings", f"rigfit.toml: constants.{key}: {error}", column=name)
                    self.stated[name] = Given(None, None, fault)
                    self.problems.append(fault)

    def of(self, segment: Segment) -> dict[str, Given]:
        """The settings win over the file's own entries."""
        found: dict[str, Given] = {}
        ranks: dict[str, tuple[bool, Rank]] = {}
        for entry in segment.entries:
            key = (entry.name, entry.unit)
            use = self._uses[key] if key in self._uses else self._uses.setdefault(key, self._use(entry))
            if use is None or (given := self._value(entry, use)) is None:
                continue
            name, rank = use.column, (use.fault is not None, use.rank)
            if name not in found or rank < ranks[name]:
                found[name], ranks[name] = given, rank
            elif rank == ranks[name] and found[name].fault is None and given.value != found[name].value:
                message = f"{quoted(entry.name)} is given more than once, with different values. Keep one."
                found[name] = Given(None, entry, Problem("ambiguous_constant", message, entry.line, name))
        return found | self.stated if found else self.stated

    def _use(self, entry: Entry) -> _Use | None:
        vocabulary = self.needs.vocabulary
        matches = vocabulary.matches(entry.name)
        section, colon, last = entry.name.rpartition(":")
        if colon and not matches and not is_qualified(section):
            matches = vocabulary.matches(last.strip())
        uses = []
        for match in matches:
            name, spec = match.column, self.needs.study.columns[match.column]
            if (
                match.role != "value"
                or match.number
                or spec.type == "boolean"
                or not self.needs.takes_entry(name)
            ):
                continue
            if spec.type == "text":
                if not entry.unit or match.rank[0] < DECORATED:
                    uses.append(_Use(name, match.rank, None, None))
            elif match.by_name or name in self.needs.steady or not measures_time(spec.unit):
                try:
                    uses.append(_Use(name, match.rank, resolve_unit(self.needs, name, entry.unit), None))
                except UnitError as error:
                    if match.by_name or unit_code(entry.unit) != "wrong_unit":
                        uses.append(_Use(name, match.rank, None, str(error)))
        return min(uses, key=lambda use: (use.fault is not None, use.rank), default=None)

    def _value(self, entry: Entry, use: _Use) -> Given | None:
        name = use.column
        if use.change is None and use.fault is None:
            return Given(entry.text, entry) if entry.text and not is_blank(entry.text) else None
        if entry.ambiguity:
            return Given(None, entry, Problem("ambiguous_number", entry.ambiguity, entry.line, name))
        if entry.number is None:
            if not any(map(str.isdigit, entry.text)) or (name not in self.needs.steady):
                return None
            message = f"{quoted(entry.name)} is {quoted(entry.text)}. Type one number, with its unit."
            return Given(None, entry, Problem("not_a_number", message, entry.line, name))
        if use.change is None:
            example = f"{entry.number:g} {self.needs.study.columns[name].unit}".strip()
            message = (
                f"{quoted(entry.name)}: {use.fault} Write it with the unit you measured in, as in {example}, "
                f'or put {name} = "{example}" under [constants] in rigfit.toml.'
            )
            return Given(None, entry, Problem(unit_code(entry.unit), message, entry.line, name))
        return Given(entry.number * use.change.scale + use.change.offset, entry)

    def _column_named(self, section: str, key: str, is_known: Callable[[str], bool]) -> str | None:
        study = self.needs.study
        if key in study.columns:
            return key
        if len(named := {match.column for match in self.needs.vocabulary.exact(key)}) == 1:
            return named.pop()
        # A folder's settings may serve several studies, so only a name that none has is a fault.
        if not is_known(key):
            close = difflib.get_close_matches(key, study.columns, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"Its columns are {', '.join(study.columns)}."
            message = f"rigfit.toml: {section}.{key}: {study.id} has no such column. {hint}"
            self.problems.append(Problem("bad_settings", message))
        return None

    def _stated_value(self, name: str, value: Constant, decimal: str | None) -> float | str:
        spec = self.needs.study.columns[name]
        text = str(value).strip()
        if spec.type == "text":
            if not text:
                raise ValueError("It is empty. Type the label, or take the line out.")
            return text
        if spec.type == "boolean":
            if (truth := Outcomes(spec).meaning(text)) is None:
                raise ValueError("Write true or false.")
            return float(truth)
        example = (
            f'Write a number with its unit, in quotes, as in "5 {spec.unit}".'
            if spec.unit
            else "Write a number."
        )
        if (written := parse_written(text)) is None or (spec.unit and not written.unit):
            raise ValueError(example)
        number = written.value
        if written.doubtful and written.mark == "," and decimal != ",":
            if decimal is None:
                raise ValueError(describe_doubt(text, written))
            number *= 1000
        change = resolve_unit(self.needs, name, written.unit)
        return number * change.scale + change.offset
