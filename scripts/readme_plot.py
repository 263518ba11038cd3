"""Draws the README's plot from a printed table among the samples: `python -m scripts.readme_plot`."""

from pathlib import Path

import rigfit

CHECKOUT = Path(__file__).resolve().parents[1]
SAMPLE = CHECKOUT / "raw/friction/bolt_torque_diameter/handbook_torques_2024.csv"

if __name__ == "__main__":
    rigfit.fit(SAMPLE).plot(model="power_log").savefig(CHECKOUT / "docs/images/bolt_torque.png", dpi=110)
