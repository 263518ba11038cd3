"""Which of a study's columns a heading may name, and how well."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from rigfit.intake.words import fold, folded, tokens
from rigfit.studies.spec import Study

Role = Literal["value", "opposite", "note"]
Rank = tuple[int, bool, int]
"""Tier, whether a short symbol's case differs, and place among the column's names. Lower is better."""

STATED, WITH_CAPTION, EXACT, DECORATED, INFERRED = range(5)

_MAX_HEADING = 200
_CHANNEL = re.compile(
    r"^(?:ch|chan|channel|kanal|canal|voie|канал|ai|axis|achse)[\s_.#-]*\d+[\s_:.-]*"
    r"|^(?:daq|adc|plc|dev|device|module)\d*[._:/]\s*|^c_\d+_"
    r"|[\s_,(-]+(?:ch|chan|channel|kanal|canal|voie|канал)(?:[\s_.#-]*| [a-z])\d+\)?(?=$| run\b)",
    re.I,
)
_REMARK = re.compile(r"\s*\((?:[^()]|\([^()]*\))*\)")
_SYMBOL = re.compile(r"(.*[^\W\d_]{3})[\s,]+([A-ZА-Я][a-z]?\d?|[a-zа-я]\d?|[α-γε-ωµ]_?[a-zа-я\d]{0,2})")
_REPEAT = (
    r"(?:run|trial|test|rep|repeat|replicate|reading|measurement"
    r"|опыт|замер|измерение|повтор|versuch|messung|essai|mesure)"
)
_NUMBERED = re.compile(
    rf"(.*?[^\W\d_].*?)[\s_,#№(-]*(?:{_REPEAT}[\s_#№]*)?(?<![\d.])([1-9]\d{{0,2}})\)?", re.I
)
_NUMBER_FIRST = re.compile(rf"{_REPEAT}[\s_#№]*([1-9]\d{{0,2}})[\s_:,-]+(.+)", re.I)
REPLICATE = re.compile(rf"(?:{_REPEAT}|no\.?|nr\.?|n°)?[\s_#№]*(?:\d{{1,3}}|I{{1,3}}|IV|VI{{0,3}})", re.I)
"""A caption that only counts repeats, such as `run 2`."""
SCALED = re.compile(r"(?:(?<![^\W\d])[xх]|[×*·⋅∙]) ?10|\(\W?1?0{3,}\W?s?\)|10[\^⁻²³⁴⁵⁶⁷⁸⁹]", re.I)
"""A factor in a name. Some write by what the numbers were multiplied, and others by what they must be."""
COPY_SUFFIX = re.compile(r"(?<=[^\d\s]) ?\.\d{1,3}$|_duplicated_\d+$")
"""What data-frame libraries add to a heading that occurs again."""

_NO_SYMBOLS = folded("in no nr id up sd se av cv at to of on lo hi")
_NEUTRAL = folded(
    "measured actual applied value reading of the specimen sample probe sensor ist istwert wert "
    "gemessen mesuré mesurée valeur значение величина образца измеренная измеренное измеренный"
)
_NEUTRAL_FOR_TEXT = folded(
    "id no nr number name label code type of the номер название наименование тип марка bezeichnung nom"
)
_QUALIFIERS = folded(
    "set setpoint soll sollwert target command demand nominal consigne уставка задание заданная заданное "
    "max maximum min minimum peak макс мин sd std stdev dev deviation error err uncertainty tolerance "
    "погрешность limit rate change delta offset range before after initial final start end fit fitted "
    "predicted log lg ln true"
)


@dataclass(frozen=True, slots=True)
class Match:
    column: str
    rank: Rank
    role: Role = "value"
    number: int | None = None
    """The 2 of `friction 2`."""
    remark: str | None = None
    """Words in brackets that had to be passed over."""

    @property
    def by_name(self) -> bool:
        return self.rank[0] <= EXACT and self.rank[2] == 0


def is_qualified(text: str) -> bool:
    """Whether the text turns a quantity into another, as `setpoint` or `max` does."""
    return not _QUALIFIERS.isdisjoint(tokens(text))


class Vocabulary:
    def __init__(self, study: Study) -> None:
        self._study = study
        self.matches = lru_cache(maxsize=1024)(self._matches)
        self.nearest = lru_cache(maxsize=1024)(self._nearest)
        self._exact: dict[str, list[tuple[str, int, Role, str]]] = {}
        self._any_order: dict[tuple[str, ...], list[str]] = {}
        for name, column in study.columns.items():
            spellings: list[tuple[str, Role]] = [(alias, "value") for alias in (name, *column.aliases)]
            spellings += [(alias, "opposite") for alias in column.opposite_aliases]
            spellings += [(alias, "note") for alias in column.note_aliases]
            for place, (spelling, role) in enumerate(spellings):
                self._exact.setdefault(fold(spelling), []).append((name, place, role, spelling))
                self._any_order.setdefault(tuple(sorted(tokens(spelling))), []).append(spelling)

    def exact(self, text: str, tier: int = EXACT, number: int | None = None) -> list[Match]:
        key = fold(text[:_MAX_HEADING])
        return [
            Match(name, (tier, len(key) <= 2 and text[:1] != spelling[:1], place), role, number)
            for name, place, role, spelling in self._exact.get(key, ())
        ]

    def _matches(self, heading: str, caption: str | None = None) -> list[Match]:
        """The best match for each column that the heading, without its unit, may name."""
        if len(heading) > _MAX_HEADING:
            return []
        found = []
        if caption and heading:
            both = f"{caption} {heading}"
            found = self.exact(both, WITH_CAPTION) or self._reordered(tokens(both), WITH_CAPTION)
            if not found and is_qualified(caption) and len(tokens(caption)) == 1:
                return []
        found = found or self.exact(heading) or self.exact(COPY_SUFFIX.sub("", heading))
        if not found and not SCALED.search(heading):
            found = list(self._decorated(heading))
        if not found and caption and _SYMBOL.fullmatch(f"{caption} {heading}") and " " not in heading:
            found = self._plain(f"{caption} {heading}", None)
        best: dict[str, Match] = {}
        for match in sorted(found, key=lambda match: match.rank):
            best.setdefault(match.column, match)
        return list(best.values())

    def _nearest(self, heading: str) -> str | None:
        """The column of which the heading looks like a misspelling."""
        key = fold(heading[:_MAX_HEADING])
        alike = [known for known in self._exact if abs(len(known) - len(key)) <= 1 and known[:1] == key[:1]]
        close = difflib.get_close_matches(key, alike, n=1, cutoff=0.8) if len(key) > 4 else []
        return self._exact[close[0]][0][0] if close else None

    def _reordered(self, words: tuple[str, ...], tier: int, number: int | None = None) -> list[Match]:
        spellings = self._any_order.get(tuple(sorted(words)), ()) if words else ()
        return [match for spelling in spellings for match in self.exact(spelling, tier, number)]

    def _decorated(self, heading: str) -> Iterator[Match]:
        text = _CHANNEL.sub("", heading).strip()
        number = None
        if found := _NUMBER_FIRST.fullmatch(text):
            text, number = found[2], int(found[1])
        elif found := _NUMBERED.fullmatch(text):
            numbered = self._plain(found[1], int(found[2]))
            yield from (match for match in numbered if self._is_number(match))
        yield from self._plain(text, number)

    def _plain(self, text: str, number: int | None) -> list[Match]:
        """Matches once remarks, filler words and a trailing symbol are taken off, the fewest first."""
        found = self._without_filler(text, number)
        if not found and (remark := "".join(_REMARK.findall(text)).strip()) and not is_qualified(remark):
            found = self._plain(_REMARK.sub("", text).strip(), number)
            # A serial number or a symbol says nothing of what was measured.
            is_wordy = len(fold(remark)) > 2 and not any(map(str.isdigit, remark))
            return [replace(match, remark=remark if is_wordy else None) for match in found]
        if found or not (parts := _SYMBOL.fullmatch(text)) or fold(parts[2]) in _NO_SYMBOLS:
            return found
        found = [match for match in self._without_filler(parts[1], number) if self._is_number(match)]
        if found and parts[2].endswith("0"):
            # `Height h0` is the initial height, where the study has one.
            initial = self.exact(f"initial {found[0].column}", DECORATED, number)
            return initial or self.exact(parts[2], DECORATED, number) or found
        return found

    def _without_filler(self, text: str, number: int | None) -> list[Match]:
        words = tokens(text)
        if found := self.exact(text, DECORATED, number) or self._reordered(words, DECORATED, number):
            return found
        numbers = self._reordered(tuple(word for word in words if word not in _NEUTRAL), DECORATED, number)
        texts = self._reordered(tuple(word for word in words if word not in _NEUTRAL_FOR_TEXT), DECORATED)
        return [
            *(match for match in numbers if self._is_number(match)),
            *(match for match in texts if self._study.columns[match.column].type == "text"),
        ]

    def _is_number(self, match: Match) -> bool:
        return self._study.columns[match.column].type == "number"
