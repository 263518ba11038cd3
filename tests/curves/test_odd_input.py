"""No shape of data makes a step fail, or report what its study file does not declare."""

import numpy as np
import pytest

from rigfit.fitting.failures import INTERNAL_ERROR
from support.curves import CATALOG, fits_of

COLUMNS = {
    "compression.stress_strain": ("strain", "stress"),
    "friction.sliding": ("time", "friction", "load"),
    "friction.pendulum": ("time", "displacement"),
    "compression.powder": ("pressure", "relative_density"),
    "fatigue.staircase": ("stress", "runout"),
    "solar_heating.cooker": ("time", "water_temperature", "air_temperature", "irradiance", "water_mass"),
}


def odd(random, size):
    ramp = np.linspace(0, 1, size)
    shapes = [
        ramp,
        ramp,
        ramp[::-1],
        0 * ramp,
        ramp**0.2,
        np.round(3 * ramp),
        np.sin(30 * ramp),
        random.normal(size=size),
        np.cumsum(random.normal(size=size)),
        random.integers(0, 2, size),
        np.minimum(20 * ramp, 1) * (ramp < 0.8),
    ]
    values = shapes[random.integers(len(shapes))] * random.choice([1, 1, -1, 0.01, 700])
    blank = random.random(size) < random.choice([0, 0, 0.3])
    blank[0] = False
    return np.where(blank, np.nan, values)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("study", COLUMNS)
def test_odd_shapes_are_fitted_or_refused(study):
    for seed in range(80):
        random = np.random.default_rng(seed)
        size = random.choice([1, 2, 3, 5, 9, 20, 60, 300])
        for name, fit in fits_of(study, **{column: odd(random, size) for column in COLUMNS[study]}).items():
            assert INTERNAL_ERROR not in (fit.refusal or ""), (seed, name)
            assert fit.estimates.keys() <= CATALOG[study].models[name].coefficients.keys()
            assert all(np.isfinite(estimate.value) for estimate in fit.estimates.values()), (seed, name)
