"""Samples of the tests that a present-day lab runs. Every curve is generated from the law stated here."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from scripts.samples._tables import csv_text, seeded

Blocks = Iterator[dict[str, Any]]
Random = np.random.RandomState
_SAMPLES: dict[str, Callable[[Random], Blocks]] = {}


def generate() -> dict[str, str]:
    return {path: csv_text(blocks(seeded(path))) for path, blocks in _SAMPLES.items()}


def _sample(folder: str) -> Callable[[Callable[[Random], Blocks]], None]:
    """Registers a generator, whose name becomes the file's."""

    def register(blocks: Callable[[Random], Blocks]) -> None:
        _SAMPLES[f"{folder}/synthetic_{blocks.__name__}.csv"] = blocks

    return register


def _noisy(random: Random, values: Any, sd: float, decimals: int) -> Any:
    return np.round(values + random.normal(0, sd, np.shape(values)), decimals)


def _scattered(random: Random, values: Any, share: float) -> Any:
    return values * np.exp(random.normal(0, share, np.shape(values)))


def _pendulum(surface: str) -> dict[str, Any]:
    return {"surface": surface, "load [gf]": 700, "free_decay [mm]": 0.4, "machine_constant [kgf/mm]": 0.041}


@_sample("friction/pendulum")
def cast_iron_amplitudes(random: Random) -> Blocks:
    """Kestelman and Kotlyar's coefficients at 700 gf."""
    for surface, friction in (("ground", 0.22), ("spark-treated", 0.31)):
        period = np.arange(12)
        amplitude = 70 - (0.4 + friction * 0.7 / 0.041) * period
        yield {**_pendulum(surface), "period": period, "amplitude [mm]": _noisy(random, amplitude, 0.1, 1)}


@_sample("friction/pendulum")
def ground_iron_trace(random: Random) -> Blocks:
    """Dry friction: each half swing is a cosine about a centre displaced against the motion."""
    time, decrement = np.arange(400) * 0.04, 0.4 + 0.22 * 0.7 / 0.041
    half = np.floor(time / 0.7)
    swing = (60 - decrement * (half / 2 + 0.25)) * np.cos(np.pi * time / 0.7) + (-1) ** half * decrement / 4
    yield {**_pendulum("ground"), "time [s]": time, "displacement [mm]": _noisy(random, swing + 1.5, 0.1, 2)}


@_sample("friction/sliding")
def pin_on_disc(random: Random) -> Blocks:
    time = np.arange(400) * 3.0
    load = _noisy(random, np.full(400, 10.0), 0.03, 2)
    force = _noisy(random, load * (0.42 + 0.18 * np.exp(-time / 70)), 0.08, 3)
    yield {"material": "bronze on steel", "time [s]": time, "load [N]": load, "friction_force [N]": force}


@_sample("friction/load_sweep")
def polymer_on_steel(random: Random) -> Blocks:
    load = np.repeat([2.0, 5, 10, 20, 35, 50], 2)
    force = _noisy(random, 0.24 * load, 0.08, 2)
    yield {"material": "POM on steel", "load [N]": load, "friction_force [N]": force}


@_sample("friction/stribeck")
def journal_bearing(random: Random) -> Blocks:
    speed = np.round(np.geomspace(0.005, 3, 24), 4)
    friction = _noisy(random, 0.012 + 0.1 * np.exp(-speed / 0.08) + 0.009 * speed, 0.0008, 4)
    rig = {"lubricant": "ISO VG 46", "viscosity [mPa*s]": 40, "pressure [MPa]": 2}
    yield {**rig, "speed [m/s]": speed, "friction": friction}


@_sample("wear/depth")
def tool_flank(random: Random) -> Blocks:
    time = np.arange(41.0)
    wear = 70 * (1 - np.exp(-time / 2)) + 3.5 * time + 0.4 * (np.exp(time / 6.5) - 1)
    tool = {"material": "coated carbide", "wear_limit [um]": 300}
    yield {**tool, "time [min]": time, "wear [um]": np.abs(_noisy(random, wear, 2, 0))}


@_sample("wear/scar")
def ball_on_disc(random: Random) -> Blocks:
    distance = np.repeat([250.0, 500, 1000], 2)
    volume = _noisy(random, 2e-5 * 10 * distance, 0.003, 6)
    rig = {"material": "tool steel", "load [N]": 10, "ball_radius [mm]": 3, "track_radius [mm]": 12}
    width = np.round((6 * 3 * volume / (np.pi * 12)) ** (1 / 3), 3)
    yield {**rig, "hardness [GPa]": 7, "distance [m]": distance, "track_width [mm]": width}


@_sample("compression/stress_strain")
def aluminium(random: Random) -> Blocks:
    """70 GPa and Voce hardening from 250 to 340 MPa, logged as negative after some slack."""
    plastic = np.concatenate([np.zeros(80), np.linspace(0, 0.15, 301)[1:]])
    true = np.concatenate([np.linspace(0, 250, 80), 340 - 90 * np.exp(-18 * plastic[80:])])
    strain = 1 - np.exp(-plastic - true / 70_000)
    stress = np.concatenate([np.zeros(12), true / (1 - strain)])
    strain = np.concatenate([np.linspace(0, 5e-4, 12, endpoint=False), strain + 5e-4])
    specimen = {"material": "aluminium 6082", "diameter [mm]": 12, "initial_height [mm]": 24}
    force = _noisy(random, -stress * np.pi * 36 / 1000, 0.03, 3)
    yield {**specimen, "displacement [mm]": np.round(-24 * strain, 4), "force [kN]": force}


