"""Which rows and formulas a series is fitted with. Expected values are worked by hand or with numpy."""

import logging

import numpy as np
import pytest
from scipy import optimize, stats

from rigfit.fitting.dispatch import fit_group
from rigfit.fitting.flags import Flag
from support.fitted import fits_of, series_of, study_of

X, Y = [1, 2, 3, 4, 5], [2.1, 3.9, 6.2, 7.8, 10.1]
XY = "columns.x = {}\ncolumns.y = {}\n"
LINE = '[models.line]\nformula = "y ~ a + b * x"\n'


def test_an_excluded_row_is_recorded_with_its_fitted_value_and_not_used():
    fit = fits_of(study_of(XY + LINE), series_of(x=[9, *X], y=[0, *Y], exclude=[1, 0, np.nan, 0, 0, 0]))[
        "line"
    ]
    assert (fit["a"], fit["b"], fit.n) == pytest.approx((0.05, 1.99, 5))
    [place] = np.flatnonzero(~fit.points.used)
    assert (fit.points.rows[place], fit.points.x[place], fit.points.observed[place]) == (0, 9, 0)
    assert fit.points.fitted[place] == pytest.approx(0.05 + 1.99 * 9)


def test_a_filtered_row_of_a_logarithmic_model_is_fitted_in_its_own_unit():
    study = study_of(XY + '[models.m]\nformula = "log10(y) ~ a * x"\nwhere = "x < 4"')
    points = fits_of(study, series_of(x=[1, 2, 3, 4], y=[10, 100, 1000, 1000]))["m"].points
    assert points.fitted[~points.used] == pytest.approx([1e4])
    assert points.residual[~points.used] == pytest.approx([-1])


def test_where_compares_text_whatever_its_case_and_passes_over_other_series():
    study = study_of(XY + 'columns.state.type = "text"\n' + LINE + "where = \"state == 'Dry'\"")
    assert fits_of(study, series_of(x=X, y=Y, state=["dry", "DRY", "wet", "Dry", None]))["line"].n == 3
    assert fits_of(study, series_of(x=X, y=Y, state="wet")) == {}
    assert fits_of(study, series_of(x=X, y=Y)) == {}


def test_a_series_whose_rows_are_all_excluded_has_no_fit():
    assert fits_of(study_of(XY + LINE), series_of(x=X, y=Y, exclude=1)) == {}


def test_the_first_formula_whose_inputs_are_there_is_fitted():
    study = study_of(XY + 'columns.t = {}\n[models.m]\nformula = ["y ~ b * t", "y ~ b * x"]')
    assert fits_of(study, series_of(x=X, y=Y, t=X))["m"].x_name == "t"
    assert fits_of(study, series_of(x=X, y=Y))["m"].x_name == "x"
    only_in_excluded_row = series_of(x=X, y=Y, t=[1, *[np.nan] * 4], exclude=[1, 0, 0, 0, 0])
    assert fits_of(study, only_in_excluded_row)["m"].x_name == "x"
    assert fits_of(study, series_of(y=Y)) == {}


def test_a_model_is_passed_over_without_what_it_needs():
    study = study_of(XY + "columns.load = {}\n" + LINE + 'needs = ["load"]')
    assert fits_of(study, series_of(x=X, y=Y)) == {}
    assert "line" in fits_of(study, series_of(x=X, y=Y, load=1))


def test_thin_data_is_refused_unless_the_model_is_optional():
    fit = fits_of(study_of(XY + LINE), series_of(x=1, y=2))["line"]
    assert (fit.status, fit.estimates, fit.is_best) == ("refused", {}, False)
    assert fits_of(study_of(XY + LINE + "optional = true"), series_of(x=1, y=2)) == {}


def test_an_internal_error_refuses_one_fit_and_is_logged(caplog):
    study = study_of(XY + '[models.broken]\nstep = "no_such_step"\noptional = true\n' + LINE)
    with caplog.at_level(logging.ERROR, "rigfit.fitting"):
        fits = fits_of(study, series_of(x=X, y=Y))
    assert "internal error (ModuleNotFoundError" in fits["broken"].refusal
    assert fits["line"].status == "ok"
    assert caplog.records[0].exc_info


def test_units_come_from_the_study_file():
    study = study_of(
        XY + LINE + 'parameters.b.unit = "mm"\nderived.twice = { formula = "2 * b", unit = "m" }'
    )
    estimates = fits_of(study, series_of(x=X, y=Y))["line"].estimates
    assert (estimates["b"].unit, estimates["twice"].unit) == ("mm", "m")


def test_series_level_columns_keep_given_values_and_ignore_excluded_rows():
    study = study_of(XY + 'columns.twice.formula = "2 * rise"\ncolumns.rise.formula = "y - at_lowest(y, x)"')
    series = series_of(
        x=[0, 0, 0, 1, 2], y=[10, 12, 99, 15, 20], exclude=[0, 0, 1, 0, 0], rise=[*[np.nan] * 4, 7]
    )
    [result] = fit_group(study, [series])
    assert result.columns["rise"].tolist() == [-1, 1, 88, 4, 7]
    assert result.columns["twice"].tolist() == [-2, 2, 176, 8, 14]


