"""Long lists cut into pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")


def in_pages(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    return [items[first : first + size] for first in range(0, len(items), size)]


def page_name(stem: str, number: int) -> str:
    return f"{stem}.html" if number == 1 else f"{stem}-{number}.html"


@dataclass(frozen=True, slots=True)
class Pager:
    stem: str
    number: int
    count: int

    @property
    def name(self) -> str:
        return page_name(self.stem, self.number)

    @property
    def links(self) -> list[tuple[int, str]]:
        """The ends, the neighbours, and steps of ten and a hundred."""
        near = {self.number + step for step in (-100, -10, -2, -1, 0, 1, 2, 10, 100)}
        return [(n, page_name(self.stem, n)) for n in sorted({1, self.count} | near) if 1 <= n <= self.count]
