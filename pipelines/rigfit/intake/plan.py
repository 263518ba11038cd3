"""How a table of some shape is read as a study. It is worked out once for all the files that share it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from rigfit.intake.candidates import Candidate, find_candidates, inferred_replicates, inferred_times
from rigfit.intake.constants import Constants
from rigfit.intake.needs import Needs
from rigfit.intake.pieces import Shape
from rigfit.intake.remarks import lack_of, remarks_on
from rigfit.intake.side_by_side import Side, find_sides, with_labels_as_captions
from rigfit.intake.words import listed, quoted
from rigfit.problems import Problem


class Offer(NamedTuple):
    """The columns for which a file has constants."""

    sound: frozenset[str]
    faulty: frozenset[str]


@dataclass(eq=False)
class Layout:
    """One specimen's columns; for most tables there is one layout."""

    side: Side | None
    picks: dict[str, Candidate] = field(default_factory=dict)
    notes: list[Candidate] = field(default_factory=list)
    """Free-text columns in which a boolean's words may stand."""
    constants: set[str] = field(default_factory=set)
    blocking: set[str] = field(default_factory=set)
    """Columns that are there but cannot be used, and that the file cannot do without."""
    ignored: list[Candidate] = field(default_factory=list)
    unmet: list[tuple[str, ...]] = field(default_factory=list)

    @property
    def given(self) -> set[str]:
        return {*self.picks, *(each.column for each in self.notes), *self.constants, *self.blocking}

    @property
    def is_sound(self) -> bool:
        return not self.blocking and not self.unmet


@dataclass(eq=False)
class Plan:
    shape: Shape
    constants: Constants
    candidates: list[Candidate]
    layouts: list[Layout]

    @property
    def needs(self) -> Needs:
        return self.constants.needs

    @cached_property
    def used(self) -> dict[int, Candidate]:
        """The headings that the study explains."""
        picks = [each for one in self.layouts for each in (*one.picks.values(), *one.notes, *one.ignored)]
        found = (each for pick in picks for each in (pick, *pick.rivals))
        return {each.index: each for each in found if each.match.by_name or not each.ruled_out}

    @cached_property
    def problems(self) -> list[Problem]:
        """Without a line; they belong to the header's."""
        found = [each for layout in self.layouts for each in _problems(layout, self.shape, self.constants)]
        sides = [layout.side for layout in self.layouts if layout.side and layout.side.is_replicate]
        if heads := [self.shape[index] for side in sides for index in sorted(side.columns)]:
            headers = listed(list(dict.fromkeys(quoted(head.header) for head in heads))[:12])
            message = f"The columns under {headers} were taken as repeated readings, each a row of its own."
            found.append(Problem("replicates", message, severity="warning"))
        if not any(layout.unmet for layout in self.layouts):
            given = set().union(*(layout.given for layout in self.layouts))
            found += remarks_on(self.shape, self.constants, self.candidates, set(self.used), given)
        return list(dict.fromkeys(found))

    @cached_property
    def suits(self) -> bool:
        """The table has the study's columns, though perhaps not their units."""
        return bool(self.used) and any(
            not layout.unmet
            and not any(each.ruled_out and not each.match.by_name for each in layout.picks.values())
            for layout in self.layouts
        )

    @property
    def lacks(self) -> str:
        layout = self.layouts[0]
        wrong = [(name,) for name, each in layout.picks.items() if each.ruled_out]
        available = self.needs.available(layout.given)
        return listed([self.needs.describe(group, available) for group in layout.unmet + wrong])


def make_plan(shape: Shape, constants: Constants, offer: Offer, *, is_named: bool) -> Plan:
    """`is_named`: the study is known, so a bare `run 1` may be taken for its reading."""
    needs = constants.needs
    shape = with_labels_as_captions(shape, needs)
    candidates = find_candidates(shape, needs, constants.columns)
    fitting = [each for each in candidates if not each.ruled_out]
    unmet = needs.unmet({*(each.column for each in fitting), *offer.sound, *offer.faulty})
    if lacking := [name for group in unmet for name in group]:
        free = sorted(set(range(len(shape))) - {each.index for each in fitting})
        candidates += inferred_times(shape, needs, free, lacking)
        candidates += inferred_replicates(shape, needs, free, lacking if is_named else [])

    layouts = [_lay_out(None, candidates, constants, offer)]
    if sides := find_sides(shape, candidates, needs):
        split = [_lay_out(side, _seen_from(side, sides, candidates), constants, offer) for side in sides]
        if layouts[0].unmet or sum(not layout.unmet for layout in split) > 1:
            layouts = split
    return Plan(shape, constants, candidates, layouts)


