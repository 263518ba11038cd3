"""Yes and no as people type them."""

import difflib

from rigfit.intake.words import NEGATIONS, NO, YES, fold, listed, tokens
from rigfit.studies.spec import Column


class Outcomes:
    """The words of one boolean column."""

    def __init__(self, spec: Column) -> None:
        self._spec = spec
        typed = dict.fromkeys(spec.false_words, False) | dict.fromkeys(spec.true_words, True)
        self.own = {fold(word): truth for word, truth in typed.items()}
        self._phrases = {
            " ".join(tokens(word)): truth for word, truth in typed.items() if len(fold(word)) > 2
        }

    def meaning(self, text: str, *, opposite: bool = False) -> bool | None:
        """The study's own words mean the same under any heading; yes and no answer the heading."""
        if text.replace(",", ".") in ("1.0", "0.0"):
            text = text[0]
        key = "" if text.startswith(("-", ".")) and text[1:].isdigit() else fold(text)
        if key in self.own:
            return self.own[key]
        return (key in YES) != opposite if key in YES or key in NO else None

    def in_note(self, text: str) -> bool | None:
        """What a free-text cell says. Raises ValueError where it touches the matter but is unclear."""
        if (key := fold(text)) in self.own:
            return self.own[key]
        rest, found = f" {' '.join(tokens(text[:1000]))} ", set()
        for phrase in sorted(self._phrases, key=len, reverse=True):
            if f" {phrase} " in rest:
                found.add(self._phrases[phrase])
                rest = rest.replace(f" {phrase} ", " ")
        if len(found) == 1 and NEGATIONS.isdisjoint(rest.split()) and "?" not in text:
            return found.pop()
        if found or (len(key) < 30 and difflib.get_close_matches(key, self.own, n=1, cutoff=0.8)):
            raise ValueError(text)
        return None

    def advice(self, *, with_yes: bool = True) -> str:
        own = [*self._spec.true_words[:1], *self._spec.false_words[:1]]
        return f"Type {listed(['yes', 'no', *own] if with_yes or not own else own, 'or')}."
