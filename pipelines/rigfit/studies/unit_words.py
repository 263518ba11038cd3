"""The units Rigfit knows and how people spell them, each as a product of pint's names.

The list is closed on purpose: pint alone would take `point`, `grain` or `bag` for a unit.
"""

from fractions import Fraction

_PREFIXES = {"n": "nano", "u": "micro", "m": "milli", "c": "centi", "d": "deci", "da": "deca", "h": "hecto"}
_PREFIXES |= {"k": "kilo", "M": "mega", "G": "giga", "p": "pico", "T": "tera"}
_DECADES = {"p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "d": -1, "": 0, "da": 1, "h": 2, "k": 3, "M": 6}
_DECADES |= {"G": 9, "T": 12}
_RUSSIAN_PREFIXES = {"n": "н", "u": "мк", "m": "м", "c": "с", "d": "д", "da": "да", "h": "г", "k": "к"}
_RUSSIAN_PREFIXES |= {"M": "М", "G": "Г", "p": "п", "T": "Т"}

# pint's name: (symbol, Russian symbol, usual prefixes, names in full)
_METRIC = {
    "meter": ("m", "м", "n u m c d k", "meter metre"),
    "gram": ("g", "г", "n u m k M", "gram gramme"),
    "second": ("s", "с", "n u m", "second sec"),
    "newton": ("N", "Н", "u m c da k M", "newton"),
    "pascal": ("Pa", "Па", "m da h k M G T", "pascal"),
    "bar": ("bar", "бар", "m k", "bar"),
    "joule": ("J", "Дж", "u m k M G", "joule"),
    "watt": ("W", "Вт", "u m k M", "watt"),
    "watt_hour": ("Wh", "Втч", "k M", "watt_hour"),
    "calorie": ("cal", "кал", "k M G", "calorie"),
    "hertz": ("Hz", "Гц", "m k M G", "hertz"),
    "liter": ("L", "л", "u m c d", "liter litre"),
    "volt": ("V", "В", "u m k", "volt"),
    "ampere": ("A", "А", "p n u m k", "ampere amp"),
    "ohm": ("Ω", "Ом", "u m k M G", "ohm"),
    "mole": ("mol", "моль", "u m k", "mole"),
    "radian": ("rad", "рад", "u m", "radian"),
    "electron_volt": ("eV", "эВ", "k M", "electron_volt"),
}

# Spellings whose letter case matters.
_SYMBOLS = {
    "kelvin": "K К",
    "degC": "C С",
    "degF": "F",
    "hour": "h ч",
    "day": "d",
    "metric_ton": "t т",
    "liter": "l",
    "milliliter": "ml",
    "microliter": "ul",
    "kiloohm": "kOhm",
    "milliohm": "mOhm",
    "megaohm": "MOhm",
    "newton meter": "Nm Нм",
    "newton millimeter": "Nmm Нмм",
    "newton centimeter": "Ncm",
    "millinewton meter": "mNm",
    "kilonewton meter": "kNm кНм",
    "pascal second": "Pas",
    "millipascal second": "mPas",
    "force_kilogram": "кГ",
    "force_kilogram meter": "кГм kgm кгм",
    "force_gram": "Г",
    "centipoise": "cP сП сПз",
    "stokes": "St Ст",
    "centistokes": "cSt сСт",
    "milliampere hour": "mAh",
    "ampere hour": "Ah",
    "siemens": "См",
    "millisiemens": "mS",
    "microsiemens": "uS",
    "millitesla": "mT",
    "microfarad": "uF",
    "nanofarad": "nF",
    "picofarad": "pF",
    "1000": "k",
}

# Spellings in any letter case.
_WORDS = {
    "1": "dimensionless unitless fraction ratio count counts cycle cycles cyc pcs # particles strain "
    "reversals zyklen lastspiele lastwechsel cykle cykli цикл цикла циклы циклов шт доли раз",
    "1000": "kcycle kcycles kcyc kilocycles thousand thousands тыс",
    "1000000": "megacycles million millions mio млн",
    "percent": "% percent pct prozent проц процент процентов",
    "1/1000": "‰ permille millistrain",
    "1/1000000": "ppm uε ustrain microstrain ue",
    "1/1000000000": "ppb",
    "second": "sek sekunde sekunden seconde secondes сек секунд секунды",
    "minute": "min mins minute minutes minuten мин минут минуты",
    "hour": "hr hrs hour hours stunde stunden heure heures godz час часа часов часы",
    "day": "day days tage jours сут сутки суток дн дней дни",
    "week": "week weeks wk нед",
    "month": "month months мес",
    "year": "year years yr yrs jahre год года лет",
    "micrometer": "micron microns мк микрон",
    "angstrom": "angstrom å",
    "inch": "in inch inches",
    "thou": "mil mils thou",
    "microinch": "uin",
    "foot": "ft foot feet",
    "yard": "yd yard yards",
    "mile": "mile miles",
    "mile_per_hour": "mph",
    "hectare": "hectare га",
    "metric_ton": "tonne tonnes metric_ton тонн",
    "pound": "lb lbs pound pounds",
    "ounce": "oz ounce",
    "force_kilogram": "kgf kp kilogram_force force_kilogram кгс",
    "force_gram": "gf gram_force force_gram гс",
    "force_metric_ton": "tf тс",
    "force_pound": "lbf pound_force force_pound",
    "force_ounce": "ozf",
    "kip": "kip kips",
    "dyne": "dyn dyne дин",
    "psi": "psi",
    "ksi": "ksi kpsi",
    "atmosphere": "atm atmosphere атм",
    "technical_atmosphere": "ат",
    "torr": "torr торр",
    "mmHg": "mmHg",
    "inHg": "inHg",
    "millimeter_H2O": "mmH2O mmWS mmWC mmWG mmAq",
    "cmH2O": "cmH2O",
    "inch_H2O": "inH2O inWC inWG",
    "erg": "erg ergs эрг",
    "Btu": "btu",
    "horsepower": "hp horsepower",
    "poise": "poise пуаз",
    "centipoise": "centipoise",
    "stokes": "stokes",
    "centistokes": "centistokes",
    "milliliter": "cc ccm",
    "gallon": "gal gallon",
    "liter /minute": "lpm",
    "cubic_foot /minute": "cfm",
    "degree": "° deg degree degrees grad град градус градусы градусов",
    "arcminute": "arcmin arcminute",
    "arcsecond": "arcsec arcsecond",
    "turn": "rev revs revolution revolutions turn turns laps об оборотов obr tr",
    "turn /minute": "rpm upm",
    "turn /second": "rps",
    "1 /minute": "cpm",
    "kelvin": "kelvin degK",
    "degC": "degC celsius degree_Celsius",
    "degF": "degF fahrenheit degree_Fahrenheit",
    "delta_degC": "delta_degC delta_degree_Celsius",
    "delta_degF": "delta_degF delta_degree_Fahrenheit",
    "lux": "lx lux лк",
    "lumen": "lumen",
    "coulomb": "coulomb",
    "farad": "farad",
    "henry": "henry",
    "tesla": "tesla",
    "siemens": "siemens",
}


def _by_spelling(table: dict[str, str]) -> dict[str, str]:
    return {spelling: meaning for meaning, spellings in table.items() for spelling in spellings.split()}


MULTIPLES = {"minute": ("second", Fraction(60)), "hour": ("second", Fraction(3600))}
"""Units that are a plain multiple of another, so that converting between them needs no pint."""
SYMBOLS = _by_spelling(_SYMBOLS)
WORDS = {spelling.lower(): meaning for spelling, meaning in _by_spelling(_WORDS).items()}
for _name, (_symbol, _russian, _prefixes, _names) in _METRIC.items():
    for _prefix in ("", *_prefixes.split()):
        _long = _PREFIXES.get(_prefix, "")
        SYMBOLS[_prefix + _symbol] = SYMBOLS[_RUSSIAN_PREFIXES.get(_prefix, "") + _russian] = _long + _name
        MULTIPLES[_long + _name] = (_name, Fraction(10) ** _DECADES[_prefix])
        WORDS |= {_long + word + plural: _long + _name for word in _names.split() for plural in ("", "s")}
SYMBOLS |= {"Mpa": "megapascal", "MPA": "megapascal", "Мпа": "megapascal", "МПА": "megapascal"}
SYMBOLS |= {"msec": "millisecond", "usec": "microsecond", "мсек": "millisecond", "MS": "millisecond"}
SYMBOLS |= {"Mcycles": "1000000", "Mcycle": "1000000", "Mcyc": "1000000"}

MISCASED: dict[str, set[str]] = {}
"""What a symbol may mean once its letter case is lost."""
for _spelling, _meaning in SYMBOLS.items():
    MISCASED.setdefault(_spelling.lower(), set()).add(_meaning)

WEIGHTS = {
    "milligram": "milliforce_gram",
    "gram": "force_gram",
    "kilogram": "force_kilogram",
    "metric_ton": "force_metric_ton",
    "pound": "force_pound",
    "ounce": "force_ounce",
}
ANGLES = frozenset({"degree", "radian", "arcminute", "arcsecond"})
