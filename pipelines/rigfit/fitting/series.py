"""What is fitted: the rows of one series, as arrays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


def _by_position(row: int) -> str:
    return f"row {row + 1}"


@dataclass(frozen=True, slots=True)
class Series:
    name: str
    labels: Mapping[str, str | float | bool]
    """The labels that have a value."""
    columns: Mapping[str, NDArray[Any]]
    """Only columns with at least one value, labels included; read-only arrays.

    Numbers are float64 in stored units with NaN for a blank, booleans likewise as 0 and 1, and text
    is an object array with None for a blank.
    """
    rows: Indices
    """Each row's position in the series as it was first given, which `Points.rows` refers to."""
    locate: Callable[[int], str] = _by_position
    """Names such a position for a message, as in "line 14"."""

    @classmethod
    def of(cls, name: str = "", /, **columns: Any) -> "Series":
        """An unlabelled series of the given number columns."""
        arrays = {key: np.asarray(values, dtype=np.float64) for key, values in columns.items()}
        return cls(name, {}, arrays, np.arange(len(next(iter(arrays.values())))))

    @property
    def size(self) -> int:
        return len(self.rows)

    def take(self, selection: Mask | Indices | slice) -> "Series":
        """Some of the rows. They keep their positions."""
        columns = {name: values[selection] for name, values in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[selection])

    def with_columns(self, **columns: NDArray[Any]) -> "Series":
        return replace(self, columns={**self.columns, **columns})
