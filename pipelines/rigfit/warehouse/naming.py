"""Names for relations and columns, made from names that users chose and that may clash."""

from collections.abc import Iterable
from itertools import count


class Names:
    """Hands out each name once. SQL ignores case, so this does too."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = {name.lower() for name in taken}

    def claim(self, name: str, suffix: str) -> str:
        """The name if it is free; else with the suffix, and then with a number too."""
        for attempt in count():
            candidate = name if not attempt else f"{name}_{suffix}" + (f"_{attempt}" if attempt > 1 else "")
            if candidate.lower() not in self._taken:
                break
        self._taken.add(candidate.lower())
        return candidate
