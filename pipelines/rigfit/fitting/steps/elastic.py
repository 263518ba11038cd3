"""Modulus, toe shift, yield, peak and energy of a stress-strain curve."""

from math import hypot

import numpy as np

from rigfit.fitting.context import Context
from rigfit.fitting.engine.quantiles import t_quantile
from rigfit.fitting.flags import Flag
from rigfit.fitting.results import Curve, Estimate, Fit, Points
from rigfit.fitting.steps._columns import name_of
from rigfit.fitting.steps._specimen import RUBBER_WINDOW, Specimen, specimen_of
from rigfit.fitting.traces.lines import Line
from rigfit.fitting.traces.plastic import yield_point
from rigfit.fitting.traces.straight import bend

_SHORTFALL_ALLOWED = 0.02
_TOO_ELASTIC = ((100.0, 0.1), (5.0, 0.5), (0.0, 1.5))
"""Stresses in MPa, each with the strain beyond which no solid that carries it stays linear."""
_TOO_LONG = ((150.0, 2.0), (0.0, 15.0))
"""Stresses in MPa, each with the strain beyond which no solid that carries it holds together."""


def fit(context: Context) -> Fit | None:
    specimen = specimen_of(context)
    if specimen is None:
        return None
    record, line, window = specimen.record, specimen.line, specimen.window
    result = Fit(x_name=name_of(context, "strain"), y_name=name_of(context, "stress"))
    strain = record.strain - (line.root if line else 0.0)
    used, fitted = np.zeros(len(strain), dtype=bool), np.full(len(strain), np.nan)
    doubts = list(specimen.doubts)
    if line and window:
        result.formula = next(iter(context.model.formula), None)
        rows = record.branch[window]
        used[rows], fitted[rows] = True, line.slope * strain[rows]
        _add_line(result, specimen, line, window)
        _add_yield(result, specimen)
        doubts += _doubts(specimen, line, window)
    else:
        used[record.branch], result.n = True, len(record.branch)
        doubts = doubts or ["No straight part of three or more readings was found, so there is no modulus."]
    result.points = Points(specimen.series.rows, strain, record.stress, fitted, used)
    _add_strength(result, specimen, float(strain[record.peak]))
    _describe_record(result, specimen)
    if doubts := doubts + _strain_doubts(specimen):
        result.flags[Flag.OUTSIDE_METHOD] = " ".join(doubts)
    return result


def _measured(result: Fit, **values: float) -> None:
    result.add(*(Estimate(name, float(value), kind="derived") for name, value in values.items()))


def _add_line(result: Fit, specimen: Specimen, line: Line, window: slice) -> None:
    x, y = specimen.strain[window], specimen.stress[window]
    result.n, result.dof, result.window = len(x), len(x) - 2, (float(x.min()), float(x.max()))
    result.rss = float(np.sum((y - line.slope * x) ** 2))
    result.r_squared = 1 - result.rss / float(np.sum((y - line.y_mean) ** 2))
    grid = np.linspace(0, result.window[1], 20)
    curve = Curve("mean", result.x_name, result.y_name or "", grid, line.slope * grid)
    result.curves.append(curve)
    if not line.dof:
        result.add(Estimate("modulus", line.slope), Estimate("toe_shift", line.root))
        result.flags[Flag.NO_DEGREES_OF_FREEDOM] = (
            "The line rests on two readings, so its errors are unknown."
        )
        return
    result.rmse, t = (result.rss / result.dof) ** 0.5, t_quantile(line.dof)
    centre = line.y_mean / line.slope
    shift_error = hypot(line.mean_error, centre * line.slope_error) / line.slope
    for name, value, error in (
        ("modulus", line.slope, line.slope_error),
        ("toe_shift", line.root, shift_error),
    ):
        result.add(Estimate(name, value, error, value - t * error, value + t * error))
    band = t * np.hypot(line.mean_error, (grid - centre) * line.slope_error)
    curve.ci_low, curve.ci_high = curve.y - band, curve.y + band
    band = np.hypot(band, t * result.rmse)
    curve.pi_low, curve.pi_high = curve.y - band, curve.y + band


def _add_yield(result: Fit, specimen: Specimen) -> None:
    if specimen.yielded is None:
        if not (specimen.rubber or specimen.doubts):
            result.notes.append(f"Yield at {100 * specimen.offset:g} % offset was not reached.")
        return
    found = specimen.yielded
    _measured(result, yield_strength=found.stress, yield_strain=found.strain)
    if drop := yield_point(specimen.strain, specimen.stress, found, specimen.record.stress_noise):
        _measured(result, upper_yield_strength=drop[0], lower_yield_strength=drop[1])


