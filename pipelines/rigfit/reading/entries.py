"""Named values and captions in the lines around a table."""

import re
from dataclasses import replace
from functools import lru_cache

from rigfit.reading.cells import NUMBER, TEXT, kind_of
from rigfit.reading.headings import bare_unit, is_written_unit, split_heading
from rigfit.reading.numbers import describe_doubt, parse_written
from rigfit.reading.rows import Row, split
from rigfit.reading.separators import Marks
from rigfit.reading.tables import Entry

_COMMENT = re.compile(r"^(?:#+|//|%|!|;)\s*")
_NAME_AND_VALUE = re.compile(
    r"((?:[^=\[]|\[[^\]]{0,30}\]){1,100}?)\s*(?:=|:(?![\\/])(?:(?<!\d:)|(?!\d)))\s*(.*)"
)
_NEXT_PAIR = re.compile(r"[;,]\s+(?=[^\W\d][^:=,;]{0,40}[:=])")
_SENTENCE = re.compile(r"([^\W\d].{0,60}?) +([-+]?\d[\d.,]* ?[^\s\d]\S*)")
_MAX_CELLS = 40

Pair = tuple[str, str, str | None, str | None]
"""A name, its value, a unit from a cell of its own, and a doubt about the value."""


def is_comment(row: Row) -> bool:
    return row.text.lstrip(' "')[:2].startswith(("#", "//", "% ")) and row.kinds[:1] == TEXT


def looks_like_entry(row: Row) -> bool:
    """Whether the row is written as `name: value`, `name = value` or a comment."""
    return is_comment(row) or bool(_NAME_AND_VALUE.fullmatch(row.cells[row.lead][:300]))


def read_lines(rows: list[Row], separator: str, marks: Marks) -> tuple[list[Entry], list[str]]:
    """The entries in some rows, and the rows that are only captions."""
    entries: list[Entry] = []
    captions = []
    for row in rows:
        if row.kinds:
            own, caption = _read_line(row, separator, marks)
            entries += own
            captions += [caption] if caption else []
    return _mark_conflicts(entries), captions


@lru_cache(maxsize=256)
def _read_line(row: Row, separator: str, marks: Marks) -> tuple[list[Entry], str | None]:
    """Files read by one template share the rows that do not change."""
    cells = [] if row.text[:5].lower().startswith(("sep=", '"sep=')) else _cells(row, separator)
    if pairs := _pairs(cells, separator):
        return [make_entry(*pair, row.line, marks) for pair in pairs], None
    return [], cells[0][:200] if cells else None


def make_entry(label: str, text: str, unit: str | None, doubt: str | None, line: int, marks: Marks) -> Entry:
    name, own_unit = split_heading(label.rstrip(":= "))
    written = parse_written(text)
    if written is None:
        return Entry(name, text, None, own_unit or unit, line, doubt)
    if written.doubtful and marks.meaning(written.mark) != "decimal":
        if marks.stated:
            written = replace(written, value=round(written.value * 1000))
        else:
            doubt = doubt or describe_doubt(text, written)
    return Entry(name, text, float(written.value), written.unit or unit or own_unit, line, doubt)


def _cells(row: Row, separator: str) -> list[str]:
    """The filled cells. A preamble need not keep to the table's separator."""
    text = row.text.strip()[:2000]
    if separator == " ":
        cells = re.split(r"\t| {2,}", text) if not _NAME_AND_VALUE.fullmatch(text) else [text]
        if len(cells) == 1 and ('"' in text or row.kinds in (TEXT + NUMBER, TEXT + NUMBER + TEXT)):
            cells = [text] if _NAME_AND_VALUE.fullmatch(text) else row.cells
    elif separator == "," and '"' not in text and re.search(r"[:=] *[-+]?\d+$", row.cells[row.lead]):
        cells = [text.strip(", ")]
    else:
        cells = row.cells[:_MAX_CELLS]
    cells = [cell.strip() for cell in cells if cell.strip()]
    if len(cells) == 1 and not _NAME_AND_VALUE.fullmatch(cells[0]):
        other = next((mark for mark in "\t;," if re.search(rf"\D{mark} ?[-+\d]", cells[0])), None)
        cells = split(cells[0], other)[:_MAX_CELLS] if other else cells
    cells[:1] = [_COMMENT.sub("", cell) for cell in cells[:1]]
    return [cell for cell in cells if cell]