def test_control_rows_join_the_series_that_differ_only_in_their_label():
    study = study_of(
        'series = ["oil", "additive"]\ncontrol = { label = "additive", values = ["none"] }\n'
        'columns.oil.type = "text"\ncolumns.additive.type = "text"\n'
        'columns.gain.formula = "y - at_lowest(y, x)"\n' + XY + LINE
    )
    control = series_of({"oil": "A", "additive": "None"}, x=[1, 2], y=Y[:2])
    dosed = series_of({"oil": "A", "additive": "zinc"}, x=X[2:], y=Y[2:])
    other = series_of({"oil": "B", "additive": "zinc"}, x=X[2:], y=Y[2:])
    results = fit_group(study, [control, dosed, other])
    [fit] = results[1].fits
    assert results[0].fits == []
    assert (fit["b"], fit.n, results[2].fits[0].n) == pytest.approx((1.99, 5, 3))
    assert fit.points.rows.tolist() == [0, 1, 2]
    [(lender, points)] = fit.borrowed
    assert (lender.name, points.rows.tolist(), points.observed.tolist()) == (control.name, [0, 1], Y[:2])
    assert results[1].columns["gain"] == pytest.approx(np.array(Y[2:]) - 2.1)


DETECTED = 'columns.x = {}\ncolumns.limit = {}\ncolumns.y.detection_limit = "limit"\n'


def test_readings_below_a_known_limit_are_censored_and_the_others_left_out():
    y = [np.nan, np.nan, 3.2, 4.1, 2.7, 5.0, np.nan]
    series = series_of(y=y, y_below_limit=np.isnan(y), limit=[2.5, 2.5, *[np.nan] * 5])
    fit = fits_of(study_of(DETECTED + 'models.m.formula = "y ~ level"'), series)["m"]

    def cost(p):
        return -stats.norm.logpdf(y[2:6], *p).sum() - 2 * stats.norm.logcdf(2.5, *p)

    expected = optimize.minimize(cost, [3, 1], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})
    assert (fit["level"], fit.n) == pytest.approx((expected.x[0], 6), rel=1e-6)
    assert "(row 7)" in fit.flags[Flag.ROWS_LEFT_OUT]


@pytest.mark.parametrize("limit", [{}, {"limit": 5}])
@pytest.mark.parametrize("response", ["y", "half"])
def test_a_series_of_nothing_but_undetected_readings_is_refused(limit, response):
    study = study_of(DETECTED + f'columns.half.formula = "y / 2"\nmodels.m.formula = "{response} ~ b * x"')
    assert (
        "below the detection limit" in fits_of(study, series_of(x=X, y_below_limit=1, **limit))["m"].refusal
    )


def test_a_column_computed_from_an_undetected_reading_flags_the_fit():
    study = study_of(DETECTED + 'columns.half.formula = "y / 2"\nmodels.m.formula = "half ~ level"')
    series = series_of(y=[2, 4, np.nan], half=[1, 2, np.nan], y_below_limit=[0, 0, 1], limit=1)
    assert Flag.ROWS_LEFT_OUT in fits_of(study, series)["m"].flags


def test_a_run_out_raises_the_fit_of_any_formula():
    study = study_of(
        'columns.y = {}\ncolumns.out.type = "boolean"\nmodels.m = { formula = "y ~ level", runout = "out" }'
    )
    fit = fits_of(study, series_of(y=[1, 2, 3, 3], out=[0, 0, 0, 1]))["m"]
    expected, _ = stats.norm.fit(stats.CensoredData(uncensored=[1, 2, 3], right=[3]))
    assert fit["level"] == pytest.approx(expected, rel=1e-4)
    assert fit.points.censored.tolist() == [0, 0, 0, 1]


RIVALS = XY + 'models.flat.formula = "y ~ a"\n' + LINE


def best(fits):
    return {name for name, fit in fits.items() if fit.is_best}


def test_only_fits_of_the_same_rows_and_scale_compete():
    others = '[models.log]\nformula = "log(y) ~ a"\n[models.part]\nformula = "y ~ a"\nwhere = "x > 1"'
    assert best(fits_of(study_of(RIVALS + others), series_of(x=X, y=Y))) == {"line", "log", "part"}


@pytest.mark.parametrize(
    ("y", "expected"),
    [([2.1, 3.9, 6.2, 7.8], "line"), ([2, 5, 3, 4], "flat"), ([2, 4, 6, 8], "line"), ([1, 2], "flat")],
)
def test_with_too_few_rows_for_aicc_the_richer_model_must_be_clearly_closer(y, expected):
    assert best(fits_of(study_of(RIVALS), series_of(x=X[: len(y)], y=y))) == {expected}


def test_an_optional_model_that_the_series_does_not_suit_is_dropped():
    bend = '[models.bend]\nformula = "y ~ a + b * x + c * x**2"\nparameters.c.min = 0\noptional = true'
    study, x = study_of(XY + LINE + bend), np.arange(10.0)
    noise = np.random.default_rng(0).normal(0, 0.1, 10)
    assert set(fits_of(study, series_of(x=x, y=x - 0.02 * x**2 + noise))) == {"line"}
    assert best(fits_of(study, series_of(x=x, y=x + 0.2 * x**2 + noise))) == {"bend"}
