"""The reader's entry point: a batch of files in, shared tables and each file's problems out."""

from collections import defaultdict
from collections.abc import Sequence
from os.path import splitext

import polars as pl

from rigfit.problems import Problem
from rigfit.reading.advice import MAX_ADVISED_BYTES
from rigfit.reading.assembling import Layout, Piece, assemble
from rigfit.reading.decoding import decode
from rigfit.reading.layout import find_blocks
from rigfit.reading.limits import (
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    MAX_TABLES,
    TEXT_EXTENSIONS,
    WORKBOOK_EXTENSIONS,
    Unreadable,
    too_large,
)
from rigfit.reading.pieces import make_pieces
from rigfit.reading.separators import find_marks, find_separator
from rigfit.reading.tables import FileReading, RawFile, Reading, Segment, Table
from rigfit.reading.templates import Templates

_WORKBOOK_SIGNATURES = (
    b"PK\x03\x04",
    b"\xd0\xcf\x11\xe0",
    b"\x09\x00\x04\x00",
    b"\x09\x02\x06\x00",
    b"\x09\x04\x06\x00",
)
# A panic in a Rust library is no Exception.
_FAULTS = (Exception, pl.exceptions.PanicException)


def read_files(files: Sequence[RawFile]) -> Reading:
    """Read a batch of files. A fault is a problem of that one file, never an exception."""
    reports = [FileReading() for _ in files]
    alike: dict[Layout, list[Piece]] = defaultdict(list)
    templates: dict[str | None, Templates] = defaultdict(Templates)
    for index, (file, report) in enumerate(zip(files, reports, strict=True)):
        try:
            for piece in _pieces(file, index, report, templates[file.options.separator]):
                alike[piece.layout].append(piece)
        except Unreadable as error:
            report.problems.append(error.problem)
        except _FAULTS as error:
            report.problems.append(_unexpected(error))
    return Reading(reports, [table for pieces in alike.values() for table in _tables(pieces, reports)])


def _pieces(file: RawFile, index: int, report: FileReading, templates: Templates) -> list[Piece]:
    extension = splitext(file.name)[1].lower()  # noqa: PTH122  a path object costs a tenth of a small file
    if extension not in TEXT_EXTENSIONS + WORKBOOK_EXTENSIONS:
        kind = f"{extension} files" if extension else "files without an extension"
        known = ", ".join(TEXT_EXTENSIONS + WORKBOOK_EXTENSIONS)
        raise Unreadable(
            "unknown_format", f"Rigfit does not read {kind}. Export the table as one of: {known}."
        )
    if len(file.data) > MAX_FILE_BYTES:
        report.problems.append(too_large(len(file.data)))
        return []
    if not file.data:
        raise Unreadable("empty_file", "The file is empty. Export it again.")
    # Instruments save text as .xls and people rename workbooks, so the content decides.
    if file.data.startswith(_WORKBOOK_SIGNATURES):
        pieces = _workbook_pieces(file, index, report)
    else:
        pieces = _text_pieces(file, index, report, templates)
    layouts = {piece.layout for piece in pieces} if len(pieces) > 1 else set()
    if len(layouts) > MAX_TABLES or sum(len(layout.headings) for layout in layouts) > MAX_COLUMNS:
        message = f"The file has over {MAX_TABLES} different tables or {MAX_COLUMNS:,} columns. Split it."
        raise Unreadable("too_many_columns", message)
    if pieces:
        return pieces
    message = "No table was found: a line of names, such as time [s], force [N], with rows below it."
    raise Unreadable("no_table", message)


def _text_pieces(file: RawFile, index: int, report: FileReading, templates: Templates) -> list[Piece]:
    text = decode(file.data, file.options.encoding, report)
    if block := templates.apply(text):
        report.separator, blocks = block.separator, [block]
        report.texts += [(text, block.separator)] if len(text) <= MAX_ADVISED_BYTES else []
    else:
        report.separator = find_separator(text, file.options.separator)
        report.texts += [(text, report.separator)] if len(text) <= MAX_ADVISED_BYTES else []
        blocks = find_blocks(text, report.separator)
        templates.remember(text, blocks)
    marks = find_marks(text, report.separator, file.options.decimal)
    return make_pieces(blocks, marks, file.options.day_first, Segment(index, 0, 0, 0), report)


def _workbook_pieces(file: RawFile, index: int, report: FileReading) -> list[Piece]:
    from rigfit.reading.workbooks.sheets import read_sheets

    sheets = read_sheets(file.data)
    marks = find_marks(
        b"".join(text[:200_000] for _, text in sheets), "\t", file.options.decimal, workbook=True
    )
    pieces: list[Piece] = []
    skipped: list[Problem] = []
    report.texts += [(text, "\t") for _, text in sheets if len(text) <= MAX_ADVISED_BYTES]
    for name, text in sheets:
        try:
            origin = Segment(index, 0, 0, 0, sheet=name)
            pieces += make_pieces(find_blocks(text, "\t"), marks, file.options.day_first, origin, report)
        except Unreadable as error:
            fault = error.problem
            if fault.code != "no_header" or len(sheets) == 1:
                raise Unreadable(fault.code, f"Sheet {name}: {fault.message}", fault.line) from error
            skipped.append(
                Problem(
                    fault.code, f"Sheet {name} was left out. {fault.message}", fault.line, severity="warning"
                )
            )
    report.problems += skipped
    return pieces


def _tables(pieces: list[Piece], reports: list[FileReading]) -> list[Table]:
    """One table; or, should that fail, one for each file, so that only the file at fault suffers."""
    try:
        return [assemble(pieces)]
    except _FAULTS as error:
        by_file = defaultdict(list)
        for piece in pieces:
            by_file[piece.segment.file].append(piece)
        if len(by_file) > 1:
            return [table for own in by_file.values() for table in _tables(own, reports)]
        reports[pieces[0].segment.file].problems.append(
            error.problem if isinstance(error, Unreadable) else _unexpected(error)
        )
        return []


def _unexpected(error: BaseException) -> Problem:
    cause = f"{type(error).__name__}: {str(error)[:120]}"
    return Problem("unreadable", f"The file could not be read ({cause}). Export it again as CSV or .xlsx.")
