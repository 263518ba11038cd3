"""Samples of the `machines` family. True values follow the sources where they print any."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from scripts.samples._noisy import Blocks, Scatter, sample_files


def cam_roller(scatter: Scatter) -> Blocks:
    radius, lead = np.linspace(25, 40, 11), 145
    profile = 30 * np.hypot(lead / 2, np.pi * radius) / np.hypot(lead, np.pi * 80)
    yield {"roller": "30 mm", "cam_radius [mm]": radius, "roller_radius [mm]": scatter(profile, 0.01)}


def motor_current(scatter: Scatter) -> Blocks:
    time = np.arange(1, 25) * 0.005
    for phase, share in (("rise", 1 - np.exp(-40 * time)), ("decay", np.exp(-25 * time))):
        yield {
            "phase": phase,
            "resistance [ohm]": 20,
            "time [s]": time,
            "rms_current [A]": scatter(2 / np.sqrt(2) * share, 0.01),
        }


def buckets(scatter: Scatter) -> Blocks:
    projection = np.repeat([100, 125, 150, 175], 2)
    depth = projection / np.tan(np.radians(50)) + projection / np.tan(np.radians(70))
    for speed, fill in ((2, 0.86), (3.5, 0.74)):
        yield {
            "belt_speed [m/s]": speed,
            "scoop_angle [degree]": 50,
            "cut_angle [degree]": 70,
            "width [mm]": 200,
            "projection [mm]": projection,
            "load_volume [L]": scatter(fill * projection * depth / 2 * 200 / 1e6, 0.03),
        }


def engines(scatter: Scatter) -> Blocks:
    legs = np.linspace(0.6, 1.6, 11)
    yield {
        "site": "river elevator",
        "motor_power [kW]": 60,
        "engine_power [kW]": 150,
        "time_ratio": 0.8,
        "target_load_factor": 0.8,
        "active_legs": legs,
        "load_factor": scatter(1.1 * legs * 60 / (0.8 * 150), 0.015),
    }


def sloshing(scatter: Scatter) -> Blocks:
    depth = np.arange(1, 7) * 0.1
    for mode in (1, 2):
        wave_number = mode * np.pi / 1.2
        angular = np.sqrt(9.80665 * wave_number * np.tanh(wave_number * depth))
        yield {
            "tank": "1.2 m",
            "mode": mode,
            "fill_depth [m]": depth,
            "frequency [Hz]": scatter(angular / (2 * np.pi), 0.004),
        }


def exciter(scatter: Scatter) -> Blocks:
    angle = np.arange(0, 360, 15)
    radius = 1 / np.hypot(np.cos(np.radians(angle)) / 35, np.sin(np.radians(angle)) / 30)
    yield {"track": "35 x 30", "carrier_angle [degree]": angle, "track_radius [mm]": scatter(radius, 0.03)}


def six_bar_position(crank: float) -> NDArray[np.float64]:
    """The angles of the two arms and of links 3 and 4, and the slider's travel in mm."""
    pin = 40 * np.exp(1j * crank)

    def close(arm: float) -> NDArray[np.float64]:
        arms = np.array([arm, arm - np.radians(100)])
        joints = pin + np.array([70, 60]) * np.exp(1j * arms)
        links = np.arcsin((np.array([30, -20]) - joints.imag) / 200)
        return np.concatenate([arms, links, joints.real + 200 * np.cos(links)])

    return close(brentq(lambda arm: np.diff(close(arm)[4:])[0], np.radians(10), np.radians(90)))[:5]


def six_bar(scatter: Scatter) -> Blocks:
    # The moment comes from virtual work, so it does not rest on the equation that the study fits.
    for degrees in range(200, 341, 10):
        crank, step = np.radians(degrees), 1e-4
        arm, second_arm, link_3, link_4 = np.degrees(six_bar_position(crank)[:4])
        travel = (six_bar_position(crank + step)[4] - six_bar_position(crank - step)[4]) / (2 * step)
        yield {
            "crank_length [mm]": 40,
            "arm_length [mm]": 70,
            "second_arm_length [mm]": 60,
            "crank_angle [degree]": degrees,
            "arm_angle [degree]": arm,
            "second_arm_angle [degree]": second_arm,
            "link_3_angle [degree]": link_3,
            "link_4_angle [degree]": link_4,
            "slider_force [N]": 500,
            "drive_moment [N*m]": scatter(500 * travel / 1000 / 0.88, 0.15),
        }


