"""Fitting one formula to plain columns, with no study and no units."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl
from pydantic import ValidationError

from rigfit.fitting.engine.regression import fit_model
from rigfit.fitting.results import Fit, RefusalError
from rigfit.fitting.series import Series
from rigfit.intake.lone_file import source_for
from rigfit.pipeline.records import PlacedFit, fit_records, stable_key
from rigfit.pipeline.standalone import Tables, as_tables
from rigfit.problems import RigfitError
from rigfit.reading.files import read_files
from rigfit.reading.tables import Column, RawFile, ReadOptions
from rigfit.studies.catalog import Catalog
from rigfit.studies.formula.parse import parse_equation
from rigfit.studies.formula.tree import Equation, names
from rigfit.studies.loading import describe_errors
from rigfit.studies.spec import Model

MODEL_NAME = "formula"


@dataclass(frozen=True)
class FormulaRequest:
    formula: str
    start: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    uncertainty: str | None = None
    runout: str | None = None
    below_limit: str | None = None
    logged: bool = False

    @property
    def equation(self) -> Equation:
        return parse_equation(self.formula)

    @property
    def measured(self) -> list[str]:
        """The names that must be columns."""
        return [*names(self.equation.left), *filter(None, (self.uncertainty, self.runout, self.below_limit))]

    @property
    def mentioned(self) -> list[str]:
        return list(dict.fromkeys([*self.measured, *names(self.equation.right)]))


def fit_file(path: Path, request: FormulaRequest) -> Tables:
    source = source_for(path, Catalog.load(), None)
    settings = source.settings
    options = ReadOptions(settings.encoding, settings.separator, settings.decimal, settings.day_first)
    reading = read_files([RawFile(source.path, source.data, options)])
    errors = [problem.describe() for problem in reading.files[0].problems if problem.severity == "error"]
    if errors or len(reading.tables) != 1:
        raise RigfitError(f"{path}: " + (" ".join(errors) or "A formula is fitted to a file with one table."))
    table = reading.tables[0]
    columns = {}
    for name in request.mentioned:
        matches = [column for column in table.columns if name in (column.name, column.header)]
        if len(matches) > 1:
            raise RigfitError(f"{path}: {len(matches)} columns are headed {name}. Rename all but one.")
        if matches:
            columns[name] = _file_values(matches[0], path)
    others = {column.name: None for column in table.columns if column.name not in columns}
    return fit_frame(pl.DataFrame(columns | others), request, source.path, table.lines)


def _file_values(column: Column, path: Path) -> pl.Series:
    if column.problems:
        raise RigfitError(f"{path}: {column.problems[0][1].describe()}")
    if column.all_numeric:
        return column.numbers
    return column.numbers.cast(pl.String).fill_null(column.text())


def fit_frame(
    frame: pl.DataFrame, request: FormulaRequest, name: str, lines: pl.Series | None = None
) -> Tables:
    """`lines` are the rows' lines in their file; a frame's rows count from 1."""
    model = _model(request, frame.columns)
    places = np.arange(1, frame.height + 1) if lines is None else lines.to_numpy()

    def locate(row: int) -> str:
        return f"{'row' if lines is None else 'line'} {places[row]}"

    columns = {}
    for column in (frame[used] for used in request.mentioned if used in frame.columns):
        numbers = _as_numbers(column)
        if len(bad := ((numbers.is_null() & column.is_not_null()) | numbers.is_infinite()).arg_true()):
            raise RigfitError(
                f"{name}, {locate(bad[0])}: {column.name} is '{column[bad[0]]}', which is no number."
            )
        columns[column.name] = numbers.to_numpy()
    series = Series(name, {}, columns, np.arange(frame.height), locate)
    try:
        fit = fit_model(
            model, request.equation, series, logged=request.logged, censored=_censored(request, series)
        )
        fit.is_best = True
    except RefusalError as refusal:
        fit = Fit(refusal=str(refusal), formula=request.equation.text, is_best=False)
    fit.model = MODEL_NAME
    if len(blank := np.flatnonzero(np.isnan(sum(columns[n] for n in _formula_columns(request, columns))))):
        fit.notes.append(
            f"{len(blank)} row(s) with a blank were left out, the first being {locate(blank[0])}."
        )
    placed = PlacedFit(fit, stable_key(name, request.equation.text), 0, name, 0)
    rows = pl.DataFrame({"_file": np.zeros(frame.height, np.int32), "_line": places.astype(np.int32)})
    return as_tables([fit_records([placed], None, None, rows)], {0: name})


def _formula_columns(request: FormulaRequest, columns: Mapping[str, object]) -> list[str]:
    return [
        name for name in (*names(request.equation.left), *names(request.equation.right)) if name in columns
    ]


def _as_numbers(column: pl.Series) -> pl.Series:
    if column.dtype == pl.String:
        column = column.str.strip_chars().str.to_lowercase().replace({"true": "1", "false": "0"})
    elif not (column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null)):
        raise RigfitError(f"The column {column.name} holds {column.dtype}, and a formula takes numbers.")
    return column.cast(pl.Float64, strict=False)


def _censored(request: FormulaRequest, series: Series) -> "np.typing.NDArray[np.int8] | None":
    sides = [(column, side) for column, side in ((request.runout, 1), (request.below_limit, -1)) if column]
    if not sides:
        return None
    censored = np.zeros(series.size, np.int8)
    for column, side in sides:
        censored[np.nan_to_num(series.columns[column]) != 0] = side
    return censored


def _model(request: FormulaRequest, columns: list[str]) -> Model:
    for name in request.measured:
        if name not in columns:
            raise RigfitError(f"The data have no column '{name}'. They have: {', '.join(columns)}.")
    parameters: dict[str, dict[str, float]] = {
        n: {} for n in names(request.equation.right) if n not in columns
    }
    if not parameters:
        raise RigfitError("The formula has no parameter to fit: every name in it is a column.")
    given = {
        "start": request.start,
        "fixed": request.fixed,
        "min": {name: low for name, (low, _) in request.bounds.items()},
        "max": {name: high for name, (_, high) in request.bounds.items()},
    }
    for key, values in given.items():
        for name, value in values.items():
            if name not in parameters:
                close = difflib.get_close_matches(name, parameters, n=1) or parameters
                raise RigfitError(
                    f"'{name}' is no parameter of the formula. Did you mean {' or '.join(close)}?"
                )
            if value is not None and not (key in ("min", "max") and np.isinf(value)):
                parameters[name][key] = float(value)
    for name, keys in parameters.items():
        if keys.get("min", -np.inf) >= keys.get("max", np.inf):
            raise RigfitError(f"The bounds of {name} leave no room. To hold a value, give it in `fixed`.")
    try:
        return Model.model_validate(
            {"formula": request.formula, "parameters": parameters, "uncertainty": request.uncertainty}
        )
    except ValidationError as error:
        raise RigfitError(" ".join(fault.describe() for fault in describe_errors(error))) from error
