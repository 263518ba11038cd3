"""Exact derivatives of a formula."""

from collections.abc import Callable, Container
from math import log

from rigfit.studies.formula.tree import Call, Name, Node, Number, call

ZERO, ONE, TWO = Number(0.0), Number(1.0), Number(2.0)


def _add(a: Node, b: Node) -> Node:
    return b if a == ZERO else a if b == ZERO else call("+", a, b)


def _negate(a: Node) -> Node:
    if isinstance(a, Call) and a.function == "neg":
        return a.args[0]
    return Number(-a.value) if isinstance(a, Number) else call("neg", a)


def _subtract(a: Node, b: Node) -> Node:
    return a if b == ZERO else _negate(b) if a == ZERO else call("-", a, b)


def _multiply(a: Node, b: Node) -> Node:
    # Signs are moved outward, where they often cancel.
    if _is_negation(a):
        return _negate(_multiply(_negate(a), b))
    if _is_negation(b):
        return _negate(_multiply(a, _negate(b)))
    return ZERO if ZERO in (a, b) else b if a == ONE else a if b == ONE else call("*", a, b)


def _is_negation(a: Node) -> bool:
    return a == Number(-1.0) or (isinstance(a, Call) and a.function == "neg")


def _divide(a: Node, b: Node) -> Node:
    if _is_negation(a):
        return _negate(_divide(_negate(a), b))
    return ZERO if a == ZERO else call("/", a, b)


def _chain(outer: Node, inner: Node) -> Node:
    """A product that is 0 wherever `inner` is, though `outer` be infinite: as in `(x / a)**n` at x = 0."""
    return ZERO if inner == ZERO else outer if inner == ONE else call("chain", outer, inner)


def _square(a: Node) -> Node:
    return call("*", a, a)


_OUTER: dict[str, Callable[[Node], Node]] = {
    "exp": lambda u: call("exp", u),
    "log": lambda u: _divide(ONE, u),
    "log10": lambda u: _divide(Number(1 / log(10)), u),
    "abs": lambda u: call("sign", u),
    "sin": lambda u: call("cos", u),
    "cos": lambda u: _negate(call("sin", u)),
    "tan": lambda u: _divide(ONE, _square(call("cos", u))),
    "arcsin": lambda u: _divide(ONE, call("sqrt", _subtract(ONE, _square(u)))),
    "arccos": lambda u: _divide(Number(-1.0), call("sqrt", _subtract(ONE, _square(u)))),
    "arctan": lambda u: _divide(ONE, _add(ONE, _square(u))),
    "sinh": lambda u: call("cosh", u),
    "cosh": lambda u: call("sinh", u),
    "tanh": lambda u: _subtract(ONE, _square(call("tanh", u))),
    "sign": lambda u: ZERO,
}


def derivative(node: Node, name: str) -> Node:
    """d node / d name. It is exactly `ZERO` where the node does not depend on the name."""
    if not isinstance(node, Call):
        return ONE if node == Name(name) else ZERO
    slopes = [derivative(arg, name) for arg in node.args]
    if all(slope == ZERO for slope in slopes):
        return ZERO
    u, du = node.args[0], slopes[0]
    v, dv = node.args[-1], slopes[-1]
    match node.function:
        case "+":
            return _add(du, dv)
        case "-":
            return _subtract(du, dv)
        case "neg":
            return _negate(du)
        case "*":
            return _add(_multiply(du, v), _multiply(u, dv))
        case "chain":
            return _add(ZERO if du == ZERO else _chain(du, v), _chain(u, dv))
        case "/":
            return _divide(_subtract(du, _multiply(node, dv)), v)
        case "**":
            return _power_rule(node, du, dv)
        case "sqrt":
            return _chain(_divide(Number(0.5), node), du)
        case "minimum":
            return call("where", call("<=", u, v), du, dv)
        case "maximum":
            return call("where", call(">=", u, v), du, dv)
        case "where":
            return call("where", u, slopes[1], dv)
        case "<=" | ">=":
            return ZERO
    return _multiply(_OUTER[node.function](u), du)


def at_zero(node: Node, zeroed: Container[str]) -> Node:
    """The tree with these names set to 0, and the terms that vanish with them taken out."""
    if not isinstance(node, Call):
        return ZERO if isinstance(node, Name) and node.id in zeroed else node
    args = tuple(at_zero(arg, zeroed) for arg in node.args)
    if node.function == "neg":
        return _negate(args[0])
    simplify = {"+": _add, "-": _subtract, "*": _multiply, "/": _divide}.get(node.function)
    return simplify(*args) if simplify else Call(node.function, args)


def _power_rule(power: Call, d_base: Node, d_exponent: Node) -> Node:
    base, exponent = power.args
    if exponent == TWO:
        return _multiply(_multiply(TWO, base), d_base)
    lowered = Number(exponent.value - 1) if isinstance(exponent, Number) else _subtract(exponent, ONE)
    by_base = _chain(_multiply(exponent, call("**", base, lowered)), d_base)
    return _add(by_base, _multiply(_chain(call("log", base), power), d_exponent))
