"""`predict(fit_id, x)`, and the internal views that it reads.

A macro's arguments are pasted into its body. So every name in there starts with an underscore, and the
caller's own `fit_id` or `x` cannot be taken for one of them.
"""

from collections.abc import Sequence

from rigfit.studies.spec import Study
from rigfit.warehouse.formula_sql import expression, finite
from rigfit.warehouse.measurements import computed_name, table_name
from rigfit.warehouse.model_names import NamedModel
from rigfit.warehouse.solving import Solved
from rigfit.warehouse.sql import comment_statements, quote_name, quote_text

_X = "CAST(_x AS DOUBLE)"
_FIT_ID = {"_fit_id": "The fit"}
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
    cases = "".join(f" WHEN {quote_text(law)} THEN {_value(solved)}" for law, solved in laws.items())
    by_formula = (
        f"(SELECT {finite(f'CASE _p._law{cases} END')} FROM store.predictors _p WHERE _p._fit_id = _fit)"
    )
    return [
        *_predictors(models),
        *_segments(models),
        f"CREATE OR REPLACE MACRO predict(_fit, _x) AS coalesce({by_formula if laws else 'NULL'}, {_BY_CURVE})",
        f"COMMENT ON MACRO predict IS {quote_text(_COMMENT)}",
    ]


def _law(named: NamedModel, solved: Solved) -> str:
    return f"{named.study.id} {named.name} {solved.equation.text}"


def _value(solved: Solved) -> str:
    values = {name: f"_p._coefficients[{quote_text(name)}]" for name in solved.parameters}
    for name in solved.inputs:
        text = quote_text(name)
        # A fit with no abscissa leaves it open which of several inputs x is.
        unnamed = f"WHEN _p._x_name IS NULL THEN {_X if len(solved.inputs) == 1 else 'NULL'}"
        values[name] = f"CASE WHEN _p._x_name = {text} THEN {_X} {unnamed} ELSE _p._constants[{text}] END"
    return expression(solved.value, values)


def _predictors(models: Sequence[NamedModel]) -> list[str]:
    studies = {named.study.id: named.study for named in models}
    conditions: dict[str, set[str]] = {study: set() for study in studies}
    for named in models:
        for solved in (macro.solved for macro in named.macros):
            if len(solved.inputs) > 1 or named.model.x not in (None, *solved.inputs):
                conditions[named.study.id] |= set(solved.inputs) & named.study.columns.keys()
    constants = [_constants(studies[study], sorted(found)) for study, found in conditions.items() if found]
    none = "SELECT CAST(NULL AS BIGINT) AS fit_key, CAST(NULL AS MAP(VARCHAR, DOUBLE)) AS constants"
    columns = {
        **_FIT_ID,
        "_law": "Its study, model and formula",
        "_x_name": "Its abscissa",
        "_coefficients": "Its coefficients by name",
        "_constants": "The inputs that have one value in all the rows that it used",
    }
    return [
        f"CREATE OR REPLACE VIEW store.predictors ({', '.join(columns)}) AS"
        " SELECT fit_id, study || ' ' || model || ' ' || formula, x_name, estimates, constants FROM store.fits"
        " JOIN (SELECT fit_id, map(list(name), list(value)) AS estimates FROM main.coefficients GROUP BY fit_id)"
        f" USING (fit_id) LEFT JOIN ({' UNION ALL '.join([none, *constants])}) USING (fit_key)",
        *comment_statements("VIEW", "store.predictors", "Internal: what predict puts in formulas", columns),
    ]


def _constants(study: Study, inputs: list[str]) -> str:
    values = []
    for name in inputs:
        value = f"CAST(m.{quote_name(name)} AS DOUBLE)"
        if name in study.series_level_columns:
            value = f"coalesce({value}, m.{quote_name(computed_name(name))})"
        values.append(f"CASE WHEN min({value}) = max({value}) THEN min({value}) END")
    return (
        f"SELECT p.fit_key, map([{', '.join(map(quote_text, inputs))}], [{', '.join(values)}])"
        f" FROM {table_name(study.id)} m JOIN store.fits f ON f.series_key = m._series JOIN store.points p"
        " ON p.fit_key = f.fit_key AND p.file_key = m._file AND p.line = m._line WHERE p.used GROUP BY p.fit_key"
    )


def _segments(models: Sequence[NamedModel]) -> list[str]:
    """The mean curves of the fits whose formula gives no response, cut into straight pieces."""
    unsolved = [
        quote_text(_law(named, macro.solved))
        for named in models
        for macro in named.macros
        if not macro.solved.exact and len(macro.solved.inputs) == 1
    ]
    columns = {
        **_FIT_ID,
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
        f" AND (formula IS NULL OR study || ' ' || model || ' ' || formula IN ({', '.join(['NULL', *unsolved])}))"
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
