"""From one text, or sheet, to its blocks with their entries and titles."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import chain, takewhile

from rigfit.reading.assembling import Layout, Piece
from rigfit.reading.blocks import Block
from rigfit.reading.entries import make_entry, read_lines
from rigfit.reading.headings import Heading
from rigfit.reading.rows import split
from rigfit.reading.separators import Marks
from rigfit.reading.tables import Entry, FileReading, Segment
from rigfit.reading.times import duration_columns

_MAX_SUMMARIES = 4
_MAX_SPECIMENS = 200
_NAMES_A_SPECIMEN = re.compile(
    r"specimen|sample\b|probe|éprouvette|échantillon|próbka|образ|опыт", re.IGNORECASE
)


def make_pieces(
    blocks: list[Block], marks: Marks, day_first: bool | None, origin: Segment, report: FileReading
) -> list[Piece]:
    """The blocks of one text. `origin` names its file and sheet; findings go into the report."""
    surroundings = [read_lines(block.preamble, block.separator, marks) for block in blocks]
    titles = _titles(blocks, surroundings)
    layouts: dict[tuple[Heading, ...], Layout] = {}
    pieces = []
    common: list[Entry] = []
    results: list[Entry] = []
    summaries = list(takewhile(lambda block: not block.number, blocks[:_MAX_SUMMARIES]))
    for index, (block, (own, _)) in enumerate(zip(blocks, surroundings, strict=True)):
        headings = block.header.headings
        footer = read_lines(block.footer, block.separator, marks)[0]
        report.entries += own + footer
        if index and blocks[index - 1].body.rows == 1 and blocks[index - 1].header.headings != headings:
            row = _row_as_entries(
                blocks[index - 1], blocks[index - 1].first.cells, blocks[index - 1].first.line, marks
            )
            report.entries += row
            results = _overridden(results, row)
        else:
            results = []
        own = _overridden(results, own)
        if block.number:
            own = _overridden(_entries_of_specimen(block.number, summaries, marks), own)
        common = common if index else own
        if headings not in layouts:
            durations = duration_columns(headings, block.first)
            layouts[headings] = Layout(headings, block.body.separator, marks, day_first, durations)
        entries = tuple(_overridden(footer, _overridden(common, own)))
        segment = Segment(
            origin.file,
            0,
            block.body.rows,
            block.header.names.line,
            block.number or titles[index],
            origin.sheet,
            entries,
        )
        pieces.append(Piece(layouts[headings], segment, block.body))
        place = f"Sheet {origin.sheet}: " if origin.sheet else ""
        report.problems += [replace(problem, message=place + problem.message) for problem in block.problems]
        report.notes += [place + note for note in block.notes[:20]]
    return pieces


def _overridden(earlier: list[Entry], later: list[Entry]) -> list[Entry]:
    if not earlier or earlier is later:
        return later
    names = {entry.name.casefold() for entry in later}
    return [entry for entry in earlier if entry.name.casefold() not in names] + later


def _entries_of_specimen(number: str, summaries: list[Block], marks: Marks) -> list[Entry]:
    """Its row in the tables of results at the top, whose first column holds the specimens' numbers."""
    entries = []
    for block in summaries:
        if block.body.rows <= _MAX_SPECIMENS and not block.header.headings[0].unit:
            texts = b"".join(block.body.chunks).decode().split("\n")
            for text, line in zip(texts, chain(*block.body.lines), strict=False):
                if (cells := split(text, block.body.separator))[0] == number:
                    entries += _row_as_entries(block, cells, int(line), marks)
    return entries


def _row_as_entries(block: Block, cells: list[str], line: int, marks: Marks) -> list[Entry]:
    """A row of a table above another table describes the specimen."""
    pairs = zip(block.header.headings, cells, strict=False)
    return [
        make_entry(heading.name, cell, heading.unit, None, line, marks)
        for heading, cell in pairs
        if heading.name and cell
    ]


def _titles(blocks: list[Block], surroundings: list[tuple[list[Entry], list[str]]]) -> list[str | None]:
    """For blocks that share a header, the nearest caption that no other of them has."""
    if len(blocks) == 1:
        return [None]
    siblings = defaultdict(list)
    for index, block in enumerate(blocks):
        siblings[block.header.headings].append(index)
    titles: list[str | None] = [None] * len(blocks)
    for indices in siblings.values():
        if len(indices) == 1:
            continue
        candidates = {
            index: [entry.text for entry in surroundings[index][0] if _NAMES_A_SPECIMEN.match(entry.name)
                    and entry.unit is None and len(entry.name.split()) < 3][:1] + surroundings[index][1][::-1]
            for index in indices
        }  # fmt: skip
        counts = Counter(caption for captions in candidates.values() for caption in set(captions))
        for index, captions in candidates.items():
            titles[index] = next((caption for caption in captions if counts[caption] == 1), None)
        # The file's own title, above the first block alone, tells no blocks apart.
        if not any(titles[index] for index in indices[1:]):
            titles[indices[0]] = None
    return titles
