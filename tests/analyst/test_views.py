"""Wide views, `predict` and the summary, on lines whose answers can be worked by hand."""

import numpy as np
import pytest
from scipy import stats

from support.analyst import as_csv
from support.lab import Lab

# They are orthogonal to x = 1, 2, 3, 4, so least squares returns each slope exactly.
ERRORS = (0.02, -0.01, 0.04, -0.03)
SLOPES = {"few": [2.0, 2.3, 2.5], "many": [1 + index**2 / 100 for index in range(26)], "lone": [4.0]}
COUPONS = """
title = "Coupons"
series = ["material", "specimen", "load", "aged"]
columns.material = { type = "text" }
columns.specimen = { type = "text" }
columns.load = {}
columns.aged = { type = "boolean" }
columns.speed = {}
columns.x = {}
columns.y = {}
models.line.formula = "y ~ slope * x"
models.per_load = { formula = "y ~ k * load * x", x = "x" }
models.per_speed = { formula = "y ~ k * speed * x", x = "x" }
models.squared.formula = "y**2 ~ k * x**2"
models.quartic.formula = "y ~ a + b * x + c * x**2 + d * x**3 + e * x**4"
"""
AWKWARD = """
title = "It's; -- awkward"
series = ["status", "select", "Группа"]
columns.status = { type = "text", description = "'); DROP TABLE fits; --" }
columns.select = { type = "text" }
columns."Группа" = { type = "text" }
columns.fit_id = {}
columns.X = {}
columns.y = {}

[models.value]
formula = "y ~ x * X * fit_id"
derived.flags = { formula = "2 * x" }
derived.x_std_error = { formula = "3 * x" }
derived.SELECT = { formula = "4 * x" }

[models.transform]
formula = "y ~ name * X"
"""
DEEP = f"""
[models.deep]
formula = "y ~ ln * {"sqrt(1 + " * 14}minimum(X, pow){")" * 14}{" + X" * 25}"
parameters = {{ ln = {{}}, pow = {{ fixed = 9 }} }}
"""
PLAIN = 'title = "Plain"\ncolumns.u = {}\ncolumns.v = {}\nmodels.line.formula = "v ~ k * u"\n'


def line(slope):
    return [(x, round(slope * x + error, 6)) for x, error in enumerate(ERRORS, 1)]


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("bench"))
    lab.define("bench.coupon", COUPONS)
    rows = [
        (material, f"S{number}", 10, "yes", 1 + x / 1000, x, y)
        for material, slopes in SLOPES.items()
        for number, slope in enumerate(slopes)
        for x, y in line(slope)
    ]
    lab.drop("bench/coupon/a.csv", as_csv(("material", "specimen", "load", "aged", "speed", "x", "y"), *rows))
    lab.define("select.list", AWKWARD + DEEP)
    rows = [("new", "b", "в", 1, *row) for row in line(2)]
    lab.drop("select/list/a.csv", as_csv(("status", "select", "Группа", "fit_id", "X", "y"), *rows))
    for study in ("select.coefficients", "select.fits"):
        lab.define(study, PLAIN)
        lab.drop(f"{study.replace('.', '/')}/a.csv", as_csv("uv", *line(3)))
    lab.run()
    assert lab.query("SELECT path, message FROM problems WHERE severity = 'error'") == []
    return lab


def test_a_wide_view_has_typed_labels_and_each_coefficient_with_its_error(bench):
    [row] = bench.records("FROM bench.coupon_line WHERE material = 'lone'")
    assert (row["specimen"], row["load"], row["aged"], row["status"], row["flags"]) == (
        "S0",
        10.0,
        True,
        "ok",
        [],
    )
    std_error = np.sqrt(np.sum(np.square(ERRORS)) / 3 / 30)
    assert (row["slope"], row["slope_std_error"]) == pytest.approx((4, std_error))
    assert row["slope_ci_high"] == pytest.approx(4 + stats.t.ppf(0.975, 3) * std_error)
    assert bench.value("SELECT count(*) FROM bench.coupon_line") == 30


def test_a_refused_fit_is_listed_with_no_coefficients_and_predicts_nothing(bench):
    query = "SELECT DISTINCT status, a, predict(fit_id, 2) FROM bench.coupon_quartic"
    assert bench.query(query) == [("refused", None, None)]


def test_predict_fills_in_a_constant_input_and_declines_one_that_varies(bench):
    query = "SELECT model, predict(fit_id, 50) FROM fits WHERE series LIKE '%lone%'"
    given = dict(bench.query(query))
    assert (given["line"], given["per_load"], given["per_speed"]) == (
        pytest.approx(200),
        pytest.approx(200),
        None,
    )


def test_predict_takes_columns_of_any_name_and_macros_take_subqueries(bench):
    rows = bench.query(
        "SELECT predict(fit_id, x), predict(f.fit_id, y), bench.coupon_line(x, (SELECT 4)),"
        " predict('none', x)"
        " FROM bench.coupon_line f, (VALUES (1, 5), (2, NULL)) t(x, y) WHERE material = 'lone' ORDER BY x"
    )
    assert rows == [pytest.approx((4, 20, 4, None)), pytest.approx((8, None, 8, None))]


