"""Units as people write them, converted with pint."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from rigfit.problems import RigfitError
from rigfit.studies.unit_spelling import MAX_UNIT_LENGTH, LostCase, Product, is_unit, parse_unit
from rigfit.studies.unit_words import ANGLES, MULTIPLES, WEIGHTS

__all__ = ["Conversion", "UnitError", "conversion", "is_unit", "registry"]

# Each scale's degree in kelvin, and where its zero lies in kelvin.
_TEMPERATURES = {
    "kelvin": (Fraction(1), Fraction(0)),
    "degC": (Fraction(1), Fraction("273.15")),
    "degF": (Fraction(5, 9), Fraction("459.67") * Fraction(5, 9)),
}


class UnitError(RigfitError):
    """A unit is unknown, or measures something else than the column does."""


@dataclass(frozen=True, slots=True)
class Conversion:
    """stored = written * scale + offset"""

    scale: float = 1.0
    offset: float = 0.0


@cache
def registry() -> Any:
    """The pint registry, in exact fractions. It takes a second to build, so it is asked for last."""
    import pint

    return pint.UnitRegistry(non_int_type=Fraction)


@lru_cache(maxsize=4096)
def conversion(written: str, stored: str, *, difference: bool = False) -> Conversion:
    """From a unit as written to a stored unit ("" for a plain number). A difference has no offset."""
    if written == stored:
        return Conversion()
    try:
        source = _parse(written)
    except UnitError:
        # `mpa` in a column kept in MPa, or `Mm` in one kept in mm, is the stored unit but for its case.
        if written.strip() in (stored.lower(), stored.title(), stored.upper()):
            return Conversion()
        raise
    target = _parse(stored)
    if not difference and _lone_name(target) in _TEMPERATURES:
        if _lone_name(source) in _TEMPERATURES:
            return _between_temperatures(source, target)
    else:
        for reading in _readings(written, source):
            if (scale := _scale(reading, target)) is not None:
                return Conversion(scale)
    raise UnitError(f"{written or 'A plain number'} cannot be converted to {stored or 'a plain number'}.")


def _parse(text: str) -> Product:
    try:
        return parse_unit(text)
    except LostCase as error:
        raise UnitError(
            f"{text} could mean two units; write it with the right capitals, as in MPa."
        ) from error
    except ValueError as error:
        raise UnitError(f"{text[:MAX_UNIT_LENGTH]} is not a unit that Rigfit knows.") from error


def _lone_name(unit: Product) -> str | None:
    return unit.powers[0][0] if len(unit.powers) == 1 and unit.powers[0][1] == 1 else None


def _between_temperatures(source: Product, target: Product) -> Conversion:
    (degree, zero), (to_degree, to_zero) = (_TEMPERATURES[unit.powers[0][0]] for unit in (source, target))
    to_degree *= target.factor
    return Conversion(float(source.factor * degree / to_degree), float((zero - to_zero) / to_degree))


def _readings(written: str, strict: Product) -> Iterator[Product]:
    """What the writer may have meant. Each reading has its own dimension, so at most one fits."""
    try:
        loose = parse_unit(written, loose_division=True)
    except ValueError:
        loose = strict
    for unit in (strict, loose):
        yield unit
        yield Product(unit.factor, tuple((WEIGHTS.get(name, name), power) for name, power in unit.powers))


def _scale(source: Product, target: Product) -> float | None:
    """The factor between two units, or None where they measure different things."""
    factor = source.factor / target.factor
    powers: dict[str, Fraction] = {}
    for name, power in (*source.powers, *((name, -power) for name, power in target.powers)):
        if (scale := name.removeprefix("delta_")) in _TEMPERATURES:
            name, factor = "kelvin", factor * Fraction(_TEMPERATURES[scale][0] ** power)
        elif name == "percent":
            factor *= Fraction(Fraction(1, 100) ** power)
            continue
        elif name in MULTIPLES:
            name, multiple = MULTIPLES[name]
            factor *= Fraction(multiple**power)
        powers[name] = powers.get(name, Fraction(0)) + power
    # pint takes an angle for a plain number. A turn is an angle beside one, and otherwise a count.
    turns = powers.pop("turn", Fraction(0))
    if angles := sum(power for name, power in powers.items() if name in ANGLES):
        if angles != -turns:
            return None
        factor *= Fraction(math.tau**turns)
    powers = {name: power for name, power in powers.items() if power}
    return _reduce(factor, powers) if powers else float(factor)


def _reduce(factor: Fraction, powers: dict[str, Fraction]) -> float | None:
    quantity = registry().Quantity(factor)
    for name, power in powers.items():
        quantity = quantity * registry().Quantity(Fraction(1), name) ** power
    try:
        return float(quantity.to_root_units().magnitude) if quantity.dimensionless else None
    except OverflowError:
        return None
