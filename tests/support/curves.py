"""Generated stress-strain curves whose modulus and yield are known, and the faults of real records."""

from dataclasses import dataclass

import numpy as np

import rigfit
from rigfit.fitting.dispatch import fit_group
from rigfit.fitting.series import Series
from rigfit.studies.catalog import Catalog

CATALOG = Catalog.load()


def fits_of(study, **columns):
    """The fits of one series by model. A single value fills its column."""
    return _fits(CATALOG[study], columns)


def _fits(study, columns):
    size = max(np.size(values) for values in columns.values())
    arrays = {
        name: np.full(size, values, dtype=object if isinstance(values, str) else float)
        for name, values in columns.items()
    }
    (result,) = fit_group(study, [Series("", {}, arrays, np.arange(size))])
    return {fit.model: fit for fit in result.fits}


def elastic_fit(**columns):
    """The model `elastic` alone, which spares fitting the hardening laws."""
    study = CATALOG["compression.stress_strain"]
    return _fits(study.model_copy(update={"models": {"elastic": study.models["elastic"]}}), columns)[
        "elastic"
    ]


def results_of(path, study):
    """From a file: for each model, its fits as dictionaries that hold the coefficients too."""
    result, found = rigfit.fit(path, study=study), {}
    for fit in result.fits.to_dict("records"):
        own = result.coefficients[result.coefficients.fit_id == fit["fit_id"]]
        found.setdefault(fit["model"], []).append(fit | dict(zip(own.name, own.value, strict=True)))
    return found


@dataclass
class Material:
    """Nominal stress as a function of plastic strain, so the 0.2 % yield is its value there."""

    modulus: float
    flow: object
    final_strain: float

    @property
    def yield_strength(self):
        return float(self.flow(np.array([0.002]))[0])

    def curve(self):
        plastic = np.concatenate([[0], np.geomspace(1e-10, self.final_strain, 4000)])
        stress = self.flow(plastic)
        return np.append(0, plastic + stress / self.modulus), np.append(0, stress)


def material(kind, random):
    s, e = random.uniform(0.7, 1.4), random.uniform(0.85, 1.15)
    n, reach = random.uniform(12, 30), random.uniform(0.08, 0.3)
    luders = [0, 2e-4, 0.02], [370, 340, 340]
    return {
        "bilinear": Material(2e5 * e, lambda p: s * (350 + 2000 * p), reach / 3),
        "aluminium": Material(7e4 * e, lambda p: s * (330 - 90 * np.exp(-20 * p)), reach / 2),
        "ludwik": Material(1.1e5 * e, lambda p: s * (300 + 500 * p**0.45), reach),
        "ramberg_osgood": Material(7e4 * e, lambda p: s * 300 * (p / 0.002) ** (1 / n), reach / 3),
        "mild_steel": Material(
            2.05e5 * e,
            lambda p: s * (np.interp(p, *luders) + 170 * (1 - np.exp(-18 * np.maximum(p - 0.02, 0)))),
            reach,
        ),
        "annealed_copper": Material(1.2e5 * e, lambda p: s * (60 + 420 * p**0.7), reach),
        "polymer": Material(2500 * e, lambda p: s * (65 - 20 * np.exp(-150 * p)), reach / 2),
    }[kind]


KINDS = ("bilinear", "aluminium", "ludwik", "ramberg_osgood", "mild_steel", "annealed_copper", "polymer")


def record(specimen, random, *, elastic_rows, noise, toe=0.0, slack=0.0, rounded=True, fracture=True):
    """A record at a constant strain rate.

    `noise` and `toe` are shares of the yield strength, and `slack` of the elastic strain.
    """
    strain, stress = specimen.curve()
    strength = specimen.yield_strength
    elastic = strength / specimen.modulus
    seated = np.linspace(0, toe * strength, 50)  # A parabola that joins the elastic line smoothly.
    rest = stress > seated[-1]
    seating = 2 * np.sqrt(seated * seated[-1]) / specimen.modulus
    strain = np.concatenate([seating, strain[rest] + seated[-1] / specimen.modulus]) + slack * elastic
    x = np.arange(0, strain[-1], elastic / elastic_rows)
    y = np.interp(x, strain, np.concatenate([seated, stress[rest]]))
    if fracture:
        x = np.append(x, x[-1] + (x[1] - x[0]) * np.arange(1, 13))
        y = np.concatenate([y, [0.6 * y[-1], 0.1 * y[-1]], np.zeros(10)])
    y = y + random.normal(0, noise * strength, len(y))
    x = x + random.normal(0, noise * elastic / 2, len(x))
    if rounded:
        x_step, y_step = elastic / 200, strength / 300
        x, y = np.round(x / x_step) * x_step, np.round(y / y_step) * y_step
    return x, y
