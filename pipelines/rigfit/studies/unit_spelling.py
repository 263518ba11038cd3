"""Parses a unit as written into a product of powers. It needs no pint and evaluates nothing."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from rigfit.studies.unit_words import MISCASED, SYMBOLS, WORDS

MAX_UNIT_LENGTH = 60
MAX_POWER = 12
MAX_DECADES = 30

_PLAIN = frozenset({"", "-", "--", "–", "—", "/", "б/р", "отн.ед.", "отн. ед.", "доли ед.", "д.ед."})
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_RESPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (r"(?:°|^\?|<deg>|\bdeg(?:rees?)?|\bgrad|\bград|\bo)[ ._]*(?:celsius|[cс])\b", "degC"),
        (r"(?:°|\bdeg(?:rees?)?)[ ._]*(?:fahrenheit|f)\b", "degF"),
        (r"(?:°|\bdeg(?:rees?)?)[ ._]*[kк]\b", "K"),
        (r"мм[ .]*рт[ .]*ст\.?|mm Hg", "mmHg"),
        (r"мм[ .]*вод[ .]*ст\.?|mm H2O", "mmH2O"),
        (r"(?:wt|vol|mass|gew|масс?|вес|об)[ .-]*%|% ?(?:r\.?[hf]|wt|vol|масс?|вес|об)\b\.?", "%"),
        (r"\bU/min\b", "rpm"),
        (r"[ _]per[ _]", "/"),
        (r"\*\*", "^"),
        (r"^[x×х*·] ?(?=1)", ""),
        (r" ?[x×х] ?(?=10)", " "),
        (r"(?<=[^\W\d])[.-](?=[^\W\d])|[·⋅∙•×]", "*"),
        (r"(?<=[^\W\d])\.(?!\d)", ""),
        (r"^/", "1/"),
        (r"√(\w+)", r" \1^0.5"),
    )
]
_TOKEN = re.compile(
    r"\s*(?:(?P<mark>[*/(])|(?:(?P<close>\))|(?P<number>1e[+-]?\d\d?|10*(?![\d.])|0\.0*1)"
    r"|(?P<word>[^\W\d]*H2O|[^\W\d]+|[%‰°#]))"
    r"(?:\s*\^\s*(?P<power>[+-]?\d+(?:\.\d+)?|\([+-]?\d+(?:\.\d+|/[1-9])?\))|(?P<bare>-?[1-9](?![\d.])))?)",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Product:
    """A factor times powers of pint's units."""

    factor: Fraction = Fraction(1)
    powers: tuple[tuple[str, Fraction], ...] = ()

    def times(self, other: "Product", power: Fraction = Fraction(1)) -> "Product":
        powers = dict(self.powers)
        for name, exponent in other.powers:
            powers[name] = powers.get(name, Fraction(0)) + exponent * power
        if any(abs(exponent) > MAX_POWER for exponent in powers.values()) or abs(power) > MAX_DECADES:
            raise ValueError("the power is too large")
        factor = self.factor * Fraction(other.factor**power)
        if not Fraction(1, 10**MAX_DECADES) <= factor <= 10**MAX_DECADES:
            raise ValueError("the factor is too large")
        return Product(factor, tuple(sorted(item for item in powers.items() if item[1])))


class LostCase(ValueError):
    """A symbol such as `mpa`, which only its letter case would tell from another."""


def parse_unit(text: str, *, loose_division: bool = False) -> Product:
    """Raises ValueError on anything but a unit. With `loose_division`, `W/m2*K` is `W/(m2*K)`."""
    if len(text) > MAX_UNIT_LENGTH:
        raise ValueError("too long for a unit")
    text = _respell(text)
    tokens = []
    position = 0
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            raise ValueError("not a unit")
        tokens.append(token)
        position = token.end()
    return _product(tokens[::-1], loose_division, nested=False) if tokens else Product()


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Whether the text is a unit as someone might write it."""
    try:
        parse_unit(text)
    except ValueError as error:
        return isinstance(error, LostCase)
    return True


def same_unit(first: str, second: str) -> bool:
    """Whether two texts spell one unit, as `um` and `micrometer` do."""
    try:
        return parse_unit(first) == parse_unit(second)
    except ValueError:
        return first == second


def _respell(text: str) -> str:
    text = _SUPERSCRIPTS.sub(lambda found: f"^{found[0]}", text).replace("º", "°").replace("˚", "°")
    text = unicodedata.normalize("NFKC", text).replace("μ", "u").replace("Μ", "u").replace("−", "-").strip()
    if text[:1] + text[-1:] == "[]" or re.fullmatch(r"\([^()]*\)", text):
        text = text[1:-1].strip()
    if text in _PLAIN:
        return ""
    for pattern, replacement in _RESPELLINGS:
        text = pattern.sub(replacement, text)
    return text


def _product(tokens: list[re.Match[str]], loose_division: bool, *, nested: bool) -> Product:
    """Consumes tokens from the end of the list. Units side by side share a division, as in `J/kg K`."""
    result, sign, expecting = Product(), Fraction(1), True
    while tokens:
        token = tokens.pop()
        power = Fraction((token["power"] or token["bare"] or "1").strip("()"))
        if token["mark"] in ("*", "/") or token["close"]:
            if expecting or (token["close"] and not nested):
                raise ValueError("not a unit")
            if token["close"]:
                return Product().times(result, power)
            if token["mark"] == "/" or not loose_division:
                sign = Fraction(-1 if token["mark"] == "/" else 1)
            expecting = True
            continue
        term = _product(tokens, loose_division, nested=True) if token["mark"] else _term(token)
        result, expecting = result.times(term, sign * power), False
    if expecting or nested:
        raise ValueError("not a unit")
    return result


def _term(token: re.Match[str]) -> Product:
    if token["number"]:
        return Product(Fraction(token["number"]))
    result = Product()
    for part in _meaning(token["word"]).split():
        name = part.lstrip("/")
        term = Product(Fraction(name)) if name[0].isdigit() else Product(powers=((name, Fraction(1)),))
        result = result.times(term, Fraction(1 if name == part else -1))
    return result


def _meaning(word: str) -> str:
    if meaning := SYMBOLS.get(word) or WORDS.get(word.lower()):
        return meaning
    meanings = MISCASED.get(word.lower(), set())
    if len(meanings) > 1:
        raise LostCase(word)
    # `Mm` and `mJ` typed as `Mj` name another prefix; only a word all in one case has lost it.
    if not meanings or (word[0] in "MМ" and word[1:].islower()):
        raise ValueError("not a unit")
    return next(iter(meanings))
