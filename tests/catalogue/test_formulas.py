"""Each extra study's formula gives a value that is printed in its source or was worked apart from Rigfit."""

import math
from pathlib import Path

import pytest

from rigfit.studies.formula.evaluate import evaluate
from rigfit.studies.formula.tree import Call, names
from support.catalogue import extra_studies, study_named

LINES = Path(__file__).with_name("known_values.txt").read_text(encoding="utf-8").splitlines()
KNOWN = [line.split(" | ") for line in LINES if line and not line.startswith("#")]


def value_of(study, target, inputs):
    model_name, _, derived = target.partition(".")
    model = study.models.get(model_name)
    definitions = study.columns | (model.derived if model else {})

    def look_up(name):
        if name in inputs:
            return inputs[name]
        known = definitions[name]
        return compute(known.expressions[0]) if known.expressions else known.default

    def compute(node):
        return float(evaluate(node, {name: look_up(name) for name in names(node)}))

    if derived or not model:
        return look_up(derived or target)
    equation = model.equations[0]
    right = compute(equation.right)
    if isinstance(equation.left, Call):
        return {"log": math.e, "log10": 10}[equation.left.function] ** right
    return right


@pytest.mark.parametrize(("study", "target", "inputs", "expected", "tolerance"), KNOWN)
def test_formula_gives_the_known_value(study, target, inputs, expected, tolerance):
    numbers = {name: float(value) for name, value in (pair.split("=") for pair in inputs.split())}
    assert value_of(study_named(study), target, numbers) == pytest.approx(
        float(expected), abs=float(tolerance)
    )


def test_every_extra_study_has_a_known_value_of_a_model():
    studies = extra_studies()
    assert {name for name, target, *_ in KNOWN if target in studies[name].models} == studies.keys()
