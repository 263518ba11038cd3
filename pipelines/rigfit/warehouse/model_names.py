"""What each model's view and macros are called."""

from collections.abc import Sequence
from dataclasses import dataclass

from rigfit.studies.spec import Model, Study
from rigfit.warehouse.naming import Names
from rigfit.warehouse.solving import Solved, solve

# Inside a family's views, a macro of one of these names would stand in for DuckDB's function.
_FUNCTIONS = ("array_extract", "list_extract", "list_transform", "list_value", "map_extract_value")


@dataclass(frozen=True, slots=True)
class Macro:
    name: str
    solved: Solved
    arguments: dict[str, str]
    """For each of the formula's inputs and then parameters, the argument's name."""


@dataclass(frozen=True, slots=True)
class NamedModel:
    study: Study
    name: str
    model: Model
    view: str
    macros: list[Macro]


def name_models(studies: Sequence[Study]) -> list[NamedModel]:
    """Give it whole families. A study keeps its own name, and a built-in model comes before a lab's."""
    taken = Names(study.id for study in studies)
    for family in {study.family for study in studies}:
        for function in _FUNCTIONS:
            taken.claim(f"{family}.{function}", "function")
    views = {
        (study.id, name): taken.claim(f"{study.id}_{name}", "fits")
        for study in sorted(studies, key=lambda study: (not study.built_in, study.id))
        for name in study.models
    }
    named = []
    for study in studies:
        for name, model in study.models.items():
            view = views[study.id, name]
            solved = [solve(study, model, equation) for equation in model.equations]
            macros = [_macro(view, number, one, taken) for number, one in enumerate(solved, 1)]
            named.append(NamedModel(study, name, model, view, macros))
    return named


def _macro(view: str, number: int, solved: Solved, taken: Names) -> Macro:
    suffix = (f"_{number}" if number > 1 else "") + ("" if solved.exact else "_left_side")
    arguments = Names()
    return Macro(
        taken.claim(view + suffix, "formula") if suffix else view,
        solved,
        {name: arguments.claim(name, "value") for name in (*solved.inputs, *solved.parameters)},
    )
