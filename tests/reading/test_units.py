"""Units as written. The factors follow from the definitions in the SI brochure and NIST SP 811."""

import math

import pytest

from rigfit.studies import unit_words
from rigfit.studies.units import Conversion, UnitError, conversion, is_unit, registry

GRAVITY = 9.80665


@pytest.mark.parametrize(
    ("written", "stored", "scale"),
    [
        *[
            (written, "MPa", 1)
            for written in ("N/mm²", "N/mm2", "Mpa", "MPA", "mpa", "МПа", "Н/мм²", "N mm-2")
        ],
        *[(written, "MPa", GRAVITY) for written in ("кгс/мм²", "кГ/мм2", "kg/mm2", "kp/mm^2")],
        *[(written, "mm", 1e-3) for written in ("µm", "μm", "um", "мкм", "micrometer", "Microns")],
        *[(written, "min", 60) for written in ("h", "hr", "hour", "ч", "час.")],
        *[(written, "%", 100) for written in ("-", "1", "mm/mm", "", "[-]")],
        *[(written, "", 1e6) for written in ("x10^6", "×10⁶ cycles", "Mcycles", "млн циклов", "1e6")],
        *[(written, "mm^3/(N*m)", 1) for written in ("mm³/Nm", "mm3/N/m", "mm³/N·m", "mm^3 N^-1 m^-1")],
        *[(written, "W/(m^2*K)", 1) for written in ("W/m2K", "W/m²·°C", "Вт/(м²·К)")],
        *[(written, "Hz", 1 / 60) for written in ("rpm", "об/мин", "min-1", "U/min", "1/min")],
        ("mPa", "Pa", 1e-3),
        ("mN", "N", 1e-3),
        ("MN", "N", 1e6),
        ("KN", "N", 1e3),
        ("g", "N", 0.00980665),
        ("kg*mm", "kgf*mm", 1),
        ("lbf", "N", 4.4482216152605),
        ("in", "mm", 25.4),
        ("sec", "min", 1 / 60),
        ("µε", "%", 1e-4),
        ("mm/m", "%", 0.1),
        ("kcycles", "", 1000),
        ("#/cm³", "1/m^3", 1e6),
        ("мм вод. ст.", "Pa", GRAVITY),
        ("J", "erg", 1e7),
        ("kcal/kg", "kJ/kg", 4.184),
        ("deg", "degree", 1),
        ("°F/min", "K/min", 5 / 9),
    ],
)
def test_exact_factors(written, stored, scale):
    assert is_unit(written)
    assert conversion(written, stored) == Conversion(scale)


def test_turns_are_angles_beside_an_angle():
    assert conversion("rpm", "rad/s").scale == pytest.approx(2 * math.pi / 60, rel=1e-15)
    assert conversion("rad", "degree").scale == pytest.approx(180 / math.pi, rel=1e-15)


@pytest.mark.parametrize("celsius", ["C", "°C", "°С", "ºC", "℃", "degC", "Deg C", "oC"])
def test_temperatures_against_differences(celsius):
    assert conversion(celsius, "K") == Conversion(1, 273.15)
    assert conversion(celsius, "K", difference=True) == conversion(celsius, "delta_degC") == Conversion()


def test_fahrenheit():
    to_celsius = conversion("°F", "degC")
    assert 212 * to_celsius.scale + to_celsius.offset == pytest.approx(100, abs=1e-12)
    assert conversion("°F", "degC", difference=True) == Conversion(5 / 9)


@pytest.mark.parametrize(
    ("written", "stored"),
    [
        ("deg", "%"),
        ("-", "degree"),
        ("rad", ""),
        ("Hz", "rad/s"),
        ("N", "kg"),
        ("mm", "s"),
        ("delta_degC", "degC"),
        ("HV", "MPa"),
        ("mn", "N"),
        ("mpa", "Pa"),
        ("Mm", "m"),
        ("N or kN", "N"),
    ],
)
def test_what_is_not_guessed(written, stored):
    with pytest.raises(UnitError):
        conversion(written, stored)


@pytest.mark.parametrize(
    "text",
    [
        "point",
        "grain",
        "max",
        "Time",
        "load",
        "at",
        "as",
        "HV",
        "2",
        "m**9**9**9",
        "10^999999",
        "((m^9)^9)^9",
        "(" * 5000,
        "m/",
        "m)",
        "1/0",
        "__import__('os')",
    ],
    ids=lambda text: text[:20],
)
def test_words_and_hostile_text_are_no_units(text):
    assert not is_unit(text)


def test_pint_knows_every_name_and_agrees_on_every_multiple():
    meanings = {*unit_words.SYMBOLS.values(), *unit_words.WORDS.values(), *unit_words.WEIGHTS.values()}
    names = {part.lstrip("/") for meaning in meanings for part in meaning.split() if not part[0].isdigit()}
    assert [name for name in names if name not in registry()] == []
    for name, (base, multiple) in unit_words.MULTIPLES.items():
        assert registry().Quantity(1, name).to(base).magnitude == multiple


def test_title_case_of_the_stored_unit_is_that_unit():
    assert conversion("Mm", "mm") == Conversion()


def test_stored_unit_in_capitals():
    assert conversion("PA", "Pa").scale == 1
