"""Writing to the terminal. Users' text is shown as typed and can steer nothing."""

import re
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def visible(text: str) -> str:
    """The text with control characters spelt out."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def say(text: str = "", *, error: bool = False) -> None:
    print(visible(text), file=sys.stderr if error else sys.stdout)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def cell(value: Any, digits: int = 6) -> str:
    match value:
        case None:
            return ""
        case float():
            return f"{value:.0f}" if 10**digits <= abs(value) < 1e12 else f"{value:.{digits}g}"
        case datetime():
            return value.isoformat(" ", "seconds")
        case list():
            return ", ".join(map(cell, value))
    return visible(str(value))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Aligned columns that are never cut short, since half a number misleads."""
    from rich.cells import cell_len

    rows = list(rows)
    texts = [[visible(header) for header in headers], *([cell(value) for value in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]
    numeric = [any(type(row[index]) in (int, float) for row in rows) for index in range(len(headers))]
    texts.insert(1, ["-" * width for width in widths])
    for line in texts:
        padded = [
            " " * (width - cell_len(text)) + text if right else text + " " * (width - cell_len(text))
            for text, width, right in zip(line, widths, numeric, strict=True)
        ]
        print("  ".join(padded).rstrip())
