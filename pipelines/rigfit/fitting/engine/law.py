"""A model's formula compiled for fitting, once for all the series that use it."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from rigfit.fitting.results import RefusalError
from rigfit.studies.formula.derivative import ZERO, at_zero, derivative
from rigfit.studies.formula.evaluate import Program
from rigfit.studies.formula.tree import Call, Equation, Name, Node, Number, names, walk
from rigfit.studies.spec import Model, Parameter

_CACHE_SIZE = 512
_WAVES = {"sin", "cos", "tan"}
_RESTRICTED = {"log", "log10", "sqrt", "arcsin", "arccos"}


class Law:
    """The free parameters are `names`. The first `linear` of them enter the formula linearly."""

    def __init__(self, equation: Equation, specs: Mapping[str, Parameter], given: tuple[str, ...]) -> None:
        right = equation.right
        used, on_left = names(right), names(equation.left)
        self.equation = equation
        self.specs = {name: spec for name, spec in specs.items() if name in used or name in on_left}
        self.fixed = {name: spec.fixed for name, spec in self.specs.items() if spec.fixed is not None}
        self.inputs = tuple(name for name in used if name not in specs)
        self.left_columns = tuple(name for name in on_left if name not in specs)
        if not self.left_columns or any(name in specs and name not in self.fixed for name in on_left):
            raise RefusalError("The left of ~ must hold a measured column and no parameter to be fitted.")
        self.response = self.left_columns[0]
        self.scale = equation.text.partition("~")[0].strip()
        self.transformed = not isinstance(equation.left, Name)

        free = [name for name in used if name in specs and name not in self.fixed and name not in given]
        slopes = {name: derivative(right, name) for name in free}
        linear = _linear_names(slopes)
        self.names = (*linear, *(name for name in free if name not in linear))
        self.linear = len(linear)
        self.nonlinear = len(free) - len(linear)
        self.low = np.array([_or(specs[name].min, -np.inf) for name in self.names])
        self.high = np.array([_or(specs[name].max, np.inf) for name in self.names])
        self.start = np.array([_or(specs[name].start, np.nan) for name in self.names])
        self.has_start = bool(np.isfinite(self.start[self.linear :]).any())
        self.bounded = bool(np.isfinite([self.low, self.high]).any())

        self._slopes = [slopes[name] for name in self.names]
        offset = at_zero(right, linear)
        self.has_offset = offset != ZERO
        self.value = Program([right])
        self.jacobian = Program([right, *self._slopes])
        self.basis = Program([offset, *self._slopes[: self.linear]])
        self.left = Program([equation.left])

        calls = [part for part in walk(right) if isinstance(part, Call)]
        moving = {part.function for part in calls if set(names(part)) & set(free)}
        self.kinked = bool(moving & {"minimum", "maximum", "abs"})
        self.periodic = bool(moving & _WAVES)
        self._angles = [part.args[0] for part in calls if part.function in _WAVES]
        self.partial = any(set(names(part)) & set(self.inputs) for part in map(_restricted_part, calls))
        """Whether some input could lie where the formula is undefined."""

    @cached_property
    def left_with_slope(self) -> Program:
        return Program([self.equation.left, derivative(self.equation.left, self.response)])

    @cached_property
    def phases(self) -> dict[int, Program]:
        """For each parameter that only shifts a wave, the radians that one unit of it makes."""
        return {
            index: Program([slope])
            for angle in self._angles
            for index, name in enumerate(self.names)
            if (slope := derivative(angle, name)) != ZERO and not {name, *self.inputs} & set(names(slope))
        }

    @cached_property
    def has_free_frequency(self) -> bool:
        slopes = (derivative(angle, name) for angle in self._angles for name in self.names)
        return any(set(self.inputs) & set(names(slope)) for slope in slopes)

    @cached_property
    def second_derivatives(self) -> Program:
        """The lower triangle, row by row."""
        pairs = ((slope, name) for row, slope in enumerate(self._slopes) for name in self.names[: row + 1])
        return Program([derivative(slope, name) for slope, name in pairs])


_laws: dict[object, Law] = {}


def law_of(model: Model, equation: Equation, given: tuple[str, ...] = ()) -> Law:
    """`given` names parameters whose values the caller supplies."""
    specs = [(name, *vars(spec).values()) for name, spec in model.parameters.items()]
    key = (equation.text, given, *specs)
    law = _laws.get(key)
    if law is None or (law.equation is not equation and law.equation != equation):
        if len(_laws) >= _CACHE_SIZE:
            _laws.clear()
        law = _laws[key] = Law(equation, model.parameters, given)
    return law


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


def _linear_names(slopes: Mapping[str, Node]) -> list[str]:
    linear: list[str] = []
    for name, slope in slopes.items():
        if not {name, *linear} & set(names(slope)):
            linear.append(name)
    return linear


def _restricted_part(node: Call) -> Node:
    """The argument that must avoid some values, or a constant if there is none."""
    last = node.args[-1]
    if node.function == "**":
        whole = isinstance(last, Number) and last.value >= 0 and last.value.is_integer()
        return ZERO if whole else node.args[0]
    return last if node.function == "/" or node.function in _RESTRICTED else ZERO
