"""Real exports go through the built-in studies with at most a short rigfit.toml.

Row counts are those of the data's manifest, or counted with awk for specimens side by side. Each value is
read off the file's first row.
"""

import math

import pytest

from rigfit.studies.catalog import Catalog
from support.intake import take
from support.reference import REFERENCE, needs_reference

CURVE, SLIDING, LIVES = "compression.stress_strain", "friction.sliding", "fatigue.sn_curve"
SIZE = '[constants]\narea = "2 mm2"\ninitial_height = "50 mm"'
MTS_STRESS = -1571.9645 / (math.pi * 50**2)
# At a ratio of 10 this file's stress_max is the size of the compressive peak, so no amplitude follows.
STRESS_UNIT = '[columns]\nstress = { header = "stress_max", unit = "MPa" }'


@needs_reference
@pytest.mark.parametrize(
    ("name", "toml", "study", "rows", "series", "first"),
    [
        ("zwick", "", CURVE, 9982, 1, {"stress": 0.218446 / (11.4 * 0.2), "strain": 8.61275e-7}),
        ("mts", "", CURVE, 1216, 1, {"stress": MTS_STRESS, "strain": -0.0015355647 / 100.3}),
        ("shimadzu", SIZE, CURVE, 15273, 6, {"stress": 0.07947286 / 2}),
        ("instron_bluehill", SIZE, CURVE, 9495, 1, {"force": -4.319, "specimen": "22L.3"}),
        ("phoenix", "", SLIDING, 3601, 1, {"time": 0, "friction": -0.004507}),
        ("cetr", "", SLIDING, 217, 2, {"load": 0.198963455 * 9.80665, "friction": 0.038619}),
        ("pcs_mtm", "", SLIDING, 900, 3, {"time": 1, "friction": 0.0196}),
        ("onset", "", "solar_heating.heating_curve", 1000, 1, {"temperature": (31.44 - 32) / 1.8}),
        ("pylife", "", LIVES, 30, 1, {"stress": 284.39285, "runout": False}),
        ("epfl", STRESS_UNIT, LIVES, 58, 4, {"stress": 100, "cycles": 10700, "stress_ratio": -1}),
    ],
)
def test_export(name, toml, study, rows, series, first):
    (file,) = (REFERENCE / "instruments").glob(f"{name}*")
    taken = take(file.read_bytes(), catalog=Catalog.load(), toml=toml, path=file.name)
    row = taken.rows.row(0, named=True)
    assert (taken.verdict.study, taken.verdict.row_count, len(taken.intake.series)) == (study, rows, series)
    assert {column: row[column] for column in first} == pytest.approx(first)
