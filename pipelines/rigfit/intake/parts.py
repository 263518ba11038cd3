"""Which blocks of a file continue each other, and what each part of a file is called."""

from collections import Counter

import numpy as np

from rigfit.intake.block import Block, Part
from rigfit.intake.needs import TIME
from rigfit.intake.pieces import Kind

# The share of its whole travel that a column must cover in one direction to count as rising.
_STEADINESS = 0.5
Replicates = dict[tuple[int, int], Part]


def find_parts(block: Block, sheets: dict[int, list[str | None]], replicates: Replicates) -> None:
    """`sheets` lists each file's sheets in order. Replicates share their parts through `replicates`."""
    side = block.layout.side
    column = min(side.columns) if side and not side.is_replicate else 0
    for place, segment in enumerate(block.segments):
        key = (id(block.table), segment.start)
        if side and side.is_replicate and key in replicates:
            part = replicates[key]
        elif place and _continues(block, place):
            part = block.parts[-1]
        else:
            titles = tuple(title for title in (segment.title, side and side.title) if title)
            sheet = sheets[segment.file].index(segment.sheet) if segment.sheet else 0
            part = Part(segment.file, (sheet, segment.header_line, column), segment.sheet, titles)
        if side and side.is_replicate:
            replicates[key] = part
        block.parts.append(part)


def name_parts(parts: list[Part], *, pooled: bool) -> None:
    """Titles the parts of one file. Those of an unpooled study get different ones."""
    parts.sort(key=lambda part: part.order)
    several_sheets = len({part.sheet for part in parts}) > 1
    for number, part in enumerate(parts, 1):
        titles = (part.sheet, *part.titles) if several_sheets and part.sheet else part.titles
        part.number, part.title = number, " / ".join(dict.fromkeys(titles)) or None
    counts, seen = Counter(part.title for part in parts), Counter[str]()
    for part in parts:
        if len(counts) == 1:
            part.title = None
        elif part.title and counts[part.title] > 1 and not pooled:
            seen[part.title] += 1
            part.title = f"{part.title} / {seen[part.title]}"


def _continues(block: Block, place: int) -> bool:
    before, after = block.segments[place - 1], block.segments[place]
    if before.file != after.file or before.sheet != after.sheet:
        return False
    retitled = after.title is not None and after.title != before.title
    if block.study.pool:
        return not retitled
    picks = block.layout.picks
    rising = [name for name in block.needs.abscissae if name in picks]
    rising += sorted(
        block.needs.sources(block.needs.abscissae) & picks.keys() - block.needs.steady - set(rising)
    )
    # A clock runs on whatever the specimen, so it cannot outweigh a new title.
    rising = [name for name in rising if not (retitled and picks[name].head.kind == Kind.CLOCK)]
    verdicts = [verdict for name in rising if (verdict := _runs_on(block, name, place)) is not None]
    if retitled:
        return bool(verdicts) and all(verdicts)
    return verdicts[0] if verdicts else True


def _runs_on(block: Block, name: str, place: int) -> bool | None:
    """Whether a column goes on from where the block before left it; None if it did not rise there."""
    start, middle = block.starts[place - 1], block.starts[place]
    before, after = (
        block.values[name][start:middle],
        block.values[name][middle : middle + block.lengths[place]],
    )
    before, after = before[~np.isnan(before)], after[~np.isnan(after)]
    if not len(before) or not len(after):
        return None
    rise = before[-1] - before[0]
    if name == TIME and rise >= 0:
        return bool(after[0] >= before[-1])
    if not block.study.logged and ((np.diff(before) * rise) < 0).any():
        return None
    if not rise or abs(rise) < _STEADINESS * np.ptp(before):
        return None
    return bool((after[0] - before[0]) / rise > 0.9)
