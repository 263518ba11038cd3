"""A column read off another series. Expected values are worked by hand from Alekseeva's eq. 1 and 2."""

import numpy as np
import pytest

from rigfit.fitting.dispatch import fit_group
from rigfit.fitting.flags import Flag
from support.fitted import built_in, series_of

STUDY = built_in("compression.confined")


def steel(strain=(0.1, 0.3), load=(1e5, 3e5), diameter=20, **more):
    return series_of({"material": "Steel"}, strain=strain, load=load, diameter=diameter, **more)


def iron(strain, holder="steel"):
    return series_of({"material": "iron"}, strain=strain, load=4e5, diameter=6, holder=holder)


def test_the_holders_load_is_interpolated_and_never_extrapolated():
    solid, result = fit_group(STUDY, [steel(), iron([0.05, 0.1, 0.15, 0.3, 0.31])])
    assert result.columns["holder_load"] == pytest.approx([np.nan, 1e5, 1.5e5, 3e5, np.nan], nan_ok=True)
    assert np.isnan(result.columns["reduced_stress"]).tolist() == [True, False, False, False, True]
    message = result.fits[0].flags[Flag.ROWS_LEFT_OUT]
    assert "runs from 0.1 to 0.3" in message
    assert "row 1, row 5" in message
    assert solid.columns["reduced_stress"] == pytest.approx(np.array([0.9e5, 2.1e5]) / (100 * np.pi))


def test_repeat_cylinders_are_averaged_whether_read_at_equal_strains_or_equal_loads():
    at_strains = steel([0.1, 0.3, 0.1, 0.3, 0.1], [0.9e5, 2.8e5, 1.1e5, 3.2e5, 9e9], exclude=[0, 0, 0, 0, 1])
    at_loads = steel([0.09, 0.28, 0.11, 0.32], [1e5, 3e5, 1e5, 3e5])
    for holder in (at_strains, at_loads):
        assert fit_group(STUDY, [holder, iron([0.12])])[1].columns["holder_load"] == pytest.approx([1.2e5])


def test_a_missing_holder_is_said_plainly():
    [fit] = fit_group(STUDY, [steel(), iron([0.1, 0.2], holder="brass")])[1].fits
    assert "The holder 'brass' has no readings of its own. Add rows whose material is 'brass'" in fit.refusal


def test_strains_wholly_outside_the_holders_are_refused():
    assert "Nothing is extrapolated" in fit_group(STUDY, [steel(), iron([0.4, 0.5])])[1].fits[0].refusal


def test_cylinders_of_two_sizes_are_not_mixed():
    [fit] = fit_group(STUDY, [steel(diameter=[20, 25]), iron([0.1, 0.2])])[1].fits
    assert "diameter of Steel varies from 20 to 25" in fit.refusal
