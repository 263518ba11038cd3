import math

import numpy as np
import pytest

from rigfit.studies.formula.derivative import ZERO, derivative
from rigfit.studies.formula.evaluate import evaluate, rows_where
from rigfit.studies.formula.parse import FormulaError, parse_condition, parse_equation, parse_value
from rigfit.studies.formula.tree import FUNCTIONS, names


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a**2", -4),
        ("2**-a", 0.25),
        ("a - 3 - 1", -2),
        ("1 / 2 * a", 1),
        ("log10(50 * a) + cos(pi)", 1),
        ("minimum(a, 1) + maximum(a,\n 5)", 6),
        ("lambda * yield", 12),
        ("1 / (a - 2)", math.inf),
    ],
)
def test_arithmetic(text, expected):
    assert evaluate(parse_value(text), {"a": 2.0, "lambda": 3.0, "yield": 4.0}) == pytest.approx(expected)


def test_summaries_pass_over_blanks():
    values = {"mass": np.array([10, 12, np.nan, 7]), "distance": np.array([0, 0, 0, 5.0])}
    assert evaluate(parse_value("at_lowest(mass, distance)"), values) == 11
    assert evaluate(parse_value("total(mass) - highest(distance)"), values) == 24


def test_conditions_take_text_and_blanks():
    values = {"kind": np.array(["in", None, "in", "out"], dtype=object), "t": np.array([1, 2, np.nan, 9.0])}
    assert rows_where(parse_condition("kind == 'in' and 0 < t <= 5"), values, 4).tolist() == [1, 0, 0, 0]
    assert rows_where(parse_condition("not given(kind) or t > 5"), values, 4).tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("y = a * x", "one ~"),
        ("y ~ a * x^2", r"\*\*"),
        ("y ~ 2x", "no formula"),
        ("y ~ ln(x)", "no function"),
        ("y ~ exp(x, a)", "1 argument"),
        ("y ~ a * x # note", "comment"),
        ("y ~ __import__('os')", "not allowed"),
        ("y ~ x.real", "not allowed"),
        ("y ~ x[0]", "not allowed"),
        ("y ~ a * (x > 1)", "not allowed"),
        ("y ~ a * 9**9**9", "power"),
        ("y ~ 1e999 * a", "too large"),
        ("y ~ " + "-" * 200 + "x", "nested"),
        ("y ~ " + "(" * 900 + "x" + ")" * 900, "no formula"),
        ("y ~ " + "x + " * 600 + "a", "characters"),
        ("2 ~ a * x", "measured column"),
    ],
)
def test_only_arithmetic_is_let_through(text, fault):
    with pytest.raises(FormulaError, match=fault):
        parse_equation(text)


@pytest.mark.parametrize(
    "text",
    [
        *(f"{function}(a * x{', 0.21' * (count - 1)})" for function, count in FUNCTIONS.items()),
        "x**a / (a + x) - a**2",
        "(x / a)**(2 * a)",
    ],
)
def test_derivatives_match_central_differences(text):
    node, x, step = parse_value(text), np.linspace(0.1, 0.9, 5), 1e-6
    above, below = (evaluate(node, {"x": x, "a": 0.5 + shift}) for shift in (step, -step))
    exact = evaluate(derivative(node, "a"), {"x": x, "a": 0.5})
    assert exact == pytest.approx((above - below) / (2 * step), rel=1e-6, abs=1e-8)


def test_a_power_law_has_finite_derivatives_at_the_origin():
    node = parse_value("(x / scale)**exponent")
    at_origin = {"x": np.zeros(1), "scale": 2.0, "exponent": 0.5}
    assert [evaluate(derivative(node, name), at_origin) for name in names(node)[1:]] == [0, 0]
    assert derivative(node, "other") == ZERO