def coupler_curve(scatter: Scatter) -> Blocks:
    angle, major = np.arange(0, 181, 10), 131.801
    radius = np.hypot(
        major * np.cos(np.radians(angle)), np.sqrt(major**2 - 100**2) * np.sin(np.radians(angle))
    )
    yield {"polar_angle [degree]": angle, "polar_radius [mm]": scatter(radius, 0.05)}


def frames(scatter: Scatter) -> Blocks:
    storeys = np.array([5, 8, 10, 13, 16])
    # Goroyan's table 1, for two lower storeys of 0.3 times the usual stiffness.
    modes = (
        (1, 0.367, 0.633, [1.61, 1.45, 1.38, 1.31, 1.26]),
        (2, 0.160, 0.210, [1.23, 1.18, 1.18, 1.17, 1.17]),
        (3, 0.118, 0.126, [1.41, 1.19, 1.12, 1.10, 1.10]),
    )
    for mode, base, per_storey, soft in modes:
        for factor in (np.ones(5), np.array(soft)):
            period = 2 * np.pi * factor * (base + per_storey * storeys) * np.sqrt(4e5 / 8e8)
            yield {
                "mode": mode,
                "storeys": storeys,
                "storey_mass [kg]": 400_000,
                "storey_stiffness [N/m]": 800_000_000,
                "soft_storey_factor": factor,
                "period [s]": scatter(period, 0.002),
            }


def envelope(scatter: Scatter) -> Blocks:
    time = np.arange(60) * 0.01
    swing = 0.02 * np.cos(2 * np.pi * 6.25 * time + np.radians(40))
    yield {"time [s]": time, "envelope [V]": scatter(325 * (1 + swing), 0.3)}


def boilers(scatter: Scatter) -> Blocks:
    load = np.arange(20, 61, 4)
    for boiler, idle, slope, curvature in (("No. 1", 400, 115, 0.25), ("No. 2", 300, 122, 0.2)):
        yield {
            "boiler": boiler,
            "heat_load [MW]": load,
            "fuel_rate [kg/h]": scatter(idle + slope * load + curvature * load**2, 6),
        }


def turning(scatter: Scatter) -> Blocks:
    angle = np.arange(1, 13)
    edge = 200 - 175 * np.exp(1j * np.radians(angle))
    yield {
        "centre_distance [mm]": 200,
        "tool_radius [mm]": 175,
        "tool_angle [degree]": angle,
        "chip_thickness [mm]": scatter(0.4 * 200 * np.sin(np.radians(angle)) / abs(edge), 0.004),
    }


def dwell(scatter: Scatter) -> Blocks:
    link_2 = np.array([-6.495, -8.0, -5.0, -9.5, -4.0, -7.0, -3.0, -10.0])
    link_4 = np.array([2.06, 0.5, -1.5, 4.0, -3.0, -2.0, 1.0, 3.0])
    yield {
        "link_2_length [m]": 0.2,
        "link_4_length [m]": 0.25,
        "link_2_angle [degree]": 45,
        "link_4_angle [degree]": 60,
        "link_2_load_term [N*m]": link_2,
        "link_4_load_term [N*m]": link_4,
        "reaction [N]": scatter(-(link_2 + 1.3 * link_4) / (0.2 + 1.3 * 2 / 3 * 0.25), 0.15),
    }


def generate() -> dict[str, str]:
    return sample_files(
        {
            "machines/cam_roller_profile/synthetic_roller.csv": cam_roller,
            "machines/parametric_motor_current/synthetic_transients.csv": motor_current,
            "machines/bucket_fill/synthetic_buckets.csv": buckets,
            "machines/engine_load_factor/synthetic_sites.csv": engines,
            "machines/tank_sloshing/synthetic_tank.csv": sloshing,
            "machines/exciter_track/synthetic_track.csv": exciter,
            "machines/linkage_drive_moment/synthetic_working_stroke.csv": six_bar,
            "machines/straight_line_linkage/synthetic_coupler_curve.csv": coupler_curve,
            "machines/frame_period/synthetic_frames.csv": frames,
            "machines/voltage_modulation/synthetic_envelope.csv": envelope,
            "machines/boiler_fuel_curve/synthetic_boilers.csv": boilers,
            "machines/turning_chip_thickness/synthetic_cuts.csv": turning,
            "machines/dwell_linkage_reaction/synthetic_load_cases.csv": dwell,
        }
    )
