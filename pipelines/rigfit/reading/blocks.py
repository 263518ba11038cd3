"""One header and the rows under it: what belongs to it, and what is wrong with a row."""

import re
from dataclasses import dataclass, field
from itertools import takewhile

from rigfit.problems import Problem, Severity
from rigfit.reading.bodies import Body, Shape, is_plain_value
from rigfit.reading.cells import BLANK, MISSING, NUMBER, TEXT, TIME, VALUES
from rigfit.reading.entries import looks_like_entry
from rigfit.reading.headers import Header
from rigfit.reading.headings import is_written_unit, split_heading
from rigfit.reading.limits import Unreadable
from rigfit.reading.rows import Cursor, Row, split, split_at_spaces
from rigfit.reading.totals import LIKELY_LABEL, STATISTIC, SURE_LABEL, sums_up

_MAX_ALIKE_PROBLEMS = 10
_MAX_FAULTY_ROWS = 300
_MAX_LABELS_WATCHED = 12
_MAX_ROWS_SUMMED = 300
_LONGEST_PREAMBLE = 300
_GARBLED_NUMBERS = re.compile(r"[-+]?\d[-+\d.,;eE\s\ufffd]*")


@dataclass(slots=True)
class Block:
    header: Header
    separator: str
    preamble: list[Row]
    opening: Row
    """The first row of its preamble, or else of its header."""
    first: Row
    values: list[int]
    """The columns that hold numbers or times in the first rows."""
    lead: int
    """The first column in use."""
    tentative: bool
    """It may yet turn out to be a preamble such as `Operator, Ann` above `Diameter, 5`."""
    body: Body
    captioned: bool = False
    """A caption stands between the header and the rows, so later captions start blocks too."""
    number: str | None = None
    """Written beside its header; a table of results above may have a row for it."""
    footer: list[Row] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faulty_rows: int = 0
    blank_gaps: int = 0
    last_total: int = 0
    kept_labels: set[str] = field(default_factory=set)

    @property
    def width(self) -> int:
        return len(self.header.headings)

    @property
    def led_by_labels(self) -> bool:
        return self.lead not in self.values

    def resplit(self, row: Row) -> Row:
        """Between spaces, the header's width tells how a row is to be split."""
        if self.separator == " " and row.kinds and row.fields != self.width:
            for cells in split_at_spaces(row.text):
                if len(cells) == self.width:
                    return row.with_cells(cells)
        return row

    def could_hold(self, row: Row) -> bool:
        """Whether the row has values where this block has them, and is no entry."""
        positions = [position for position in self.values if position != self.lead] or self.values
        kinds = [row.kind(position) for position in positions]
        if not any(kind in VALUES + MISSING for kind in kinds):
            return False
        if row.kinds[row.lead] != TEXT:
            return True
        label = row.cells[row.lead]
        if label.endswith((":", "=")) or label.startswith(("# ", "//")):
            return False
        if ": " in label and ":" not in self.first.cell(self.lead) and row.filled < 3:
            return False
        if row.kinds.lstrip() == TEXT + NUMBER + TEXT and len(row.cells) - 1 in (*self.values, self.width):
            return not is_written_unit(row.cells[-1])
        return self.led_by_labels or (len(kinds) - kinds.count(BLANK)) * 2 > len(kinds)

    def is_bad_row(self, row: Row) -> bool:
        """Whether a row without values is one of this block's all the same, like `B, broken`."""
        if TEXT not in row.kinds or row.lead > self.lead or _GARBLED_NUMBERS.fullmatch(row.cells[row.lead]):
            return row.lead < self.width
        if looks_like_entry(row):
            return False
        if self.led_by_labels or self.width == 1:
            return row.filled > 1 or row.fields >= self.width > 1 or row.cells[-1].count(" ") < 2
        is_prose = (
            " " in row.cells[row.lead] and MISSING not in row.kinds and not 2 < row.filled == len(self.values)
        )
        return row.filled > 1 and row.fields > self.values[-1] and not is_prose

    def is_signature(self, row: Row) -> bool:
        """Like `Checked, 13.03.2024` below a table that has no dates."""
        return NUMBER not in row.kinds and TIME in row.kinds and TIME not in self.first.kinds

    def leave_out_column_numbers(self, line: int, *, is_sure: bool) -> None:
        if is_sure:
            self.notes.append(f"Line {line} numbers the columns and was passed over.")
        else:
            message = (
                "The row seems to number the columns and was left out. If it holds readings, type 1 as 1.0."
            )
            self.report("row_left_out", message, line)

    def is_total(self, row: Row, following: list[Row], *, after_gap: bool) -> bool:
        """Leaves a row of totals or means out, and says so."""
        if (
            self.lead in self.values
            and row.kind(self.lead) == TEXT
            and STATISTIC.fullmatch(row.cells[self.lead])
        ):
            self.notes.append(
                f"Line {row.line} ({row.cells[self.lead][:40]}) sums up the table and was left out."
            )
            self.last_total = row.line
            return True
        for position, label in enumerate(row.cells[: max(self.values, default=0)]):
            sure = row.kinds[position] == TEXT and SURE_LABEL.fullmatch(label)
            if not (sure or LIKELY_LABEL.fullmatch(label)) or label in self.kept_labels:
                continue
            labels = row.cells[: position + 1]
            repeats = bool(following) and following[0].cells[: position + 1] == labels
            in_company = row.line == self.last_total + 1 or any(
                STATISTIC.fullmatch(other.cell(position)) for other in following[:1]
            )
            if self.body.rows and not repeats and (sure or after_gap or (in_company and self.body.rows > 1)):
                self._leave_out_total(row.line, f'"{label}" marks a summary')
                return True
            self.kept_labels.add(label)
        return False

    def add(self, row: Row) -> None:
        if len(row.cells) > self.width and not self._passes_over_extra_cells(row):
            return
        if self.values and row.fields <= self.values[-1] and row.has_values and not self._allows_short(row):
            return
        self.body.add_cells(row.cells[: self.width], row.line)
        if self.body.rows > _LONGEST_PREAMBLE:
            self.tentative = False

    def shape_of(self, row: Row, *, quoted: bool) -> Shape | None:
        """The shape of further rows like this one."""
        anchors = [at for at in row.values if at < self.width and not row.cells[at][0].isalpha()]
        if self.tentative or not anchors:
            return None
        anchor = next((at for at in anchors if at in self.values), anchors[0])
        numeric = set(self.values)
        last = max(anchor, min(self.values[-1], _MAX_LABELS_WATCHED))
        labels = tuple(
            position
            for position in range(self.lead, last)
            if position != anchor
            and (position not in numeric or (position < anchor and row.cell(position)[:1].isalpha()))
            and (position < anchor or self.header.headings[position].header)
        )
        least = self.values[-1] + 1 if self.separator == " " else min(row.fields, self.values[-1] + 1)
        most = self.width if self.separator != " " else max(least, min(row.fields, self.width))
        plain = is_plain_value(row.cells[anchor])
        return Shape(self.separator, anchor, plain, labels, least, most, quoted, self.blank_gaps > 20)

    def end_of_run(self, cursor: Cursor) -> int:
        """A header that holds numbers would pass for a row, so a run stops before its repeat."""
        names = self.header.names
        if names.has_values and self.led_by_labels:
            return cursor.data.find(b"\n" + names.text.encode(), cursor.offset - 1) + 1 or len(cursor.data)
        return len(cursor.data)

    def drop_unlabelled_total(self) -> None:
        """A last row with no label whose numbers are the sums of the columns."""
        separator = self.body.separator
        if not 3 < self.body.rows < _MAX_ROWS_SUMMED:
            return
        if not self.body.last_line().startswith(separator.encode() * (self.lead + 1)):
            return
        lines = b"".join(self.body.chunks).decode().split("\n")[:-1]
        if sums_up([split(line, separator) for line in lines], self.values):
            self._leave_out_total(self.body.drop_last(), "Its numbers are the sums of the rows above")

    def report(self, code: str, message: str, line: int, severity: Severity = "warning") -> None:
        self.faulty_rows += severity == "error"
        if self.faulty_rows > _MAX_FAULTY_ROWS:
            first = next(problem for problem in self.problems if problem.severity == "error")
            raise Unreadable(first.code, f"{first.message} Many more rows are faulty.", first.line)
        alike = sum(problem.code == code and problem.severity == severity for problem in self.problems)
        if alike == _MAX_ALIKE_PROBLEMS - 1:
            message += " Further lines like it are not listed."
        if alike < _MAX_ALIKE_PROBLEMS:
            self.problems.append(Problem(code, message, line, severity=severity))

    def _leave_out_total(self, line: int, reason: str) -> None:
        message = f"{reason}, so the row was left out. If it is a measurement, give it another label."
        self.report("summary_row", message, line)
        self.last_total = line

    def _passes_over_extra_cells(self, row: Row) -> bool:
        """Cells beyond the header are side notes if they cannot have pushed the others out of place."""
        extra = row.kinds[self.width :]
        is_padded = row.fields <= self.header.names.fields and self.separator != " "
        is_remark = NUMBER not in extra and self.width - 1 in self.values and row.kind(self.width - 1) != TEXT
        is_apart = (
            self.separator in "\t;|"
            and len(extra) > 1
            and row.kind(self.values[0] if self.values else 0) != TEXT
        )
        if is_padded or is_remark or (is_apart and row.filled > self.width):
            self.report("unnamed_cells", "Cells to the right of the last heading were passed over.", row.line)
            return True
        fix = {
            ",": "If the numbers have decimal commas, save the file with semicolons between the cells; "
            "put a text that holds a comma in quotes.",
            " ": "Put a text that holds a space in quotes, or save the file with tabs between the cells.",
        }.get(self.separator, "Give every column a heading, or remove the extra cells.")
        message = (
            f"The row has {len(row.cells)} cells, but the header on line {self.header.names.line} "
            f"has {self.width}. {fix}"
        )
        self.report("too_many_cells", message, row.line, "error")
        return False

    def _allows_short(self, row: Row) -> bool:
        found = f"The row has {row.fields} of the table's {self.width} cells"
        if self.separator == " ":
            message = f"{found}, and spaces do not show which are missing. Type - for each missing value."
            self.report("short_row", message, row.line, "error")
            return False
        if row.end - row.start == len(row.text.encode()):
            message = f"{found} and the file ends there, as if cut off. The row was left out."
            self.report("cut_off_row", message, row.line)
            return False
        message = (
            f"{found}. In rows this short the last cells were taken as blank; check that none has moved."
        )
        self.report("short_row", message, row.line)
        return True


