"""`rigfit.fit`. Expected values for LINE are ordinary least squares, worked by hand."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import rigfit
from support.springs import BAD_TABLE, FOLDER, STUDY, with_springs

LINE = {"x": [1, 2, 3, 4, 5], "y": [2.1, 3.9, 6.2, 7.8, 10.1]}


def values(result):
    return dict(zip(result.coefficients["name"], result.coefficients["value"], strict=True))


@pytest.mark.parametrize("form", ["pandas", "polars", "file"])
def test_a_formula_is_fitted_to_any_form_of_data(form, tmp_path):
    file = tmp_path / "line.csv"
    pl.DataFrame(LINE).rename({"x": "x [mm]"}).write_csv(file, separator=";", decimal_comma=True)
    data = {"pandas": pd.DataFrame(LINE).assign(remark="-"), "polars": pl.DataFrame(LINE), "file": file}[form]
    result = rigfit.fit(data, formula="y ~ a + b * x")
    assert values(result) == pytest.approx({"a": 0.05, "b": 1.99})
    assert result.coefficients["std_error"].tolist() == pytest.approx([0.198074, 0.0597216], rel=1e-5)
    assert result.fits.loc[0, ["status", "flags", "n"]].tolist() == ["ok", [], 5]
    assert result.curves["y"].to_numpy() == pytest.approx(0.05 + 1.99 * result.curves["x"].to_numpy())


def test_a_blank_is_left_out_and_named():
    result = rigfit.fit(pd.DataFrame(LINE).replace(6.2, np.nan), formula="y ~ a + b * x")
    assert values(result) == pytest.approx({"a": 0.005, "b": 1.99})
    assert "row 3" in result.fits.loc[0, "message"]


def test_parameters_can_be_fixed_and_bounded():
    through_origin = 110.2 / 55
    fixed = rigfit.fit(pl.DataFrame(LINE), formula="y ~ a + b * x", fixed={"a": 0})
    bounded = rigfit.fit(pl.DataFrame(LINE), formula="y ~ a + b * x", bounds={"a": (-np.inf, 0)})
    for result in (fixed, bounded):
        assert values(result) == pytest.approx({"a": 0, "b": through_origin})
    assert "at_bound" in bounded.fits.loc[0, "flags"]


def test_run_outs_are_censored():
    # The expected line is the maximum of the censored normal likelihood, computed independently.
    data = pl.DataFrame(
        {
            "s": [400, 400, 350, 350, 300, 300, 250],
            "n": [40e3, 60e3, 110e3, 170e3, 420e3, 650e3, 5e6],
            "out": [False] * 6 + [True],
        }
    )
    result = rigfit.fit(data, formula="log10(n) ~ a + b * log10(s)", runout="out")
    assert values(result) == pytest.approx({"a": 30.08949, "b": -9.791052}, rel=1e-6)


def test_data_that_cannot_support_the_formula_give_a_refused_fit():
    result = rigfit.fit(pl.DataFrame(LINE), formula="y ~ (a + b) * x + c")
    assert result.fits["status"].tolist() == ["refused"]
    assert result.coefficients.empty
    assert "refused" in repr(result)


@pytest.mark.parametrize(
    ("data", "keywords", "message"),
    [
        (LINE, {"formula": "z ~ a * x"}, "no column 'z'"),
        (LINE, {"formula": "y ~ x"}, "no parameter"),
        (LINE, {"formula": "y ~ slope * x", "start": {"slop": 1}}, "Did you mean slope"),
        (LINE, {"formula": "y ~ a * x", "study": "wear.rate"}, "not both"),
        (LINE, {"study": "wear.rate", "start": {"a": 1}}, "go with a formula"),
        (LINE, {}, "study"),
        (LINE | {"y": [1, 2, "broke", 4, 5]}, {"formula": "y ~ a * x"}, "row 3: y is 'broke'"),
        (LINE | {"y": [1, 2, 3, np.inf, 5]}, {"formula": "y ~ a * x"}, "row 4"),
    ],
)
def test_a_mistake_is_named(data, keywords, message):
    with pytest.raises(rigfit.RigfitError, match=message):
        rigfit.fit(pd.DataFrame(data), **keywords)


def test_a_study_gives_what_a_run_stores(lab):
    with_springs(lab, A=2)
    file = lab.raw / FOLDER / "A.csv"
    result = rigfit.fit(file, workspace=lab.root)
    for name in ("fits", "coefficients", "curves", "residuals"):
        assert list(getattr(result, name)) == [column for column, *_ in lab.query(f"DESCRIBE {name}")]
    assert result.coefficients.to_dict("records") == lab.records("FROM coefficients")

    stored = pd.DataFrame(lab.records("FROM bench.spring"))
    for frame in (pd.read_csv(file), stored):
        assert values(rigfit.fit(frame, study=STUDY, workspace=lab.root)) == pytest.approx({"stiffness": 2})

    with pytest.raises(rigfit.RejectedError, match="line 3") as rejection:
        rigfit.fit(lab.drop(f"{FOLDER}/bad.csv", BAD_TABLE), workspace=lab.root)
    assert [problem.line for problem in rejection.value.problems] == [3, 4]
