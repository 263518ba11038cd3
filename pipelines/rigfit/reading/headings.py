"""A column's heading, parted into its name and its unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from rigfit.studies.unit_spelling import is_unit

_SQUARE = re.compile(r"(.*?)[\s_,]*[\[{]([^\[\]]*)[\]}]([^\[\]]*)")
_ROUND = re.compile(r"(.*?)[\s_,]*\(((?:[^()]|\([^()]*\))*)\)")
_ROUND_INSIDE = re.compile(r"([^()]+?) ?\(([^()]+)\) ([^(),/]*\d)")
"""Like `Time (s) Run #1`."""
_CLOCK_FORMAT = re.compile(
    r"(?:h+:mm?(?::ss?)?|m+:ss?|ч+:мм(?::сс)?|м+:сс|h:min(?::s)?|min:s(?:ec)?)(?:[.,]\w+)?", re.I
)
_PARTINGS = re.compile(r"\s*,\s*|\s+(?:in|en|в|/)\s+|/")
_SUFFIX = re.compile(r"(.*?[^\W_][.)]?)[_ ]+((?:[^\W_]+_per_)?[^\s_]+)")
_MAX_HEADING = 300
# After a name these are more often an index or a word than a unit: `stress_min` is not in minutes.
_PLAIN_SUFFIX = re.compile(
    r"[µμumck]?m[23²³]?|nm|[mk]?N(?:m|mm)?|kn|[hkMG]?[Pp]a|m?bar|psi|ksi|m?s|sec|seconds|minutes|hr|hours|days|[mk]?g"
    r"|kgf|lbf|gf|k?Hz|rpm|°\w?|deg_?[CF]?|%|pct|percent|ppm|k?[WJ]|mV|mA|m?[lL]|мм|мкм|кН|[кМГ]?Па|кгс?|мин|сек"
    r"|\w+(?:/|_per_)\S+"
)
_SUFFIX_OF = {
    re.compile(r"min|h|с|ч"): re.compile(
        r"time|duration|zeit|dauer|temps\b|durée|czas|врем|выдерж|life|^(?-i:t)$", re.I
    ),
    re.compile(r"[CFKСК]"): re.compile(r"temp(?!s\b)|темп|^T(?:$|[_\d])", re.I),
}
_COUNTED = re.compile(r"cycles|цикл|zyklen|life|number|count|specimen|sample|channel", re.I)


class Heading(NamedTuple):
    header: str
    name: str
    unit: str | None = None
    group: str | None = None
    subheading: str | None = None
    """The end of its name, which stood in the lower of two rows."""


def heading_of(cell: str) -> Heading:
    return Heading(cell, *split_heading(cell))


@lru_cache(maxsize=4096)
def split_heading(text: str) -> tuple[str, str | None]:
    """The name and the unit. Square brackets always hold a unit; other forms only a known one."""
    if len(text) > _MAX_HEADING or text.endswith(("S/N", "P/N", "s/n")):
        return text, None
    if (found := _SQUARE.fullmatch(text)) and (not found[3].strip() or is_unit(found[2])):
        return f"{found[1]} {found[3].strip()}".strip(), found[2].strip() or None
    if found := _ROUND.fullmatch(text):
        if is_written_unit(found[2]) and not found[2].strip().isdigit():
            return found[1].rstrip(" /"), found[2].strip()
        if not found[2].strip():
            return found[1], None
        if not text[: found.start(2) - 1].endswith("/"):
            # `Temp, °F (serial 123)`: the remark tells channels apart, and the whole header keeps it.
            name, unit = split_heading(found[1])
            return (name, unit) if unit else (text, None)
    if (found := _ROUND_INSIDE.fullmatch(text)) and is_written_unit(found[2]) and not found[2].isdigit():
        return f"{found[1]} {found[3]}", found[2]
    for parting in _PARTINGS.finditer(text):
        name, unit = text[: parting.start()].rstrip(), text[parting.end() :]
        if parting[0] == "/" and (_is_suffix(*_last_word(text)) or not _is_suffix(name, unit)):
            continue
        if name and is_written_unit(unit) and not unit.isdigit():
            return name, unit
    name, suffix = _last_word(text)
    return (name, suffix) if _is_suffix(name, suffix) else (text, None)


def is_written_unit(text: str) -> bool:
    return text.strip().lower() not in ("", "n/a") and (is_unit(text) or bool(_CLOCK_FORMAT.fullmatch(text)))


def bare_unit(cell: str) -> str | None:
    """A cell of a unit row, without its brackets."""
    if cell[:1] + cell[-1:] in ("[]", "{}") or re.fullmatch(r"\((?:[^()]|\([^()]*\))*\)", cell):
        cell = cell[1:-1]
    return cell.strip() or None


def _last_word(text: str) -> tuple[str, str]:
    found = _SUFFIX.fullmatch(text)
    return (found[1], found[2]) if found else (text, "")


def _is_suffix(name: str, suffix: str) -> bool:
    if not suffix or not is_unit(suffix) or (suffix == "N" and _COUNTED.search(name)):
        return False
    if _PLAIN_SUFFIX.fullmatch(suffix):
        return len(name) > 1 or len(suffix) > 1 or (name.lower(), suffix) in (("t", "s"), ("f", "N"))
    return any(units.fullmatch(suffix) and names.search(name) for units, names in _SUFFIX_OF.items())
