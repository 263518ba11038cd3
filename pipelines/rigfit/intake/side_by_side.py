"""Specimens side by side and replicates as columns: one table as several."""

from collections import Counter
from dataclasses import dataclass

from rigfit.intake.candidates import Candidate
from rigfit.intake.needs import Needs
from rigfit.intake.pieces import Head, Shape
from rigfit.intake.vocabulary import COPY_SUFFIX, EXACT, REPLICATE, WITH_CAPTION, is_qualified
from rigfit.intake.words import fold
from rigfit.reading.headings import is_written_unit, split_heading
from rigfit.reading.totals import STATISTIC


@dataclass(frozen=True, slots=True)
class Side:
    """The columns of one specimen or replicate. Columns on no side are shared by all."""

    columns: frozenset[int]
    title: str | None = None
    is_replicate: bool = False
    """Its rows join those of the other sides."""


def with_labels_as_captions(shape: Shape, needs: Needs) -> Shape:
    """Under `mass loss`, the subheadings `steel` and `bronze` each name a series."""
    spans: dict[str, list[int]] = {}
    for index, head in enumerate(shape):
        if head.subheading:
            spans.setdefault(head.name.removesuffix(head.subheading).strip(), []).append(index)
    heads = list(shape)
    for name, indices in spans.items():
        is_reading = any(match.column in needs.readings for match in needs.vocabulary.matches(name))
        if is_reading and len(indices) > 1 and all(_is_label(shape[index], needs) for index in indices):
            for index in indices:
                heads[index] = shape[index]._replace(name=name, group=shape[index].subheading)
    return tuple(heads)


def _is_label(head: Head, needs: Needs) -> bool:
    word = head.subheading or ""
    is_known = needs.vocabulary.matches(word) or any(
        match.rank[0] <= EXACT for match in needs.vocabulary.matches(head.name)
    )
    return not (
        is_known
        or is_qualified(word)
        or STATISTIC.fullmatch(word)
        or (is_written_unit(word) and not word[0].isdigit())
    )


def find_sides(shape: Shape, candidates: list[Candidate], needs: Needs) -> list[Side]:
    """Empty unless a reading of the study occurs on several sides."""
    best: dict[int, Candidate] = {}
    for each in candidates:
        if not each.ruled_out:
            best.setdefault(each.index, each)
    for split in (_by_repeating_names, _by_captions, _by_numbers):
        sides = [side for side in split(shape, best) if not side.columns.isdisjoint(best)]
        counts = Counter(
            name for side in sides for name in {best[i].column for i in side.columns if i in best}
        )
        repeated = [name for name, count in counts.items() if count > 1]
        if not needs.readings.isdisjoint(repeated):
            counted = all(side.title and REPLICATE.fullmatch(side.title) for side in sides)
            # Headings such as 10, 20, 50 are the values of some condition.
            numbers = sorted(int(side.title) for side in sides if side.title and side.title.isdecimal())
            counted = counted and (not numbers or numbers[-1] - numbers[0] <= len(numbers))
            joins = counted and (needs.study.pool or (len(repeated) == 1 and not needs.study.logged))
            return [Side(side.columns, None, is_replicate=True) for side in sides] if joins else sides
    return []


def _caption(shape: Shape, best: dict[int, Candidate], index: int) -> str | None:
    """A column's caption, unless it is part of its name, as in `Inlet` above `temperature`."""
    return None if index in best and best[index].match.rank[0] == WITH_CAPTION else shape[index].group


def _spelling(head: Head) -> str:
    name, unit = split_heading(COPY_SUFFIX.sub("", head.header))
    # A remark such as a serial number is in the header only.
    remark = head.header if head.header.endswith(")") else ""
    return fold(f"{name} {unit or head.unit} {remark}")


def _by_repeating_names(shape: Shape, best: dict[int, Candidate]) -> list[Side]:
    keys = {
        index: _spelling(head)
        for index, head in enumerate(shape)
        if head.name and _caption(shape, best, index) == head.group
    }
    counts = Counter(keys.values())
    repeated = [index for index, key in keys.items() if counts[key] > 1]
    runs: list[list[int]] = []
    for index in repeated:
        if keys[index] == keys[repeated[0]]:
            runs.append([])
        runs[-1].append(index)
    if any(len({keys[index] for index in run}) < max(len(run), 2) for run in runs):
        return []
    titles = [next((shape[index].group for index in run if shape[index].group), None) for run in runs]
    # A rig that repeats its main channels amid many others shows one test twice, not two specimens.
    between = {
        sum(run[0] < index < run[-1] and counts[key] == 1 for index, key in keys.items()) for run in runs
    }
    if len(between) > 1 and not all(titles):
        return []
    sides = []
    for run, title in zip(runs, titles, strict=True):
        has_own_title = title is not None and titles.count(title) == 1
        captioned = [index for index in keys if has_own_title and shape[index].group == title]
        sides.append(Side(frozenset((*run, *captioned)), title))
    return sides


def _by_captions(shape: Shape, best: dict[int, Candidate]) -> list[Side]:
    groups: dict[str, set[int]] = {}
    for index in best:
        if caption := _caption(shape, best, index):
            groups.setdefault(caption, set()).add(index)
    counts = Counter(name for group in groups.values() for name in {best[index].column for index in group})
    return [
        Side(frozenset(group), caption)
        for caption, group in groups.items()
        if any(counts[best[index].column] > 1 for index in group)
    ]


def _by_numbers(_: Shape, best: dict[int, Candidate]) -> list[Side]:
    by_column: dict[str, list[Candidate]] = {}
    for each in best.values():
        by_column.setdefault(each.column, []).append(each)
    sides: dict[int, set[int]] = {}
    for own in by_column.values():
        rank = min(each.match.rank for each in own)
        numbered = {each.match.number: each.index for each in own if each.match.rank == rank}
        for number, index in numbered.items():
            if number is not None and len(numbered) > 1 and None not in numbered:
                sides.setdefault(number, set()).add(index)
    return [Side(frozenset(columns), str(number)) for number, columns in sides.items()]
