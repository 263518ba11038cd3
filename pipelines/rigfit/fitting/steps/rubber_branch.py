"""Nominal stress against stretch for a rubber law, where the curve is rubber-like."""

import numpy as np

from rigfit.fitting.context import Context, Prepared
from rigfit.fitting.steps._specimen import specimen_of


def prepare(context: Context) -> Prepared | None:
    specimen = specimen_of(context)
    if specimen is None or specimen.rubber is None:
        return None
    record, rubber = specimen.record, specimen.rubber
    rows = record.branch[specimen.thinned(0, int(specimen.stress.argmax()) + 1)]
    strain = record.strain[rows] - rubber.origin
    touching = (strain >= 0) & (strain < (np.inf if rubber.tension else 1))
    rows, sign = rows[touching], 1 if rubber.tension else -1
    series = specimen.series.take(rows).with_columns(
        stretch=1 + sign * strain[touching], nominal_stress=sign * record.stress[rows]
    )
    notes = [specimen.direction_note(rubber.tension, context)]
    if rubber.origin:
        notes.append(f"Stretch is counted from a strain reading of {rubber.origin:.3g}.")
    return Prepared(series, notes=notes)
