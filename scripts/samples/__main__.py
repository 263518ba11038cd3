"""Writes the synthetic samples into `raw/`."""

from pathlib import Path

from scripts.samples import generate_all

RAW = Path(__file__).resolve().parents[2] / "raw"

for name, text in generate_all().items():
    (RAW / name).parent.mkdir(parents=True, exist_ok=True)
    (RAW / name).write_text(text, encoding="utf-8", newline="\n")
