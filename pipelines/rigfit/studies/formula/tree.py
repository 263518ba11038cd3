"""The nodes of a parsed formula, and ways to walk them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

FUNCTIONS = {
    **dict.fromkeys(("exp", "log", "log10", "sqrt", "abs"), 1),
    **dict.fromkeys(("sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinh", "cosh", "tanh"), 1),
    **dict.fromkeys(("minimum", "maximum"), 2),
}
"""Row-by-row functions, with the number of arguments of each."""

SUMMARIES = {"mean": 1, "total": 1, "lowest": 1, "highest": 1, "at_lowest": 2, "at_highest": 2}
"""Functions that reduce a series' rows to one number."""


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Text:
    value: str


@dataclass(frozen=True, slots=True)
class Name:
    id: str


@dataclass(frozen=True, slots=True)
class Call:
    """A function, or an operator by its symbol; `neg` is the unary minus."""

    function: str
    args: tuple["Node", ...]


Node = Number | Text | Name | Call


@dataclass(frozen=True, slots=True)
class Equation:
    """`left ~ right`, where `left` is the response or a transformation of it."""

    text: str
    left: Node
    right: Node


def call(function: str, *args: Node) -> Call:
    return Call(function, args)


def walk(node: Node) -> Iterator[Node]:
    """Every node, in reading order."""
    yield node
    if isinstance(node, Call):
        for arg in node.args:
            yield from walk(arg)


def names(node: Node) -> tuple[str, ...]:
    """The names used, once each, in reading order."""
    return tuple(dict.fromkeys(part.id for part in walk(node) if isinstance(part, Name)))


def has_summary(node: Node) -> bool:
    return any(isinstance(part, Call) and part.function in SUMMARIES for part in walk(node))


def rewrite(node: Node, replace: Callable[[Node], Node | None]) -> Node:
    """The tree with each outermost node for which `replace` returns one swapped for it."""
    replacement = replace(node)
    if replacement is not None:
        return replacement
    if isinstance(node, Call):
        return Call(node.function, tuple(rewrite(arg, replace) for arg in node.args))
    return node
