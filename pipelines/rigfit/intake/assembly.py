"""From planned tables to each study's rows and series."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rigfit.intake.block import Block, Part, Texts
from rigfit.intake.cells import read_cells
from rigfit.intake.computing import complete
from rigfit.intake.constants import Given
from rigfit.intake.filling import count_from_start, fill_down, fill_specimens
from rigfit.intake.findings import Findings
from rigfit.intake.identity import Member, Membership, Register, find_members
from rigfit.intake.parts import Replicates, find_parts, name_parts
from rigfit.intake.plan import Plan
from rigfit.intake.planner import Planned
from rigfit.intake.results import FILE, LINE, SERIES, SeriesIdentity, Verdict
from rigfit.intake.validation import frame_of, validate
from rigfit.problems import Problem
from rigfit.reading.tables import Segment, Table

_ORDER = "_order"


def assemble(
    planned: list[Planned], verdicts: list[Verdict], findings: Findings, *, typed: bool
) -> tuple[list[SeriesIdentity], dict[str, pl.DataFrame]]:
    """Sets each verdict's `row_count`. `typed`: a person may have left a repeated label blank."""
    blocks = _blocks(planned, findings)
    with np.errstate(all="ignore"):
        for block in blocks:
            read_cells(block)
        _find_parts(blocks, planned)
        for block in blocks:
            if typed:
                fill_down(block)
            fill_specimens(block)
            count_from_start(block)
            complete(block)
    memberships = {block: find_members(block) for block in blocks}
    register = Register()
    numbers = _enter_series(memberships, register, verdicts)

    by_study: dict[str, list[Block]] = {}
    for block in blocks:
        by_study.setdefault(block.study.id, []).append(block)
    frames = {}
    for study, own in by_study.items():
        parts = [frame_of(block, memberships[block].by_row(numbers)) for block in own]
        frames[study] = pl.concat(parts, how="diagonal") if len(parts) > 1 else parts[0]
        validate(own[0].study, frames[study], own)
    _count_rows(blocks, verdicts, findings)

    live = sorted({number for member, number in numbers.items() if not findings.rejected[member.part.file]})
    renumbering = None
    if len(live) < len(register.series):
        renumbering = np.zeros(len(register.series), np.uint32)
        renumbering[live] = np.arange(len(live))
    rows = {
        study: _accepted(frames.pop(study), own, findings, renumbering) for study, own in by_study.items()
    }
    return [register.series[number] for number in live], {study: f for study, f in rows.items() if f.height}


def _blocks(planned: list[Planned], findings: Findings) -> list[Block]:
    groups: dict[tuple[int, Plan], tuple[Table, list[tuple[Segment, dict[str, Given]]]]] = {}
    for each in planned:
        table = each.piece.table
        _, segments = groups.setdefault((id(table), each.plan), (table, []))
        segments += zip(each.piece.segments, each.constants, strict=True)
    texts = Texts()
    return [
        Block(table, segments, plan.needs, layout, findings, texts)
        for (_, plan), (table, segments) in groups.items()
        for layout in plan.layouts
    ]


def _find_parts(blocks: list[Block], planned: list[Planned]) -> None:
    sheets: dict[int, list[str | None]] = {}
    for each in planned:
        sheets.setdefault(each.piece.file, []).extend(segment.sheet for segment in each.piece.segments)
    replicates: Replicates = {}
    by_file: dict[tuple[int, bool], dict[Part, None]] = {}
    for block in blocks:
        find_parts(block, sheets, replicates)
        for part in block.parts:
            by_file.setdefault((part.file, block.study.pool), {})[part] = None
    for (_, pooled), parts in by_file.items():
        if len(parts) > 1:
            name_parts(list(parts), pooled=pooled)


def _enter_series(
    memberships: dict[Block, Membership], register: Register, verdicts: list[Verdict]
) -> dict[Member, int]:
    by_file: dict[int, tuple[Block, list[Member]]] = {}
    for block, membership in memberships.items():
        for member in filter(None, membership.members):
            by_file.setdefault(member.part.file, (block, []))[1].append(member)
    numbers: dict[Member, int] = {}
    for file, (block, members) in sorted(by_file.items()):
        members.sort(key=lambda member: member.part.number)
        numbers |= register.enter(block.study, verdicts[file].path, members)
    return numbers


def _count_rows(blocks: list[Block], verdicts: list[Verdict], findings: Findings) -> None:
    for block in blocks:
        counts = (
            block.lengths if block.keep.all() else np.add.reduceat(block.keep, block.starts, dtype=np.uint32)
        )
        for segment, count in zip(block.segments, counts.tolist(), strict=True):
            verdicts[segment.file].row_count += count
    for file, verdict in enumerate(verdicts):
        if not verdict.row_count and not findings.rejected[file]:
            findings.add(
                file,
                Problem("no_rows", "The file has no row with all its readings. Fill it in, or take it out."),
            )
        if findings.rejected[file]:
            verdict.row_count = 0


def _accepted(
    frame: pl.DataFrame, blocks: list[Block], findings: Findings, renumbering: NDArray[np.uint32] | None
) -> pl.DataFrame:
    files = [file for block in blocks for file in {segment.file for segment in block.segments}]
    is_scattered = len(files) > len(set(files))
    if is_scattered:
        order = _joined(
            block.spread(np.array([p.number for p in block.parts], np.uint32)) for block in blocks
        )
        frame = frame.with_columns(pl.Series(_ORDER, order))
    if findings.rejected[files].any() or not all(block.keep.all() for block in blocks):
        frame = frame.filter(
            pl.Series(_joined(block.keep & ~findings.rejected[block.files] for block in blocks))
        )
    if is_scattered:
        frame = frame.sort(FILE, _ORDER, LINE, maintain_order=True)
    if renumbering is not None:
        frame = frame.with_columns(pl.Series(SERIES, renumbering[frame[SERIES].to_numpy()]))
    # Unlike taking out a series, this leaves a constant column as one value.
    blanks = frame.null_count().row(0, named=True)
    filled = [name for name in blocks[0].study.columns if blanks.get(name, frame.height) < frame.height]
    return frame.select(FILE, LINE, SERIES, *filled)


def _joined(arrays: Iterable[NDArray[Any]]) -> NDArray[Any]:
    return np.concatenate(list(arrays))
