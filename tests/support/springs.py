"""A small study whose answers can be worked by hand, for tests of the pipeline itself."""

STUDY = "bench.spring"
FOLDER = "bench/spring"
DEFINITION = """
title = "Spring stiffness"
series = ["spring"]
pool = true
columns.spring = { type = "text", required = false }
columns.travel = { unit = "mm", min = 0 }
columns.pull = { unit = "N", min = 0 }

[models.hooke]
formula = "pull ~ stiffness * travel"
parameters.stiffness = { unit = "N/mm" }
"""
BAD_TABLE = "spring,travel [mm],pull [N]\nA,1,2\nA,2,oops\nA,-3,6\n"

# These errors are orthogonal to the travels 1, 2, 3, 4, so least squares returns the stiffness exactly.
_ERRORS = (0.02, -0.01, 0.04, -0.03)


def spring_table(stiffness, label="A"):
    rows = [f"{travel},{stiffness * travel + error:.2f}" for travel, error in enumerate(_ERRORS, 1)]
    lead, heading = (f"{label},", "spring,") if label else ("", "")
    return f"{heading}travel [mm],pull [N]\n" + "".join(f"{lead}{row}\n" for row in rows)


def with_springs(lab, **stiffness_by_label):
    """Defines the study, drops <label>.csv for each spring, and runs."""
    lab.define(STUDY, DEFINITION)
    for label, stiffness in stiffness_by_label.items():
        lab.drop(f"{FOLDER}/{label}.csv", spring_table(stiffness, label))
    lab.run()
    return lab


def stiffnesses(lab):
    return dict(lab.query("SELECT series, round(value, 9) FROM coefficients WHERE name = 'stiffness'"))


def statuses(lab):
    return {
        path.removeprefix(f"{FOLDER}/"): status
        for path, status in lab.query("SELECT path, status FROM files")
    }
