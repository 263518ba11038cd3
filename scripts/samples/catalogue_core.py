"""Samples of the extra studies in the core families. True values follow the sources where they print any."""

import numpy as np

from scripts.samples._noisy import Blocks, Scatter, sample_files


def vbelt(scatter: Scatter) -> Blocks:
    force, groove = np.arange(200, 1601, 200), np.radians(17)
    for belt, friction in (("new", 0.3), ("glazed", 0.2)):
        spreading = force * np.sin(groove) / (2 * friction * np.tan(groove + np.arctan(friction)))
        yield {
            "belt": belt,
            "half_groove_angle [degree]": 17,
            "tangential_force [N]": force,
            "spreading_force [N]": scatter(spreading, 10),
        }


def cam_follower(scatter: Scatter) -> Blocks:
    lift = np.arange(0, 41, 5)
    for lubricant, friction in (("dry", 0.15), ("oil", 0.08)):
        overhang = 40 + 10 - friction * 6 - lift
        yield {
            "lubricant": lubricant,
            "stroke [mm]": 40,
            "roller_radius [mm]": 10,
            "stem_radius [mm]": 6,
            "guide_length [mm]": 60,
            "lift [mm]": lift,
            "jamming_angle [degree]": scatter(np.degrees(np.arctan(friction * (1 + overhang / 30))), 0.2),
        }


def press_fit(scatter: Scatter) -> Blocks:
    interference = np.arange(20, 61, 5)
    compliance = (1 - 0.3 + (1 + 0.5**2) / (1 - 0.5**2) + 0.3) / 210e9
    pressure = interference * 1e-6 / (0.04 * compliance)
    for direction, friction in (("press_in", 0.135), ("press_out", 0.15)):
        yield {
            "material_pair": "generated steel hub",
            "assembly_method": "pressed_dry",
            "direction": direction,
            "fit_diameter [mm]": 40,
            "fit_length [mm]": 50,
            "bore_diameter [mm]": 0,
            "hub_diameter [mm]": 80,
            "modulus_inner [GPa]": 210,
            "modulus_outer [GPa]": 210,
            "poisson_inner": 0.3,
            "poisson_outer": 0.3,
            "interference [um]": interference,
            "force [kN]": scatter(friction * pressure * np.pi * 0.04 * 0.05 / 1000, 1),
        }


def threads(scatter: Scatter) -> Blocks:
    force = np.arange(4, 33, 4)
    screws = (
        ("steel_steel", "M12", 12, 1.75, 10.863, 60, 15.5, 0.16),
        ("steel_bronze", "Tr24x5", 24, 5, 21.5, 30, 6, 0.09),
    )
    for pair, thread, outer, pitch, mean, profile, face, friction in screws:
        slope, grip = pitch / (np.pi * mean), friction / np.cos(np.radians(profile / 2))
        lever = mean / 2 * (slope + grip) / (1 - slope * grip) + friction * face / 2
        yield {
            "material_pair": pair,
            "thread_type": thread,
            "outer_diameter [mm]": outer,
            "pitch [mm]": pitch,
            "pitch_diameter [mm]": mean,
            "profile_angle [degree]": profile,
            "face_diameter [mm]": face,
            "axial_force [kN]": force,
            "torque [N*m]": scatter(force * lever, 0.6),
        }


def impact_wrench(scatter: Scatter) -> Blocks:
    blows = np.array([1, 2, 5, 10, 15, 20, 30, 40, 60, 80, 100, 125, 150])
    yield {
        "wrench": "fast",
        "blow_energy [J]": 10,
        "blow_number": blows,
        "torque [N*m]": scatter(np.sqrt(2 * 10 * 1500 * (1 - 0.97**blows)), 1.5),
    }


def compaction(scatter: Scatter) -> Blocks:
    density = np.arange(200, 1101, 75)
    yield {
        "material": "cereal mix",
        "moisture [%]": 16,
        "initial_density [kg/m^3]": 65,
        "density [kg/m^3]": density,
        "pressure [MPa]": scatter(0.3 * np.expm1(0.0045 * (density - 65)), 0.08),
    }


