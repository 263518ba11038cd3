"""A model's equation solved for its response, so that SQL gives it in its own unit."""

from dataclasses import dataclass

from rigfit.studies.formula.derivative import at_zero, derivative
from rigfit.studies.formula.tree import Call, Equation, Name, Node, Number, call, names
from rigfit.studies.spec import Model, Study


@dataclass(frozen=True, slots=True)
class Solved:
    equation: Equation
    response: str
    value: Node
    """The response where `exact`; else the whole left side."""
    exact: bool
    inputs: tuple[str, ...]
    parameters: tuple[str, ...]


def solve(study: Study, model: Model, equation: Equation) -> Solved:
    response = names(equation.left)[0]
    column = study.columns.get(response)
    least = (column.above if column.min is None else column.min) if column else None
    isolated = _isolate(equation.left, equation.right, response, least is not None and least >= 0)
    value = isolated or equation.right
    used = dict.fromkeys([*names(equation.right), *names(value)])
    return Solved(
        *(equation, response, value, isolated is not None),
        inputs=tuple(name for name in used if name not in model.parameters),
        parameters=tuple(name for name in model.parameters if name in used),
    )


def _isolate(left: Node, right: Node, response: str, never_negative: bool) -> Node | None:
    """None where the left side has no one inverse, as with a sine."""
    while isinstance(left, Call):
        holding = [index for index, arg in enumerate(left.args) if response in names(arg)]
        if len(holding) != 1:
            return _from_fraction(left, right, response)
        inner = left.args[holding[0]]
        undone = _undo(left, holding[0], right, never_negative and isinstance(inner, Name))
        if undone is None:
            return None
        left, right = inner, undone
    return right if left == Name(response) else None


def _undo(left: Call, index: int, right: Node, never_negative: bool) -> Node | None:
    """What the argument at `index` must be for the call to equal `right`."""
    other = left.args[-1 - index]
    match left.function, index:
        case "log", _:
            return call("exp", right)
        case "log10", _:
            return call("**", Number(10), right)
        case "exp", _:
            return call("log", right)
        case "sqrt", _:
            # Through the root, so that a negative right side has no answer.
            return call("**", call("sqrt", right), Number(4))
        case "neg", _:
            return call("neg", right)
        case ("+", _) | ("*", _) | ("-", 0) | ("/", 0):
            return call({"+": "-", "-": "+", "*": "/", "/": "*"}[left.function], right, other)
        case ("-", 1) | ("/", 1):
            return call(left.function, other, right)
        case "**", 1:
            return call("/", call("log", right), call("log", other))
        case "**", 0 if other in (Number(-1), call("neg", Number(1))):
            return call("/", Number(1), right)
        case "**", 0 if never_negative or (isinstance(other, Number) and other.value % 1):
            return call("exp", call("/", call("log", right), other))
    return None


def _from_fraction(left: Call, right: Node, response: str) -> Node | None:
    """Solves (a y + b) / (c y + d) = right, as under a logit."""
    top, bottom = left.args if left.function == "/" else (left, Number(1))
    a, c = derivative(top, response), derivative(bottom, response)
    if response in (*names(a), *names(c)):
        return None
    b, d = at_zero(top, [response]), at_zero(bottom, [response])
    return call("/", call("-", call("*", d, right), b), call("-", a, call("*", c, right)))
