"""What a plot shows, and that any numbers can be drawn."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rigfit
from rigfit.report import svg, wording
from rigfit.report.composing import Subject, compose
from rigfit.report.scales import spanning
from support.analyst import HOSTILE
from support.reference import CHECKOUT
from support.springs import FOLDER

FIT = {"series": "s", "model": "m", "status": "ok", "flags": [], "message": None, "formula": None}
FIT |= {"x_name": "x", "y_name": "y", "coefficients": {}}


def plot_of(x, observed, **columns):
    size = len(x)
    points = {"x": x, "observed": observed, "fitted": np.zeros(size), "fit_residual": observed}
    points |= {
        "used": np.ones(size, bool),
        "outlier": np.zeros(size, bool),
        "censored": np.zeros(size, np.int8),
    }
    return compose(Subject(FIT, points | columns, None, None))


def labelled(axes, figure, label):
    legend = figure.subfigs[0].legends[0]
    [key] = [
        h
        for h, text in zip(legend.legend_handles, legend.get_texts(), strict=True)
        if text.get_text() == label
    ]
    return next(line for line in axes.lines if np.array_equal(line.get_marker(), key.get_marker()))


def test_an_s_n_diagram_has_life_across_and_run_outs_as_arrows():
    stress, cycles = [300, 300, 250, 250, 200, 200, 150], [1e4, 2e4, 6e4, 9e4, 3e5, 5e5, 1e7]
    table = pd.DataFrame({"stress [MPa]": stress, "cycles": cycles, "runout": [False] * 6 + [True]})
    figure = rigfit.fit(table, study="fatigue.sn_curve").plot(model="line")
    main, _ = figure.axes
    assert (main.get_ylabel(), main.get_xscale(), main.get_yscale()) == ("Stress [MPa]", "log", "log")
    assert labelled(main, figure, "Measured").get_xydata().T.tolist() == [cycles[:6], stress[:6]]
    arrows = labelled(main, figure, "Run-out")
    assert arrows.get_xydata().tolist() == [[1e7, 150]]
    assert [1, 0] in arrows.get_marker().tolist()
    assert len(main.patches) == 2


def test_a_notebook_shows_labels_as_typed(hostile_lab):
    result = rigfit.fit(hostile_lab.raw / FOLDER / "it's #1 & 100%.csv", workspace=hostile_lab.root)
    for label in ("$x^$", "a\x1b[31mred", "Сталь 40Х"):
        figure = result.plot(series=label)
        assert figure.subfigs[0].get_suptitle().startswith(label.replace("\x1b", "\\x1b"))
        assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(rigfit.RigfitError, match="Choose from 'hooke'"):
        result.plot(model="nope")
    assert len(result.fits) == len(HOSTILE)


def test_a_bare_formula_and_a_comparison_have_a_picture():
    figure = rigfit.fit(pd.DataFrame({"x": [1, 2, 3], "y": [2.1, 3.9, 6.1]}), formula="y ~ k * x").plot()
    assert [axes.get_ylabel() for axes in figure.axes] == ["y", "Residual"]
    result = rigfit.fit(CHECKOUT / "raw/wear/mass_loss/synthetic_chilled_iron.csv")
    assert {axes.get_xlabel() for axes in result.plot(model="wear_ratio").axes} == {"Ratio"}


def test_a_long_trace_keeps_its_extremes_and_outliers_in_a_small_file():
    observed = np.random.default_rng(1).normal(size=200_000)
    observed[[777, 123_456]] = 9, -12
    plot = plot_of(np.arange(200_000.0), observed, outlier=observed == 9)
    envelope, outliers = plot.panels[0].layers
    assert (np.nanmin(envelope.y), np.nanmax(envelope.y)) == (-12, 9)
    assert (outliers.x.tolist(), outliers.y.tolist()) == ([777], [9])
    assert len(svg.render(plot)) < 20_000


def test_the_svg_puts_a_reading_where_its_axes_say():
    root = ElementTree.fromstring(svg.render(plot_of(np.array([4.0, 0, 10]), np.array([30.0, 0, 50]))))
    ticks = {text.text: text for text in reversed(list(root.iterfind(".//{*}text")))}
    start = root.find(".//{*}g/{*}path").get("d")[1:].partition("h")[0]
    x, y = (int(part) / 5 for part in start.split())
    assert (x, y + 4) == pytest.approx((float(ticks["4"].get("x")), float(ticks["30"].get("y"))), abs=1)


@settings(max_examples=80, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(), st.floats()), min_size=1, max_size=4), st.booleans())
def test_any_numbers_can_be_drawn(pairs, log):
    x, y = np.array(pairs).T
    drawn = svg.render(plot_of(x, y))
    assert ElementTree.fromstring(drawn).tag.endswith("svg")
    assert "nan" not in drawn
    axis = spanning("x", [x], log=log)
    major, _ = axis.ticks(8)
    assert len({label for _, label in major}) == len(major) >= 2


@pytest.mark.parametrize(
    ("value", "std_error", "text"),
    [
        *((1.39593, 0.004, "1.396"), (69012.3, 80, "69012"), (-4.6824e-5, None, "−4.682×10⁻⁵")),
        *((20.000123, 0.00004, "20.00012"), (9.99996, 0.1, "10.00"), (0.0, 0.1, "0"), (None, None, "")),
    ],
)
def test_an_estimate_has_the_digits_that_its_error_calls_for(value, std_error, text):
    assert wording.estimate(value, std_error) == text
