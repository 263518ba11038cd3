"""The contents of a study file. `docs/writing-a-study.md` explains each key."""

from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from rigfit.studies.formula.parse import FormulaError, parse_condition, parse_equation, parse_value
from rigfit.studies.formula.tree import Equation, Node, has_summary, names

EXCLUDE = "exclude"
"""The boolean column, present in every study, that keeps a row out of the fits."""

FIT_STATISTICS = ("residual_sd", "count")
"""Names that a derived value may use beside coefficients and columns."""


def below_limit_name(column: str) -> str:
    """The boolean column that marks a column's readings below their detection limit."""
    return f"{column}_below_limit"


def _parses_with(parser: Any) -> AfterValidator:
    def check(text: str) -> str:
        try:
            parser(text)
        except FormulaError as error:
            raise ValueError(str(error)) from error
        return text

    return AfterValidator(check)


_one_or_more = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
Words = Annotated[list[str], _one_or_more]
Values = Annotated[list[Annotated[str, _parses_with(parse_value)]], _one_or_more]
Equations = Annotated[list[Annotated[str, _parses_with(parse_equation)]], _one_or_more]
Condition = Annotated[str, _parses_with(parse_condition)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


class Column(_Section):
    type: Literal["number", "text", "boolean"] = "number"
    unit: str = ""
    description: str = ""
    required: bool = True
    min: float | None = None
    max: float | None = None
    above: float | None = None
    below: float | None = None
    aliases: Words = []
    formula: Values = []
    step: str | None = None
    options: dict[str, Any] = {}
    default: bool | float | str | None = None
    difference: bool = False
    magnitude: bool = False
    constant: bool = False
    detection_limit: str | None = None
    true_words: Words = []
    false_words: Words = []
    opposite_aliases: Words = []
    note_aliases: Words = []

    @cached_property
    def expressions(self) -> tuple[Node, ...]:
        """The alternatives that compute it; the first that gives a number holds for a row."""
        return tuple(map(parse_value, self.formula))


class Check(_Section):
    """A condition that each row should meet. Rows with a blank in it pass."""

    holds: Condition
    message: str
    severity: Literal["error", "warning"] = "error"


class Quantity(_Section):
    unit: str = ""
    description: str = ""


class Parameter(Quantity):
    min: float | None = None
    max: float | None = None
    start: float | None = None
    fixed: float | None = None
    sign: Literal["positive", "negative"] | None = None
    shared: bool = False


class Derived(Quantity):
    formula: Values = Field(min_length=1)
    sign: Literal["positive", "negative"] | None = None
    along: str | None = None

    @cached_property
    def expressions(self) -> tuple[Node, ...]:
        return tuple(map(parse_value, self.formula))


class Comparison(_Section):
    label: str
    reference: Words = Field(min_length=1)
    subject: Words = []
    model: Words = Field(min_length=1)
    within: Words | None = None


class Control(_Section):
    """Rows whose `label` has one of these values join every series that differs only in that label."""

    label: str
    values: Words = Field(min_length=1)


class Model(_Section):
    title: str = ""
    description: str = ""
    origin: Literal["printed", "described", "chosen", "standard"] | None = None
    formula: Equations = []
    step: str | None = None
    prepare: str | None = None
    options: dict[str, Any] = {}
    needs: Words = []
    inputs: dict[str, Quantity] = {}
    where: Condition | None = None
    x: str | None = None
    log_x: bool = False
    log_y: bool = False
    uncertainty: str | None = None
    runout: str | None = None
    optional: bool = False
    empirical: bool = False
    number_units: dict[Annotated[str, Field(pattern=r"^\d+(\.\d+)?([eE][-+]?\d+)?$")], str] = {}
    shared_within: Words = []
    compare: Comparison | None = None
    parameters: dict[str, Parameter] = {}
    derived: dict[str, Derived] = {}

    @cached_property
    def equations(self) -> tuple[Equation, ...]:
        """The alternatives; the first whose inputs a series has is fitted."""
        return tuple(map(parse_equation, self.formula))

    @cached_property
    def shares_parameters(self) -> bool:
        return any(parameter.shared for parameter in self.parameters.values())

    @cached_property
    def coefficients(self) -> dict[str, Quantity]:
        """Everything that a fit of this model may report."""
        return {**self.parameters, **self.derived}


class StudyFile(_Section):
    title: str
    source: str = ""
    description: str = ""
    notes: Words = []
    series: Words = []
    pool: bool = False
    logged: bool = False
    extra: bool = False
    samples: Words = []
    one_of: list[Words] = []
    control: Control | None = None
    columns: dict[str, Column] = Field(min_length=1)
    checks: list[Check] = []
    models: dict[str, Model] = {}


class Study(StudyFile):
    """A study file with what it implies filled in: automatic columns and undeclared parameters."""

    id: str
    text: str
    sha256: str
    built_in: bool

    @property
    def family(self) -> str:
        return self.id.partition(".")[0]

    @property
    def name(self) -> str:
        return self.id.partition(".")[2]

    @cached_property
    def series_level_columns(self) -> tuple[str, ...]:
        """Computed columns that need a whole series, so fitting fills them and intake cannot."""
        found = [
            name
            for name, column in self.columns.items()
            if column.step or any(map(has_summary, column.expressions))
        ]
        while dependents := [
            name
            for name, column in self.columns.items()
            if name not in found and any(set(names(node)) & set(found) for node in column.expressions)
        ]:
            found += dependents
        return tuple(name for name in self.columns if name in found)

    def compared_within(self, comparison: Comparison) -> list[str]:
        """The labels that two compared series must have in common."""
        if comparison.within is not None:
            return comparison.within
        return [label for label in self.series if label != comparison.label]

    @cached_property
    def linked_by(self) -> tuple[str, ...] | None:
        """Series equal in these labels depend on each other and are fitted together. None: no series does."""
        links: list[list[str]] = [[] for column in self.columns.values() if column.step]
        if self.control:
            links.append([label for label in self.series if label != self.control.label])
        for model in self.models.values():
            if model.compare:
                links.append(self.compared_within(model.compare))
            if model.shares_parameters:
                links.append(model.shared_within)
        if not links:
            return None
        return tuple(label for label in self.series if all(label in link for link in links))
