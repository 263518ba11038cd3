"""True stress against true plastic strain, from yield to the greatest load, for a hardening law."""

import numpy as np

from rigfit.fitting.context import Context, Prepared
from rigfit.fitting.flags import Flag
from rigfit.fitting.steps._specimen import Specimen, specimen_of
from rigfit.fitting.traces.noise import block_means
from rigfit.fitting.traces.plastic import plateau_end, true_values

_FEWEST_ROWS = 8
_LEAST_PLASTIC_STRAIN = 0.005
_LONGEST_PLATEAU = 0.1
_SHORT_TEST = 0.15
"""Strain below which a curve that still rises may as well be tension."""


def prepare(context: Context) -> Prepared | None:
    specimen = specimen_of(context)
    if specimen is None:
        return None
    key = f"plastic_branch {id(specimen)}"
    if key not in context.memo:
        context.memo[key] = _hardening(specimen, context)
    prepared: Prepared | None = context.memo[key]
    return prepared


def _hardening(specimen: Specimen, context: Context) -> Prepared | None:
    if specimen.yielded is None or specimen.line is None:
        return None
    start = specimen.yielded.row
    stop = start + _greatest_load(specimen, start) + 1
    if stop - start < _FEWEST_ROWS:
        return None
    tension, doubt = _direction(specimen, start, stop)
    rows = specimen.thinned(start, stop)
    strain, stress = true_values(specimen.strain[rows], specimen.stress[rows], tension=tension)
    plastic = strain - stress / specimen.line.slope
    if not np.isfinite(plastic).all():
        return None
    begin = plateau_end(specimen.strain[rows], specimen.stress[rows], specimen.record.stress_noise)
    kept = np.flatnonzero(plastic[begin:] > 0) + begin
    if len(kept) < _FEWEST_ROWS or plastic[kept[0]] > _LONGEST_PLATEAU:
        return None  # A plateau so long is a foam crushing, whose volume is not constant.
    levels = block_means(stress[kept], 10)
    if np.ptp(plastic[kept]) < _LEAST_PLASTIC_STRAIN or levels[-1] < 1.01 * levels[0]:
        return None
    series = specimen.series.take(specimen.record.branch[rows[kept]])
    prepared = Prepared(series.with_columns(true_stress=stress[kept], plastic_strain=plastic[kept]))
    note = specimen.direction_note(tension, context)
    if doubt:
        prepared.flags[Flag.OUTSIDE_METHOD] = f"{doubt} {note}"
    else:
        prepared.notes.append(note)
    if begin:
        prepared.notes.append("The yield plateau was left out.")
    if any(fit.flags and "modulus" in fit.estimates for fit in context.fits.values()):
        prepared.flags[Flag.FLAGGED_INPUT] = "The plastic strain rests on a modulus that is flagged."
    return prepared


def _greatest_load(specimen: Specimen, start: int) -> int:
    """Rows from `start` to the top of the curve, which a single noisy reading does not decide."""
    stress = specimen.stress[start:]
    levels = block_means(stress, 100)
    return (int(levels.argmax()) + 1) * len(stress) // len(levels) - 1


def _direction(specimen: Specimen, start: int, stop: int) -> tuple[bool, str | None]:
    """Whether the test is tension, and the reason for the user to confirm it, if any.

    A squeezed specimen widens, so its load climbs faster than hardening alone makes it.
    """
    if specimen.tension is not None:
        return specimen.tension, None
    if specimen.strain.max() >= 1:
        return True, None
    strain, stress = (block_means(v[start:stop], 20) for v in (specimen.strain, specimen.stress))
    noise = specimen.record.stress_noise * np.sqrt(len(stress) / (stop - start))
    squeezed = stress * (1 - strain)
    if squeezed[-1] < 0.998 * squeezed.max() - 4 * noise:
        necked = block_means(specimen.stress[stop - 1 :], 10)[-1] < 0.97 * stress[-1]
        return True, None if necked else "As compression, the true stress would fall."
    if strain[-1] >= _SHORT_TEST:
        return False, None
    gain = 200 * strain[-1] / (1 - strain[-1])
    return False, f"The curve could also be tension, with a true stress up to {gain:.0f} % higher."
