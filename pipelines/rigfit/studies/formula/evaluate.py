"""Trees to numbers, with numpy. What is undefined comes out as NaN or infinity, never as an exception."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from rigfit.studies.formula.tree import FUNCTIONS, Call, Name, Node, Number, Text


def _given(values: Any) -> Any:
    """Blank is NaN in a column of numbers and None in a column of text."""
    values = np.asarray(values)
    return np.not_equal(values, np.array(None)) if values.dtype == object else ~np.isnan(values)


def _holds(values: Any) -> Any:
    return _given(values) & np.asarray(values, dtype=bool)


def _summary(reduction: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def over_given(values: Any) -> Any:
        values = np.atleast_1d(values)
        values = values[~np.isnan(values)]
        return reduction(values) if values.size else np.float64("nan")

    return over_given


def _at(extreme: Callable[[Any], Any]) -> Callable[[Any, Any], Any]:
    def mean_at_extreme(values: Any, by: Any) -> Any:
        values, by = np.broadcast_arrays(np.atleast_1d(values), by)
        given = ~(np.isnan(values) | np.isnan(by))
        return values[given & (by == extreme(by[given]))].mean() if given.any() else np.float64("nan")

    return mean_at_extreme


def _chain(outer: Any, inner: Any) -> Any:
    return outer * inner if np.count_nonzero(inner) == np.size(inner) else np.where(inner, outer * inner, 0.0)


OPERATIONS: dict[str, Callable[..., Any]] = {
    **{function: getattr(np, function) for function in FUNCTIONS},
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": np.divide,
    "**": np.power,
    "neg": operator.neg,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": operator.eq,
    "!=": operator.ne,
    "and": lambda *tests: reduce(np.logical_and, map(_holds, tests)),
    "or": lambda *tests: reduce(np.logical_or, map(_holds, tests)),
    "not": lambda test: ~_holds(test),
    "given": _given,
    "mean": _summary(np.mean),
    "total": _summary(np.sum),
    "lowest": _summary(np.min),
    "highest": _summary(np.max),
    "at_lowest": _at(np.min),
    "at_highest": _at(np.max),
    # These three appear only in derivatives.
    "sign": np.sign,
    "where": np.where,
    "chain": _chain,
}


class Program:
    """Several trees compiled together, so that what they share is computed once.

    Values may be numbers or arrays, and broadcast. Call it under `np.errstate(all="ignore")`.
    """

    def __init__(self, outputs: Sequence[Node]) -> None:
        self._registers: list[Any] = []
        self._inputs: list[tuple[int, str]] = []
        self._steps: list[tuple[int, Callable[..., Any], tuple[int, ...]]] = []
        seen: dict[Node, int] = {}
        self._outputs = [self._compile(output, seen) for output in outputs]

    def _compile(self, node: Node, seen: dict[Node, int]) -> int:
        if node in seen:
            return seen[node]
        args = tuple(self._compile(arg, seen) for arg in node.args) if isinstance(node, Call) else ()
        register = seen[node] = len(self._registers)
        self._registers.append(node.value if isinstance(node, Number | Text) else None)
        if isinstance(node, Name):
            self._inputs.append((register, node.id))
        elif isinstance(node, Call):
            self._steps.append((register, OPERATIONS[node.function], args))
        return register

    def __call__(self, values: Mapping[str, Any]) -> list[Any]:
        registers = self._registers.copy()
        for register, name in self._inputs:
            registers[register] = values[name]
        for register, operation, args in self._steps:
            if len(args) == 2:  # Spelt out, because fits spend much of their time in this loop.
                registers[register] = operation(registers[args[0]], registers[args[1]])
            elif len(args) == 1:
                registers[register] = operation(registers[args[0]])
            else:
                registers[register] = operation(*[registers[arg] for arg in args])
        return [registers[output] for output in self._outputs]


def evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    """One tree's value. For repeated use, compile a `Program`."""
    with np.errstate(all="ignore"):
        return Program([node])(values)[0]


def rows_where(condition: Node, values: Mapping[str, Any], size: int) -> Any:
    """A mask of the rows for which a condition holds. A blank is not true."""
    return np.broadcast_to(_holds(evaluate(condition, values)), size)
