"""Headers of two rows: captions that span columns, and names that go on in the row below."""

import re
from collections import Counter
from itertools import pairwise

from rigfit.reading.cells import BLANK, MISSING
from rigfit.reading.headings import Heading, heading_of, split_heading
from rigfit.reading.rows import Row

_ENTRY_MARK = re.compile(r"^#\D|:$|: |=")
_REPLICATE = re.compile(r"\D{0,12}\d+|[A-ZА-Я]|[IVX]+")


def is_subheading(upper: Row, lower: Row, values: list[int]) -> bool:
    """Whether the lower row names the columns that a heading in the upper row spans."""
    cells = [upper.cell(position) for position in range(upper.lead, len(lower.cells))]
    spans = "" in cells or len(set(cells)) < len(cells)
    return spans and lower.filled > 1 and MISSING not in lower.kinds and lower.line == upper.line + 1


def with_subheadings(headings: list[Heading], lower: Row) -> list[Heading]:
    joined = []
    spanning = Heading("", "")
    for position in range(max(len(headings), len(lower.cells))):
        own = headings[position] if position < len(headings) else Heading("", "")
        spanning = own if own.header else spanning
        if not (cell := lower.cell(position)):
            joined.append(own)
        elif not spanning.header:
            joined.append(heading_of(cell))
        elif _REPLICATE.fullmatch(cell):
            joined.append(spanning._replace(group=cell))
        else:
            joined.append(
                Heading(
                    f"{spanning.header} {cell}".strip(),
                    f"{spanning.name} {cell}".strip(),
                    spanning.unit,
                    None,
                    cell,
                )
            )
    return joined


def is_caption_row(row: Row, headings: list[Heading]) -> bool:
    """Whether the row above the names holds captions that span columns, rather than a title or an entry."""
    if not row.kinds or len(row.cells) > len(headings) or _ENTRY_MARK.search(row.cells[row.lead]):
        return False
    if row.filled == 1 and not headings[row.lead].header:
        return False
    first = next(position for position, heading in enumerate(headings) if heading.header)
    spans = row.lead != first or BLANK in row.kinds.strip()
    is_full = row.filled >= sum(heading.header != "" for heading in headings)
    if names_repeat(headings):
        return spans or is_full
    return not row.has_values and (spans or (is_full and row.filled > 2))


def names_repeat(headings: list[Heading]) -> bool:
    names = [heading.name for heading in headings if heading.name]
    return len(set(names)) < len(names)


def with_groups(headings: list[Heading], captions: Row) -> list[Heading]:
    captions = _by_specimen(headings, captions)
    grouped = []
    group = None
    is_one_title = len(set(captions.cells) - {""}) == 1 and captions.filled == len(captions.cells) > 1
    for position, heading in enumerate(headings):
        caption = captions.cell(position)
        group = caption or group
        if caption and not heading.name and not heading.group:
            name, unit = split_heading(caption)
            grouped.append(Heading(f"{caption} {heading.header}".strip(), name, heading.unit or unit))
            group = None
        elif group and heading.header and not is_one_title:
            name, unit = split_heading(group)
            is_quantity = unit is not None and heading.unit is None and group.endswith("]")
            grouped.append(
                heading._replace(group=name, unit=unit) if is_quantity else heading._replace(group=group)
            )
        else:
            grouped.append(heading)
    return grouped


def _by_specimen(headings: list[Heading], captions: Row) -> Row:
    """Where one set of names recurs, all that is written above each set is its one caption."""
    names = [heading.name for heading in headings]
    counts = Counter(names)
    recurring = [name for name in counts if name and counts[name] > 1]
    if len(recurring) < 2 or counts[recurring[0]] != counts[recurring[1]]:
        return captions
    starts = [position for position, name in enumerate(names) if name == recurring[0]]
    if names.index(recurring[1]) > starts[1]:
        return captions
    cells = [captions.cell(position) * (position < starts[0]) for position in range(len(names))]
    for start, end in pairwise([*starts, len(names)]):
        cells[start] = " ".join(dict.fromkeys(filter(None, captions.cells[start:end])))
    return captions.with_cells(cells)
