"""Faults of a study file that its keys alone do not show: names that lead nowhere, impossible ranges."""

import difflib
import re
from collections.abc import Collection, Iterable, Iterator
from graphlib import CycleError, TopologicalSorter

from rigfit.studies.faults import Fault
from rigfit.studies.formula.parse import parse_condition
from rigfit.studies.formula.tree import FUNCTIONS, Call, Node, names, walk
from rigfit.studies.spec import FIT_STATISTICS, Column, Model, Study, StudyFile
from rigfit.studies.units import is_unit

_NAME = re.compile(r"[^\W\d_]\w*")
_RESERVED_COLUMNS = {"series", "path", "line", "part", "pi"}
# DuckDB resolves these before a schema of the same name.
_RESERVED_FAMILIES = {"main", "lab", "store", "temp", "system", "memory", "information_schema", "pg_catalog"}


def find_faults(study: Study, declared: StudyFile, steps: Collection[str] | None) -> list[Fault]:
    faults = [*_study_faults(study), *_step_faults(study, steps)]
    for name, column in study.columns.items():
        faults += _under(f"columns.{name}", _column_faults(study, name, column))
    for name, model in study.models.items():
        faults += _under(f"models.{name}", _model_faults(study, name, model, declared.models[name]))
    # The built-in files' units are checked by the tests, which spares each run loading pint.
    return faults if study.built_in else [*faults, *unit_faults(study)]


def unit_faults(study: Study) -> Iterator[Fault]:
    units = {f"columns.{name}": column.unit for name, column in study.columns.items()}
    for name, model in study.models.items():
        for section in ("parameters", "derived", "inputs"):
            units |= {f"models.{name}.{section}.{k}": v.unit for k, v in getattr(model, section).items()}
    for key, unit in units.items():
        if unit and not is_unit(unit):
            yield Fault(f"{key}.unit", f"'{unit}' is no unit that Rigfit knows.")


def _under(prefix: str, faults: Iterable[Fault]) -> list[Fault]:
    return [Fault(f"{prefix}.{fault.key}".rstrip("."), fault.message) for fault in faults]


def _unknown(key: str, used: Iterable[str | None], known: Collection[str], kind: str) -> Iterator[Fault]:
    for name in used:
        if name is not None and name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            yield Fault(key, f"'{name}' is no {kind}." + (f" Did you mean {close[0]}?" if close else ""))


def _name_faults(key: str, used: Iterable[str]) -> Iterator[Fault]:
    seen: dict[str, str] = {}
    for name in used:
        if not _NAME.fullmatch(name):
            yield Fault(key, f"'{name}' must start with a letter and hold only letters, digits and _.")
        if seen.setdefault(name.lower(), name) != name:
            yield Fault(key, f"SQL cannot tell '{name}' from '{seen[name.lower()]}'. Rename one.")


def _numbers(study: Study) -> list[str]:
    return [name for name, column in study.columns.items() if column.type != "text"]


def _study_faults(study: Study) -> Iterator[Fault]:
    if not re.fullmatch(r"[^\W\d_]\w*\.[^\W\d_]\w*", study.id) or study.id != study.id.lower():
        yield Fault("", "Name it schemas/<family>/<study>.toml, in lower-case letters, digits and _.")
    if study.family in _RESERVED_FAMILIES:
        yield Fault("", f"'{study.family}' is a name that the warehouse needs. Rename the family's folder.")
    yield from _name_faults("columns", study.columns)
    yield from _name_faults("models", study.models)
    yield from _unknown("series", study.series, study.columns, "column")
    yield from _unknown("one_of", (name for group in study.one_of for name in group), study.columns, "column")
    if study.control:
        yield from _unknown("control.label", [study.control.label], study.series, "label in `series`")
    for check in study.checks:
        yield from _unknown("checks.holds", names(parse_condition(check.holds)), study.columns, "column")
    for label in set(study.series) & set(study.series_level_columns):
        yield Fault("series", f"'{label}' is computed from a whole series, so it cannot define one.")


def _step_faults(study: Study, steps: Collection[str] | None) -> Iterator[Fault]:
    if steps is None:
        return
    for name, column in study.columns.items():
        yield from _unknown(f"columns.{name}.step", [column.step], steps, "named step")
    for name, model in study.models.items():
        yield from _unknown(f"models.{name}.step", [model.step], steps, "named step")
        yield from _unknown(f"models.{name}.prepare", [model.prepare], steps, "named step")


def _column_faults(study: Study, name: str, column: Column) -> Iterator[Fault]:
    if name.lower() in _RESERVED_COLUMNS:
        yield Fault("", f"'{name}' is a name that Rigfit needs. Choose another.")
    low = column.above if column.min is None else column.min
    high = column.below if column.max is None else column.max
    if low is not None and high is not None and low > high:
        yield Fault("min", f"The least value, {low:g}, is above the greatest, {high:g}.")
    if column.type != "number" and (column.unit or column.formula or (low, high) != (None, None)):
        yield Fault("type", "Only a number column takes a unit, a range or a formula.")
    kinds = {"number": float, "text": str, "boolean": bool}
    if column.default is not None and not isinstance(column.default, kinds[column.type]):
        yield Fault("default", f"The default must be of the column's type, {column.type}.")
    yield from _unknown("detection_limit", [column.detection_limit], _numbers(study), "number column")
    others = [other for other in _numbers(study) if other != name]
    for node in column.expressions:
        yield from _unknown("formula", names(node), others, "other number column")
        if _calls(node, "std_error"):
            yield Fault("formula", "std_error belongs in a derived value.")


