"""Walks through a text and parts it into blocks of rows, each under its header.

Rows that are plainly data are taken in long runs. Any other row waits in a gap until the next row of data
shows what it was: a new header, a faulty row, a caption or a footer.
"""

from collections import Counter

from rigfit.reading.blocks import Block, open_block
from rigfit.reading.bodies import Body
from rigfit.reading.cells import MISSING, TEXT
from rigfit.reading.entries import is_comment, looks_like_entry
from rigfit.reading.gaps import bridge_gap, close_block, leave_out
from rigfit.reading.headers import Header, find_header, numbered_header, plain_header, with_labelled_units
from rigfit.reading.limits import (
    MAX_BLOCKS,
    MAX_CELLS,
    MAX_INTERRUPTIONS,
    MAX_IRREGULAR_CELLS,
    MAX_TEXT_LINES,
    Unreadable,
)
from rigfit.reading.numbering import (
    CONTINUED,
    column_numbers,
    counts_columns,
    is_numbered_header,
    listed_header,
)
from rigfit.reading.rows import Cursor, Row

_MAX_ROWS_WITHOUT_HEADER = 1000
_LONGEST_JUMBLE = 30
_ADD_A_HEADER = "Add a line above the numbers that names each column, such as: time [s], force [N]."


def find_blocks(data: bytes, separator: str) -> list[Block]:
    """The blocks of a text, in order; none if it holds no table."""
    blocks = _Scanner(Cursor(data, separator)).scan()
    if sum(block.body.rows * block.width for block in blocks) > MAX_CELLS:
        raise Unreadable(
            "too_large", f"The file has more than {MAX_CELLS:,} cells. Split it into several files."
        )
    return blocks


