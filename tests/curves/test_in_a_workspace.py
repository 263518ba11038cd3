"""The steps in a lab's own study, from a dropped file to the warehouse."""

import numpy as np
import pytest

from support.lab import Lab

SHEAR = """
title = "Shear test"
columns.shear_strain = {}
columns.shear_stress = { unit = "MPa" }

[models.elastic]
step = "elastic"
options = { stress = "shear_stress", strain = "shear_strain" }
parameters.modulus = { unit = "MPa", description = "Shear modulus." }
"""


def test_a_step_takes_other_column_names_as_options(tmp_path):
    lab = Lab(tmp_path)
    lab.define("torsion.shear", SHEAR)
    rows = (f"{strain},{min(80_000 * strain, 200)}" for strain in np.arange(100) / 10_000)
    lab.drop("torsion/shear/synthetic_bar.csv", "\n".join(["shear_strain,shear_stress [MPa]", *rows]))
    lab.run()
    found = lab.query("SELECT value, unit FROM coefficients WHERE name = 'modulus'")
    assert found == [(pytest.approx(80_000), "MPa")]