def die_wall(scatter: Scatter) -> Blocks:
    length = np.arange(20, 151, 10)
    yield {
        "material": "cereal mix",
        "die": "30 mm square",
        "channel_area [mm^2]": 900,
        "channel_perimeter [mm]": 120,
        "lateral_ratio": 0.45,
        "channel_length [mm]": length,
        "pressure [MPa]": scatter(1.2 / 0.45 * np.expm1(0.3 * 0.45 * 120 * length / 900), 0.2),
    }


def road_roller(scatter: Scatter) -> Blocks:
    height = np.arange(60, 43, -1)
    growth = (60 / height) ** 5
    yield {
        "material": "asphalt",
        "entry_height [mm]": 60,
        "layer_height [mm]": height,
        "contact_pressure [MPa]": scatter(1.2 * growth + 6.8 / 5 * (1 - growth), 0.005),
    }


def bearings(scatter: Scatter) -> Blocks:
    load, stopped_at = np.repeat([4, 6, 9, 13], 6), 5e8
    life = 10 ** scatter(np.log10(1e6 * (30 / load) ** 3), 0.2)
    yield {
        "bearing_type": "ball",
        "equivalent_load [kN]": load,
        "life": np.minimum(life, stopped_at),
        "runout": life > stopped_at,
    }


def filter_cloths(scatter: Scatter) -> Blocks:
    velocity = np.arange(1, 9) * 2e-4
    for medium, resistance in (("dense cloth", 25e10), ("open cloth", 8e10)):
        yield {
            "medium": medium,
            "liquid viscosity [Pa*s]": 0.0018,
            "filtrate flux [m/s]": velocity,
            "pressure_drop [kPa]": scatter(0.16 * resistance * 0.0018 * velocity / 1000, 0.4),
        }


def cyclones(scatter: Scatter) -> Blocks:
    velocity = np.linspace(2, 5, 7)
    for cyclone, loss in (("wide inlet", 75), ("narrow inlet", 160)):
        yield {
            "cyclone_type": cyclone,
            "cyclone_diameter [m]": 0.8,
            "gas_density [kg/m^3]": 0.9,
            "gas_flow [m^3/s]": velocity * 0.785 * 0.8**2,
            "pressure_drop [Pa]": scatter(loss * 0.9 * velocity**2 / 2, 10),
        }


def tank_wall(scatter: Scatter) -> Blocks:
    wall = np.arange(30, 96, 5)
    yield {
        "vessel": "storage tank",
        "area [m^2]": 2.5,
        "air_temperature [degC]": 20,
        "wall_temperature [degC]": wall,
        "heat_loss [W]": scatter((8.4 + 0.06 * (wall - 20)) * 2.5 * (wall - 20), 12),
    }


def generate() -> dict[str, str]:
    return sample_files(
        {
            "friction/vbelt_spreading_force/synthetic_variator.csv": vbelt,
            "friction/cam_follower_jamming/synthetic_guides.csv": cam_follower,
            "friction/press_fit_friction/synthetic_press_forces.csv": press_fit,
            "friction/thread_friction_torque/synthetic_screws.csv": threads,
            "friction/impact_wrench_torque/synthetic_blows.csv": impact_wrench,
            "compression/feed_compaction/synthetic_briquettes.csv": compaction,
            "compression/die_wall_friction/synthetic_channels.csv": die_wall,
            "compression/roller_contact_pressure/synthetic_asphalt.csv": road_roller,
            "fatigue/bearing_life/synthetic_endurance.csv": bearings,
            "filter_dust/filter_medium_resistance/synthetic_cloths.csv": filter_cloths,
            "filter_dust/cyclone_pressure_drop/synthetic_cyclones.csv": cyclones,
            "solar_heating/wall_heat_loss/synthetic_tank.csv": tank_wall,
        }
    )
