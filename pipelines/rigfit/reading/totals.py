"""Rows that sum up a table and are no measurements."""

import math
import re
from collections import defaultdict

from rigfit.reading.numbers import parse_written

_SURE = (
    "total|totals|subtotal|grand total|sum|mean|average|avg|std|stdev|std dev|std. dev|stddev|sd|s.d|st. dev"
    "|standard deviation|coefficient of variation|summe|gesamt|mittelwert|durchschnitt|standardabweichung"
    "|moyenne|somme|écart type|écart-type|suma|razem|średnia|итого|итог|всего|сумма|среднее|в среднем|ско|x̄"
)
# These also name levels of a factor, so they count only next to other statistics.
_LIKELY = "min|max|minimum|maximum|median|range|count|cv|peak|variance|мин|макс|минимум|максимум|медиана|σ"
_EITHER = f"{_SURE}|{_LIKELY}"


def _label(words: str, ending: str) -> re.Pattern[str]:
    return re.compile(rf"(?:{'|'.join(map(re.escape, words.split('|')))}){ending}", re.IGNORECASE)


_ALONE = r"(?: values?| значение)? ?(?:\(.*\))?[.:]*"
_OF_A_GROUP = r" (?:(?:for|of|over|по|для|из|за|für|aus|pour|des) .*|арифм\w*\.?|знач\.?)"
SURE_LABEL = _label(_SURE, f"(?:{_ALONE}|{_OF_A_GROUP})")
LIKELY_LABEL = _label(_LIKELY, _ALONE)
STATISTIC = _label(_EITHER, r"(?:[ .:(_].*)?")
"""Matches more freely, for a cell where a number belongs."""


def _not_a_total() -> bytes:
    """A look-ahead that lets no such label by. Sorted by first letter, it costs little on other labels."""
    endings = defaultdict(set)
    for word in _EITHER.split("|"):
        for spelling in (word, word.upper(), word.capitalize()):
            typed = spelling.encode()
            endings[typed[:1]].add(re.escape(typed[1:].lower()))
    branches = (
        re.escape(first) + b"(?i:" + b"|".join(sorted(rest)) + b")" for first, rest in endings.items()
    )
    firsts = re.escape(b"".join(endings))
    return b'(?![ "]*+(?=[' + firsts + b"])(?:" + b"|".join(branches) + b")(?![a-z0-9]))"


NOT_A_TOTAL = _not_a_total()


def sums_up(rows: list[list[str]], positions: list[int]) -> bool:
    """Whether each number in the last row is the sum of those above it."""
    found = 0
    for position in positions:
        cells = (parse_written(row[position]) if position < len(row) else None for row in rows)
        *above, last = (cell.value if cell else None for cell in cells)
        if last is not None:
            numbers = [number for number in above if number]
            if len(numbers) < 3 or not math.isclose(sum(numbers), last, rel_tol=1e-6):
                return False
            found += 1
    return found > 1 or (found == 1 and len(rows) > 5)
