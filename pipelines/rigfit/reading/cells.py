"""What kind of thing a cell holds. A row's kinds are a string with one letter for each cell."""

import re
from functools import lru_cache

from rigfit.reading.numbers import parse_written

BLANK, NUMBER, TIME, MISSING, TEXT = " ", "n", "d", "?", "t"
VALUES = NUMBER + TIME

# These patterns also run in polars, so they keep to what both engines understand.
DATE = (
    r"(?P<first>\d{1,4}|[^\W\d]{3,9})(?P<by>[-/. ])\s?(?P<second>\d{1,2}|[^\W\d]{3,9})(?:[-/. ]|[.,] )"
    r"(?P<third>\d{4}|\d{1,2})"
)
CLOCK = (
    r"(?P<hours>\d{1,5}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-6]\d))?(?P<fraction>[.,]\d+|:\d{3})?"
    r" ?(?P<half>[AaPp]\.?[Mm]\.?)? ?(?:Z|UTC|GMT)?(?P<zone>[-+]\d\d:?\d\d)?"
)
MOMENT = rf"^(?:{DATE})?(?:(?:^|[T_]|,? +){CLOCK})?$"
_MONTH_NAMES = (
    "jan янв sty,feb fév фев lut,mar mär mrz мар,apr avr апр kwi,may mai мая май maj,jun juin июн cze,"
    "jul juil июл lip,aug aoû авг sie,sep сен wrz,oct okt окт paź,nov ноя lis,dec dez déc дек gru"
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES.split(","), 1) for name in names.split()}

_PLAIN_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_MOMENT = re.compile(MOMENT)
_MISSING = re.compile(
    r"[-–—?*.]+|[-+]?(?:nan|inf|infinity)|n[./]? ?[ad]\.?|null|none|#[a-zа-я/0]{3,6}[!?]|#n/a|#н/д|#{3,}"
    r"|not (?:detected|measured|available|tested)|missing|error|overflow|overload|н[./] ?[до]\.?|нет данных"
    r"|не обн\w*\.?|-?1\.#\w+|\+{3,}|burnout",
    re.IGNORECASE,
)
_BOUNDS = "<>≤≥~≈="


def kind_of(cell: str) -> str:
    if not cell:
        return BLANK
    if len(cell) > 100:
        return TEXT
    return NUMBER if _PLAIN_NUMBER.fullmatch(cell) else _unusual_kind(cell)


def month_number(word: str) -> int | None:
    word = word.lower()
    return MONTHS.get(word[:4]) or MONTHS.get(word[:3])


@lru_cache(maxsize=8192)
def _unusual_kind(cell: str) -> str:
    if _MISSING.fullmatch(cell):
        return MISSING
    if not cell[0].isalpha() and parse_written(cell.lstrip(_BOUNDS)):
        return NUMBER
    if moment := _MOMENT.match(cell):
        words = [part for part in (moment["first"], moment["second"]) if part and not part.isdigit()]
        if (len(words) == 1 and month_number(words[0])) or (not words and moment["by"] != " "):
            return TIME
    return TEXT
