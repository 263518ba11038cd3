"""Whether the units in a study's formulas agree, both in kind (mm against N) and in size (mm against m).

A number in a formula may be plain or may convert a unit, so each expression has a set of possible
readings. A formula is sound if its units agree under one of them.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial

from rigfit.studies.faults import Fault
from rigfit.studies.formula.evaluate import evaluate
from rigfit.studies.formula.parse import parse_condition
from rigfit.studies.formula.tree import Call, Equation, Name, Node, Number, names, walk
from rigfit.studies.spec import Model, Quantity, Study
from rigfit.studies.unit_spelling import parse_unit
from rigfit.studies.units import UnitError, registry

_LOGARITHMS = ("log", "log10")
_LIKE_TO_LIKE = {
    "+",
    "-",
    "neg",
    "abs",
    "minimum",
    "maximum",
    "mean",
    "total",
    "lowest",
    "highest",
    "std_error",
}
_COMPARISONS = {"<", "<=", ">", ">=", "==", "!="}
_LOGIC = {"and", "or", "not", "given"}
_ALWAYS_CONVERSIONS = (60, 180, 3600, 1e3, 1e6, 1e9, 1e12)
_SI_SYMBOLS = {"[length]": "m", "[mass]": "kg", "[time]": "s", "[temperature]": "K", "[current]": "A"}
_MOST_READINGS = 4096


@dataclass(frozen=True, slots=True)
class _Reading:
    """A unit: powers of the base dimensions, and the decimal logarithm of its size."""

    powers: tuple[tuple[str, float], ...] = ()
    size: float = 0.0

    def times(self, other: "_Reading", power: float = 1.0) -> "_Reading":
        powers = dict(self.powers)
        for dimension, exponent in other.powers:
            powers[dimension] = round(powers.get(dimension, 0) + exponent * power, 9)
        kept = tuple(sorted(item for item in powers.items() if abs(item[1]) > 1e-6))
        return _Reading(kept, round(self.size + other.size * power, 12))

    def agrees_with(self, other: "_Reading") -> bool:
        ratio = self.times(other, -1)
        return not ratio.powers and abs(ratio.size) < 1e-6

    def __str__(self) -> str:
        parts = [_SI_SYMBOLS.get(d, d) + (f"^{n:g}" if n != 1 else "") for d, n in self.powers]
        return "*".join(parts) or "a plain number"


_Readings = frozenset[_Reading] | None
"""None stands for whatever unit the context needs."""

_PLAIN = _Reading()
_ONLY_PLAIN = frozenset({_PLAIN})


def dimension_faults(study: Study) -> list[Fault]:
    """One fault for each formula whose units disagree."""
    faults = []
    for key, check in _checks(study):
        try:
            check()
        except UnitError as error:
            faults.append(Fault(key, str(error)))
    return faults


def _checks(study: Study) -> Iterator[tuple[str, Callable[[], object]]]:
    units = {name: column.unit for name, column in study.columns.items()}
    columns = _Scope(units)
    for name, column in study.columns.items():
        for node in column.expressions:
            yield f"columns.{name}.formula", partial(columns.expect, node, column.unit)
    for check in study.checks:
        yield "checks.holds", partial(columns.read, parse_condition(check.holds))
    for name, model in study.models.items():
        inputs = units | _units_of(model.inputs)
        scope = _Scope(inputs | _units_of(model.parameters), model)
        if model.where:
            yield f"models.{name}.where", partial(columns.read, parse_condition(model.where))
        for equation in model.equations:
            yield f"models.{name}.formula", partial(scope.balance, equation)
        known = {"count": ""} | inputs | _compared_units(study, model) | _units_of(model.coefficients)
        scope = _Scope(known, model)
        for key, derived in model.derived.items():
            for node in derived.expressions:
                yield f"models.{name}.derived.{key}.formula", partial(scope.expect, node, derived.unit)


def _units_of(quantities: Mapping[str, Quantity]) -> dict[str, str]:
    return {name: quantity.unit for name, quantity in quantities.items()}


def _compared_units(study: Study, model: Model) -> dict[str, str]:
    units: dict[str, str] = {}
    for compared in model.compare.model if model.compare else []:
        units |= _units_of(study.models[compared].coefficients)
    return units | {f"reference_{name}": unit for name, unit in units.items()}


@cache
def _unit(text: str) -> _Reading:
    try:
        product = parse_unit(text)
    except ValueError as error:
        raise UnitError(f"'{text}' is no unit that Rigfit knows.") from error
    reading = _Reading(size=math.log10(product.factor))
    for name, power in product.powers:
        size, root = registry().get_root_units(name, check_nonmult=False)
        dimensions = tuple((dimension, float(n)) for dimension, n in root.dimensionality.items())
        reading = reading.times(_Reading(dimensions, math.log10(size)), float(power))
    return reading


def _is_constant(node: Node) -> bool:
    return not names(node)


def _is_logarithm(node: Node) -> bool:
    return isinstance(node, Call) and node.function in _LOGARITHMS


def _is_over_reference(node: Node) -> bool:
    """Like `diameter / 10`, where the number is a reference value in the name's own unit."""
    return isinstance(node, Call) and node.function == "/" and set(map(type, node.args)) == {Name, Number}


