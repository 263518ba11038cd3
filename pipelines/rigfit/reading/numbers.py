"""Numbers as people and instruments write them, one at a time."""

import math
import re
import unicodedata
from dataclasses import dataclass

from rigfit.studies.unit_spelling import is_unit

_QUANTITY = re.compile(
    r"(?P<sign>[-+–]?) *"
    r"(?:(?P<grouped>[1-9]\d{0,2}(?P<by>[ '’.,])\d{3}(?:(?P=by)\d{3})*)(?!\d)"
    r"(?P<tail>(?!(?P=by))[.,]\d*)?|(?P<plain>\d+(?:[.,]\d*)?|[.,]\d+))"
    r"(?:[eEеЕdD](?P<exponent>[-+]?\d{1,3})| ?[x×хXХ*·⋅∙•] ?10(?:\^|\*\*)\(?(?P<decades>[-+]?\d{1,3})\)?)?"
    r" *(?P<rest>.*)",
    re.ASCII,
)
_SUPERSCRIPTS = re.compile("(?<=10)[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_FULL_WIDTH = re.compile("[\uff01-\uff5e\xa0\u202f\u2009]")
_ACCOUNTANTS_MINUS = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
# In `0.12 ± 5 %` the unit is the tolerance's alone, so that stays text.
_TOLERANCE = re.compile(r"(?<=\d) ?(?:±|\+/-) ?\d+(?:[.,]\d+)?(?= [^\W\d]|$)(?! [xхXХ] ?10)")
_MAX_LENGTH = 100


@dataclass(frozen=True, slots=True)
class Written:
    """A number before it is known which mark the file uses for decimals."""

    value: float
    """With a lone mark taken for the decimal one."""
    unit: str | None
    mark: str
    """The decimal mark that the number shows or, by its thousands marks, implies; or empty."""
    doubtful: bool
    """Like `1,234`: a thousand times larger if the mark parts thousands."""
    grouped: bool
    """Like `1,234.5` or `1,234,567`: it proves that the other mark parts thousands."""


def parse_written(text: str) -> Written | None:
    """A number with an optional unit; None for anything else, such as `45 steel` or `<5`."""
    if len(text) > _MAX_LENGTH or not (found := _QUANTITY.fullmatch(_plain_characters(text))):
        return None
    unit = found["rest"].removeprefix("[").removesuffix("]") or None
    if unit and (unit[0] in "-–—.,*(" or (unit[0].isdigit() and unit[:2] != "1/") or not is_unit(unit)):
        return None
    by, exponent = found["by"] or " ", found["exponent"] or found["decades"]
    lone_mark = by in ".," and not found["tail"] and found["grouped"].count(by) == 1
    digits = found["plain"] or found["grouped"].replace(by, by if lone_mark else "") + (found["tail"] or "")
    grouped = by in ".," and not lone_mark
    mark = other_mark(by) if grouped else "," if "," in digits else "." if "." in digits else ""
    value = float(f"{found['sign'].replace('–', '-')}{digits.replace(',', '.')}e{exponent or 0}")
    return Written(value, unit, mark, lone_mark and not exponent, grouped) if math.isfinite(value) else None


def parse_quantity(text: str, decimal_mark: str = ".") -> tuple[float, str | None] | None:
    """A lone value and its unit, such as `100,3 mm`.

    None if the text is no such thing, or if it is like `1,234` and its mark is not `decimal_mark`.
    """
    written = parse_written(text)
    if written is None or (written.doubtful and written.mark != decimal_mark):
        return None
    return written.value, written.unit


def other_mark(mark: str) -> str:
    return "," if mark == "." else "."


def describe_doubt(text: str, written: Written) -> str:
    """Why a number such as `1,234` cannot be read, and the fix."""
    return (
        f"{text} may be {written.value:g} or {written.value * 1000:.0f}, and nothing in the file decides. "
        f'In rigfit.toml, under [reading], write decimal = "{written.mark}" for the first or '
        f'decimal = "{other_mark(written.mark)}" for the second.'
    )


def _plain_characters(text: str) -> str:
    text = text.strip()
    if not text.isascii():
        text = _SUPERSCRIPTS.sub(lambda found: "^" + unicodedata.normalize("NFKC", found[0]), text)
        text = _FULL_WIDTH.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text).replace("−", "-")
    if text.startswith(("10^", "10**")):
        text = f"1*{text}"
    if "±" in text or "+/-" in text:
        text = _TOLERANCE.sub("", text, count=1)
    if text[-1:] in ")-" and (found := _ACCOUNTANTS_MINUS.fullmatch(text)):
        return f"-{found[1] or found[2]}"
    return text
