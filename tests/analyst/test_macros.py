"""SQL gives the numbers that Python does. Python is the reference: numpy on the formula, or a fit's curve."""

import math
from contextlib import closing

import duckdb
import numpy as np
import pytest

import rigfit
from rigfit.studies.catalog import Catalog
from rigfit.studies.formula.evaluate import evaluate
from rigfit.studies.formula.parse import parse_value
from rigfit.studies.formula.tree import FUNCTIONS
from rigfit.studies.loading import load_study
from rigfit.warehouse.formula_sql import expression, finite
from rigfit.warehouse.solving import solve

AWKWARD = [-1e308, -2.5, -1.0, 0.0, 0.3, 1.0, 7.0, 1e308]
PAIRS = [(a, b) for a in AWKWARD for b in AWKWARD]
OVER_PAIRS = f"FROM (VALUES {', '.join(f'({a:e}, {b:e})' for a, b in PAIRS)}) t(a, b)"


@pytest.fixture(scope="module")
def samples(sample_lab):
    with closing(rigfit.connect(sample_lab.root)) as connection:
        yield connection


def as_floats(rows):
    return np.array([value for (value,) in rows], float)


def test_every_built_in_formula_has_a_macro_that_agrees_with_numpy(samples):
    """This covers the alternatives, and the optional models, that no sample is fitted with."""
    catalog, random = Catalog.load(), np.random.default_rng(7)
    formulas = samples.sql(
        "SELECT study, model, alternative, macro_name, response, inputs || parameters FROM formulas"
    )
    formulas = formulas.fetchall()
    assert len(formulas) == sum(len(m.formula) for study in catalog.studies() for m in study.models.values())
    for study, model, alternative, macro, response, arguments in formulas:
        equation = catalog[study].models[model].equations[alternative - 1]
        values = {name: random.uniform(0.05, 2, 60) for name in arguments}
        call = f"{macro}({', '.join(f'a{index}' for index in range(len(arguments)))})"
        columns = ", ".join(f"unnest({v.tolist()}::DOUBLE[]) AS a{i}" for i, v in enumerate(values.values()))
        given = as_floats(samples.sql(f"SELECT {call} FROM (SELECT {columns})").fetchall())
        right = evaluate(equation.right, values) + np.zeros(60)
        left = evaluate(equation.left, values | {response: given})
        tame = np.abs(right) < 15
        assert tame.any() or np.isfinite(right).any(), macro
        rows = tame if tame.any() else np.isfinite(right)
        np.testing.assert_allclose(left[rows], right[rows], rtol=1e-8, atol=1e-12, err_msg=macro)
        assert np.isnan(given[np.isnan(right)]).all(), macro


def test_macros_on_the_wide_views_give_each_fits_own_curve(samples):
    laws = samples.sql(
        "SELECT DISTINCT view_name, macro_name, formula, x_name, parameters FROM fits"
        " JOIN formulas USING (study, model, formula) JOIN models USING (study, model)"
        " WHERE inputs IN ([x_name], []) AND status <> 'refused'"
    ).fetchall()
    assert len(laws) > 50
    for view, macro, formula, x_name, parameters in laws:
        inputs = ["c.x"] if x_name and x_name in formula.partition("~")[2] else []
        columns = [row[0] for row in samples.sql(f"SELECT name FROM pragma_table_info('{view}')").fetchall()]
        arguments = [f'w."{p}_value"' if f"{p}_value" in columns else f'w."{p}"' for p in parameters]
        pairs = samples.execute(
            f"SELECT {macro}({', '.join(inputs + arguments)}), c.y FROM {view} w JOIN fits f USING (fit_id)"
            " JOIN curves c USING (fit_id) WHERE curve = 'mean' AND f.formula = ?",
            [formula],
        ).fetchall()
        np.testing.assert_allclose(*np.array(pairs, float).T, rtol=1e-9, atol=1e-12, err_msg=macro)


def test_predict_gives_every_curve_of_one_input(samples):
    rows = samples.sql(
        "SELECT predict(fit_id, x), y, coalesce(len(inputs) > 1, false), study, model FROM curves"
        " JOIN (SELECT fit_id, formula FROM fits) USING (fit_id)"
        " LEFT JOIN formulas USING (study, model, formula)"
        " WHERE curve = 'mean' QUALIFY count(*) OVER (PARTITION BY fit_id, x) = 1"
    ).fetchall()
    assert len(rows) > 5000
    assert {row[3:] for row in rows if row[0] is None and not row[2]} == set()
    answered = np.array([row[:2] for row in rows if row[0] is not None])
    np.testing.assert_allclose(*answered.T, rtol=1e-9, atol=1e-12)


def test_predict_interpolates_a_knee_on_log_axes_and_not_beyond(samples):
    rows = samples.sql(
        "SELECT predict(fit_id, endurance_limit * 1.111),"
        " pow(10, intercept - slope * log10(endurance_limit * 1.111)),"
        " predict(fit_id, 1e5), predict(fit_id, -1) FROM fatigue.sn_curve_knee"
    ).fetchall()
    assert rows
    for interpolated, on_the_line, *beyond in rows:
        assert interpolated == pytest.approx(on_the_line, rel=1e-9)
        assert beyond == [None, None]


@pytest.mark.parametrize(
    "formula",
    [
        *(f"{name}({'a, b' if count == 2 else 'a * b'})" for name, count in FUNCTIONS.items()),
        *("a / b", "a**b", "-a - -b", "1 / 2 + 0 * a", "exp(b * log(a))", "minimum(sqrt(a), b)"),
        *("maximum(a**0.5, b)", "minimum(b, a**0.5)", "2147483647 * 2147483647 * a"),
        "sqrt(1 + " * 25 + "minimum(a, b)" + ")" * 25,
    ],
)
def test_what_is_undefined_is_null_and_never_an_error(formula):
    node = parse_value(formula)
    sql = finite(expression(node, {"a": "a", "b": "b"}))
    assert len(sql) < 10_000
    expected = evaluate(node, dict(zip("ab", np.array(PAIRS).T, strict=True)))
    given = [value for (value,) in duckdb.sql(f"SELECT {sql} {OVER_PAIRS}").fetchall()]
    assert given == [pytest.approx(value, rel=1e-12) if math.isfinite(value) else None for value in expected]


def solved(left, least=""):
    columns = f"columns.x = {{}}\ncolumns.y = {{ {least} }}"
    study = load_study("a.b", f'title = "t"\n{columns}\nmodels.m.formula = "{left} ~ k * x"')
    return solve(study, study.models["m"], study.models["m"].equations[0])


@pytest.mark.parametrize(
    "left",
    [
        *("1 / y", "sqrt(y)", "y / x", "log(y / (1 - y))", "log(-log(1 - y))", "2**y", "exp(y) - 1"),
        *("y**2", "y**-1", "y**1.5", "log10(3 * y + x)", "(y - 2) / (y + x)"),
    ],
)
def test_a_transformed_response_comes_back_in_its_own_unit(left):
    law, known = solved(left, "min = 0"), {"x": 2.0, "y": 0.3}
    slope = evaluate(law.equation.left, known) / known["x"]
    assert evaluate(law.value, {"x": 2.0, "k": slope}) == pytest.approx(0.3, rel=1e-12)


@pytest.mark.parametrize("left", ["y**2", "sin(y)", "abs(y)", "y * log(y)", "y + y**2"])
def test_a_left_side_with_two_inverses_is_not_guessed(left):
    assert not solved(left).exact