def _common(one: _Readings, other: _Readings, nodes: Iterable[Node], context: str) -> _Readings:
    if one is None or other is None:
        return other if one is None else one
    if shared := frozenset(a for a in one if any(map(a.agrees_with, other))):
        return shared
    used = ", ".join(dict.fromkeys(name for node in nodes for name in names(node)))
    ratios = [abs(a.size - b.size) for a in one for b in other if a.powers == b.powers]
    if ratios:
        cause = f"a factor of {10 ** min(ratios):.6g} is missing or too many"
    else:
        first, second = (min(map(str, readings)) for readings in (one, other))
        cause = f"one is {first}, the other {second}"
    raise UnitError(f"The units of {context} disagree: {cause}. Check those of {used}.")


@dataclass(frozen=True)
class _Scope:
    """The units of the names that a formula may use, and the model that it belongs to."""

    units: Mapping[str, str]
    model: Model | None = None

    @property
    def empirical(self) -> bool:
        return self.model is not None and self.model.empirical

    def expect(self, node: Node, unit: str) -> None:
        _common(self.read(node), frozenset({_unit(unit)}), [node], "the formula and its declared result")

    def balance(self, equation: Equation) -> None:
        left, right = equation.left, equation.right
        # With the same logarithm of the whole of each side, the units cancel.
        match left, right:
            case Call("log" | "log10" as one, (inner_left,)), Call(other, (inner_right,)) if one == other:
                left, right = inner_left, inner_right
        _common(self.read(left), self.read(right), [left, right], "the two sides")

    def read(self, node: Node) -> _Readings:
        if isinstance(node, Name):
            return self._name(node.id)
        if not isinstance(node, Call) or _is_constant(node):
            return None
        function, args = node.function, node.args
        if function in ("*", "/"):
            return self._factor(node)
        if function in ("**", "sqrt"):
            return self._power(args[0], args[1] if function == "**" else Number(0.5))
        if function in _LIKE_TO_LIKE or function in _COMPARISONS:
            shared = _common(self.read(args[0]), self.read(args[-1]) if args[1:] else None, args, "two terms")
            return shared if function in _LIKE_TO_LIKE else _ONLY_PLAIN
        if function in ("at_lowest", "at_highest"):
            self.read(args[1])
            return self.read(args[0])
        for arg in args:
            if function in _LOGIC:
                self.read(arg)
            elif function in _LOGARITHMS:
                self._base(arg, f"the argument of {function}")
            else:
                self._plain(arg, f"the argument of {function}")
        return None if function == "exp" and self.empirical else _ONLY_PLAIN

    def _name(self, name: str) -> _Readings:
        if name in self.units:
            return frozenset({_unit(self.units[name])})
        # Only residual_sd is left: it has the unit of the left side, which a step does not declare.
        if self.model is None or not self.model.equations:
            return None
        left = self.model.equations[0].left
        return _ONLY_PLAIN if any(map(_is_logarithm, walk(left))) else self.read(left)

    def _plain(self, node: Node, role: str) -> None:
        _common(self.read(node), _ONLY_PLAIN, [node], f"{role} and a plain number")

    def _base(self, node: Node, role: str) -> None:
        """What stands under a logarithm or a fitted power is plain, unless the law is bound to its units."""
        if self.empirical or _is_over_reference(node):
            self.read(node)
        else:
            self._plain(node, role)

    def _power(self, base: Node, exponent: Node) -> _Readings:
        if not _is_constant(exponent):
            self._plain(exponent, "an exponent")
            self._base(base, "the base of a power")
            return None if self.empirical else _ONLY_PLAIN
        power, readings = float(evaluate(exponent, {})), self.read(base)
        if readings is None or (self.empirical and not power.is_integer()):
            return None
        raised = frozenset(_PLAIN.times(reading, power) for reading in readings)
        return raised | _ONLY_PLAIN if _is_over_reference(base) and not power.is_integer() else raised

    def _factor(self, node: Node) -> _Readings:
        """Within a product a number has readings of its own, in place of taking any unit."""
        if isinstance(node, Call) and node.function in ("*", "/"):
            left, right = map(self._factor, node.args)
            if left is None or right is None:
                return None
            if len(left) * len(right) > _MOST_READINGS:
                raise UnitError("A product holds too many numbers to check. Multiply some of them out.")
            return frozenset(a.times(b, 1 if node.function == "*" else -1) for a in left for b in right)
        return self._number(abs(float(evaluate(node, {})))) if _is_constant(node) else self.read(node)

    def _number(self, value: float) -> _Readings:
        if not 0 < value < math.inf:
            return None
        size = math.log10(value)
        readings = {_Reading(size=-size)}
        if not any(math.isclose(abs(size), math.log10(factor)) for factor in _ALWAYS_CONVERSIONS):
            readings.add(_PLAIN)
        declared = self.model.number_units.items() if self.model else ()
        return frozenset(readings | {_unit(unit) for number, unit in declared if float(number) == value})
