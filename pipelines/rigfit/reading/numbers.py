"""Numbers as people and instruments write them."""

import re


def parse_quantity(text: str, decimal_mark: str = ".") -> tuple[float, str | None] | None:
    """A lone value and its unit, such as `100,3 mm`; None if the text is no such thing."""
    found = re.fullmatch(
        r"([+-]?\d+\.?\d*(?:[eE][+-]?\d+)?)\s*(\S.*)?", text.strip().replace(decimal_mark, ".")
    )
    return (float(found[1]), found[2]) if found else None
