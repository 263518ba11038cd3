"""Seeded, generated workspaces to time."""

import csv
import io
from pathlib import Path

import numpy as np
import polars as pl

from rigfit.studies.catalog import Catalog, packaged_folder

STUDY = """
title = "Saturating rise"
logged = true
columns.t = { min = 0 }
columns.y = { min = -100, max = 1000 }
models.rise.formula = "y ~ A * (1 - exp(-k * t))"
"""
FOLDER = Path("raw", "bench", "rise")


def _curve(seed: int, rows: int) -> pl.DataFrame:
    chance = np.random.default_rng(seed)
    plateau, rate = chance.uniform(10, 100), chance.uniform(0.02, 0.3)
    t = np.linspace(0, 100, rows)
    return pl.DataFrame(
        {"t": t, "y": plateau * (1 - np.exp(-rate * t)) + chance.normal(0, plateau / 50, rows)}
    )


def add_curves(root: Path, seeds: range, *, rows: int = 500, instrument: bool = False) -> Path:
    """Logs of a saturating rise: clean, or with a preamble, semicolons and decimal commas."""
    (root / "schemas" / "bench").mkdir(parents=True, exist_ok=True)
    (root / "schemas" / "bench" / "rise.toml").write_text(STUDY)
    (root / FOLDER).mkdir(parents=True, exist_ok=True)
    for seed in seeds:
        with (root / FOLDER / f"synthetic_{seed:06}.csv").open("wb") as file:
            if instrument:
                preamble = (
                    f"Messprotokoll\nProbe;P-{seed}\nPrüfer;Labor 2\nDurchmesser;{seed % 9 + 4},25;mm\n\n"
                )
                file.write(preamble.encode("cp1252"))
            _curve(seed, rows).write_csv(
                file, float_precision=5, separator=";" if instrument else ",", decimal_comma=instrument
            )
    return root


def add_mixed(root: Path, copies: int) -> Path:
    """Every core study's samples, again and again under new labels, so that each copy is fitted."""
    samples = packaged_folder("_samples", "raw")
    for study in (study for study in Catalog.load().studies() if not study.extra):
        folder = Path(study.family, study.name)
        (root / "raw" / folder).mkdir(parents=True)
        for name in study.samples:
            header, *rows = csv.reader((samples / folder / name).read_text(encoding="utf-8").splitlines())
            renamed = [i for i, heading in enumerate(header) if heading in (*study.series[:1], "holder")]
            for copy in range(copies):
                text = io.StringIO()
                csv.writer(text).writerows(
                    [
                        header,
                        *(
                            [f"{c} {copy}" if c and i in renamed else c for i, c in enumerate(r)]
                            for r in rows
                        ),
                    ]
                )
                content = f"# Copy {copy} of a sample\n{text.getvalue()}"
                (root / "raw" / folder / f"synthetic_{copy}_{name}").write_text(content, encoding="utf-8")
    return root
