"""`predict(fit_id, x)`, and the internal views that it reads.

A macro's arguments are pasted into its body. So every name in there starts with an underscore, and the
caller's own `fit_id` or `x` cannot be taken for one of them.
"""

from collections.abc import Sequence

from rigfit.warehouse import described
from rigfit.warehouse.formula_sql import expression, finite
from rigfit.warehouse.model_names import NamedModel
from rigfit.warehouse.solving import Solved
from rigfit.warehouse.sql import comment_statements, quote_text

_X = "CAST(_x AS DOUBLE)"
_LAW = "study || ' ' || model || ' ' || formula"
_COMMENT = (
    "predict(fit_id, x): the fit's response at x, both in their columns' units. NULL where another input"
    " varies within the series, or where the model is undefined"
)


def statements(models: Sequence[NamedModel]) -> list[str]:
    """For the models of all the studies that have a table."""
    laws = {
        _law(named, macro.solved): macro.solved
        for named in models
        for macro in named.macros
        if macro.solved.exact
    }
    by_formula = _by_formula(list(laws.values())) if laws else "NULL"
    return [
        *_predictors(laws),
        *_segments(models),
        f"CREATE OR REPLACE MACRO predict(_fit, _x) AS coalesce({by_formula}, {_BY_CURVE})",
        f"COMMENT ON MACRO predict IS {quote_text(_COMMENT)}",
    ]


def _law(named: NamedModel, solved: Solved) -> str:
    return f"{named.study.id} {named.name} {solved.equation.text}"


def _by_formula(laws: list[Solved]) -> str:
    """Each query binds every formula anew, so they are kept short: their arguments are `_0`, `_1` and on."""
    cases = ""
    for number, solved in enumerate(laws):
        places = {name: f"_{place}" for place, name in enumerate((*solved.inputs, *solved.parameters))}
        cases += f" WHEN {number} THEN {expression(solved.value, places)}"
    arguments = ", ".join(
        f"CASE WHEN _x_place = {place + 1} THEN {_X} ELSE _arguments[{place + 1}] END AS _{place}"
        for place in range(max(len(solved.inputs) + len(solved.parameters) for solved in laws))
    )
    return (
        f"(SELECT {finite('_y')} FROM (SELECT CASE _law{cases} END AS _y"
        f" FROM (SELECT _law, {arguments} FROM store.predictors _p WHERE _fit_id = _fit) _q) _r)"
    )


def _predictors(laws: dict[str, Solved]) -> list[str]:
    def listed(names: Sequence[str]) -> str:
        return f"CAST([{', '.join(map(quote_text, names))}] AS VARCHAR[])"

    rows = ", ".join(
        f"({quote_text(law)}, {number}, {listed(solved.inputs)}, {listed(solved.parameters)})"
        for number, (law, solved) in enumerate(laws.items())
    )
    columns = {
        "_fit_id": ("fit_id", "The fit"),
        "_law": ("number", "Its formula's number in predict"),
        "_x_place": (
            "CASE WHEN x_name IS NULL THEN len(inputs) ELSE list_position(inputs, x_name) END",
            "Which of the arguments is x",
        ),
        "_arguments": (
            "list_concat(list_transform(inputs, lambda k: constants[k]),"
            " list_transform(parameters, lambda k: estimates[k]))",
            "The constant inputs, and then the parameters",
        ),
    }
    source = (
        f"store.fits JOIN (VALUES {rows or f'(NULL, 0, {listed([])}, {listed([])})'})"
        f" laws(law, number, inputs, parameters) ON law = {_LAW} JOIN ("
        "SELECT fit_id, map(list(name), list(value)) AS estimates FROM main.coefficients GROUP BY fit_id"
        ") USING (fit_id) LEFT JOIN store.constants USING (fit_key)"
        # A fit with no abscissa leaves it open which of several inputs x is.
        " WHERE x_name IS NOT NULL OR len(inputs) <= 1"
    )
    return described.view("store.predictors", "Internal: what predict puts in formulas", columns, source)


def _segments(models: Sequence[NamedModel]) -> list[str]:
    """The mean curves of the fits whose formula gives no response, cut into straight pieces."""
    unsolved = [
        quote_text(_law(named, macro.solved))
        for named in models
        for macro in named.macros
        if not macro.solved.exact and len(macro.solved.inputs) == 1
    ]
    columns = {
        "_fit_id": "The fit",
        "_x0": "x at the piece's start",
        "_x1": "x at its end",
        "_y0": "y at its start",
        "_y1": "y at its end",
        "_log_x": "It is straight on a logarithmic x",
        "_log_y": "It is straight on a logarithmic y",
    }
    return [
        f"CREATE OR REPLACE VIEW store.segments ({', '.join(columns)}) AS"
        " SELECT fit_id, x, x1, y, y1, log_x AND least(x, x1) > 0, log_y AND least(y, y1) > 0 FROM ("
        " SELECT fit_id, x, y, lead(x) OVER along AS x1, lead(y) OVER along AS y1, log_x, log_y"
        " FROM store.curves c JOIN store.fits f USING (fit_key) JOIN main.models USING (study, model)"
        " WHERE curve = 'mean' AND c.x_name IS NOT NULL"
        f" AND (formula IS NULL OR {_LAW} IN ({', '.join(['NULL', *unsolved])}))"
        " WINDOW along AS (PARTITION BY fit_id ORDER BY c.rowid)) WHERE x <> x1",
        *comment_statements("VIEW", "store.segments", "Internal: what predict interpolates", columns),
    ]


_SHARE = (
    f"CASE WHEN _s._log_x THEN ln(CASE WHEN {_X} > 0 THEN {_X} END / _s._x0) / ln(_s._x1 / _s._x0)"
    f" ELSE ({_X} - _s._x0) / (_s._x1 - _s._x0) END"
)
_BY_CURVE = (
    f"(SELECT CASE WHEN _s._log_y THEN _s._y0 * pow(_s._y1 / _s._y0, {_SHARE})"
    f" ELSE _s._y0 + (_s._y1 - _s._y0) * {_SHARE} END FROM store.segments _s"
    f" WHERE _s._fit_id = _fit AND {_X} BETWEEN least(_s._x0, _s._x1) AND greatest(_s._x0, _s._x1)"
    " ORDER BY 1 LIMIT 1)"
)
