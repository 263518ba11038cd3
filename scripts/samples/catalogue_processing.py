"""Samples of the `processing` family. True values follow the sources where they print any."""

import numpy as np

from scripts.samples._noisy import Blocks, Scatter, sample_files


def furnace(scatter: Scatter) -> Blocks:
    agent = np.arange(100, 241, 20)
    for mode, efficiency in (("no_recirculation", 0.82), ("recirculation", 0.9)):
        excess = (2900 * efficiency - 0.24 * agent) / (3.6 * (0.24 * agent - 0.24 * 20))
        yield {
            "mode": mode,
            "heating_value [kcal/kg]": 2900,
            "theoretical_air [kg/kg]": 3.6,
            "air_temperature [degC]": 20,
            "agent_temperature [degC]": agent,
            "furnace_excess_air": 2,
            "total_excess_air": scatter(excess, 0.3),
        }


def exchangers(scatter: Scatter) -> Blocks:
    prandtl, wall_ratio = np.repeat([2.56, 3.56, 7.0], 5), np.repeat([0.85, 1.1, 1.3], 5)
    for geometry, lowest, factor, exponent in (("tube", 1e4, 0.021, 0.8), ("plates", 400, 0.1, 0.7)):
        reynolds = lowest * np.tile([1, 2, 4, 7, 10], 3)
        nusselt = factor * reynolds**exponent * prandtl**0.43 * wall_ratio**0.25
        yield {
            "geometry": geometry,
            "fluid": "water",
            "reynolds": reynolds,
            "prandtl": prandtl,
            "wall_ratio": wall_ratio,
            "nusselt": np.exp(scatter(np.log(nusselt), 0.02)),
        }


def hammer_mill(scatter: Scatter) -> Blocks:
    ratio = np.array([1.5, 2.2, 3.5, 5, 7, 9.5])
    for moisture in (12, 15, 18):
        energy = (8 * 3 * np.log10(ratio) + 7 * (ratio - 1)) * (1 + 0.07 * (moisture - 14))
        yield {
            "material": "barley",
            "moisture [%]": moisture,
            "reduction_ratio": ratio,
            "specific_energy [kJ/kg]": scatter(energy, 0.6),
        }


def generate() -> dict[str, str]:
    return sample_files(
        {
            "processing/dryer_furnace_trials/synthetic_trials.csv": furnace,
            "processing/nusselt_correlation/synthetic_exchangers.csv": exchangers,
            "processing/grinding_energy/synthetic_hammer_mill.csv": hammer_mill,
        }
    )
