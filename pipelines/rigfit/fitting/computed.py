"""Columns that need a whole series, or other series, and so cannot be filled at intake."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from rigfit.fitting.context import Incomplete
from rigfit.fitting.failures import describe_failure, load_step
from rigfit.fitting.rows import is_true
from rigfit.fitting.series import Floats, Series
from rigfit.studies.formula.evaluate import evaluate
from rigfit.studies.formula.tree import SUMMARIES, Call, Node, Number, names, rewrite
from rigfit.studies.spec import EXCLUDE, Column, Study


@dataclass(slots=True)
class Computation:
    """Fills a series' series-level columns. A value that the file gave is never replaced."""

    study: Study
    series: Series
    others: Callable[[], Sequence[Series]]
    shortfalls: dict[str, str] = field(default_factory=dict)
    """For each column that a step could not fill, or fill wholly, the reason."""
    _started: set[str] = field(default_factory=set)

    def fill(self, name: str) -> None:
        if name in self._started or name not in self.study.series_level_columns:
            return
        self._started.add(name)
        column = self.study.columns[name]
        for node in column.expressions:
            if not self._has_blanks(name):
                return
            for used in names(node):
                self.fill(used)
                if used in self.shortfalls:
                    self.shortfalls.setdefault(name, self.shortfalls[used])
            if all(used in self.series.columns for used in names(node)):
                self._merge(name, evaluate(rewrite(node, self._summary), self.series.columns))
        if column.step and self._has_blanks(name):
            self._run_step(name, column.step, column)
        if not self._has_blanks(name):
            self.shortfalls.pop(name, None)

    def _has_blanks(self, name: str) -> bool:
        return name not in self.series.columns or bool(np.isnan(self.series.columns[name]).any())

    def _summary(self, node: Node) -> Node | None:
        if not (isinstance(node, Call) and node.function in SUMMARIES):
            return None
        excluded = is_true(self.series, EXCLUDE)
        kept = slice(None) if excluded is None else ~excluded
        return Number(float(evaluate(node, {name: self.series.columns[name][kept] for name in names(node)})))

    def _run_step(self, name: str, step: str, column: Column) -> None:
        try:
            values = load_step(step, "column")(self.series, self.others(), column.options)
        except Exception as error:  # noqa: BLE001 - one series' failure must not stop the run.
            self.shortfalls[name] = describe_failure(error, f"{name} of {self.series.name}")
            return
        if isinstance(values, Incomplete):
            self.shortfalls[name], values = values.reason, values.values
        if values is not None:
            self._merge(name, values)

    def _merge(self, name: str, values: Floats) -> None:
        values = np.broadcast_to(values, self.series.size)
        values = np.where(np.isfinite(values), values, np.nan)
        if (given := self.series.columns.get(name)) is not None:
            values = np.where(np.isnan(given), values, given)
        if not np.isnan(values).all():
            self.series = self.series.with_columns(**{name: values})
