"""What the sample generators share."""

import csv
import io
import zlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


def seeded(name: str) -> np.random.RandomState:
    """A generator for one sample. numpy promises this class the same stream in every release."""
    return np.random.RandomState(zlib.crc32(name.encode()))


def csv_text(blocks: Iterable[Mapping[str, Any]], digits: int = 5) -> str:
    """One table from blocks of columns by header. A single value fills its block's rows; None is blank."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for index, block in enumerate(blocks):
        if index == 0:
            writer.writerow(block)
        columns = np.broadcast_arrays(*(np.atleast_1d(np.array(v, dtype=object)) for v in block.values()))
        writer.writerows([_cell(value, digits) for value in row] for row in zip(*columns, strict=True))
    return text.getvalue()


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        return np.format_float_positional(value + 0.0, digits, unique=False, fractional=False, trim="-")
    return "" if value is None else str(value)
