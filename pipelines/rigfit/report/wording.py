"""Numbers, units and users' text as a reader should see them."""

import math
import re

_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_SYMBOLS = {"degC": "°C", "degF": "°F", "degree": "°", "um": "µm", "ohm": "Ω", "henry": "H"}
_UNSHOWABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(text: str) -> str:
    """The text with control characters spelt out: XML forbids some, and others reorder a line."""
    return _UNSHOWABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def shortened(text: str, length: int) -> str:
    """Cuts out the middle, since series often differ only at the end."""
    text = visible(text)
    return text if len(text) <= length else f"{text[: length // 4]}…{text[length // 4 + 1 - length :]}"


def raised(exponent: int | str) -> str:
    return str(exponent).translate(_RAISED)


def unit(text: str | None) -> str:
    text = re.sub(r"[A-Za-z]+", lambda word: _SYMBOLS.get(word[0], word[0]), text or "")
    return re.sub(r"(?:\^|\*\*)(-?\d+)(?![\d.])", lambda power: raised(power[1]), text).replace("*", "·")


def words(name: str) -> str:
    """A quantity's name as the start of a sentence. A symbol keeps its case."""
    spaced = name.replace("_", " ")
    return spaced.capitalize() if name.islower() and len(name) > 2 else spaced


def number(value: float | None, digits: int = 4) -> str:
    if value is None or not math.isfinite(value):
        return ""
    if value == 0:
        return "0"
    mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
    if -5 < int(power) < 6:
        text = f"{value:.{max(digits - 1 - int(power), 0)}f}"
    else:
        text = f"{mantissa}×10{raised(int(power))}"
    return text.replace("-", "−")


def estimate(value: float | None, std_error: float | None) -> str:
    """At least four digits, and more where the error is too small for four to show it."""
    if not (value and std_error):
        return number(value)
    shown = math.floor(math.log10(abs(value))) - math.floor(math.log10(std_error)) + 1
    return number(value, min(max(shown, 4), 7))
