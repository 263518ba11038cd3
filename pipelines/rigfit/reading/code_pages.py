"""Tells legacy code pages apart by whether the words they give could be words.

General detectors need a few hundred letters; a lab table may hold three.
"""

import re
from functools import lru_cache

_WORD = re.compile(rb"[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*+")
_MAX_WORDS = 200

# Code page, the letters of one language (usual, then rare), and a head start for the commoner page.
_ALPHABETS = (
    ("cp1252", "äöüßéèàçê", "âîôûëïù", 0.5),
    ("cp1252", "áéíóúñãõç", "àâêôìòùü", 0.3),
    ("cp1252", "åäöø", "æé", 0.3),
    ("cp1251", "оеаинтсрвлкмдпуяыьгзбч", "йхжшюцщэфъёіїє", 0.4),
    ("cp1250", "ąćęłńóśż", "ź", 0.2),
    ("cp1250", "áčéěířšůýž", "ďňóťúäôľ", 0.1),
    ("cp1250", "áéíóöőüű", "ú", 0.0),
    ("cp866", "оеаинтсрвлкмдпуяыьгзбч", "йхжшюцщэфъё", -0.5),
    ("koi8-r", "оеаинтсрвлкмдпуяыьгзбч", "йхжшюцщэфъё", -1.0),
    ("cp850", "äöüßéèàçê", "âîôûëïù", -1.0),
)
_SIGNS = re.compile(
    r"[°º][CFKСК]?$|(?:^|(?<=[^\w])|(?<=_))µ|(?:(?<=^[mм])|(?<=^[mcdkµмсд][mм])|(?<=^[sс])|(?<=^in)|(?<=^ft)|(?<=^R))[²³]"
    r"|^[²³Øø]$|^[«„“‘]|[»”“’…™®]$|^[±×–—№§©€‰•]$|[·\xa0]|(?<=[a-zA-Z])[’–]|^[Nn]°|œ(?=u|il)"
)


def guess_code_page(data: bytes) -> str | None:
    """The European code page in which the text reads best, or None if it reads well in none."""
    words: dict[bytes, None] = {}
    for start in range(0, len(data), 2048):
        # Most of a file is digits; only the lines around other bytes are searched.
        if not data[start : start + 2048].isascii():
            begin = max(data.rfind(b"\n", max(start - 2048, 0), start), start - 2048, 0)
            lines = data[begin : start + 2112].split(b"\n")
            words |= dict.fromkeys(_WORD.findall(b" ".join(line for line in lines if not line.isascii())))
            if len(words) >= _MAX_WORDS:
                break
    return _best_page(tuple(words)[:_MAX_WORDS])


@lru_cache(maxsize=256)
def _best_page(words: tuple[bytes, ...]) -> str | None:
    score, page = max(
        (head_start + sum(_score(word.decode(page, "replace"), usual, rare) for word in words), page)
        for page, usual, rare, head_start in _ALPHABETS
    )
    return page if score > 0.25 * sum(byte > 127 for word in words for byte in word) else None


def _score(word: str, usual: str, rare: str) -> float:
    """About one point for each byte that reads well, and a loss for each that does not."""
    rest = _SIGNS.sub(" ", word)
    signs = sum(not letter.isascii() for letter in word) - sum(not letter.isascii() for letter in rest)
    return 1.2 * signs + sum(_score_letters(part, usual, rare) for part in rest.split(" "))


def _score_letters(word: str, usual: str, rare: str) -> float:
    foreign = [letter.lower() for letter in word if not letter.isascii()]
    if not foreign:
        return 0.0
    score = sum(1.0 if letter in usual else 0.7 if letter in rare else -2.0 for letter in foreign)
    odd_case = not (word.islower() or word.isupper() or word.istitle())
    if usual[0] == "о":
        if len(foreign) < len(word):
            return min(score, 0.0) + (0.5 if len(foreign) > len(word) / 2 else -1.0) * len(foreign)
        # East Asian text gives Cyrillic letters whose case changes at random.
        if odd_case and len(word) > 4 and sum(map(str.isupper, word)) * 2 >= len(word):
            return -float(len(word))
        return score - odd_case * (0.0 if len(word) <= 3 else 0.8 * len(word)) - 0.1 * word.isupper()
    if len(foreign) == len(word) and word != "à":
        return min(score, 0.0) - 0.5 * len(word)
    return score - odd_case * 0.5