def _seen_from(side: Side, sides: list[Side], candidates: list[Candidate]) -> list[Candidate]:
    apart = frozenset().union(*(other.columns for other in sides))
    own = [each for each in candidates if each.index in side.columns]
    named = {each.column for each in own if not each.ruled_out}
    return own + [each for each in candidates if each.index not in apart and each.column not in named]


def _assign(candidates: list[Candidate], needs: Needs) -> dict[str, Candidate]:
    """The best pairs first, and each column of the table and of the study once."""

    def merit(each: Candidate) -> tuple[object, ...]:
        return *each.merit, not needs.study.columns[each.column].required

    picks: dict[str, Candidate] = {}
    waiting = sorted(candidates, key=merit)
    while waiting:
        pick = waiting[0]
        equals = [each for each in waiting if merit(each) == merit(pick)]
        rivals = {
            each.index: each for each in equals if each.column == pick.column and each.index != pick.index
        }
        others = [each.column for each in equals if each.index == pick.index and each.column != pick.column]
        if others and pick.fault is None:
            meanings = listed([needs.heading(name) for name in (pick.column, *others)], "or")
            message = f"{quoted(pick.head.header)} may be {meanings}. Write the heading that you mean."
            pick = replace(pick, fault=Problem("ambiguous_column", message, column=pick.column))
        picks[pick.column] = replace(pick, rivals=tuple(rivals.values()))
        waiting = [
            each for each in waiting if each.column != pick.column and each.index not in (pick.index, *rivals)
        ]
    return picks


def _lay_out(side: Side | None, candidates: list[Candidate], constants: Constants, offer: Offer) -> Layout:
    needs = constants.needs
    picks = _assign([each for each in candidates if each.match.role != "note"], needs)
    taken = {each.index for each in picks.values() if not each.ruled_out}
    notes = [each for each in candidates if each.match.role == "note" and each.index not in taken]
    faulty = {name: each for name, each in picks.items() if each.fault}
    layout = Layout(side, {name: each for name, each in picks.items() if name not in faulty}, notes)
    layout.constants = _usable_constants(constants, offer, set(picks)) - layout.picks.keys()

    unusable = [name for name in needs.study.columns if name in faulty or name in offer.faulty]
    unusable = [name for name in unusable if name not in layout.given]
    # Only a heading that surely names its column may reject a file for the sake of an optional one.
    sure = {name for name, each in faulty.items() if each.match.by_name or _lacks_only_unit(each)}
    layout.unmet = needs.unmet(layout.given.union(unusable))
    layout.blocking = _indispensable(needs, layout.given, unusable, sure)
    layout.blocking |= {name for name, each in faulty.items() if name in constants.columns}
    for name, each in faulty.items():
        if name in layout.blocking:
            layout.picks[name] = each
            layout.constants.discard(name)
        elif each.match.by_name or not each.ruled_out:
            layout.ignored.append(each)
    return layout


def _lacks_only_unit(each: Candidate) -> bool:
    return not each.ruled_out and (each.head.doubtful or each.change is None)


def _usable_constants(constants: Constants, offer: Offer, in_table: set[str]) -> set[str]:
    """Entries give way where a main reading would be computed from nothing else."""
    needs, usable = constants.needs, set(offer.sound)
    entries = usable - needs.steady - constants.stated.keys()
    if needs.readings.isdisjoint(in_table):
        usable -= entries & needs.readings
    available, measured = needs.available(in_table | usable), in_table.difference(needs.abscissae)
    for name in needs.main if entries else ():
        sources = needs.sources([name], available) - {name}
        if sources.isdisjoint(measured if name in needs.readings else in_table):
            usable -= sources & entries
    return usable


def _indispensable(needs: Needs, given: set[str], unusable: list[str], sure: set[str]) -> set[str]:
    def outcome(added: set[str]) -> tuple[object, ...]:
        models = needs.fittable(given | (added & sure))
        return needs.unmet(given | added), {name for name in models if not needs.study.models[name].optional}

    kept = set(unusable)
    best = outcome(kept) if kept else ()
    for name in reversed(unusable):
        if not (name in sure and name in needs.decisive) and outcome(kept - {name}) == best:
            kept.remove(name)
    return kept


def _problems(layout: Layout, shape: Shape, constants: Constants) -> Iterator[Problem]:
    title = layout.side.title if layout.side else None
    for group in layout.unmet:
        yield lack_of(group, shape, constants, layout.given, title)
    for each in layout.picks.values():
        # Cells that cannot be read are reported one by one.
        if each.fault and (each.fault.code != "not_a_number" or each.ruled_out):
            yield each.fault
    for each in layout.ignored:
        if each.fault:
            message = f"This column was left out, and the file does without it. {each.fault.message}"
            yield Problem("ignored_column", message, column=each.column, severity="warning")
