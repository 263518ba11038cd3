"""A study file's text to a `Study`, or to a list of its faults."""

import difflib
import hashlib
import re
import tomllib
from collections.abc import Collection
from functools import lru_cache
from typing import Any

from pydantic import ValidationError

from rigfit.studies.consistency import find_faults
from rigfit.studies.faults import Fault, StudyError
from rigfit.studies.formula.tree import names
from rigfit.studies.spec import EXCLUDE, Column, Model, Parameter, Study, StudyFile, below_limit_name

_EXCLUDE_COLUMN = Column(
    type="boolean",
    required=False,
    description="True keeps the row in the warehouse and out of the fits",
    aliases=["excluded", "исключить", "исключено", "ausschließen", "exclure"],
)


@lru_cache(maxsize=512)
def load_study(
    study_id: str, text: str, *, built_in: bool = False, steps: frozenset[str] | None = None
) -> Study:
    """Raises `StudyError`. `steps` are the named Python steps that exist, if they are to be checked."""
    try:
        declared = StudyFile.model_validate(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        fault = Fault("", f"This is not valid TOML: {error}.", int(line[1]) if line else None)
        raise StudyError(study_id, [fault]) from error
    except ValidationError as error:
        raise StudyError(study_id, describe_errors(error)) from error

    columns = _with_automatic_columns(declared)
    filled: dict[str, Any] = {
        "columns": columns,
        "models": {name: _with_all_parameters(model, columns) for name, model in declared.models.items()},
    }
    study = Study.model_construct(
        **(dict(declared) | filled),
        id=study_id,
        text=text,
        sha256=hashlib.sha256(text.encode()).hexdigest(),
        built_in=built_in,
    )
    if faults := find_faults(study, declared, steps):
        raise StudyError(study_id, faults)
    return study


def describe_errors(error: ValidationError) -> list[Fault]:
    """pydantic's findings in the words of a TOML file."""
    faults = []
    for found in error.errors():
        key = ".".join(part for part in found["loc"] if isinstance(part, str))
        match found["type"]:
            case "extra_forbidden":
                message = f"There is no such key.{_did_you_mean(str(found['loc'][-1]))}"
            case "missing":
                message = "This key is required."
            case _:
                message = found["msg"].removeprefix("Value error, ").rstrip(".") + "."
        faults.append(Fault(key, message))
    return faults


def _did_you_mean(key: str) -> str:
    known = {name for section in (StudyFile, Column, Model, Parameter) for name in section.model_fields}
    close = difflib.get_close_matches(key, sorted(known - {key}), n=1, cutoff=0.75)
    return f" Did you mean {close[0]}?" if close else ""


def _with_automatic_columns(declared: StudyFile) -> dict[str, Column]:
    columns = dict(declared.columns)
    for name, column in declared.columns.items():
        if column.detection_limit:
            meaning = f"True where {name} was below its detection limit"
            columns[below_limit_name(name)] = Column(type="boolean", required=False, description=meaning)
    columns.setdefault(EXCLUDE, _EXCLUDE_COLUMN)
    return columns


def _with_all_parameters(model: Model, columns: Collection[str]) -> Model:
    used = [name for equation in model.equations for name in names(equation.right)]
    undeclared = {
        name: Parameter()
        for name in used
        if name not in columns and name not in model.inputs and name not in model.parameters
    }
    return model.model_copy(update={"parameters": model.parameters | undeclared}) if undeclared else model
