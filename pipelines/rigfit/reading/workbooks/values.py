"""How a spreadsheet's typed cells are written as text, and how large a workbook may be."""

import re
from collections.abc import Iterable
from datetime import datetime

from rigfit.reading.limits import MAX_COLUMNS, MAX_SHEET_CELLS, Unreadable

_LITERALS = re.compile(r'"[^"]*"|\\.|_.|\[[^\]]*\]')
_BREAKS = re.compile(r"[\t\r\n\0]+")


def is_percent_format(code: str) -> bool:
    """Whether a number format shows 0.3 as 30%."""
    return "%" in _LITERALS.sub("", code)


def number_text(value: float) -> str:
    return repr(value).removesuffix(".0")


def percent_text(value: float) -> str:
    """As the sheet shows it. The bare 0.3 under a heading in % would be a hundred times too small."""
    return f"{value * 100:.15g}%"


def duration_text(seconds: float) -> str:
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}".removesuffix(".000")


def moment_text(moment: datetime) -> str:
    return moment.isoformat(" ").removesuffix(" 00:00:00")


def as_line(cells: Iterable[str]) -> str:
    flat = (_BREAKS.sub(" ", cell) for cell in cells)
    return "\t".join('"' + cell.replace('"', '""') + '"' if '"' in cell else cell for cell in flat) + "\n"


class Budget:
    """The cells that a workbook may still span, blank ones included."""

    def __init__(self) -> None:
        self._left = MAX_SHEET_CELLS

    def spend(self, sheet: str, rows: int, columns: int) -> None:
        self._left -= rows * max(columns, 1)
        if columns > MAX_COLUMNS or self._left < 0:
            message = (
                f"Sheet {sheet} reaches {rows:,} rows and {columns:,} columns. A workbook may span "
                f"{MAX_SHEET_CELLS:,} cells and {MAX_COLUMNS:,} columns. Delete stray cells, or save CSV."
            )
            raise Unreadable("too_large", message)