class _Scanner:
    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor
        self.quoted = b'"' in cursor.data
        self.blocks: list[Block] = []
        self.gap: list[Row] = []
        self.entry_names: set[str] = set()
        self.cells_seen = 0
        self.loose_lines = 0
        self.column_numbers: list[tuple[int, bool]] = []
        """The line of each row that counts the columns, and whether that is sure."""
        self.block_numbers: dict[int, str] = {}
        """By the header's line."""

    def scan(self) -> list[Block]:
        while row := self.cursor.take():
            self.cells_seen += row.fields + 5
            if self.cells_seen > MAX_IRREGULAR_CELLS or len(self.gap) + self.loose_lines > MAX_TEXT_LINES:
                message = "Too many lines up to here are no regular rows of a table. Export the table alone."
                raise Unreadable("too_irregular", message, row.line)
            row = self.blocks[-1].resplit(row) if self.blocks else row
            row = self._without_numbering(row) if row.has_values else row
            if not row.has_values or not (self._opens(row) or self._continues(row)):
                self.gap.append(row)
                if len(self.gap) > 3 and not any(other.kinds for other in self.gap[-4:]):
                    self.cursor.skip_blank_lines()
                if not self.blocks and len(self.gap) % _MAX_ROWS_WITHOUT_HEADER == 0:
                    _refuse_bare_numbers(self.gap[-_MAX_ROWS_WITHOUT_HEADER:], _MAX_ROWS_WITHOUT_HEADER // 2)
        if not self.blocks:
            _refuse_bare_numbers(self.gap, 1)
            return self._table_of_words()
        close_block(self.blocks[-1], self.gap, self.entry_names, at_end=True)
        self.blocks[-1].footer = self.gap
        blocks = self._settle()
        for line, is_sure in self.column_numbers:
            blocks[-1].leave_out_column_numbers(line, is_sure=is_sure)
        return blocks

    def _without_numbering(self, row: Row) -> Row:
        """Blanks the numbers that count the columns under a header, or that name the block beside one."""
        if row.kinds.count(TEXT) > 1 and is_numbered_header(row, self.cursor.after(row, 1)):
            self.block_numbers[row.line] = row.cells[0]
            return row.with_cells(["", *row.cells[1:]])
        is_first = bool(self.blocks) and not self.blocks[-1].body.rows
        if (
            not (self.gap or is_first)
            or not counts_columns(row)
            or not (following := self.cursor.after(row, 2))
        ):
            return row
        under_header = is_first or any(other.filled > 1 and not other.has_values for other in self.gap[-3:])
        if not (under_header or self.column_numbers) or not (verdict := column_numbers(row, following)):
            return row
        self.column_numbers.append((row.line, verdict == "sure"))
        if self.blocks and all(CONTINUED.search(other.text) for other in self.gap if other.kinds):
            self.gap = []
        return row.with_cells([])

    def _opens(self, row: Row) -> bool:
        """Starts a block if a new header stands above this row, or is this row."""
        current = self.blocks[-1] if self.blocks else None
        if (current and not current.tentative and not self.gap and row.kinds[row.lead] != TEXT) or (
            row.text.startswith(("# ", "//"))
        ):
            return False
        above, sample = self.gap, [row, *self.cursor.after(row, 3)]
        header = find_header(above, sample, self.cursor.separator) if above else None
        if len(sample) > 1 and (numbered := self._numbered(header, row, sample[1])):
            header, above, sample = numbered, [*self.gap, row], sample[1:]
        if above and TEXT not in row.kinds and row.filled > 1 and all(map(_could_be_entries, self.blocks)):
            header = listed_header(self.cursor.data, row, above, header) or header
        if header is None:
            return False
        block = open_block(header, above, sample, self.cursor.separator)
        if self.cursor.separator == " ":
            block = open_block(header, above, [block.resplit(other) for other in sample], " ")
        if current and not self._is_new(block, current, above):
            return False
        self._open(block, above)
        if sample[0] is row:
            self._take(block, block.resplit(row), after_gap=False)
        return True

    def _numbered(self, header: Header | None, row: Row, following: Row) -> Header | None:
        if header and all(header.names.cell(position) for position in row.values):
            return None
        if self.blocks:
            current = self.blocks[-1]
            is_wider = len(row.cells) > current.width
            is_new = (is_wider or self.gap) if current.tentative else (is_wider and row.kinds.count(TEXT) > 1)
            if not is_new and row.cells != current.header.names.cells:
                return None
        return numbered_header(self.gap, row, following)

    def _is_new(self, block: Block, current: Block, above: list[Row]) -> bool:
        """Whether what looks like a header is one, and not a faulty row of the current block."""
        headings = block.header.headings
        if block.header.is_listed or headings == current.header.headings or _shared_names(block, current) > 1:
            return True
        if block.tentative and not current.tentative:
            return False
        if any(headings[position].unit for position in block.values):
            return True
        if MISSING in block.header.names.kinds and not current.tentative:
            return False
        is_apart = block.header.top > 0 and not above[block.header.top - 1].has_values
        is_named = block.width >= len(block.first.cells) and all(headings[at].name for at in block.values[1:])
        differs = block.width != current.width or (block.lead, block.led_by_labels) != (
            current.lead,
            current.led_by_labels,
        )
        if current.tentative:
            return is_apart or differs or block.values != current.values
        differs = differs or sum(current.first.kind(at) == TEXT for at in block.values) > 1
        return is_named and (differs or (is_apart and not block.led_by_labels and len(block.values) > 2))

    def _open(self, block: Block, above: list[Row]) -> None:
        header = block.header
        end = above[header.top].start if header.top < len(above) else block.first.start
        block.number = self.block_numbers.get(header.names.line)
        if self.blocks:
            close_block(self.blocks[-1], block.preamble, self.entry_names, at_end=False)
        while self.blocks and not block.tentative and self._is_preamble(self.blocks[-1], block):
            block.opening = self.blocks.pop().opening
            block.preamble = self.cursor.between(block.opening, end)
        block.header = with_labelled_units(header, block.preamble, block.values)
        bare = [
            row
            for row in block.preamble
            if TEXT not in row.kinds and len(row.values) >= max(len(block.values), 2)
        ]
        if bare and len(bare[0].cells) == len(block.first.cells):
            block.report("row_left_out", "Numbers above the header were not read as rows.", bare[0].line)
        for row in header.remarks:
            leave_out(
                block, row, harmless=row.lead > block.lead or looks_like_entry(row) or len(header.remarks) > 3
            )
        for row in above[header.bottom :]:
            if row.kinds and block.is_bad_row(row):
                block.add(row)
            elif row.kinds:
                block.preamble.append(row)
                block.captioned = not looks_like_entry(row)
                if block.captioned and row.filled > 1:
                    leave_out(block, row, harmless=False)
        self._append(block)

    def _append(self, block: Block) -> None:
        if len(self.blocks) >= MAX_BLOCKS:
            message = f"The file has more than {MAX_BLOCKS:,} blocks of rows. Split it into several files."
            raise Unreadable("too_many_blocks", message, block.first.line)
        self.entry_names.update(
            row.cells[row.lead] for row in block.preamble if row.kinds.lstrip()[:1] == TEXT
        )
        self.loose_lines += len(block.preamble)
        self.blocks.append(block)
        self.gap = []

    def _is_preamble(self, earlier: Block, block: Block) -> bool:
        is_jumble = earlier.body.rows < _LONGEST_JUMBLE and any(
            problem.severity == "error" for problem in earlier.problems
        )
        has_units = any(heading.unit for heading in earlier.header.headings)
        return block.header.is_listed or (
            (earlier.tentative or (is_jumble and not has_units)) and _shared_names(earlier, block) < 2
        )

    def _continues(self, row: Row) -> bool:
        """Adds the row to the current block if it belongs there."""
        if not self.blocks:
            return False
        block = self.blocks[-1]
        has_text = any(other.kinds for other in reversed(self.gap))
        if row.kinds[row.lead] != TEXT:
            belongs = row.lead < block.width and (not has_text or block.could_hold(row))
        elif not has_text and block.is_total(row, self.cursor.after(row, 1), after_gap=bool(self.gap)):
            self.gap = []
            return True
        elif block.tentative:
            belongs = not is_comment(row) or block.could_hold(row)
        else:
            is_entry = row.cells[row.lead] in self.entry_names and (bool(self.gap) or not block.led_by_labels)
            belongs = block.could_hold(row) and not is_entry and not self._stands_apart(block, row, has_text)
        if belongs:
            gap, self.gap = self.gap, []
            self.cells_seen += has_text * MAX_IRREGULAR_CELLS // MAX_INTERRUPTIONS
            if (resumed := bridge_gap(block, gap, row, self.entry_names)) is not block:
                self._append(resumed)
            self._take(resumed, row, after_gap=bool(gap))
        return belongs

    def _stands_apart(self, block: Block, row: Row, has_text: bool) -> bool:
        """Whether a row led by a word may as well be a footer, or the preamble of the next block."""
        if not block.led_by_labels:
            return row.line == block.last_total + 1 or (
                bool(self.gap) and (has_text or len(block.values) < 3)
            )
        if self.gap and block.is_signature(row):
            return True
        following = self.cursor.after(row, 2) if self.gap and len(block.values) == 1 else []
        return any(
            other.cells == block.header.names.cells and other.line <= row.line + 2 for other in following
        )

    def _take(self, block: Block, row: Row, *, after_gap: bool) -> None:
        if TEXT in row.kinds and block.is_total(row, self.cursor.after(row, 1), after_gap=after_gap):
            return
        before = block.body.rows
        block.add(row)
        if block.body.rows > before and (shape := block.shape_of(row, quoted=self.quoted)):
            block.body.add_run(self.cursor, shape, row, block.end_of_run(self.cursor))

    def _settle(self) -> list[Block]:
        """Of blocks that may all be preambles, the longest is the table."""
        if not all(block.tentative for block in self.blocks):
            return self.blocks
        main = max(reversed(self.blocks), key=lambda block: block.body.rows)
        is_kept = [block is main or not self._is_preamble(block, main) for block in self.blocks]
        last = max(index for index, kept in enumerate(is_kept) if kept)
        kept, opening = [], None
        for index, block in enumerate(self.blocks):
            if index < last and not is_kept[index]:
                opening = opening or block.opening
                continue
            if opening:
                block.preamble = self.cursor.between(opening, block.header.names.start)
            kept.append(block)
            opening = None
        return kept

    def _table_of_words(self) -> list[Block]:
        """A table without any number: a header alone, or labels only."""
        widths = Counter(len(row.cells) for row in self.gap if row.filled > 1 and not is_comment(row))
        if not widths:
            return []
        widest = max(widths)
        index = next(
            at for at, row in enumerate(self.gap) if len(row.cells) == widest and not is_comment(row)
        )
        names, separator = self.gap[index], self.cursor.separator
        body = Body("\t" if separator == " " else separator)
        block = Block(
            plain_header(names, index), separator, self.gap[:index], names, names, [], 0, False, body
        )
        for row in self.gap[index + 1 :]:
            if row.kinds and not is_comment(row):
                block.add(row)
        return [block]


def _could_be_entries(block: Block) -> bool:
    return block.body.rows < _LONGEST_JUMBLE and (block.led_by_labels or block.tentative)


def _shared_names(block: Block, other: Block) -> int:
    names, others = ({heading.name for heading in each.header.headings} - {""} for each in (block, other))
    return len(names & others) + (names == others)


def _refuse_bare_numbers(rows: list[Row], least: int) -> None:
    bare = [row for row in rows if row.has_values and (TEXT not in row.kinds or len(row.values) > 1)]
    if len(bare) >= least:
        raise Unreadable("no_header", f"The numbers have no header above them. {_ADD_A_HEADER}", bare[0].line)
