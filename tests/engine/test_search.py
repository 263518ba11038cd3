"""Start values are found for formulas of many kinds. The truth is what generated the readings."""

import numpy as np
import pytest

from rigfit.studies.formula.evaluate import evaluate
from rigfit.studies.formula.parse import parse_equation
from support.engine import fit

CASES = {
    "a * (1 - exp(-x / d)) + s * x": ({"a": 3, "d": 0.1, "s": 2}, 0, 1),
    "a * (1 - exp(-k * x**n))": ({"a": 80, "k": 2e-9, "n": 2.5}, 0, 8000),
    "low + (high - low) / (1 + exp(-(x - m) / w))": ({"low": 1, "high": 4, "m": 1004, "w": 0.8}, 1000, 1010),
    "a * exp(-e / (8.314 * x))": ({"a": 1e11, "e": 9e4}, 500, 600),
    "a + b * exp(-((x - m) / w) ** 2)": ({"a": 1, "b": 2, "m": 1.7e9 + 40, "w": 15}, 1.7e9, 1.7e9 + 100),
    "a - b * log10(x - c)": ({"a": 11, "b": 3, "c": 220}, 250, 400),
    "m + a * cos(2 * pi * f * x + p)": ({"m": 3, "a": 1, "f": 13.3, "p": 1}, 0, 1),
    "a * minimum(x, b) + c * maximum(x - b, 0)": ({"a": 0.3, "b": 17.1, "c": 1.4}, 0, 30),
    "maximum(a - s * log10(x), floor)": ({"a": 900, "s": 110, "floor": 250}, 1e5, 2e6),
    "exp(a + b * x)": ({"a": 40, "b": -2e-4}, 0, 1e4),
    "a * x**b + c * x**d": ({"a": 0.01, "b": -0.1, "c": 0.5, "d": -0.6}, 100, 1e4),
}


def readings(right, noise, size=60):
    truth, first, last = CASES[right]
    x = np.linspace(first, last, size)
    y = evaluate(parse_equation(f"y ~ {right}").right, {**truth, "x": x})
    return x, y + np.random.default_rng(1).normal(0, noise * np.ptp(y), size)


@pytest.mark.parametrize("right", CASES)
def test_exact_readings_give_back_the_truth_and_no_flag(right):
    x, y = readings(right, 0)
    result = fit(f"y ~ {right}", {"x": x, "y": y})
    assert {name: result[name] for name in result.estimates} == pytest.approx(CASES[right][0], rel=1e-6)
    assert not result.flags


@pytest.mark.parametrize("right", CASES)
def test_row_order_changes_nothing(right):
    x, y = readings(right, 0.01, 40)
    order = np.random.default_rng(2).permutation(len(x))
    one, other = (fit(f"y ~ {right}", {"x": x[rows], "y": y[rows]}) for rows in (slice(None), order))
    assert one.estimates == other.estimates
    assert one.flags.keys() == other.flags.keys()


@pytest.mark.parametrize(("per_x", "per_y"), [(1e-9, 1e12), (3600, 1e-15), (1e7, 9.80665)])
@pytest.mark.parametrize(
    ("right", "powers"),
    [
        ("a * (1 - exp(-x / d)) + s * x", [(0, 1), (1, 0), (-1, 1)]),
        ("low + (high - low) / (1 + exp(-(x - m) / w))", [(0, 1), (0, 1), (1, 0), (1, 0)]),
        ("a * minimum(x, b) + c * maximum(x - b, 0)", [(-1, 1), (1, 0), (-1, 1)]),
    ],
)
def test_units_change_nothing(right, powers, per_x, per_y):
    x, y = readings(right, 0.04, 12)
    one, other = fit(f"y ~ {right}", {"x": x, "y": y}), fit(f"y ~ {right}", {"x": x * per_x, "y": y * per_y})
    assert one.flags.keys() == other.flags.keys()
    for a, b, (of_x, of_y) in zip(one.estimates.values(), other.estimates.values(), powers, strict=True):
        factor = per_x**of_x * per_y**of_y
        converted = [b.value / factor, b.std_error / factor, b.ci_low / factor, b.ci_high / factor]
        assert converted == pytest.approx([a.value, a.std_error, a.ci_low, a.ci_high], rel=1e-5)


def test_a_start_decides_the_order_of_like_terms():
    x = np.linspace(0, 3, 30)
    columns = {"x": x, "y": 2 * np.exp(-x) + 5 * np.exp(-6 * x)}
    for first, second in ((1.0, 6.0), (6.0, 1.0)):
        result = fit(
            "y ~ a * exp(-j * x) + b * exp(-k * x)",
            columns,
            {"j": {"start": 1.3 * first}, "k": {"start": second / 2}},
        )
        assert (result["j"], result["k"]) == pytest.approx((first, second))


def test_a_wave_of_many_cycles_is_found_in_noise():
    x = np.linspace(0, 1, 5000)
    y = np.cos(2 * np.pi * 313.3 * x + 1) + np.random.default_rng(3).normal(0, 0.5, x.size)
    result = fit("y ~ a * cos(2 * pi * f * x + p)", {"x": x, "y": y})
    assert [result[name] for name in "afp"] == pytest.approx([1, 313.3, 1], abs=0.08)