def _pairs(cells: list[str], separator: str) -> list[Pair]:
    if len(set(cells)) <= 1:
        return _pairs_in_text(cells[0]) if cells else []
    if len(cells) > 3 and cells[1] == cells[2] and kind_of(cells[1]) == TEXT:
        return [(cells[0], ", ".join(dict.fromkeys(cells[1:])), None, None)]
    if " : " in cells[0] and not any(":" in cell and kind_of(cell) == TEXT for cell in cells[1:]):
        # `Dimension : Diameter, 6.97, mm` names its section first.
        name = cells[0].rpartition(" : ")[2]
        cells = cells if kind_of(name) != TEXT else [name, *cells[1:]]
    elif [kind_of(cell) for cell in cells[:3]] == [TEXT, TEXT, NUMBER] and not is_written_unit(cells[1]):
        cells = cells if _pairs_in_text(cells[0]) or cells[0].endswith(":") else cells[1:]
    pairs: list[Pair] = []
    while cells:
        name, *cells = cells
        if inner := _pairs_in_text(name):
            if cells and is_written_unit(cells[0]):
                inner[-1] = (*inner[-1][:2], bare_unit(cells.pop(0)), None)
            pairs += inner
        elif cells and kind_of(name) == TEXT:
            pairs.append(_take_value(name, cells, separator))
    return pairs


def _take_value(name: str, cells: list[str], separator: str) -> Pair:
    """Takes the value, and any unit, from the front of the cells."""
    text, unit, doubt = cells.pop(0), None, None
    if text in (":", "=") and cells:
        text = cells.pop(0)
    if cells and kind_of(text) != NUMBER and kind_of(cells[0]) == NUMBER and is_written_unit(text):
        text, unit = cells.pop(0), bare_unit(text)
    if kind_of(text) == NUMBER:
        while cells and kind_of(cells[0]) == NUMBER:
            if (another := cells.pop(0)) != text or separator == ",":
                doubt = (
                    doubt
                    or f"The line gives both {text} and {another}. Leave one value, with a decimal point."
                )
        if cells and unit is None and (is_written_unit(cells[0]) or (len(cells) == 1 and len(cells[0]) < 12)):
            unit = bare_unit(cells.pop(0))
    return name, text, unit, doubt


def _pairs_in_text(text: str) -> list[Pair]:
    pairs: list[Pair] = []
    for part in _NEXT_PAIR.split(text[:2000]):
        found = _NAME_AND_VALUE.fullmatch(part)
        if found is None and (found := _SENTENCE.fullmatch(part)) and not parse_written(found[2]):
            continue
        if found and (value := found[2].strip(' ";')):
            pairs.append((found[1], value, None, None))
    return pairs


def _mark_conflicts(entries: list[Entry]) -> list[Entry]:
    """One name with two numbers, as above specimens side by side, must not pass for either."""
    first: dict[tuple[str, str | None], Entry] = {}
    doubts = {}
    for entry in entries:
        if entry.number is not None:
            earlier = first.setdefault(key := (entry.name, entry.unit), entry)
            if earlier.number != entry.number:
                doubts[key] = (
                    f"{entry.name} is {earlier.text} on line {earlier.line} and {entry.text} on line "
                    f"{entry.line}. Leave one value above each table."
                )
    if not doubts:
        return entries
    return [
        replace(entry, ambiguity=doubts.get((entry.name, entry.unit), entry.ambiguity)) for entry in entries
    ]