def test_a_left_side_with_no_single_inverse_is_named_so_and_interpolated(bench):
    query = "SELECT bench.coupon_squared_left_side(2.5, k), predict(fit_id, 2.5), predict(fit_id, 9)"
    [row] = bench.query(f"{query} FROM bench.coupon_squared WHERE material = 'lone'")
    assert row == (pytest.approx(100, rel=0.01), pytest.approx(10, rel=0.01), None)


@pytest.mark.parametrize("material", ["few", "many"])
def test_the_summary_of_repeats_agrees_with_scipy(bench, material):
    [row] = bench.records("FROM specimen_summary WHERE model = 'line' AND material = ?", material)
    values = SLOPES[material]
    mean, sd = np.mean(values), np.std(values, ddof=1)
    interval = stats.t.interval(0.95, len(values) - 1, mean, stats.sem(values))
    given = [row[name] for name in ("n", "mean", "sd", "cv", "ci_low", "ci_high")]
    assert given == pytest.approx([len(values), mean, sd, sd / mean, *interval], rel=1e-7)


def test_repeats_span_files_and_count_flagged_fits_but_no_shared_value(lab):
    shared = 'models.joint = { formula = "v ~ a + k * u", parameters = { k = { shared = true }, a = {} } }'
    lab.define("bench.a", f'{PLAIN}series = ["material"]\ncolumns.material.type = "text"\n{shared}')
    # One reading leaves no degree of freedom, which flags its fit.
    for name, material, rows in (("1", "Steel", line(2)), ("2", "steel", line(4)), ("3", "steel", [(1, 9)])):
        lab.drop(f"bench/a/{name}.csv", as_csv(("material", "u", "v"), *((material, *row) for row in rows)))
    lab.run()
    query = "SELECT model, n, n_flagged, round(mean, 9), round(mean_unflagged, 9) FROM specimen_summary"
    assert lab.query(f"{query} WHERE name = 'k'") == [("line", 3, 1, 5, 3)]


def test_one_specimen_has_no_scatter(bench):
    query = "SELECT n, sd, cv, ci_low FROM specimen_summary WHERE model = 'line' AND material = 'lone'"
    assert bench.query(query) == [(1, None, None, None)]


def test_clashing_names_get_a_suffix(bench):
    view = bench.value("SELECT view_name FROM models WHERE study = 'select.list' AND model = 'value'")
    assert view == "select.list_value_fits"
    [row] = bench.records('SELECT *, predict(fit_id, 10) AS at_ten FROM "select".list_value_fits')
    assert (row["status_label"], row["select"], row["Группа"], row["flags"]) == ("new", "b", "в", [])
    numbers = [row[name] for name in ("x", "flags_value", "x_std_error", "SELECT_value", "at_ten")]
    assert numbers == pytest.approx([2, 4, 6, 8, 20])
    assert row["x_std_error_of_fit"] < 0.01
    deep = bench.query("SELECT predict(fit_id, x), fitted FROM residuals WHERE model = 'deep'")
    assert [given for given, _ in deep] == pytest.approx([fitted for _, fitted in deep]) != []
    assert bench.value('SELECT k FROM "select".coefficients_line') == pytest.approx(3)


def test_predict_follows_an_edit_of_a_constant_input(lab):
    lab.define("bench.a", PLAIN.replace('k * u"', 'k * u * load"') + "columns.load = {}")
    for load, slope in ((10, 3), (40, 5)):
        lab.drop("bench/a/1.csv", as_csv(("u", "v", "load"), *((*row, load) for row in line(slope))))
        lab.run()
        assert lab.value("SELECT predict(fit_id, 10) FROM fits") == pytest.approx(10 * slope)


def test_views_follow_the_studies_that_have_data(lab):
    def relations():
        views = "SELECT view_name FROM duckdb_views() WHERE schema_name = 'bench'"
        return {name for (name,) in lab.query(views)}

    lab.define("bench.a", PLAIN)
    lab.define("bench.b", PLAIN)
    lab.drop("bench/a/1.csv", as_csv("uv", *line(3)))
    lab.run()
    assert relations() == {"a", "a_line"}
    assert lab.query("SELECT study FROM studies WHERE has_data") == [("bench.a",)]

    lab.drop("bench/b/1.csv", as_csv("uv", *line(5)))
    lab.run()
    assert lab.query("SELECT round(predict(fit_id, 2), 6) FROM fits ORDER BY study") == [(6,), (10,)]

    lab.define("bench.a_line", PLAIN)
    lab.drop("bench/a_line/1.csv", as_csv("uv", *line(7)))
    lab.define("bench.b", PLAIN.replace("models.line", "models.ray"))
    lab.run()
    assert relations() == {"a", "a_line_fits", "a_line", "a_line_line", "b", "b_ray"}
    assert lab.value("SELECT k FROM bench.a_line_fits") == pytest.approx(3)
