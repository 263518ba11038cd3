"""Prints the engine's accuracy: NIST's certified problems, interval coverage and false alarms.

python -m benchmarks.accuracy [--trials N] [--only nist|simulation]
"""

import argparse
import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rigfit.fitting.engine.derived import add_derived
from rigfit.fitting.engine.regression import fit_model
from rigfit.fitting.results import Fit, RefusalError
from rigfit.fitting.series import Floats, Series
from rigfit.studies.formula.evaluate import evaluate
from rigfit.studies.formula.parse import parse_value
from rigfit.studies.formula.tree import Equation, Name, Node, rewrite
from rigfit.studies.spec import Derived, Model, Parameter

NIST = Path(__file__).resolve().parents[2] / "shared" / "reference" / "nist" / "problems.json"


def nist_problems(kind: str) -> dict[str, Any]:
    problems = json.loads(NIST.read_text(encoding="utf-8"))["problems"]
    return {name: problem for name, problem in problems.items() if problem["kind"] == kind}


def fit_nist(problem: Mapping[str, Any], start: str | None = None, disguise: int | None = None) -> Fit:
    """`disguise` seeds a shuffle of the rows and new names for the parameters."""
    names, series = problem["parameters"], Series.of(**problem["data"])
    equation = Model(formula=[f"{problem['response']} ~ {problem['formula']}"]).equations[0]
    if disguise is not None:
        generator = np.random.default_rng(disguise)
        series = series.take(generator.permutation(series.size))
        renamed = dict(zip(names, (f"p{index}" for index in generator.permutation(len(names))), strict=True))

        def rename(node: Node) -> Node | None:
            return Name(renamed[node.id]) if isinstance(node, Name) and node.id in renamed else None

        equation = Equation(equation.text, equation.left, rewrite(equation.right, rename))
        names = sorted(renamed.values())
    starts = problem[start] if start else [None] * len(names)
    parameters = {name: Parameter(start=value) for name, value in zip(names, starts, strict=True)}
    return fit_model(Model(parameters=parameters), equation, series)


def digits(found: list[float | None], certified: list[float]) -> float:
    """Correct digits of the worst value, as NIST counts them."""
    errors = [
        1.0 if a is None else abs(a - b) / (abs(b) or 1.0) for a, b in zip(found, certified, strict=True)
    ]
    return float(np.clip(-np.log10(max(*errors, 1e-15)), 0, 15))


def value_and_error_digits(problem: Mapping[str, Any], start: str | None = None) -> tuple[float, float]:
    fit = fit_nist(problem, start)
    estimates = [fit.estimates[name] for name in problem["parameters"]]
    return (
        digits([estimate.value for estimate in estimates], problem["certified"]),
        digits([estimate.std_error for estimate in estimates], problem["certified_sd"]),
    )


def reaches_certified_rss(problem: Mapping[str, Any], disguise: int | None) -> bool:
    """Six digits, or as near as the rounding of the responses to double precision allows."""
    rss, certified = fit_nist(problem, None, disguise).rss or 0.0, problem["certified_rss"]
    rounding = 4e-16 * np.linalg.norm(problem["data"]["y"]) * np.sqrt(certified)
    return bool(abs(rss - certified) <= 1e-6 * certified + 2 * rounding)


@dataclass(frozen=True)
class Scenario:
    """Seeded readings about a known curve, with normal errors of the given SD."""

    right: str
    truth: dict[str, float]
    span: tuple[float, float]
    sd: float
    derived: dict[str, str] = field(default_factory=dict)
    sizes: tuple[int, ...] = (6, 7, 8, 9, 10, 11, 12)
    repeats: int = 1
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    limit: float | None = None
    """Readings above it are censored."""
    memory: float | None = None
    """Makes it a log, with this correlation between neighbouring errors."""

    def fits(self, trials: int, seed: int = 0) -> Iterator[Fit]:
        model = Model(
            formula=[f"y ~ {self.right}"],
            parameters={name: Parameter() for name in self.truth}
            | {name: Parameter(min=low, max=high) for name, (low, high) in self.bounds.items()},
            derived={name: Derived(formula=[text]) for name, text in self.derived.items()},
        )
        generator, equation = np.random.default_rng(seed), model.equations[0]
        for trial in range(trials):
            x = np.linspace(*self.span, self.sizes[trial % len(self.sizes)]).repeat(self.repeats)
            y = evaluate(equation.right, {**self.truth, "x": x}) + self._errors(generator, len(x))
            censored = None if self.limit is None else (y > self.limit).astype(np.int8)
            series = Series.of(x=x, y=y if self.limit is None else np.minimum(y, self.limit))
            try:
                fit = fit_model(model, equation, series, logged=self.memory is not None, censored=censored)
            except RefusalError:
                continue
            add_derived(model, fit, series)
            yield fit

    def _errors(self, generator: np.random.Generator, size: int) -> Floats:
        errors = generator.normal(0, self.sd, size)
        if memory := self.memory:
            fresh = (1 - memory**2) ** 0.5
            for index in range(1, size):
                errors[index] = memory * errors[index - 1] + fresh * errors[index]
        return errors

    def tally(self, trials: int, seed: int = 0) -> tuple[dict[str, float], dict[str, float]]:
        """The share of intervals that hold the truth, and of fits that carry each flag."""
        known = {**self.truth, "residual_sd": self.sd}
        truth = self.truth | {name: evaluate(parse_value(text), known) for name, text in self.derived.items()}
        held: Counter[str] = Counter()
        flags: Counter[str] = Counter()
        fits = [fit for fit in self.fits(trials, seed) if fit.dof]
        for fit in fits:
            flags.update(fit.flags.keys())
            for name, value in truth.items():
                estimate = fit.estimates[name]
                above = estimate.ci_low is None or estimate.ci_low <= value
                held[name] += bool(above and (estimate.ci_high is None or value <= estimate.ci_high))
        return {name: held[name] / len(fits) for name in truth}, {f: n / len(fits) for f, n in flags.items()}


