"""Each model's wide view, with one row for each series, and the macros of its formulas."""

from collections.abc import Iterator

from rigfit.studies.spec import Study
from rigfit.warehouse.fields import FIELDS
from rigfit.warehouse.formula_sql import expression, finite
from rigfit.warehouse.measurements import SQL_TYPES, column_comment
from rigfit.warehouse.model_names import Macro, NamedModel
from rigfit.warehouse.naming import Names
from rigfit.warehouse.sql import comment_statements, quote_name, quote_text

_OF_THE_FIT = {
    **{name: name for name in ("status", "flags", "message", "is_best")},
    "rows_used": "n",
    **{name: name for name in ("r_squared", "series", "fit_id")},
}
_OF_A_COEFFICIENT = {
    "std_error": "Standard error of",
    "ci_low": "Lower end of the 95 % interval of",
    "ci_high": "Upper end of the 95 % interval of",
}


def statements(named: NamedModel) -> list[str]:
    return [*_view(named), *(statement for macro in named.macros for statement in _macro(named, macro))]


def _view(named: NamedModel) -> list[str]:
    columns = list(_columns(named))
    chosen = f"study = {quote_text(named.study.id)} AND model = {quote_text(named.name)}"
    pivoted = "".join(
        f", max(CASE WHEN name = {quote_text(name)} THEN {field} END) AS {field}_{index}"
        for index, name in enumerate(named.model.coefficients)
        for field in ("value", *_OF_A_COEFFICIENT)
    )
    view = quote_name(*named.view.split("."))
    title = f"{named.study.title}; {named.model.title or named.name}: one row for each series"
    selected = ", ".join(f"{sql} AS {quote_name(name)}" for name, sql, _ in columns)
    return [
        f"CREATE VIEW {view} AS SELECT {selected}"
        f" FROM (FROM store.fits WHERE {chosen}) f JOIN store.series s ON s.series_key = f.series_key"
        f" LEFT JOIN (SELECT fit_id{pivoted} FROM main.coefficients WHERE {chosen} GROUP BY fit_id) c"
        " ON c.fit_id = f.fit_id ORDER BY f.series",
        *comment_statements("VIEW", view, title, {name: comment for name, _, comment in columns}),
    ]


def _columns(named: NamedModel) -> Iterator[tuple[str, str, str]]:
    """Each column's name, SQL and comment."""
    taken = Names(_OF_THE_FIT)
    yield from _labels(named.study, taken)
    coefficients = named.model.coefficients
    own_names = [taken.claim(name, "value") for name in coefficients]
    for index, (name, quantity) in enumerate(coefficients.items()):
        unit = f" [{quantity.unit}]" if quantity.unit else ""
        yield own_names[index], f"c.value_{index}", (quantity.description.rstrip(".") or name) + unit
        for field, meaning in _OF_A_COEFFICIENT.items():
            yield taken.claim(f"{name}_{field}", "of_fit"), f"c.{field}_{index}", f"{meaning} {name}{unit}"
    for name, field in _OF_THE_FIT.items():
        yield name, f"f.{field}", FIELDS[field][1]


def _labels(study: Study, taken: Names) -> Iterator[tuple[str, str, str]]:
    for label in dict.fromkeys(study.series):
        column = study.columns[label]
        typed = f"CAST(s.labels[{quote_text(label)}] AS {SQL_TYPES[column.type]})"
        yield taken.claim(label, "label"), typed, column_comment(label, column)


def _macro(named: NamedModel, macro: Macro) -> list[str]:
    solved, name = macro.solved, quote_name(*macro.name.split("."))
    values = {key: f"CAST({quote_name(argument)} AS DOUBLE)" for key, argument in macro.arguments.items()}
    quantity = (named.study.columns | named.model.inputs).get(solved.response)
    gives = f"{solved.response} [{quantity.unit}]" if quantity and quantity.unit else solved.response
    comment = f"Gives {gives if solved.exact else 'the left side'} from {solved.equation.text}"
    return [
        f"CREATE MACRO {name}({', '.join(map(quote_name, macro.arguments.values()))})"
        f" AS {finite(expression(solved.value, values))}",
        f"COMMENT ON MACRO {name} IS {quote_text(comment)}",
    ]
