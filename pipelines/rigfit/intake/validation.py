"""A study's rows as one frame, judged by the study's pandera schema."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rigfit.intake.block import Block, Floats, Indices, is_uniform
from rigfit.intake.results import FILE, LINE, SERIES
from rigfit.studies.formula.parse import parse_condition
from rigfit.studies.formula.tree import names
from rigfit.studies.pandera_schema import DTYPES, failures
from rigfit.studies.spec import Check, Column, Study


def frame_of(block: Block, series: NDArray[np.uint32]) -> pl.DataFrame:
    """All the block's rows, also those that are left out."""
    columns = {FILE: np.ascontiguousarray(block.files), LINE: block.lines, SERIES: series}
    frame = pl.DataFrame([pl.Series(name, values) for name, values in columns.items()])
    uniform, varying = [], []
    for name, values in block.values.items():
        if is_uniform(values):
            uniform.append(
                pl.lit(
                    _column(block, name, values[:1].copy())[0], DTYPES[block.study.columns[name].type]
                ).alias(name)
            )
        else:
            varying.append(_column(block, name, values))
    frame = frame.hstack(varying)
    return frame.with_columns(uniform) if uniform else frame


def _column(block: Block, name: str, values: Floats) -> pl.Series:
    numbers = pl.Series(name, values, nan_to_null=bool(np.isnan(values).any()))
    match block.study.columns[name].type:
        case "text":
            return pl.Series(name, block.texts.all or [""], pl.String).gather(numbers.cast(pl.UInt32))
        case "boolean":
            return numbers.cast(pl.Boolean)
    return numbers


def validate(study: Study, frame: pl.DataFrame, blocks: list[Block]) -> None:
    """`frame` holds the blocks' rows, one after the other."""
    found = list(failures(study, frame, within=(FILE, SERIES)))
    # What was typed comes first: a value computed from a wrong one is no second fault.
    for stage in ("given", "computed", "check"):
        for subject, rows in found:
            for block, own in _by_block(rows, blocks):
                if isinstance(subject, Check):
                    if stage == "check":
                        _report_check(block, subject, own[block.keep[own] & ~block.failed[own]])
                elif stage == ("given" if subject in block.layout.given else "computed"):
                    _report_range(
                        block, subject, own if stage == "given" else own[block.keep[own] & ~block.failed[own]]
                    )


def _by_block(rows: Indices, blocks: list[Block]) -> Iterator[tuple[Block, Indices]]:
    start = 0
    for block in blocks:
        first, last = rows.searchsorted([start, start + block.size])
        if last > first:
            yield block, rows[first:last] - start
        start += block.size


def _report_range(block: Block, name: str, rows: Indices) -> None:
    spec, values = block.study.columns[name], block.values[name]
    pick = block.layout.picks.get(name)
    # Beside a shorter specimen, a shared column's fault is reported for those that have the row.
    rows = rows[block.keep[rows]] if block.layout.side else rows

    def describe(row: int) -> str:
        subject, advice = name, "Correct the value, or its unit."
        if name not in block.layout.given:
            inputs = [n for n in block.study.columns if n in block.layout.given & block.needs.sources([name])]
            subject, advice = f"{name}, computed from {', '.join(inputs)},", "Correct those, or their units."
        elif pick and pick.unit is None and not spec.unit and spec.max == 1 and 1 < values[row] <= 100:
            advice = f"If these are percentages, write the heading as {name} [%]."
        elif pick and values[row] < 0 and block.study.logged:
            advice += f" If the rig logs it as negative, put {name} = {{ negate = true }} "
            advice += "under [columns] in rigfit.toml."
        return f"{subject} is {_with_unit(values[row], spec)}; it must be {_range_of(spec)}. {advice}"

    block.report(rows, "out_of_range", name, describe)


def _with_unit(value: float, spec: Column) -> str:
    return f"{value:.10g} {spec.unit}".strip()


def _range_of(spec: Column) -> str:
    bounds = {"at least": spec.min, "above": spec.above, "at most": spec.max, "below": spec.below}
    return " and ".join(
        f"{words} {_with_unit(bound, spec)}" for words, bound in bounds.items() if bound is not None
    )


def _report_check(block: Block, check: Check, rows: Indices) -> None:
    used = names(parse_condition(check.holds))
    numbers = [name for name in used if block.study.columns[name].type == "number" and name in block.values]

    def describe(row: int) -> str:
        values = [(name, block.values[name][row]) for name in numbers]
        shown = [
            f"{name} is {_with_unit(v, block.study.columns[name])}" for name, v in values if not np.isnan(v)
        ]
        return check.message + (f" Here {', '.join(shown)}." if shown else "")

    column = next((name for name in used if name in block.layout.picks), None)
    block.report(rows, "failed_check", column, describe, check.severity)
