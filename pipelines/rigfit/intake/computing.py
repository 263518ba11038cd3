"""Computed columns, and the rows that still lack a required value after them."""

from collections.abc import Iterator

import numpy as np

from rigfit.intake.block import Block, Floats, Mask, is_uniform
from rigfit.intake.filling import fill_defaults
from rigfit.intake.number_cells import tidy
from rigfit.intake.words import listed
from rigfit.studies.formula.evaluate import evaluate
from rigfit.studies.formula.tree import Node, has_summary, names
from rigfit.studies.spec import below_limit_name

# A given value is at odds with its parts if it is off by this share of the column's largest.
_DISAGREEMENT = 0.1


def complete(block: Block) -> None:
    """Fills what follows from the cells. A value that the file gives is never replaced."""
    _settle_detection_limits(block)
    given = dict(block.values)
    _compute(block)
    before = dict(block.values)
    fill_defaults(block)
    if any(values is not before.get(name) for name, values in block.values.items()):
        _compute(block)
    for name in given.keys() & block.layout.picks.keys():
        _compare_with_parts(block, name, given)
    if block.layout.is_sound:
        _leave_out_incomplete_rows(block)


def _settle_detection_limits(block: Block) -> None:
    for name, spec in block.study.columns.items():
        flag = below_limit_name(name)
        if spec.detection_limit and (name in block.values or flag in block.values):
            below, values = block.get(flag) == 1, block.get(name)
            if (numbered := below & ~np.isnan(values)).any():
                if spec.unit == block.study.columns[spec.detection_limit].unit:
                    block.fill(spec.detection_limit, np.where(numbered & (values > 0), values, np.nan))
                block.values[name] = np.where(below, np.nan, values)
            block.values[flag] = np.where(below, 1.0, np.where(np.isnan(values), np.nan, 0.0))


def _formulas(block: Block, name: str) -> Iterator[Node]:
    """The column's row-by-row formulas whose inputs the block has."""
    for node in block.study.columns[name].expressions:
        if not has_summary(node) and block.values.keys() >= set(names(node)):
            yield node


def _value_of(block: Block, node: Node) -> Floats:
    inputs = {name: block.values[name] for name in names(node)}
    values = np.atleast_1d(evaluate(node, {k: v[:1] if is_uniform(v) else v for k, v in inputs.items()}))
    values = np.where(np.isinf(values), np.nan, values) if np.isinf(values).any() else values
    return np.asarray(values, np.float64)


def _compute(block: Block) -> None:
    study = block.study
    computed = [
        name for name in study.columns if block.needs.recipes[name] and name not in study.series_level_columns
    ]
    # A second round serves columns that are computed from each other.
    for _ in range(
        1 + any(name in block.needs.sources(sum(block.needs.recipes[name], ())) for name in computed)
    ):
        waiting = list(computed)
        while waiting:
            _compute_column(block, waiting[0], waiting)


def _compute_column(block: Block, name: str, waiting: list[str]) -> None:
    """Inputs first, so that a column's first formula is tried before its second."""
    waiting.remove(name)
    for inputs in block.needs.recipes[name]:
        for source in inputs:
            if source in waiting:
                _compute_column(block, source, waiting)
    for node in _formulas(block, name):
        if name not in block.values or np.isnan(block.values[name]).any():
            values = tidy(_value_of(block, node), block.study.columns[name], converted=True)
            block.fill(name, values if len(values) == block.size else block.everywhere(values[0]))


def _compare_with_parts(block: Block, name: str, given: dict[str, Floats]) -> None:
    # A logged channel may be filtered, zeroed or taken from another sensor than its parts.
    if block.study.logged or name in block.study.series_level_columns:
        return
    node = next((node for node in _formulas(block, name) if given.keys() >= set(names(node))), None)
    if node is None:
        return
    values = given[name]
    expected = np.broadcast_to(
        tidy(_value_of(block, node), block.study.columns[name], converted=False), block.size
    )
    largest = block.spread(np.fmax.reduceat(np.abs(values), block.starts))
    block.report(
        np.flatnonzero((np.abs(values - expected) > _DISAGREEMENT * largest) & block.keep),
        "conflicting_values",
        name,
        lambda row: (
            f"{name} is {values[row]:.6g}, but {listed(list(names(node)))} give {expected[row]:.6g}. "
            "The typed value was used; check both."
        ),
        "warning",
    )


def _has(block: Block, name: str, seen: tuple[str, ...] = ()) -> Mask:
    """The rows that have a value for the column, or will once their series is whole."""
    spec, values = block.study.columns[name], block.get(name)
    if spec.step:
        return np.ones(1, np.bool_)
    found = ~np.isnan(values[:1] if is_uniform(values) else values)
    if spec.detection_limit:
        found = found | (block.get(below_limit_name(name)) == 1)
    for inputs in block.needs.recipes[name] if not found.all() else ():
        if set(seen).isdisjoint(inputs):
            whole = np.ones(1, np.bool_)
            waits = np.array([name in block.study.series_level_columns])
            for source in inputs:
                whole = whole & _has(block, source, (*seen, name))
                waits = waits | np.isnan(block.get(source))
            found = found | (whole & waits)
    return found


def _leave_out_incomplete_rows(block: Block) -> None:
    for group in block.needs.requirements:
        complete = np.zeros(1, np.bool_)
        for name in group:
            complete = complete | _has(block, name)
        if not complete.all():
            _leave_out(block, group, ~complete & block.keep)


def _leave_out(block: Block, group: tuple[str, ...], rows: Mask) -> None:
    given = block.layout.given
    sources = block.needs.sources(group, block.needs.available(given))
    inputs = [name for name in block.study.columns if name in sources and name in given]

    def describe(row: int) -> str:
        if blank := [name for name in inputs if np.isnan(block.get(name)[row])]:
            return f"The row has no {listed(blank, 'or')}, so it was left out."
        return f"{group[0]} cannot be computed from this row's {listed(inputs)}, so it was left out."

    unreported = rows & ~block.failed
    for name in inputs:
        own = unreported & np.isnan(block.get(name))
        block.report(np.flatnonzero(own), "blank_reading", name, describe, "warning")
        unreported &= ~own
    block.report(np.flatnonzero(unreported), "blank_reading", group[0], describe, "warning")
    block.keep &= ~rows
