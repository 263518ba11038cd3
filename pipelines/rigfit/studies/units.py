"""Units as people write them, converted with pint."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from rigfit.problems import RigfitError


class UnitError(RigfitError):
    """A unit is unknown, or measures something else than the column does."""


@dataclass(frozen=True, slots=True)
class Conversion:
    """stored = written * scale + offset"""

    scale: float = 1.0
    offset: float = 0.0


@cache
def registry() -> Any:
    """The pint registry. It takes half a second to build, so equal units never ask for it."""
    import pint

    return pint.UnitRegistry()


@cache
def is_unit(text: str) -> bool:
    """Whether the text is a unit as someone might write it."""
    try:
        registry().Unit(text)
    except Exception:  # noqa: BLE001  pint raises many unrelated types on bad text
        return False
    return True


@cache
def conversion(written: str, stored: str, *, difference: bool = False) -> Conversion:
    """From a unit as written to a stored unit ("" for a plain number). A difference has no offset."""
    if written == stored:
        return Conversion()
    try:
        zero, one = (registry().Quantity(value, written).to(stored).magnitude for value in (0.0, 1.0))
    except Exception as error:
        raise UnitError(f"{written} cannot be converted to {stored or 'a plain number'}.") from error
    return Conversion(one - zero, 0.0 if difference else zero)
