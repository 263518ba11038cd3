import pytest

from support.analyst import HOSTILE, as_csv
from support.lab import Lab
from support.springs import BAD_TABLE, DEFINITION, FOLDER, STUDY


@pytest.fixture(scope="session")
def hostile_lab(tmp_path_factory):
    """Springs of stiffness 2 with labels that would do harm if anything obeyed them. Do not change it."""
    lab = Lab(tmp_path_factory.mktemp("hostile"))
    lab.define(STUDY, DEFINITION.replace("Spring stiffness", "Springs <img src=x onerror=alert(1)>"))
    rows = [(label, x, y) for label in HOSTILE for x, y in enumerate((2.02, 3.99, 6.04, 7.97), 1)]
    lab.drop(f"{FOLDER}/it's #1 & 100%.csv", as_csv(("spring", "travel [mm]", "pull [N]"), *rows))
    lab.drop(f"{FOLDER}/bad.csv", BAD_TABLE.replace("oops", "<b>oops</b>"))
    lab.run()
    return lab