def _add_strength(result: Fit, specimen: Specimen, peak_strain: float) -> None:
    record = specimen.record
    _measured(result, peak_stress=record.stress[record.peak])
    if record.zero_offset:
        _measured(result, zero_offset=record.zero_offset)
    on_branch = record.peak in record.branch
    if on_branch or (not record.strain_lost and peak_strain > 0.9 * specimen.strain[-1]):
        _measured(result, peak_strain=peak_strain)
    if not record.strain_lost:
        _measured(result, energy=float(np.trapezoid(specimen.stress, specimen.strain)))
    if record.broke:
        _measured(result, fracture_strain=specimen.strain[-1])


def _doubts(specimen: Specimen, line: Line, window: slice) -> list[str]:
    x, y = specimen.strain[window] + line.root, specimen.stress[window]
    doubts = []
    if specimen.chosen_by == "rubber":
        doubts.append(
            "A rubber-like curve has no straight part; this is its slope up to a strain of "
            f"{RUBBER_WINDOW:g}. Set modulus_from and modulus_to for another window."
        )
    elif specimen.chosen_by == "search":
        if len(x) < 5:
            doubts.append(f"The straight part holds only {len(x)} readings; log faster.")
        if (share := bend(x, y, line)) > 0.05:
            doubts.append(f"The straightest part still bends: its slope changes by over {100 * share:.0f} %.")
        elif specimen.shortfall > _SHORTFALL_ALLOWED:
            doubts.append(
                "The toe runs into the yield and leaves no straight part, "
                f"so the modulus is probably low, by about {100 * specimen.shortfall:.0f} %."
            )
    if line.dof and (width := t_quantile(line.dof) * line.slope_error / line.slope) > 0.05:
        doubts.append(f"The readings give the modulus only to within {100 * width:.0f} %.")
    return doubts


def _strain_doubts(specimen: Specimen) -> list[str]:
    """A strain that no specimen could have is most often per cent without its unit."""
    line, window, whole = specimen.line, specimen.window, float(np.ptp(specimen.strain))
    top = float(specimen.stress[window].max()) if window else 0.0
    if line and any(top > stress and top / line.slope > strain for stress, strain in _TOO_ELASTIC):
        fault = f"The straight part runs to a strain of {top / line.slope:.2g}, too far for such stresses."
    elif any(specimen.stress.max() > stress and whole > strain for stress, strain in _TOO_LONG):
        fault = f"The strain reaches {whole:.3g}, too far for such stresses."
    elif specimen.tension is False and specimen.strain.max() - specimen.strain[_contact(specimen)] > 1:
        fault = f"The strain reaches {whole:.3g}, and no specimen shortens by more than its height."
    else:
        return []
    return [f"{fault} If the strain is in per cent, write [%] in its header; else check the initial height."]


def _contact(specimen: Specimen) -> int:
    return int((specimen.stress > 0.02 * specimen.stress.max()).argmax())


def _describe_record(result: Fit, specimen: Specimen) -> None:
    record, series = specimen.record, specimen.series

    def place(row: int) -> str:
        return series.locate(int(series.rows[row]))

    if record.zero_offset:
        result.notes.append(f"The stress read {record.zero_offset:.3g} before contact; that was taken off.")
    if record.loops:
        result.notes.append(f"Unloading and reloading were left out ({record.loops} in all).")
    if len(record.spikes):
        sentence = (
            f"Single readings that leap off the curve were left out: {len(record.spikes)}, "
            f"the first at {place(record.spikes[0])}."
        )
        if record.stress[record.spikes].max() > 1.01 * record.stress[record.peak]:
            result.flags[Flag.OUTLIER] = f"{sentence} One would have been the peak."
        else:
            result.notes.append(sentence)
    if record.strain_lost:
        result.notes.append(f"The strain is not measured after {place(record.branch[-1])}.")
        if specimen.yielded is None:
            result.flags[Flag.ROWS_LEFT_OUT] = "The strain is lost before yield, while the load goes on."
    if specimen.leap:
        result.flags[Flag.ROWS_LEFT_OUT] = (
            f"The strain leaps by {specimen.leap.size:.2g} near {place(record.branch[specimen.leap.start])} "
            "and the elastic line goes on, as where a gauge or grip slips; the gap was closed."
        )
    if record.slips:
        sentence = f"The strain falls back under load after {place(record.slips[0])}; the gap was closed."
        if specimen.yielded and record.slips[0] > record.branch[specimen.yielded.row]:
            result.notes.append(sentence)
        else:
            earlier = result.flags.get(Flag.ROWS_LEFT_OUT, "")
            result.flags[Flag.ROWS_LEFT_OUT] = f"{earlier} {sentence}".strip()
