"""A study as a pandera schema: its columns' types and ranges, and its checks."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandera.polars as pa
import polars as pl
from numpy.typing import NDArray
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from rigfit.studies.formula.evaluate import rows_where
from rigfit.studies.formula.parse import parse_condition
from rigfit.studies.formula.tree import Call, Name, Node, Number, has_summary, names, rewrite
from rigfit.studies.spec import Check, Column, Study

DTYPES: dict[str, type[pl.DataType]] = {"number": pl.Float64, "text": pl.String, "boolean": pl.Boolean}

# The failing rows are taken from each check's own mask; a list of a million cases would only cost time.
_EXAMPLES = 1
_DIGITS = 12


def schema_for(study: Study, within: tuple[str, ...] = ()) -> pa.DataFrameSchema:
    """For rows in stored units. A check that uses a summary takes it over rows equal in `within`.

    Columns may be absent or blank: which a file needs depends on what it can compute.
    """
    columns = {
        name: pa.Column(
            DTYPES[column.type],
            _range_checks(column),
            nullable=True,
            required=False,
            description=column.description,
        )
        for name, column in study.columns.items()
    }
    checks = [
        pa.Check(
            partial(_holds, parse_condition(check.holds), study, within),
            name=check.holds,
            description=check.message,
            n_failure_cases=_EXAMPLES,
        )
        for check in study.checks
    ]
    return pa.DataFrameSchema(columns, checks, name=study.id, title=study.title)


def failures(
    study: Study, frame: pl.DataFrame, within: tuple[str, ...] = ()
) -> Iterator[tuple[str | Check, NDArray[np.intp]]]:
    """Each column that leaves its range and each check that fails, with the rows at fault."""
    try:
        # No environment variable may switch this off.
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            schema_for(study, within).validate(frame, lazy=True)
    except SchemaErrors as errors:
        for error in errors.schema_errors:
            if error.check_output is None:
                raise
            rows = np.flatnonzero(~error.check_output.to_series().to_numpy())
            is_range = isinstance(error.schema, pa.Column)
            yield (error.schema.name if is_range else study.checks[error.check_index]), rows


def _range_checks(column: Column) -> list[pa.Check]:
    bounds = {"ge": column.min, "gt": column.above, "le": column.max, "lt": column.below}
    given = {kind: bound for kind, bound in bounds.items() if bound is not None}
    return [getattr(pa.Check, kind)(bound, n_failure_cases=_EXAMPLES) for kind, bound in given.items()]


def _holds(condition: Node, study: Study, within: tuple[str, ...], data: pa.PolarsData) -> pl.LazyFrame:
    frame = data.lazyframe.collect()
    holds = np.ones(frame.height, np.bool_)
    # A blank passes, except where the condition asks about it.
    needed = names(rewrite(condition, lambda node: Number(1) if _asks_if_given(node) else None))
    if set(needed) <= set(frame.columns):
        values = {name: _values(frame, name, study.columns[name]) for name in names(condition)}
        if has_summary(condition) and within:
            for rows in frame.select(within).with_row_index("_row").group_by(within).agg("_row")["_row"]:
                own = rows.to_numpy()
                holds[own] = rows_where(
                    condition, {name: each[own] for name, each in values.items()}, len(own)
                )
        else:
            holds &= rows_where(condition, values, frame.height)
        for name in needed:
            holds |= frame[name].is_null().to_numpy()
    return pl.LazyFrame({"holds": holds})


def _asks_if_given(node: Node) -> bool:
    return isinstance(node, Call) and node.function == "given" and isinstance(node.args[0], Name)


def _values(frame: pl.DataFrame, name: str, column: Column) -> NDArray[Any]:
    if name not in frame.columns:
        return np.full(frame.height, None if column.type == "text" else np.nan)
    if column.type == "text":
        return frame[name].to_numpy()
    # Equal readings in different units must compare equal.
    return frame[name].cast(pl.Float64).round_sig_figs(_DIGITS).to_numpy()
