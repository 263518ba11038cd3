"""The names in a derived value's formula, resolved to functions of a fit's estimates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from rigfit.fitting.series import Series
from rigfit.studies.formula.evaluate import Program
from rigfit.studies.formula.parse import parse_value
from rigfit.studies.formula.tree import SUMMARIES, Call, Name, Node, Number, call, names, rewrite, walk


@dataclass(frozen=True, slots=True)
class Term:
    at: Callable[[Mapping[str, Any]], Any]
    """Its value, given a number or an array for each source."""
    sources: tuple[str, ...] = ()
    """The uncertain estimates that it depends on."""
    varying: tuple[str, ...] = ()
    """The columns that it takes as constant though they are not."""


def constant(value: float, varying: tuple[str, ...] = ()) -> Term:
    return Term(lambda _: value, (), varying)


@dataclass(frozen=True, slots=True)
class Summary:
    program: Program
    names: tuple[str, ...]

    def term(self, series: Series, resolve: Callable[[str], Term | None]) -> Term | None:
        """Inside a summary a name is a column if it can be, and otherwise a coefficient."""
        columns = {name: series.columns[name] for name in self.names if is_number_column(series, name)}
        others = {name: term for name in self.names if name not in columns and (term := resolve(name))}
        if len(columns) + len(others) < len(self.names):
            return None

        def at(points: Mapping[str, Any]) -> Any:
            each = np.vectorize(lambda **values: self.program({**columns, **values})[0], otypes=[float])
            return each(**{name: term.at(points) for name, term in others.items()})

        return _combined(at, others) if others else constant(float(self.program(columns)[0]))


@dataclass(frozen=True, slots=True)
class Formula:
    program: Program
    """The value, then each quantity at whose zero it has a pole."""
    names: tuple[str, ...]
    summaries: Mapping[str, Summary]
    errors: Mapping[str, str]
    """For the names that stand for `std_error(...)`, the coefficient meant."""

    def term(self, parts: Mapping[str, Term]) -> Term:
        def at(points: Mapping[str, Any]) -> Any:
            value, *divisors = self.program({name: part.at(points) for name, part in parts.items()})
            for divisor in divisors:
                if np.ndim(divisor) and (crossed := divisor * divisor[0] <= 0).any():
                    value = np.where(crossed, np.nan, value)
            return value

        return _combined(at, parts)


def _combined(at: Callable[[Mapping[str, Any]], Any], parts: Mapping[str, Term]) -> Term:
    sources = dict.fromkeys(name for part in parts.values() for name in part.sources)
    varying = dict.fromkeys(name for part in parts.values() for name in part.varying)
    return Term(at, tuple(sources), tuple(varying))


def is_number_column(series: Series, name: str) -> bool:
    return name in series.columns and series.columns[name].dtype != object


@lru_cache(maxsize=1024)
def compile_value(text: str) -> Formula:
    summaries: dict[str, Summary] = {}
    errors: dict[str, str] = {}

    def lift_error(node: Node) -> Node | None:
        if isinstance(node, Call) and node.function == "std_error":
            (coefficient,) = names(node)
            errors[f"std_error({coefficient})"] = coefficient
            return Name(f"std_error({coefficient})")
        return None

    def lift_summary(node: Node) -> Node | None:
        if isinstance(node, Call) and node.function in SUMMARIES:
            name = f"summary {len(summaries)}"
            summaries[name] = Summary(Program([node]), names(node))
            return Name(name)
        return None

    tree = rewrite(rewrite(parse_value(text), lift_error), lift_summary)
    divisors = [divisor for part in walk(tree) if (divisor := _divisor(part)) and names(divisor)]
    return Formula(Program([tree, *divisors]), names(tree), summaries, errors)


def _divisor(node: Node) -> Node | None:
    match node:
        case Call("/", (_, Call("**", (base, Number())))):
            return base
        case Call("/", (_, divisor)):
            return divisor
        case Call("**", (base, Number(power))) if power < 0:
            return base
        case Call("tan", (angle,)):
            return call("cos", angle)
    return None