_RISE = "plateau * (1 - exp(-rate * x))"
_LINE = {"intercept": 1.0, "slope": 2.0}
SCENARIOS = {
    "line": Scenario(
        "intercept + slope * x",
        _LINE,
        (1, 10),
        1.5,
        {"life": "(40 - intercept) / slope", "scatter": "residual_sd"},
    ),
    "line, in triplicate": Scenario("intercept + slope * x", _LINE, (1, 10), 1.0, sizes=(3, 4), repeats=3),
    "saturating": Scenario(
        _RISE,
        {"plateau": 50.0, "rate": 0.3},
        (1, 10),
        2.5,
        {"half_time": "log(2) / rate", "first_slope": "plateau * rate"},
    ),
    "saturating, near a bound": Scenario(
        _RISE,
        {"plateau": 96.0, "rate": 0.1},
        (2, 20),
        2.5,
        {"half_time": "log(2) / rate"},
        bounds={"plateau": (0, 100)},
    ),
    "power law": Scenario(
        "factor * x**power", {"factor": 2.0, "power": 1.5}, (2, 10), 2.5, {"at_15": "factor * 15**power"}
    ),
    "heating": Scenario(
        "final + (first - final) * exp(-x / tau)",
        {"final": 60.0, "first": 20.0, "tau": 1200.0},
        (0, 3000),
        1.0,
    ),
    "censored line": Scenario(
        "intercept + slope * x", _LINE, (1, 10), 1.5, {"scatter": "residual_sd"}, limit=18.0
    ),
    "log, independent": Scenario(
        _RISE, {"plateau": 50.0, "rate": 0.05}, (0, 100), 1.0, sizes=(500,), memory=0.0
    ),
    "log, correlation 0.9": Scenario(
        _RISE, {"plateau": 50.0, "rate": 0.05}, (0, 100), 1.0, sizes=(500,), memory=0.9
    ),
    "table of 500": Scenario(_RISE, {"plateau": 50.0, "rate": 0.05}, (0, 100), 1.0, sizes=(500,)),
}


def print_nist(_: int) -> None:
    if not NIST.is_file():
        print(f"NIST's problems are not at {NIST}; skipped.")
        return
    nonlinear = nist_problems("nonlinear").values()
    started = np.array(
        [value_and_error_digits(p, start) for p in nonlinear for start in ("start1", "start2")]
    )
    linear = np.array([value_and_error_digits(problem) for problem in nist_problems("linear").values()])
    for title, scores in (("Non-linear, from both starts", started), ("Linear", linear)):
        values, errors = scores.T
        print(
            f"{title}: {(values >= 6).sum()} of {len(values)} with 6 digits (least {values.min():.1f}), "
            f"{(errors >= 4).sum()} with 4 digits in the errors (least {errors.min():.1f})"
        )
    for title, disguise in (("No start", None), ("No start, shuffled and renamed", 1)):
        reached = sum(reaches_certified_rss(problem, disguise) for problem in nonlinear)
        print(f"{title}: {reached} of {len(nonlinear)} reach the certified residual sum")


def print_simulation(trials: int) -> None:
    print(f"| Readings ({trials} series each) | Coverage, % | Flags, % |\n|---|---|---|")
    for title, scenario in SCENARIOS.items():
        cells = [", ".join(f"{k} {100 * v:.1f}" for k, v in part.items()) for part in scenario.tally(trials)]
        print(f"| {title} | {cells[0]} | {cells[1] or 'none'} |", flush=True)


def main() -> None:
    sections: dict[str, Callable[[int], None]] = {"nist": print_nist, "simulation": print_simulation}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--only", choices=sections)
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else sections:
        sections[name](arguments.trials)


if __name__ == "__main__":
    main()