def open_block(header: Header, above: list[Row], sample: list[Row], separator: str) -> Block:
    """A block whose first row of values leads the sample."""
    first = sample[0]
    sample = list(takewhile(lambda row: row.has_values, sample))
    sample = [row for row in sample if row.filled * 2 >= first.filled]
    columns = ["".join(row.kind(at) for row in sample) for at in range(len(header.headings))]
    values = [at for at, kinds in enumerate(columns) if _mostly_values(kinds)]
    values = values or [at for at in first.values if at < len(columns)] or [len(columns) - 1]
    lead = next((at for at, kinds in enumerate(columns) if kinds.strip()), 0)
    tentative = _may_be_preamble(header, sample, values, lead)
    opening = above[0] if above else header.names
    body = Body("\t" if separator == " " else separator)
    return Block(header, separator, above[: header.top], opening, first, values, lead, tentative, body)


def _mostly_values(kinds: str) -> bool:
    count = sum(kind in VALUES for kind in kinds)
    if kinds[0] == TEXT:
        return count > 1 and count == len(kinds) - 1
    return count * 2 >= len(kinds) or (count > 0 and BLANK not in kinds)


def _may_be_preamble(header: Header, sample: list[Row], values: list[int], lead: int) -> bool:
    headings = [header.headings[position] for position in values]
    if lead in values:
        return sample[0].filled == 1 and len(sample) < 3 and not headings[0].unit
    if len(sample) > 1 and sample[0].cell(lead) == sample[1].cell(lead):
        return False
    if any(split_heading(heading.header)[1] for heading in headings):
        return False
    names = {heading.header for heading in headings}
    if len(values) == 1 or len(names) == 1 or "" in names or header.names.cell(lead).endswith(":"):
        return True
    is_uneven = any(
        len(row.cells) > len(header.headings) or any(row.kind(at) == TEXT for at in values) for row in sample
    )
    return not any(heading.unit for heading in headings) and (
        is_uneven or all((at - lead) % 2 for at in values)
    )