@_sample("compression/stress_strain")
def rubber(random: Random) -> Blocks:
    """Neo-Hookean, with a shear modulus of 0.9 MPa."""
    stretch = 1 - np.arange(161) / 400
    stress = _noisy(random, 0.9 * (stretch**-2 - stretch), 0.004, 4)
    specimen = {"material": "natural rubber", "loading": "compression"}
    window = {"modulus_from [%]": 1, "modulus_to [%]": 10}
    yield {**specimen, **window, "strain [%]": 100 * (1 - stretch), "stress [MPa]": stress}


@_sample("compression/powder")
def cellulose(random: Random) -> Blocks:
    """Kawakita's law, whose Heckel plot bends at low pressure."""
    pressure = np.array([10.0, 20, 35, 50, 65, 80, 95, 110, 125, 140, 155, 170])
    reduction = 0.79 * 0.12 * pressure / (1 + 0.12 * pressure)
    powder = {"material": "microcrystalline cellulose", "true_density [g/cm^3]": 1.56}
    density = _noisy(random, 0.33 / (1 - reduction), 0.006, 3)
    yield {**powder, "bulk_density [g/cm^3]": 0.33, "pressure [MPa]": pressure, "density [g/cm^3]": density}


@_sample("fatigue/staircase")
def spring_steel(random: Random) -> Blocks:
    stress = 620
    for strength in random.normal(610, 20, 40):
        runout = bool(stress < strength)
        yield {"material": "spring steel", "stress [MPa]": stress, "runout": runout}
        stress += 15 if runout else -15


@_sample("fatigue/strain_life")
def structural_steel(random: Random) -> Blocks:
    reversals = np.repeat(np.geomspace(400, 4e5, 6), 2)
    stress = 950 * reversals**-0.09
    strain = stress / 205_000 + 0.35 * reversals**-0.55
    yield {
        "material": "S355",
        "modulus [GPa]": 205,
        "strain_amplitude [%]": np.round(100 * strain, 3),
        "stress_amplitude [MPa]": np.round(stress),
        "cycles": (_scattered(random, reversals, 0.2) / 2).astype(int),
    }


@_sample("filter_dust/fractional")
def glass_fibre(random: Random) -> Blocks:
    size = np.array([0.04, 0.06, 0.08, 0.1, 0.13, 0.16, 0.2, 0.25, 0.3, 0.4, 0.5])
    upstream = (2e6 * np.exp(-(np.log(size / 0.15) ** 2) / 2)).astype(int)
    downstream = _scattered(random, upstream * np.exp(-0.9 * size ** (-2 / 3) - 20 * size**2), 0.04)
    rig = {"filter": "glass fibre", "face_velocity [cm/s]": 5.3, "pressure_drop [Pa]": 140}
    yield {**rig, "particle_size [um]": size, "upstream": upstream, "downstream": downstream.astype(int)}


@_sample("filter_dust/pressure_drop")
def ceramic_foam(random: Random) -> Blocks:
    velocity = np.arange(1, 13) * 0.25
    drop = _noisy(random, 45 * velocity + 22 * velocity**2, 1.2, 1)
    medium = {"filter": "ceramic foam", "thickness [mm]": 20}
    yield {**medium, "face_velocity [m/s]": velocity, "pressure_drop [Pa]": drop}


@_sample("filter_dust/loading")
def needle_felt(random: Random) -> Blocks:
    load = np.arange(41) * 10.0
    rig = {"filter": "needle felt", "face_velocity [m/s]": 0.033, "final_pressure_drop [Pa]": 1000}
    yield {**rig, "dust_load [g/m^2]": load, "pressure_drop [Pa]": _noisy(random, 60 + 2.6 * load, 5, 0)}


@_sample("solar_heating/collector")
def flat_plate(random: Random) -> Blocks:
    above_air = np.repeat([2.0, 22, 42, 62], 4)
    irradiance, air = random.randint(850, 1020, 16), _noisy(random, np.full(16, 24.0), 1.5, 1)
    power = 0.76 * irradiance - 3.4 * above_air - 0.016 * above_air**2
    rise = _noisy(random, power * 2.3 / (0.046 * 4180), 0.02, 3)
    yield {
        "collector": "flat plate",
        "area [m^2]": 2.3,
        "flow [kg/s]": 0.046,
        "heat_capacity [J/(kg*K)]": 4180,
        "irradiance [W/m^2]": irradiance,
        "ambient_temperature [degC]": air,
        "inlet_temperature [degC]": air + above_air - rise / 2,
        "outlet_temperature [degC]": air + above_air + rise / 2,
    }


@_sample("solar_heating/heating_curve")
def absorber_plate(random: Random) -> Blocks:
    time = np.arange(121) * 20
    temperature = _noisy(random, 96 - 74 * np.exp(-time / 540), 0.25, 1)
    yield {"material": "black copper", "time [s]": time, "temperature [degC]": temperature}


@_sample("solar_heating/cooker")
def box_cooker(random: Random) -> Blocks:
    """Three days of a cooker that gives 75 W at 700 W/m^2 and loses 0.7 W/K."""
    for irradiance in (720, 700, 690):
        time = np.arange(15) * 10
        water = 25 + 75 * irradiance / 700 / 0.7 * (1 - np.exp(-0.7 * time * 60 / (1.5 * 4186))) + 3
        yield {
            "cooker": "box cooker",
            "water_mass [kg]": 1.5,
            "time [min]": time,
            "water_temperature [degC]": _noisy(random, water, 0.05, 1),
            "air_temperature [degC]": _noisy(random, np.full(15, 28.0), 0.3, 1),
            "irradiance [W/m^2]": _noisy(random, np.full(15, float(irradiance)), 8, 0),
        }
