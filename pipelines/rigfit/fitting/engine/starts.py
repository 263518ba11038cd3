"""Seeded start values for any formula, scaled to the data by working down its tree.

Each trial picks two rows. It asks that the formula meet the response there, that the argument of a
function be of order one, and that the terms of a sum be comparable, and solves for the parameters one at a
time. A change of units therefore changes every trial exactly as it changes the answer.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from rigfit.fitting.engine.law import Law
from rigfit.fitting.engine.problem import Problem
from rigfit.fitting.series import Floats, Mask
from rigfit.studies.formula.evaluate import Program
from rigfit.studies.formula.tree import Call, Name, Node, names

_INVERSES: dict[str, Any] = {
    "exp": np.log,
    "log": np.exp,
    "log10": lambda value: 10.0**value,
    "tanh": np.arctanh,
    "arctan": np.tan,
    "sinh": np.arcsinh,
    "cosh": np.arccosh,
    "tan": np.arctan,
    "arcsin": np.sin,
    "arccos": np.cos,
}


@dataclass(frozen=True, slots=True)
class _Part:
    """A node, with what the drawing needs to know of it."""

    function: str
    args: tuple["_Part", ...]
    parameters: frozenset[str]
    """The non-linear ones."""
    elastic: bool
    """It holds a linear parameter, so its size is not known and does not matter."""
    varies: bool
    program: Program


@lru_cache(maxsize=512)
def _outline(law: Law) -> _Part:
    def part(node: Node) -> _Part:
        used = frozenset(names(node))
        function = node.function if isinstance(node, Call) else "name" if isinstance(node, Name) else ""
        return _Part(
            function,
            tuple(map(part, node.args)) if isinstance(node, Call) else (),
            used & set(law.names[law.linear :]),
            bool(used & set(law.names[: law.linear])),
            bool(used & set(law.inputs)),
            Program([node]),
        )

    return part(law.equation.right)


@lru_cache(maxsize=512)
def _uniform(count: int, stream: int) -> Floats:
    """Two rows of stratified numbers in (0, 1)."""
    generator = np.random.default_rng([count, stream])
    strata = generator.permuted(np.tile(np.arange(count), (2, 1)), axis=1)
    shares: Floats = (strata + generator.random((2, count))) / count
    return shares


@lru_cache(maxsize=512)
def _sizes(count: int, stream: int, least: float, most: float, positive: float) -> Floats:
    share = _uniform(count, stream)
    place = np.where(share < positive, share / positive, (share - positive) / (1 - positive + 1e-12))
    return np.where(share < positive, 1.0, -1.0) * least * (most / least) ** place


def draw_starts(
    problem: Problem, count: int, seed: int = 0, *, honour: bool = False, waves: Floats | None = None
) -> Floats:
    """One trial a row, with 0 for the linear parameters.

    `honour` keeps the start values that were given. `waves` are likely angular frequencies along the
    first input.
    """
    law = problem.law
    trials = np.zeros((count, len(law.names)))
    if not law.nonlinear:
        return trials
    drawing = _Drawing(problem, count, seed, waves)
    for name, value in zip(law.names, law.start, strict=True) if honour else ():
        if name in drawing.open and np.isfinite(value):
            drawing.assign(name, np.full(count, value))
    drawing.complete()
    for index in range(law.linear, len(law.names)):
        trials[:, index] = drawing.known[law.names[index]]
    return trials


_ordered: dict[object, Floats] = {}


def ordered_starts(sample: Problem, count: int, waves: Floats | None = None) -> Floats:
    """Trials in ascending order of the last parameter; distinct ones, if no other is non-linear.

    Where linear parameters set the response's size, the trials depend on the inputs alone, and logs taken
    at the same times can share them.
    """
    law, key = sample.law, None
    if waves is None and not law.has_offset:
        key = (
            law,
            count,
            *sample.constants.values(),
            *(column.tobytes() for column in sample.columns.values()),
        )
        if (trials := _ordered.get(key)) is not None:
            return trials
    trials = draw_starts(sample, count, waves=waves)
    last = trials[:, -1]
    trials = trials[
        np.unique(last, return_index=True)[1] if law.nonlinear == 1 else last.argsort(kind="stable")
    ]
    if key is not None:
        if len(_ordered) >= 256:
            _ordered.clear()
        _ordered[key] = trials
    return trials


class _Drawing:
    """A `wanted` value has a row for each of the two anchors and a column for each trial."""

    def __init__(self, problem: Problem, count: int, seed: int, waves: Floats | None) -> None:
        self.law, self.count, self.stream, self.waves = problem.law, count, 1000 * seed, waves
        anchors = (self.uniform() * problem.size).astype(np.intp)
        self.known: dict[str, Any] = {name: values[anchors] for name, values in problem.columns.items()}
        self.abscissa = next(iter(self.known.values()), None)
        self.known.update(problem.constants)
        self.response = problem.y[anchors]
        self.open = set(self.law.names[self.law.linear :])

    def uniform(self) -> Floats:
        self.stream += 1
        return _uniform(self.count, self.stream)

    def chance(self, probability: float) -> Mask:
        chosen: Mask = self.uniform()[0] < probability
        return chosen

    def sizes(self, least: float, most: float, positive: float = 0.5) -> Floats:
        self.stream += 1
        return _sizes(self.count, self.stream, least, most, positive)

    def complete(self) -> None:
        self.draw(_outline(self.law), self.response)
        for name in self.law.names:
            if name in self.open:  # Nothing in the formula tells its size.
                self.assign(name, self.sizes(1e-3, 1e3, 0.75)[0])
                self.draw(_outline(self.law), self.response)

    def assign(self, name: str, values: Floats) -> None:
        index = self.law.names.index(name)
        low, high = self.law.low[index], self.law.high[index]
        if low > -np.inf and high < np.inf:
            values = np.where((values >= low) & (values <= high), values, -values)
            anywhere = low + (high - low) * self.uniform()[0]
            values = np.where((values >= low) & (values <= high), values, anywhere)
        elif low > -np.inf:
            values = low + np.abs(values - low)
        elif high < np.inf:
            values = high - np.abs(values - high)
        self.known[name] = values
        self.open.remove(name)

    def is_open(self, part: _Part) -> bool:
        return not self.open.isdisjoint(part.parameters)

    def value(self, part: _Part) -> Any:
        return part.program(self.known)[0]

    def draw(self, part: _Part, wanted: Floats | None) -> None:
        """Assigns those of the part's parameters whose size follows from the data or from `wanted`."""
        if not self.is_open(part):
            return
        match part.function:
            case "name":
                if wanted is not None:
                    self.assign(next(iter(part.parameters)), wanted[0])
            case "neg":
                self.draw(part.args[0], None if wanted is None else -wanted)
            case "abs":
                self.draw(part.args[0], wanted)
            case "sqrt":
                self.draw(part.args[0], None if wanted is None else wanted**2)
            case "**":
                self._power(part.args[0], part.args[1], wanted)
            case "+" | "-" | "*" | "/" | "minimum" | "maximum":
                self._pair(part, wanted)
            case _:
                self._function(part, wanted)

    def _function(self, part: _Part, wanted: Floats | None) -> None:
        inner = part.args[0]
        if part.function in ("log", "log10"):
            self.draw(inner, None)
            argument = self.sizes(0.01, 100, 1.0)
        elif part.function in ("arcsin", "arccos"):
            argument = self.sizes(0.01, 1)
        elif part.function in ("sin", "cos") and self.waves is not None and self.abscissa is not None:
            frequency = self.waves[(self.uniform()[0] * len(self.waves)).astype(np.intp)]
            phase = np.pi * (2 * self.uniform()[0] - 1) * self.chance(0.7)
            argument = np.where(self.chance(0.8), frequency * self.abscissa + phase, self.sizes(0.03, 10))
        else:
            argument = self.sizes(0.03, 15)
        if wanted is not None and part.function in _INVERSES:
            exact = _INVERSES[part.function](wanted)
            argument = np.where(np.isfinite(exact) & self.chance(0.5), exact, argument)
        self.draw(inner, argument)

    def _power(self, base: _Part, exponent: _Part, wanted: Floats | None) -> None:
        if exponent.varies and not base.varies:
            self.draw(exponent, self.sizes(0.03, 15))
            if self.is_open(base) and not self.is_open(exponent):
                self.draw(base, np.exp(self.sizes(0.03, 15) / self.value(exponent)))
            return
        self.draw(exponent, self.sizes(0.1, 10, 0.6))
        if wanted is None or self.is_open(exponent):
            self.draw(base, None)
        else:
            self.draw(base, np.abs(wanted) ** np.divide(1.0, self.value(exponent)))

    def _pair(self, part: _Part, wanted: Floats | None) -> None:
        left, right = part.args
        first, second = (right, left) if right.varies and not left.varies else (left, right)
        if part.elastic:
            for side in (first, second):
                self.draw(side, None)
            for side in (first, second) if part.function in "+-" else ():
                self.draw(side, wanted)
            return
        for side in (first, second):
            if self.is_open(left) and self.is_open(right):
                self.draw(side, None)
        if self.is_open(left) and self.is_open(right):
            if wanted is None:
                return
            self.draw(first, self._share(part, first is left, wanted))
        if self.is_open(left) != self.is_open(right):
            unknown, known = (left, right) if self.is_open(left) else (right, left)
            solve = self._factor if part.function in "*/" else self._term
            self.draw(unknown, solve(part.function, unknown is left, known, wanted))

    def _share(self, part: _Part, is_left: bool, wanted: Floats) -> Floats:
        """What one of two unknown operands is asked to be."""
        if part.function in "*/":
            return self.sizes(0.1, 10, 0.75)
        share = wanted * np.where(self.chance(0.4), 1.0, self.sizes(0.05, 3, 0.7)[0])
        return -share if part.function == "-" and not is_left else share

    def _factor(self, function: str, is_left: bool, known: _Part, wanted: Floats | None) -> Floats | None:
        if wanted is None:
            return None
        other = self.value(known)
        other = np.divide(1.0, other) if function == "/" and is_left else other
        factor = wanted / other
        if known.varies:
            # What counts may be the change across the data, where the input lies far from zero.
            slope = (wanted[1] - wanted[0]) / (other[1] - other[0])
            usable = np.isfinite(slope) & (slope != 0)
            factor = np.where(usable & (self.chance(0.5) | ~np.isfinite(factor[0])), slope, factor)
        solved: Floats = 1 / factor if function == "/" and not is_left else factor
        return solved

    def _term(self, function: str, is_left: bool, known: _Part, wanted: Floats | None) -> Floats | None:
        other = self.value(known)
        if not known.varies and not np.any(other):
            return wanted
        # A value that the other operand takes, or one some way off: a location, a kink or a scale.
        level = other * self.sizes(0.01, 100, 0.25 if function == "+" else 0.6)
        if known.varies:
            span = other[1] - other[0]
            reach = np.where(self.chance(0.7), self.uniform()[0], self.sizes(1, 30)[0])
            level = np.where(self.chance(0.75), other[0] + span * reach, level)
        term: Floats = -level if function == "+" else level
        if wanted is None:
            return term
        exact = {"+": wanted - other, "-": wanted + other if is_left else other - wanted}
        return np.where(self.chance(0.75), exact.get(function, wanted[::-1]), term)
