"""Spares a file the search for its layout when it differs from an earlier one only in its values."""

import re
from collections import deque
from dataclasses import dataclass

from rigfit.reading.blocks import Block
from rigfit.reading.bodies import Body
from rigfit.reading.cells import TEXT
from rigfit.reading.headings import is_written_unit, split_heading
from rigfit.reading.limits import MIB
from rigfit.reading.numbering import counts_columns
from rigfit.reading.rows import Cursor, Row

_MAX_TEMPLATES = 6
_MAX_BYTES = 4 * MIB
_VALUE_PART = re.compile(r"(?<=[:=]).*|\d+")


@dataclass(frozen=True, slots=True)
class _Template:
    block: Block
    head: list[bytes]
    """The lines above the first row."""
    preamble: dict[int, Row]


class Templates:
    """The layouts of the last few files that held one unbroken table."""

    def __init__(self) -> None:
        self._recent: deque[_Template] = deque(maxlen=_MAX_TEMPLATES)

    def remember(self, text: bytes, blocks: list[Block]) -> None:
        if len(blocks) != 1 or len(text) > _MAX_BYTES:
            return
        block = blocks[0]
        is_unbroken = block.body.rows and block.body.lines[0][0] == block.first.line
        if block.header.is_listed or block.number:
            return
        if is_unbroken and block.separator != " " and not (block.problems or block.notes or block.tentative):
            head = text[: block.first.start].split(b"\n")[:-1]
            self._recent.appendleft(_Template(block, head, {row.line: row for row in block.preamble}))

    def apply(self, text: bytes) -> Block | None:
        """The text's one block, as the search would find it; None if no template fits for certain."""
        if len(text) <= _MAX_BYTES:
            for template in self._recent:
                cursor = Cursor(text, template.block.separator)
                preamble = _preamble(template, cursor)
                if preamble is not None:
                    return _block(template.block, preamble, cursor)
        return None


def _preamble(template: _Template, cursor: Cursor) -> list[Row] | None:
    rows = dict(template.preamble)
    for known in template.head:
        if cursor.data.startswith(known + b"\n", cursor.offset):
            cursor.skip(cursor.offset + len(known) + 1, 1)
            continue
        old, new = rows.get(cursor.line), cursor.take()
        if not (old and new and _plays_the_same_part(old, new, template.block)):
            return None
        rows[new.line] = new
    return list(rows.values())


def _plays_the_same_part(old: Row, new: Row, block: Block) -> bool:
    """Whether a changed line leaves the layout as it was: nothing changed that could name a column."""
    if (old.kinds, old.fields) != (new.kinds, new.fields) or "\n" in old.text + new.text:
        return False
    if old.line >= block.header.names.line - 2 and (
        any(heading.group for heading in block.header.headings) or not (old.has_values or len(old.kinds) < 3)
    ):
        return False
    for position, (before, after) in enumerate(zip(old.cells, new.cells, strict=True)):
        if before == after:
            continue
        if position == old.lead:
            if _VALUE_PART.sub("", before) != _VALUE_PART.sub("", after):
                return False
        elif old.kinds[position] == TEXT and any(
            is_written_unit(cell) or split_heading(cell)[1] or cell[0] in "[(" for cell in (before, after)
        ):
            return False
    return True


def _block(known: Block, preamble: list[Row], cursor: Cursor) -> Block | None:
    first = cursor.take()
    if first is None or (first.kinds, first.fields) != (known.first.kinds, known.first.fields):
        return None
    if counts_columns(first):
        return None
    body = Body(known.body.separator)
    block = Block(
        known.header, known.separator, preamble, known.opening, first, known.values, known.lead, False, body
    )
    block.add(first)
    if shape := block.shape_of(first, quoted=b'"' in cursor.data):
        block.body.add_run(cursor, shape, first, block.end_of_run(cursor))
    block.drop_unlabelled_total()
    is_whole = not cursor.data[cursor.offset :].strip()
    return block if is_whole and not block.problems else None
