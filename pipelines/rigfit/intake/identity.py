"""Which series each row belongs to, and what that series is called."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigfit.intake.block import Block, Indices, Part
from rigfit.intake.filling import run_starts
from rigfit.intake.results import SeriesIdentity
from rigfit.intake.words import label_key, quoted
from rigfit.problems import Problem
from rigfit.studies.spec import Study

Labels = tuple[tuple[str, str | float | bool], ...]

_SIX_DIGITS = Context(prec=6, rounding=ROUND_HALF_UP)
_MANY_SERIES = 20


class Member(NamedTuple):
    """The rows of one part that have the same labels."""

    part: Part
    labels: Labels


@dataclass(frozen=True, slots=True)
class Membership:
    """A block's rows, as runs that each belong to one member."""

    members: list[Member | None]
    """None where all of a member's rows are left out."""
    of_run: Indices
    lengths: Indices

    def by_row(self, numbers: dict[Member, int]) -> NDArray[np.uint32]:
        by_member = np.array([numbers.get(member, 0) if member else 0 for member in self.members], np.uint32)
        return np.repeat(by_member[self.of_run], self.lengths)


@lru_cache(maxsize=4096)
def rounded(value: float) -> float:
    """Six significant digits. Conversion noise goes first, or 700 gf could fall on either side of a half."""
    return float(_SIX_DIGITS.create_decimal(f"{value:.12g}")) + 0.0


def find_members(block: Block) -> Membership:
    labels = [name for name in block.study.series if name in block.values]
    starts = np.flatnonzero(run_starts(block, labels))
    firsts = of_run = np.arange(len(starts))
    segments = block.starts.searchsorted(starts, "right") - 1
    if len(starts) > len(block.segments):
        of_run = segments
        for name in labels:
            codes = np.unique(block.values[name][starts], return_inverse=True)[1]
            _, firsts, of_run = np.unique(
                of_run * len(starts) + codes, return_index=True, return_inverse=True
            )
    kept = np.bincount(of_run, np.logical_or.reduceat(block.keep, starts)) > 0
    columns = [_label_values(block, name, starts[firsts]) for name in labels]
    members = [
        Member(
            block.parts[segment], tuple(item for item in zip(labels, row, strict=True) if item[1] is not None)
        )
        if is_kept
        else None
        for segment, is_kept, *row in zip(segments[firsts].tolist(), kept.tolist(), *columns, strict=True)
    ]
    if len(starts) > len({segment.file for segment in block.segments}):
        _warn_of_similar_labels(block, members, starts[firsts])
    if len(members) > _MANY_SERIES:
        _warn_of_scattered_labels(block, members)
    return Membership(members, of_run, np.diff(starts, append=block.size))


def _label_values(block: Block, name: str, rows: Indices) -> list[str | float | bool | None]:
    meanings: dict[str, Callable[[float], str | float | bool]] = {
        "text": lambda code: block.texts.all[int(code)],
        "boolean": bool,
        "number": rounded,
    }
    meaning = meanings[block.study.columns[name].type]
    return [None if math.isnan(value) else meaning(value) for value in block.values[name][rows].tolist()]


def _warn_of_similar_labels(block: Block, members: list[Member | None], rows: Indices) -> None:
    """Labels stay as typed, so a slip of the shift key would quietly split a series."""
    first: dict[tuple[int, str, str], str] = {}
    told: set[tuple[int, str, str]] = set()
    for place in np.argsort(rows).tolist():
        if (member := members[place]) is None:
            continue
        file = member.part.file
        for name, text in member.labels:
            if isinstance(text, str) and (file, name, text) not in told:
                told.add((file, name, text))
                if (other := first.setdefault((file, name, label_key(text)), text)) != text:
                    message = f"{quoted(text)} and {quoted(other)} make two series. "
                    message += "If they are one, type them alike."
                    block.findings.add(
                        file, block.problem(rows[place], "similar_labels", name, message, "warning")
                    )


def _warn_of_scattered_labels(block: Block, members: list[Member | None]) -> None:
    """A measured channel that happens to be headed like a label would cut a test into single rows."""
    for name, pick in block.layout.picks.items():
        if name in block.study.series and block.study.columns[name].type == "number":
            values = {(member.part.file, dict(member.labels).get(name)) for member in members if member}
            for file, count in Counter(file for file, _ in values).items():
                if count > _MANY_SERIES:
                    message = (
                        f"'{pick.head.header}' has {count} different values, and each makes a series. "
                        "If it is a measured channel, give the set value in its place."
                    )
                    block.findings.add(file, Problem("scattered_label", message, None, name, "warning"))


class Register:
    """The series of a batch."""

    def __init__(self) -> None:
        self.series: list[SeriesIdentity] = []
        self._numbers: dict[tuple[str, str | None, str | None, Labels], int] = {}

    def enter(self, study: Study, path: str, members: list[Member]) -> dict[Member, int]:
        """Numbers the series of one file's members."""
        places = {(m.labels, m.part.title if study.pool else m.part.number) for m in members}
        sharing = Counter(labels for labels, _ in places)
        numbers = {}
        for member in members:
            part, labels = member
            title = None
            if sharing[labels] > 1:
                title = part.title or (None if study.pool else str(part.number))
            elif not study.pool and part.title and not any(str(value) in part.title for _, value in labels):
                title = part.title
            key = (study.id, None if study.pool and labels and not title else path, title, labels)
            if key not in self._numbers:
                self._numbers[key] = len(self.series)
                self.series.append(_identity(study, *key[1:]))
            numbers[member] = self._numbers[key]
        return numbers


def _identity(study: Study, path: str | None, title: str | None, labels: Labels) -> SeriesIdentity:
    essence = json.dumps([study.id, path, title, sorted(labels)])
    key = int.from_bytes(hashlib.sha256(essence.encode()).digest()[:8]) >> 1
    shown = {name: _shown(value, study.columns[name].unit, name) for name, value in labels}
    short = [_without_extension(path) if path else None, title, *shown.values()]
    full = [path, title, *(f"{name}={value}" for name, value in shown.items())]
    return SeriesIdentity(
        key, study.id, " / ".join(filter(None, short)), " / ".join(filter(None, full)), dict(labels), path
    )


def _without_extension(path: str) -> str:
    stem, dot, extension = path.rpartition(".")
    return stem if dot and stem and "/" not in extension else path


def _shown(value: str | float | bool, unit: str, name: str) -> str:
    if isinstance(value, bool):
        return name if value else f"not {name}"
    return value if isinstance(value, str) else f"{value:.12g} {unit}".strip()
