"""Samples made of a law and some scatter."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scripts.samples._tables import csv_text, seeded

Scatter = Callable[[Any, float], NDArray[np.float64]]
"""Adds normal errors of a standard deviation to exact values."""

Blocks = Iterable[Mapping[str, Any]]


def sample_files(samples: Mapping[str, Callable[[Scatter], Blocks]]) -> dict[str, str]:
    """The text of each sample by its path. Each has a random stream of its own."""
    return {path: csv_text(blocks(_scatter(path))) for path, blocks in samples.items()}


def _scatter(path: str) -> Scatter:
    random = seeded(path)
    return lambda exact, deviation: np.asarray(exact + random.normal(0, deviation, np.shape(exact)))
