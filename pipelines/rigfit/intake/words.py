"""Text folded so that spelling habits do not matter, and the words that mean the same in every study."""

import re
import unicodedata
from functools import lru_cache

# Cyrillic letters that look like Latin ones, and Latin letters that no accent rule takes apart.
_LOOK_ALIKES = str.maketrans("авекмнорстухіłøđı", "abekmhopctyxilodi")
_SPELT_UMLAUT = re.compile(r"(?<=[aou])e")
_TOKEN = re.compile(r"[^\W\d_]+|\d+")
_MAX_QUOTED = 60


@lru_cache(maxsize=16384)
def tokens(text: str) -> tuple[str, ...]:
    """Words and numbers without case, accents or the difference between look-alike letters."""
    plain = unicodedata.normalize("NFKD", text.replace("∆", "Δ")).casefold()
    plain = "".join(letter for letter in plain if unicodedata.category(letter) not in ("Mn", "Cf"))
    return tuple(_TOKEN.findall(_SPELT_UMLAUT.sub("", plain.translate(_LOOK_ALIKES))))


def fold(text: str) -> str:
    """Equal for texts that differ only in spelling habits. Text with no letter or digit stands as it is."""
    return "".join(tokens(text)) or text.strip()


def label_key(text: str) -> str:
    """Equal for labels that a person would take for the same. Signs and inner points count."""
    plain = unicodedata.normalize("NFKC", text).casefold().translate(_LOOK_ALIKES)
    return "".join(plain.split()).rstrip(".,;")


def folded(words: str) -> frozenset[str]:
    """The folded forms of words parted by spaces."""
    return frozenset(map(fold, words.split()))


def quoted(text: str) -> str:
    """A user's text for a message: short and on one line."""
    text = " ".join(text[: 4 * _MAX_QUOTED].split())
    return f"'{text}'" if len(text) <= _MAX_QUOTED else f"'{text[:_MAX_QUOTED]}…'"


def listed(items: list[str], joint: str = "and") -> str:
    return f"{', '.join(items[:-1])} {joint} {items[-1]}" if len(items) > 1 else "".join(items)


DASHES = ("-", "--", "---", "–", "—", "−")
BLANKS = (
    *DASHES,
    *("n/a", "N/A", "n.a.", "NA", "na", "#N/A", "NaN", "nan", "NAN", "-nan", "null", "NULL", "?", "…", "..."),
    *("н/д", "Н/Д", "#Н/Д", "нет данных", "k.A.", "k. A.", "#NV", "missing", "not measured"),
)
"""What people and programs write where there is no reading."""
_FOLDED_BLANKS = frozenset(blank.casefold() for blank in (*BLANKS, "none"))
_DITTO = re.compile(r"""[-–— ]*(?:["'„“”«»〃″]+|//|\|\||,,)[-–— ]*|ditto|same|idem|dito|dto\.|то ?же""", re.I)

YES = folded("yes y true t 1 x + ✓ ✔ да д истина ja j wahr oui vrai tak prawda sí")
NO = folded("no n false f 0 нет н ложь nein falsch non faux nie fałsz")
NEGATIONS = folded("no not non never without un не нет без kein keine nicht ohne pas sans nie bez")
NOT_DETECTED = folded(
    "nd not_detected none_detected undetected non_detect not_found bdl lod loq dl below_detection "
    "below_detection_limit below_limit below_lod below_loq не_обнаружен не_обнаружено не_обнаружена "
    "не_обнаружены не_обн но ниже_предела ниже_предела_обнаружения nn nicht_nachweisbar "
    "nicht_nachgewiesen non_détecté nie_wykryto"
)


def is_ditto(text: str) -> bool:
    return bool(_DITTO.fullmatch(text))


def is_blank(text: str) -> bool:
    return text.casefold() in _FOLDED_BLANKS
