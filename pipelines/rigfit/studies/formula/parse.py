"""Text to tree. Python's grammar does the parsing; only arithmetic is let through."""

import ast
import keyword
import math
import re
import warnings
from collections.abc import Mapping
from functools import lru_cache

from rigfit.problems import RigfitError
from rigfit.studies.formula.evaluate import evaluate
from rigfit.studies.formula.tree import (
    FUNCTIONS,
    SUMMARIES,
    Call,
    Equation,
    Name,
    Node,
    Number,
    Text,
    call,
    names,
    walk,
)

MAX_LENGTH = 2000
MAX_DEPTH = 60
MAX_EXPONENT = 100

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
# Engineers call things `lambda` and `yield`, so Python's keywords are disguised before parsing.
_DISGUISE = "__keyword"
_KEYWORD_OR_TEXT = re.compile(
    r"""'[^']*'|"[^"]*"|\b(""" + "|".join(sorted(set(keyword.kwlist) - {"and", "or", "not"})) + r")\b"
)


class FormulaError(RigfitError):
    """A formula cannot be understood."""


@lru_cache(maxsize=1024)
def parse_equation(text: str) -> Equation:
    """A model, such as `log10(cycles) ~ intercept - slope * log10(stress)`."""
    _check_length(text)
    sides = text.split("~")
    if len(sides) != 2:
        raise FormulaError("A model needs one ~ between the response and its formula, as in y ~ a * x.")
    left, right = (_parse(side, FUNCTIONS) for side in sides)
    if not names(left):
        raise FormulaError("The left of ~ must name the measured column.")
    return Equation(" ".join(text.split()), left, right)


@lru_cache(maxsize=1024)
def parse_value(text: str) -> Node:
    """A computed column or a derived value: arithmetic, summaries and `std_error`."""
    return _parse(text, FUNCTIONS | SUMMARIES | {"std_error": 1})


@lru_cache(maxsize=1024)
def parse_condition(text: str) -> Node:
    """A test of each row, such as `temperature >= 560 and not given(holder)`."""
    return _parse(text, FUNCTIONS | SUMMARIES | {"given": 1}, logic=True)


def _check_length(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"The formula has {len(text)} characters; the limit is {MAX_LENGTH}.")


def _parse(text: str, functions: Mapping[str, int], *, logic: bool = False) -> Node:
    _check_length(text)
    if "#" in re.sub(r"""'[^']*'|"[^"]*\"""", "", text):
        raise FormulaError("A formula cannot hold a # comment.")
    source = _KEYWORD_OR_TEXT.sub(lambda found: found[0] + (_DISGUISE if found[1] else ""), text)
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = ast.parse(" ".join(source.split()), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise FormulaError(
            f"'{text.strip()[:80]}' is no formula. Check its brackets, and write * for each product."
        ) from error
    node = _Converter(functions, logic).convert(parsed.body, depth=1)
    _check_powers(node)
    return node


def _check_powers(node: Node) -> None:
    for part in walk(node):
        if isinstance(part, Call) and part.function == "**" and not names(part.args[1]):
            if any(isinstance(inner, Text) for inner in walk(part)):
                raise FormulaError("Text can only be compared with == or !=.")
            if not abs(evaluate(part.args[1], {})) <= MAX_EXPONENT:
                raise FormulaError(f"A power must lie between -{MAX_EXPONENT} and {MAX_EXPONENT}.")


class _Converter:
    def __init__(self, functions: Mapping[str, int], logic: bool) -> None:
        self.functions = functions
        self.logic = logic

    def convert(self, node: ast.expr, depth: int) -> Node:
        if depth > MAX_DEPTH:
            raise FormulaError(f"The formula is nested more than {MAX_DEPTH} deep.")

        def inner(child: ast.expr) -> Node:
            return self.convert(child, depth + 1)

        match node:
            case ast.Constant(value=int() | float() as value):
                return _number(value)
            case ast.Name(id=name):
                return Number(math.pi) if name == "pi" else Name(name.removesuffix(_DISGUISE))
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return inner(operand)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                negated = inner(operand)
                return Number(-negated.value) if isinstance(negated, Number) else call("neg", negated)
            case ast.BinOp(op=ast.BitXor()):
                raise FormulaError("Write ** for a power, not ^.")
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return call(_OPERATORS[type(op)], inner(left), inner(right))
            case ast.Call(func=ast.Name(id=function), args=args, keywords=[]):
                return self._function(function, tuple(map(inner, args)))
            case ast.UnaryOp(op=ast.Not(), operand=operand) if self.logic:
                return call("not", inner(operand))
            case ast.BoolOp(op=op, values=values) if self.logic:
                return Call("and" if isinstance(op, ast.And) else "or", tuple(map(inner, values)))
            case ast.Compare(left=left, ops=[ast.Eq() | ast.NotEq() as op], comparators=[
                ast.Constant(value=str() as text)
            ]) if self.logic:  # fmt: skip
                return call(_COMPARISONS[type(op)], inner(left), Text(text))
            case ast.Compare(left=left, ops=ops, comparators=rest) if self.logic and all(
                type(op) in _COMPARISONS for op in ops
            ):
                sides = [inner(side) for side in (left, *rest)]
                tests = [call(_COMPARISONS[type(op)], *sides[i : i + 2]) for i, op in enumerate(ops)]
                return tests[0] if len(tests) == 1 else call("and", *tests)
        shown = ast.unparse(node).replace(_DISGUISE, "")[:80]
        raise FormulaError(f"'{shown}' is not allowed: use numbers, names, + - * / ** and functions.")

    def _function(self, function: str, args: tuple[Node, ...]) -> Node:
        if function not in self.functions:
            raise FormulaError(f"'{function}' is no function here. Use one of: {', '.join(self.functions)}.")
        if len(args) != self.functions[function]:
            raise FormulaError(f"{function} takes {self.functions[function]} argument(s), not {len(args)}.")
        if function in ("given", "std_error") and not isinstance(args[0], Name):
            raise FormulaError(f"{function} takes a name.")
        return Call(function, args)


def _number(value: float) -> Number:
    if not abs(value) < 1e308:
        raise FormulaError("A number in the formula is too large.")
    return Number(float(value))
