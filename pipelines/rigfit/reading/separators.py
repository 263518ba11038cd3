"""Which character parts the cells, and which marks the decimals."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from rigfit.reading.cells import NUMBER, VALUES, kind_of
from rigfit.reading.limits import Unreadable
from rigfit.reading.rows import split, split_at_spaces

_BY_PRIORITY = "\t;|,"
_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_DECLARATION = re.compile(rb'"?sep=([\t;|,])"?[\t;|,]*\n', re.IGNORECASE)
_NOT_DATA = re.compile(r"\s*(?:#\D|[^\t;,|]*(?:: |=))")
_SMALL_FILE = 1500
_HEAD = 65_536

Meaning = Literal["decimal", "thousands", "unknown"]


@dataclass(frozen=True, slots=True)
class Marks:
    """What a file as a whole says about the dot and the comma in a number such as `1,234`."""

    dot: Meaning
    comma: Meaning
    stated: bool = False

    def meaning(self, mark: str) -> Meaning:
        return self.dot if mark == "." else self.comma

    @property
    def decimal(self) -> str:
        return "," if self.comma == "decimal" and self.dot != "decimal" else "."


def find_separator(data: bytes, stated: str | None) -> str:
    """The separator that turns a sample of lines into rows of values under a header."""
    if stated is not None:
        separator = _NAMES.get(stated.lower(), stated)
        if separator not in tuple(_BY_PRIORITY + " "):
            message = f'separator = "{stated}" in rigfit.toml must be one of ",", ";", "|", "tab" or "space".'
            raise Unreadable("bad_settings", message)
        return separator
    if declared := _DECLARATION.match(data):
        return declared[1].decode()
    return _vote(data, _sample(data, 3)) or _vote(data, _sample(data, 40)) or _commonest(data)


def _sample(data: bytes, count: int) -> list[str]:
    """Whole lines from the start, the inside and the end."""
    if len(data) < _SMALL_FILE:
        lines = data.split(b"\n")
    else:
        lines = data[:_SMALL_FILE].split(b"\n", count)[:-1]
        lines += data[-200 * count :].rsplit(b"\n", count + 1)[1:]
        for start in (len(data) // 3, 2 * len(data) // 3):
            start = data.find(b"\n", start) + 1 or len(data)
            for _ in range(count):
                end = data.find(b"\n", start) + 1 or len(data)
                lines.append(data[start:end].rstrip(b"\n"))
                start = end
    return [line[:4000].decode(errors="ignore") for line in lines if line]


def _vote(data: bytes, lines: list[str]) -> str | None:
    whole = "".join(lines)
    candidates = [separator for separator in _BY_PRIORITY + " " if separator in whole]
    widths: dict[str, list[int]] = {}
    for separator in candidates:
        if separator == " " and (len(widths) != 1 or "," not in widths) and any(widths.values()):
            continue
        if found := [width for line in lines if (width := _data_width(line, separator))]:
            widths[separator] = found
    if not widths:
        return None
    most = max(map(len, widths.values()))
    running = [separator for separator, found in widths.items() if len(found) >= most / 3]
    if len(running) > 1:
        for separator in running:
            if _has_header(data, separator, Counter(widths[separator]).most_common(1)[0][0]):
                return separator
    elif running == [","] and _is_one_column(lines):
        return "\t"
    return running[0]


def _data_width(line: str, separator: str) -> int:
    """How many cells the line has if it looks like data under this separator, or else 0."""
    if separator not in line:
        return 0
    if separator == " ":
        words = line.split()
        if _NOT_DATA.match(line) or any(word[-1] in ",;" for word in words):
            return 0
        kinds = [kind_of(word) for word in words]
        is_data = kinds.count(NUMBER) >= 2 or (kinds[-1:] == [NUMBER] and not re.search("[,;\t]", line))
        return len(words) if is_data and len(words) > 1 else 0
    cells = split(line, separator)
    if len(cells) - cells.count("") > 1:
        for cell in reversed(cells):
            if kind_of(cell) in VALUES:
                return len(cells)
    return 0


def _has_header(data: bytes, separator: str, width: int) -> bool:
    """Whether some early line has names for that many cells."""
    for line in data[:_HEAD].split(b"\n", 300)[:300]:
        text = line[:4000].decode(errors="ignore")
        # In `Load, N;1,5;2,5` the commas part nothing.
        if separator == "," and max(text.count(";"), text.count("\t")) >= max(text.count(",") - 1, 2):
            continue
        if separator in text and not text[0].isdigit():
            for cells in split_at_spaces(text.lstrip("# ")) if separator == " " else [split(text, separator)]:
                names = sum(cell != "" and kind_of(cell) not in VALUES for cell in cells)
                is_wordy = names > 2 or names == len(cells) - cells.count("") == 2
                if is_wordy and (len(cells) == width or (separator in "\t;|" and len(cells) >= width - 1)):
                    return True
    return False


def _is_one_column(lines: list[str]) -> bool:
    """Whether the commas are decimal marks in a lone column."""
    return all("," not in line or kind_of(line.strip()) == NUMBER for line in lines[-3:]) and all(
        "," not in line or kind_of(line.strip()) == NUMBER or _NOT_DATA.match(line) for line in lines
    )


def _commonest(data: bytes) -> str:
    """For a table without numbers: the separator that most lines hold."""
    lines = data[:_HEAD].split(b"\n")
    return max(_BY_PRIORITY, key=lambda separator: sum(separator.encode() in line for line in lines))


def _proof(mark: str) -> re.Pattern[bytes]:
    """A mark that cannot part thousands. The search starts at the mark itself, which is fast."""
    this, other = re.escape(mark), re.escape("," if mark == "." else ".")
    return re.compile(
        rf"{this}(?<=\d{this})(?:(?:\d\d?|\d{{4,}}+|\d+[eE][-+]?\d+)(?![\d.,:/])"
        rf"|\d{{3}}(?![\d.,:/])(?:(?<=\D0{this}...)|(?<=\d{{4}}{this}...)|(?<={other}...{this}...)))".encode()
    )


_PROOFS = {mark: _proof(mark) for mark in ".,"}
_NUMBER_START = re.compile(rb'(?:^|[\t\n ;|"=])[-+<>]?(?:\d{1,3}(?:[.,]\d{3})+|\d+)\Z')


def find_marks(data: bytes, separator: str, stated: str | None, *, workbook: bool = False) -> Marks:
    """What the numbers anywhere in the first part of a text prove about its decimal mark."""
    if stated not in (None, ".", ","):
        raise Unreadable("bad_settings", f'decimal = "{stated}" in rigfit.toml must be "." or ",".')
    if stated == ".":
        return Marks("decimal", "thousands", stated=True)
    if stated == ",":
        return Marks("decimal" if workbook else "thousands", "decimal", stated=True)
    head = data[: 16 * _HEAD]
    if separator == ",":
        if b'"' not in head:
            return Marks("decimal", "thousands")
        comma = _is_proven(b"\n".join(re.findall(rb'"([^"\n]*)"', head)), ",")
        dot = _is_proven(head.replace(b",", b";"), ".")
    else:
        dot, comma = _is_proven(head, "."), _is_proven(head, ",")
    if workbook:
        return Marks("decimal", "decimal" if comma else "unknown")
    if dot != comma:
        return Marks("decimal", "thousands") if dot else Marks("thousands", "decimal")
    # Semicolons come from places that write decimal commas, where 12.000 is twelve thousand.
    return Marks("decimal" if separator == "," or not (comma or separator == ";") else "unknown", "unknown")


def _is_proven(head: bytes, mark: str) -> bool:
    for count, found in enumerate(_PROOFS[mark].finditer(head)):
        if _NUMBER_START.search(head[max(found.start() - 24, 0) : found.start()]):
            return True
        if count > 50:
            break
    return False