def _calls(node: Node, function: str) -> bool:
    return any(isinstance(part, Call) and part.function == function for part in walk(node))


def _model_faults(study: Study, name: str, model: Model, declared: Model) -> Iterator[Fault]:
    inputs = [*_numbers(study), *model.inputs]
    if not (model.formula or model.step or model.compare):
        yield Fault("formula", "A model needs a formula, a step or a comparison.")
    yield from _name_faults("parameters", [*model.parameters, *model.derived])
    yield from _unknown("needs", model.needs, study.columns, "column")
    for key in ("x", "uncertainty", "runout"):
        yield from _unknown(key, [getattr(model, key)], inputs, "number or boolean column")
    yield from _unknown("shared_within", model.shared_within, study.series, "label in `series`")
    if model.where:
        yield from _unknown("where", names(parse_condition(model.where)), study.columns, "column")
    yield from _equation_faults(study, model, declared, inputs)
    for key, parameter in model.parameters.items():
        low = -float("inf") if parameter.min is None else parameter.min
        high = float("inf") if parameter.max is None else parameter.max
        if low >= high:
            yield Fault(f"parameters.{key}.min", "min must be below max. To hold a value, write fixed.")
        elif parameter.start is not None and not low <= parameter.start <= high:
            yield Fault(f"parameters.{key}.start", "The start lies outside min and max.")
    yield from _derived_faults(model, [*inputs, *_compared_names(study, model)])
    if model.compare:
        earlier = list(study.models)[: list(study.models).index(name)]
        labels = [model.compare.label, *(model.compare.within or [])]
        yield from _unknown("compare.label", labels, study.series, "label in `series`")
        yield from _unknown("compare.model", model.compare.model, earlier, "model declared above this one")


def _compared_names(study: Study, model: Model) -> list[str]:
    compared = [study.models.get(name) for name in model.compare.model] if model.compare else []
    own = [name for other in compared if other for name in other.coefficients]
    return [*own, *(f"reference_{name}" for name in own)]


def _equation_faults(study: Study, model: Model, declared: Model, inputs: list[str]) -> Iterator[Fault]:
    used: set[str] = set()
    for equation in model.equations:
        right = names(equation.right)
        used.update(right)
        yield from _unknown("formula", names(equation.left), inputs, "number column")
        if not set(right) & set(model.parameters):
            yield Fault("formula", "The formula has no parameter to fit.")
        unused = [name for name in inputs if name not in (*right, *names(equation.left))]
        for name in right:
            if name in study.columns and name not in inputs:
                yield Fault("formula", f"'{name}' is text, and a formula takes numbers.")
            elif name in FUNCTIONS and name not in inputs:
                yield Fault("formula", f"'{name}' is a function; write {name}(...).")
            elif name in inputs and name in model.parameters:
                yield Fault(f"parameters.{name}", f"'{name}' is a column. Give the parameter another name.")
            elif name not in inputs and name not in declared.parameters:
                yield from _undeclared_faults(name, unused, bool(declared.parameters), right, inputs)
    if model.equations and not (model.step or model.prepare):
        for name in declared.parameters.keys() - used:
            yield Fault(f"parameters.{name}", f"'{name}' does not appear in the formula.")


def _undeclared_faults(
    name: str, unused: list[str], declares_others: bool, right: Collection[str], inputs: list[str]
) -> Iterator[Fault]:
    """An undeclared name is a parameter, unless it looks like a mistyped column."""
    close = difflib.get_close_matches(name, unused, n=1, cutoff=0.75)
    if close or (declares_others and not set(right) & set(inputs)):
        hint = f" Did you mean {close[0]}?" if close else ""
        yield Fault("formula", f"'{name}' is no column and no declared parameter.{hint}")


def _derived_faults(model: Model, inputs: list[str]) -> Iterator[Fault]:
    uses: dict[str, set[str]] = {}
    for name, derived in model.derived.items():
        key = f"derived.{name}"
        if name in model.parameters:
            yield Fault(key, f"'{name}' is a parameter already.")
        used = {other for node in derived.expressions for other in names(node)}
        known = [*inputs, *model.coefficients, *FIT_STATISTICS]
        yield from _unknown(f"{key}.formula", sorted(used), known, "coefficient or number column")
        yield from _unknown(f"{key}.along", [derived.along], inputs, "number column")
        uses[name] = used & model.derived.keys() - set(inputs)
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        yield Fault("derived", f"These are computed from each other: {' -> '.join(error.args[1])}.")
