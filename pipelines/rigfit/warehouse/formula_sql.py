"""A formula's tree as SQL that computes in doubles, as numpy does, and gives NULL where it is undefined."""

from collections.abc import Mapping

from rigfit.studies.formula.tree import Call, Name, Node, Number

_LONGEST_REPEAT = 300
_MINUS_INFINITY = "CAST('-inf' AS DOUBLE)"
_EITHER = "CASE WHEN isnan({0}) OR isnan({1}) THEN NULL WHEN {0} <= {1} THEN %s WHEN {0} > {1} THEN %s END"

# DuckDB raises an error outside a function's domain, and its TRY takes no subquery as an argument.
_TEMPLATES = {
    **{symbol: f"({{0}} {symbol} {{1}})" for symbol in "+-*/"},
    **{name: name + "({0})" for name in ("exp", "abs", "sinh", "cosh", "tanh")},
    **{name: name + "(CASE WHEN isfinite({0}) THEN {0} END)" for name in ("sin", "cos", "tan")},
    "neg": "(- {0})",
    "**": "pow({0}, {1})",
    "sqrt": "sqrt(CASE WHEN {0} >= 0 THEN {0} END)",
    "log": f"CASE WHEN {{0}} = 0 THEN {_MINUS_INFINITY} ELSE ln(CASE WHEN {{0}} > 0 THEN {{0}} END) END",
    "log10": f"CASE WHEN {{0}} = 0 THEN {_MINUS_INFINITY} ELSE log10(CASE WHEN {{0}} > 0 THEN {{0}} END) END",
    "arcsin": "asin(CASE WHEN abs({0}) <= 1 THEN {0} END)",
    "arccos": "acos(CASE WHEN abs({0}) <= 1 THEN {0} END)",
    "arctan": "atan({0})",
    "minimum": _EITHER % ("{0}", "{1}"),
    "maximum": _EITHER % ("{1}", "{0}"),
}


def expression(node: Node, values: Mapping[str, str]) -> str:
    """`values` holds the SQL of each name. The result may be NaN or infinite until it is made `finite`."""
    match node:
        case Number(value):
            return f"CAST('{float(value)!r}' AS DOUBLE)"
        case Name(name):
            return values[name]
        case Call(function, args):
            return _filled(_TEMPLATES[function], [expression(arg, values) for arg in args])
    raise TypeError(f"{node} is no number")


def finite(sql: str) -> str:
    return _filled("CASE WHEN isfinite({0}) THEN {0} END", [sql])


def _filled(template: str, args: list[str]) -> str:
    """A long argument is named, not repeated, or the text would double at each level of a formula."""
    if template.count("{0}") == 1 or max(map(len, args)) <= _LONGEST_REPEAT:
        return template.format(*args)
    body = template.format("_named[1]", "_named[2]")
    return f"list_transform([[{', '.join(args)}]], lambda _named: {body})[1]"
