"""The inputs that stay constant within a fit, which `predict` fills in beside x."""

from rigfit.studies.formula.tree import names
from rigfit.studies.spec import Study
from rigfit.warehouse import described
from rigfit.warehouse.fields import FIELDS
from rigfit.warehouse.measurements import computed_name, table_name
from rigfit.warehouse.sql import quote_name, quote_text

CREATE = described.table(
    "store.constants",
    "Internal: one row for each fit of a study whose formulas have inputs beside x",
    {
        **{name: FIELDS[name] for name in ("fit_key", "series_key")},
        "constants": ("MAP(VARCHAR, DOUBLE)", "Each input's value in the rows used; NULL where it varies"),
    },
)
FORGET_REFITTED = "DELETE FROM store.constants WHERE series_key IN (SELECT series_key FROM refitted)"


def record_refitted(study: Study) -> list[str]:
    if not (inputs := _further_inputs(study)):
        return []
    values = []
    for name in inputs:
        value = f"CAST(m.{quote_name(name)} AS DOUBLE)"
        if name in study.series_level_columns:
            value = f"coalesce({value}, m.{quote_name(computed_name(name))})"
        values.append(f"CASE WHEN min({value}) = max({value}) THEN min({value}) END")
    return [
        "INSERT INTO store.constants"
        f" SELECT f.fit_key, f.series_key, map([{', '.join(map(quote_text, inputs))}], [{', '.join(values)}])"
        f" FROM {table_name(study.id)} m JOIN store.fits f ON f.series_key = m._series JOIN store.points p"
        " ON p.fit_key = f.fit_key AND p.file_key = m._file AND p.line = m._line"
        " WHERE p.used AND f.series_key IN (SELECT series_key FROM refitted) GROUP BY f.fit_key, f.series_key"
    ]


def _further_inputs(study: Study) -> list[str]:
    found: set[str] = set()
    for model in study.models.values():
        for equation in model.equations:
            inputs = {*names(equation.right), *names(equation.left)[1:]} - model.parameters.keys()
            if len(inputs) > 1 or model.x not in (None, *inputs):
                found |= inputs & study.columns.keys()
    return sorted(found)
