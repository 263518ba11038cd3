"""Decides about the rows that interrupt or follow a block: faulty data, a caption, an entry or a footer."""

from dataclasses import replace

from rigfit.reading.blocks import Block
from rigfit.reading.bodies import Body
from rigfit.reading.cells import TEXT
from rigfit.reading.entries import is_comment, looks_like_entry
from rigfit.reading.rows import Row


def bridge_gap(block: Block, gap: list[Row], resuming: Row, entry_names: set[str]) -> Block:
    """Settles a gap within a block. Entries or a caption there start a block under the same header."""
    block.blank_gaps += bool(gap)
    loose = []
    for row in gap:
        is_row = row.kinds and (block.could_hold(row) if row.has_values else block.is_bad_row(row))
        is_row = is_row or (
            row.has_values and row.fields >= block.width and not looks_like_entry(row) and row.filled > 1
        )
        if is_row and not (row.cells[row.lead] in entry_names and row.has_values and block.width < 4):
            if not block.is_total(row, [], after_gap=True):
                block.add(row)
        elif row.kinds:
            loose.append(row)
    starts_block = any(row.cells[row.lead] in entry_names or _is_setting(row) for row in loose) or any(
        not is_comment(row) and row.filled == 1 and (block.captioned or not gap[0].kinds) for row in loose
    )
    if starts_block and not block.tentative:
        body = Body(block.body.separator)
        block = replace(block, preamble=loose, first=resuming, body=body, problems=[], notes=[])
        loose = [row for row in loose if row.kinds[row.lead] != TEXT]
    for row in loose:
        leave_out(block, row, harmless=is_comment(row))
    return block


def close_block(block: Block, gap: list[Row], entry_names: set[str], *, at_end: bool) -> None:
    """Takes from the gap the faulty rows that end a block, and points out rows that look like data."""
    adjoining = not gap or gap[0].line != block.last_total + 1
    rows = list(gap) if not block.tentative or at_end else []
    for index, row in enumerate(rows):
        if not row.kinds:
            adjoining = False
            continue
        is_caption = row.filled == 1 and all(other.kinds for other in rows[index + 1 : index + 2])
        is_entry = not at_end and (row.cells[row.lead] in entry_names or is_caption)
        is_row = block.could_hold(row) if row.has_values else block.is_bad_row(row)
        is_last_row = at_end and row.has_values and block.led_by_labels and not block.is_signature(row)
        if is_row and not is_entry and (adjoining or is_last_row):
            if not block.is_total(row, [], after_gap=not adjoining):
                block.add(row)
            gap.remove(row)
        elif at_end and not (row.has_values and block.is_total(row, [], after_gap=True)):
            doubtful = row.has_values and (
                is_row or len(row.cells) == block.width or (adjoining and not index)
            )
            doubtful = doubtful or ((is_row or (adjoining and not looks_like_entry(row))) and row.filled > 1)
            doubtful = doubtful or (adjoining and row.fields > 1 and " " not in row.cells[row.lead])
            leave_out(block, row, harmless=is_comment(row) or not doubtful)
        elif is_row and not at_end and not is_entry and len(row.cells) == block.width and row.has_values:
            leave_out(block, row, harmless=False)
    block.drop_unlabelled_total()


def leave_out(block: Block, row: Row, *, harmless: bool) -> None:
    shown = " ".join(filter(None, row.cells))[:60]
    if not harmless:
        message = f'"{shown}" is no row of the table and was left out. If it is one, mend its cells.'
        block.report("row_left_out", message, row.line)
    elif len(block.notes) < 10:
        block.notes.append(f"Line {row.line} ({shown}) is no row of the table and was passed over.")


def _is_setting(row: Row) -> bool:
    """Like `# load [N]: 10`, which may change what the rows below it mean."""
    return looks_like_entry(row) and any(mark in row.text for mark in ":=")
