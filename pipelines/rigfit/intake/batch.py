"""Intake's entry points: files, or a data frame, to validated rows and series."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from rigfit.intake.assembly import assemble
from rigfit.intake.findings import Findings
from rigfit.intake.frames import table_of
from rigfit.intake.pieces import Piece, pieces_by_file
from rigfit.intake.planner import Planned, Planner
from rigfit.intake.results import Intake, Source, Verdict
from rigfit.intake.settings import FolderSettings
from rigfit.intake.words import quoted
from rigfit.problems import Problem
from rigfit.reading.advice import unread_layout
from rigfit.reading.files import read_files
from rigfit.reading.tables import FileReading, RawFile, Reading, ReadOptions
from rigfit.studies.catalog import Catalog
from rigfit.studies.spec import Study

_UNSUITED = frozenset({"no_header", "no_rows", "no_study", "missing_column"})


@dataclass(frozen=True, slots=True)
class Examination:
    """An intake with the decisions that led to it."""

    intake: Intake
    reading: Reading
    planned: list[Planned]
    notes: dict[int, dict[str, None]]


def take_in(sources: Sequence[Source], catalog: Catalog) -> Intake:
    """A file's fault is a problem in its verdict, never an exception, and touches no other file."""
    found = _attempt(sources, catalog)
    if isinstance(found, Intake):
        return found
    # A defect of ours that one file brings out must not hold up the others, run after run.
    alone = [_attempt([source], catalog) for source in sources] if len(sources) > 1 else [found]
    faults = {file: fault for file, fault in enumerate(alone) if isinstance(fault, Problem)}
    others = [Source(each.path, b"") if file in faults else each for file, each in enumerate(sources)]
    intake = examine(others, catalog).intake
    for file, fault in faults.items():
        intake.verdicts[file] = Verdict(sources[file].path, sources[file].study, problems=[fault])
    return intake


def _attempt(sources: Sequence[Source], catalog: Catalog) -> Intake | Problem:
    try:
        return examine(sources, catalog).intake
    except (MemoryError, ImportError, OSError):
        raise
    except (Exception, pl.exceptions.PanicException) as error:  # noqa: BLE001
        cause = quoted(f"{type(error).__name__}: {error}")
        message = (
            f"Rigfit failed on this file ({cause}). Report it, with the file; a plainer export may work."
        )
        return Problem("internal_error", message)


def examine(sources: Sequence[Source], catalog: Catalog) -> Examination:
    reading = read_files([RawFile(source.path, source.data, _options(source.settings)) for source in sources])
    findings = Findings(len(sources))
    planner = Planner(catalog, findings)
    verdicts, planned = [], []
    for file, (source, pieces) in enumerate(zip(sources, pieces_by_file(reading), strict=True)):
        verdict = Verdict(source.path, source.study, reading.files[file].encoding)
        verdicts.append(verdict)
        for problem in (*source.settings.problems, *reading.files[file].problems):
            findings.add(file, problem)
        study = _study_of(source, pieces, planner)
        if isinstance(study, Problem):
            findings.add(file, study)
            verdict.study = None if study.code == "unknown_study" else verdict.study
        elif study and pieces and not source.settings.problems:
            verdict.study = study.id
            planned += planner.plan(file, pieces, study, source.settings)
    intake = _finish(planned, verdicts, findings, typed=True)
    for verdict, file_reading in zip(verdicts, reading.files, strict=True):
        if any(problem.code in _UNSUITED and problem.severity == "error" for problem in verdict.problems):
            causes = (unread_layout(*text) for text in file_reading.texts)
            verdict.problems[:0] = [cause for cause in causes if cause][:1]
    return Examination(intake, reading, planned, findings.notes)


def take_in_frame(frame: pl.DataFrame, study: Study, name: str) -> Intake:
    """Lines are row numbers, from 1. A column named as the study's, with no unit, is in the stored unit."""
    findings = Findings(1)
    (pieces,) = pieces_by_file(Reading([FileReading()], [table_of(frame, study)]))
    planned = Planner(None, findings).plan(0, pieces, study, FolderSettings()) if pieces else []
    intake = _finish(planned, [Verdict(name, study.id)], findings, typed=False)
    if "series" in frame.columns and 0 < len(intake.series) < (count := frame["series"].n_unique()):
        message = f"The rows come from {count} series, but their labels tell only {len(intake.series)} apart."
        intake.verdicts[0].problems.append(
            Problem("merged_series", f"{message} Fit one at a time.", severity="warning")
        )
    return intake


def _options(settings: FolderSettings) -> ReadOptions:
    return ReadOptions(settings.encoding, settings.separator, settings.decimal, settings.day_first)


def _study_of(source: Source, pieces: list[Piece], planner: Planner) -> Study | Problem | None:
    if (named := source.study or source.settings.study) is not None:
        return planner.study(named)
    return planner.find_study(pieces, source.settings) if pieces and not source.settings.problems else None


def _finish(planned: list[Planned], verdicts: list[Verdict], findings: Findings, *, typed: bool) -> Intake:
    series, rows = assemble(planned, verdicts, findings, typed=typed)
    for file, verdict in enumerate(verdicts):
        verdict.problems = findings.problems(file)
    return Intake(verdicts, series, rows)
