"""Settles each file's study and the plans for its tables, working out each distinct case once."""

from dataclasses import dataclass, replace

from rigfit.intake.choice import choose_study, no_study
from rigfit.intake.constants import Constants, Given
from rigfit.intake.findings import Findings
from rigfit.intake.needs import needs_of
from rigfit.intake.pieces import Piece, Shape
from rigfit.intake.plan import Offer, Plan, make_plan
from rigfit.intake.settings import FolderSettings
from rigfit.problems import Problem
from rigfit.studies.catalog import Catalog
from rigfit.studies.faults import StudyError, UnknownStudyError
from rigfit.studies.spec import Study

_SUMMARY_ROWS = 5
_SUMMARY_LINES = 200
_HEADINGS_TRIED = 500


@dataclass(frozen=True, slots=True)
class Planned:
    piece: Piece
    plan: Plan
    constants: list[dict[str, Given]]
    """One for each of the piece's segments."""


class Planner:
    def __init__(self, catalog: Catalog | None, findings: Findings) -> None:
        self._catalog, self._findings = catalog, findings
        self._studies: dict[str, Study | Problem] = {}
        self._constants: dict[tuple[str, FolderSettings], Constants] = {}
        self._plans: dict[tuple[Shape, Constants, Offer, bool], Plan] = {}
        self._contenders: dict[tuple[Shape, FolderSettings], list[Constants]] = {}
        self._choices: dict[tuple[Plan, ...], str | Problem] = {}

    def study(self, study_id: str) -> Study | Problem:
        if study_id not in self._studies and self._catalog:
            try:
                self._studies[study_id] = self._catalog[study_id]
            except UnknownStudyError as error:
                self._studies[study_id] = Problem("unknown_study", str(error))
            except StudyError as error:
                message = f"The study file is faulty; whoever keeps schemas/ must mend it. {error}"
                self._studies[study_id] = Problem("faulty_study", message)
        return self._studies[study_id]

    def find_study(self, pieces: list[Piece], settings: FolderSettings) -> Study | Problem:
        plans = tuple(
            self._planned(piece, constants, is_named=False).plan
            for piece in pieces
            for constants in self._contenders_for(piece.shape, settings)
        )
        if not plans:
            return replace(no_study(pieces[0].shape), line=pieces[0].segments[0].header_line)
        choice = self._choices.get(plans) or self._choices.setdefault(plans, choose_study(list(plans)))
        return (
            self.study(choice)
            if isinstance(choice, str)
            else replace(choice, line=pieces[0].segments[0].header_line)
        )

    def plan(self, file: int, pieces: list[Piece], study: Study, settings: FolderSettings) -> list[Planned]:
        """The file's tables that are read as the study. Reports all that their headers and entries show."""
        constants = self._constants_for(study, settings)
        for problem in constants.problems:
            self._findings.add(file, problem)
        planned = [self._planned(piece, constants, is_named=True) for piece in pieces]
        taken = planned if len(planned) == 1 else self._suitable(file, planned)
        for each in taken:
            self._report(file, each)
        return taken

    def _suitable(self, file: int, planned: list[Planned]) -> list[Planned]:
        """If no table suits the study, the nearest stands for the file."""
        lengths = [segment.rows for each in planned if each.plan.suits for segment in each.piece.segments]
        if not lengths:
            return [max(planned, key=lambda each: len(each.plan.used))]
        taken, longest = [], max(lengths)
        constants = (own for each in planned if each.plan.suits for own in each.constants)
        lines_used = {given.entry.line for own in constants for given in own.values() if given.entry}
        for each in planned:
            if reason := _reason_to_pass_over(each, longest):
                if not each.piece.segments[0].sheet and lines_used.issuperset(
                    each.piece.lines[:_SUMMARY_LINES]
                ):
                    self._findings.note(
                        file, f"The table on line {each.piece.segments[0].header_line} gives constants."
                    )
                    continue
                message = f"{each.piece.place} was passed over: {reason}."
                line = each.piece.segments[0].header_line
                self._findings.add(file, Problem("ignored_table", message, line, severity="warning"))
            else:
                taken.append(each)
        return taken

    def _report(self, file: int, planned: Planned) -> None:
        first = planned.piece.segments[0]
        sheet = f" (Sheet '{first.sheet}'.)" if first.sheet else ""
        for problem in planned.plan.problems:
            self._findings.add(
                file, replace(problem, line=first.header_line or None, message=problem.message + sheet)
            )
        layout = planned.plan.layouts[0]
        for constants in planned.constants:
            for name, given in constants.items():
                if given.fault is None or given.entry is None or name in layout.picks:
                    continue
                if name in layout.blocking or (
                    name in planned.plan.needs.decisive and given.fault.code != "missing_unit"
                ):
                    self._findings.add(file, given.fault)
                else:
                    message = f"This value was left out, and the file does without it. {given.fault.message}"
                    self._findings.add(
                        file, Problem("ignored_constant", message, given.fault.line, name, "warning")
                    )

    def _planned(self, piece: Piece, constants: Constants, *, is_named: bool) -> Planned:
        given = [constants.of(segment) for segment in piece.segments]
        offer = Offer(
            frozenset(name for each in given for name in each if each[name].fault is None),
            frozenset(name for each in given for name in each if each[name].fault),
        )
        key = (piece.shape, constants, offer, is_named)
        if (plan := self._plans.get(key)) is None:
            plan = self._plans[key] = make_plan(piece.shape, constants, offer, is_named=is_named)
        return Planned(piece, plan, given)

    def _constants_for(self, study: Study, settings: FolderSettings) -> Constants:
        if (constants := self._constants.get((study.id, settings))) is None:
            constants = self._constants[study.id, settings] = Constants(
                needs_of(study), settings, self._is_column
            )
        return constants

    def _is_column(self, name: str) -> bool:
        return any(name in study.columns for study in self._all_studies())

    def _all_studies(self) -> list[Study]:
        found = map(self.study, self._catalog.texts if self._catalog else ())
        return [study for study in found if not isinstance(study, Problem)]

    def _contenders_for(self, shape: Shape, settings: FolderSettings) -> list[Constants]:
        """The studies that know at least half as many of the headings as the one that knows most."""
        if (shape, settings) not in self._contenders:
            known = [(study, _headings_known(study, shape, settings)) for study in self._all_studies()]
            least = max([1, *(count / 2 for _, count in known)])
            studies = [study for study, count in known if count >= least]
            self._contenders[shape, settings] = [self._constants_for(study, settings) for study in studies]
        return self._contenders[shape, settings]


def _headings_known(study: Study, shape: Shape, settings: FolderSettings) -> int:
    vocabulary = needs_of(study).vocabulary
    known = {name for name, _ in settings.columns if name in study.columns}
    for head in shape[:_HEADINGS_TRIED]:
        matches = vocabulary.matches(head.name, head.group) or vocabulary.exact(head.header)
        known.update(match.column for match in matches[:1])
    return len(known)


def _reason_to_pass_over(planned: Planned, longest: int) -> str | None:
    """`longest`: the rows of the file's longest table that suits the study."""
    study, rows = planned.plan.needs.study, max(segment.rows for segment in planned.piece.segments)
    if not planned.plan.suits:
        return f"{study.id} needs {planned.plan.lacks}"
    if study.logged and rows <= _SUMMARY_ROWS and longest >= 10 * _SUMMARY_ROWS:
        return "it is too short for a curve, and seems to be a summary"
    return None
