"""Samples for the studies whose papers print figures and summaries, but no raw table.

The laws pass through the printed values that each function names; all else, the scatter too, is invented.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scripts.samples._tables import csv_text, seeded

Floats = NDArray[np.floating[Any]]


def generate() -> dict[str, str]:
    return {
        "friction/roughness/synthetic_chilled_iron.csv": _roughness(),
        "wear/mass_loss/synthetic_chilled_iron.csv": _mass_loss(),
        "wear/rate/synthetic_pressure.csv": _rate_by_pressure(),
        "wear/rate/synthetic_hardness.csv": _rate_by_hardness(),
        "compression/confined/synthetic_holder_steel.csv": _holder_steel(),
        "compression/confined/synthetic_irons.csv": _irons(),
        "compression/modulus_density/synthetic_hornbeam.csv": _hornbeam(),
        "fatigue/sn_curve/synthetic_shafts.csv": _shafts(),
    }


def _roughness() -> str:
    """Ground iron is least near 1.2 um; at 1.5 um and 1000 gf, 0.14 ground and 0.23 spark-treated."""
    random = seeded("roughness")
    ground = np.repeat([0.02, 0.05, 0.1, 0.3, 0.6, 1.0, 1.5, 2.5, 4.0, 6.0], 3)
    sparked = np.repeat([1.5, 2.5, 4.0, 5.5, 7.5, 9.5], 3)
    surfaces = [
        ("ground", ground, 0.0397 + 0.05 * ((ground / 1.2) ** -0.4 + (ground / 1.2) ** 0.4)),
        ("spark-treated", sparked, 0.23 * (sparked / 1.5) ** 0.23),
    ]
    blocks = [
        {
            "surface": surface,
            "load [gf]": 1000,
            "roughness [um]": roughness,
            "friction": (friction + random.normal(0, 0.005, friction.size)).round(3),
        }
        for surface, roughness, friction in surfaces
    ]
    return csv_text(blocks)


def _mass_loss() -> str:
    """1.4 and 0.34 mg/km at 0.5 kgf/cm^2. At 2 kgf/cm^2 the treated layer wears through."""
    random, distance = seeded("mass loss"), np.arange(0, 32.0, 2)
    runs = [
        ("ground", 0.5, 1.4 * distance),
        ("spark-treated", 0.5, 0.34 * distance),
        ("ground", 2, 4.8 * distance + 14 * (1 - np.exp(-distance / 3))),
        ("spark-treated", 2, 1.3 * distance + 3.5 * np.maximum(distance - 17, 0)),
    ]
    blocks = [
        {
            "material": "chilled iron",
            "treatment": treatment,
            "pressure [kgf/cm^2]": pressure,
            "load [kgf]": pressure * 0.8,
            "density [g/cm^3]": 7.6,
            "hardness [kgf/mm^2]": 380,
            "distance [km]": distance,
            "mass [g]": (
                random.uniform(11.8, 12.2) - (loss + random.normal(0, 0.25, loss.size) * (loss > 0)) / 1000
            ).round(4),
        }
        for treatment, pressure, loss in runs
    ]
    return csv_text(blocks, digits=6)


def _rate_by_pressure() -> str:
    """Wear rises from 15 to 35 kgf/cm^2."""
    random, pressure = seeded("wear by pressure"), np.repeat([15.0, 20, 25, 30, 35], 2)
    blocks = [
        {
            "material": "chilled iron, oiled",
            "treatment": treatment,
            "pressure [kgf/cm^2]": pressure,
            "wear_rate [mg/km]": (
                rate * (pressure / 15) ** 1.3 + random.normal(0, 0.002, pressure.size)
            ).round(4),
        }
        for treatment, rate in (("ground", 0.06), ("spark-treated", 0.025))
    ]
    return csv_text(blocks)


def _rate_by_hardness() -> str:
    """From 35 to 45 HRC wear falls for ground iron, and barely moves for spark-treated."""
    random, hardness = seeded("wear by hardness"), np.repeat([35.0, 37, 39, 41, 43, 45], 2)
    blocks = [
        {
            "material": "chilled iron, abraded",
            "treatment": treatment,
            "pressure [kgf/cm^2]": 3,
            "rockwell_c": hardness,
            "wear_rate [mg/km]": (
                rate + slope * (hardness - 40) + random.normal(0, 0.15, hardness.size)
            ).round(2),
        }
        for treatment, rate, slope in (("ground", 8.0, -0.45), ("spark-treated", 2.2, -0.02))
    ]
    return csv_text(blocks)


def _steel_stress(strain: Floats) -> Floats:
    """True stress in kgf/mm^2."""
    return 78 * strain**0.17


def _section(diameter: float) -> float:
    return np.pi * diameter**2 / 4


def _holder_steel() -> str:
    """Five solid cylinders of steel 20."""
    random, strain = seeded("holder steel"), np.arange(1, 19) * 0.02
    load = _steel_stress(strain) / (1 - strain) * _section(20)
    blocks = [
        {
            "material": "steel 20",
            "diameter [mm]": 20,
            "strain [%]": (100 * strain).round(1),
            "load [kgf]": (load + random.normal(0, 40, strain.size)).round(-1),
        }
        for _ in range(5)
    ]
    return csv_text(blocks)


def _irons() -> str:
    """Peaks of 330, 289 and 262 kgf/mm^2; grey iron softens past 17.5 %."""
    random, strain = seeded("irons"), 0.025 + np.arange(13) * 0.025
    irons = {
        "nodular iron": 330 * (strain / strain[-1]) ** 0.2,
        "modified iron": 289 * (strain / strain[-1]) ** 0.17,
        "grey iron": 262 * np.minimum((strain / 0.175) ** 0.2, 1 - 0.9 * (strain - 0.175)),
    }
    steel = _steel_stress(strain)
    blocks = [
        {
            "material": iron,
            "holder": "steel 20",
            "diameter [mm]": 6,
            "initial_height [mm]": 40,
            "height [mm]": (40 * (1 - strain)).round(2),
            "load [kgf]": (
                (steel * _section(20) + (stress - steel) * _section(6)) / (1 - strain)
                + random.normal(0, 50, strain.size)
            ).round(-1),
        }
        for iron, stress in irons.items()
    ]
    return csv_text(blocks)


def _standardised(values: Floats) -> Floats:
    return (values - float(values.mean())) / float(values.std(ddof=1))


def _uncorrelated(random: np.random.RandomState, x: Floats) -> Floats:
    """Noise of standard deviation 1 that no line in x can explain, so that a fit returns the printed line."""
    noise = random.normal(size=x.size)
    return _standardised(noise - np.polyval(np.polyfit(x, noise, 1), x))


def _hornbeam() -> str:
    """Count, mean, standard deviation and line as printed, in 1000 kgf/cm^2.

    Which intercept belongs to which forest is our guess.
    """
    random, blocks = seeded("hornbeam"), []
    for site, loading, count, mean, deviation, intercept, slope in (
        ("moist forest", "compression", 56, 122, 16.8, 51, 100),
        ("moist forest", "tension", 43, 146, 22.5, 59, 117),
        ("dry forest", "compression", 27, 115, 16.4, 45, 100),
        ("dry forest", "tension", 12, 138, 22.6, 53, 117),
    ):
        spread = 0.07
        density = ((mean - intercept) / slope + spread * _standardised(random.normal(size=count))).round(3)
        scatter = np.sqrt(deviation**2 - (slope * spread) ** 2)
        modulus = intercept + slope * density + scatter * _uncorrelated(random, density)
        blocks.append(
            {
                "material": "hornbeam",
                "site": site,
                "loading": loading,
                "density [g/cm^3]": density,
                "modulus [kgf/cm^2]": (1000 * modulus).round(-2),
            }
        )
    return csv_text(blocks, digits=6)


def _shafts() -> str:
    """The four lines of the paper's table 2, each with a limit where the line reaches the printed lg N0."""
    random, blocks = seeded("shafts"), []
    for material, geometry, *figures in (
        ("steel 45", "smooth", 5.3786, 2.4615, 10.3780, 0.0736, 6.4054),
        ("steel 45", "keyed", 5.6356, 2.1844, 3.8561, 0.0824, 6.2193),
        ("steel 40Kh", "smooth", 5.5645, 2.5616, 9.8700, 0.1836, 6.4741),
        ("steel 40Kh", "cross hole", 5.7200, 2.4071, 5.5510, 0.0651, 6.2212),
    ):
        blocks.append(
            {"material": material, "geometry": geometry, "stress_ratio": -1, **_tests(random, *figures)}
        )
    return csv_text(blocks, digits=8)


def _tests(
    random: np.random.RandomState,
    mean_life: float,
    mean_stress: float,
    slope: float,
    scatter: float,
    knee: float,
) -> dict[str, Any]:
    """Four levels where all fail, and two about the limit where three and one of four fail."""
    limit = mean_stress - (knee - mean_life) / slope
    upper = np.repeat(10 ** (mean_stress + (mean_stress - limit) * np.linspace(-0.5, 0.5, 4)), 4).round()
    lower = np.repeat(10**limit * np.array([1.02, 0.98]), 4).round(1)
    runout = np.append(np.zeros(upper.size, dtype=bool), np.array([0, 0, 0, 1, 0, 1, 1, 1], dtype=bool))
    noise = np.append(
        _uncorrelated(random, np.log10(upper)) * np.sqrt(14 / 15), random.normal(size=lower.size)
    )
    stress = np.append(upper, lower)
    life = 10 ** (mean_life - slope * (np.log10(stress) - mean_stress) + scatter * noise)
    return {"stress [MPa]": stress, "cycles": np.where(runout, 2e7, life.round(-2)), "runout": runout}
