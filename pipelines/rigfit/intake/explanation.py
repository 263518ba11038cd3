"""How one file was understood, as plain data. `rigfit check` prints it."""

import math
from typing import Any

import numpy as np

from rigfit.intake.batch import examine
from rigfit.intake.candidates import Candidate
from rigfit.intake.pieces import Kind
from rigfit.intake.planner import Planned
from rigfit.intake.results import SERIES, Intake, Source
from rigfit.reading.tables import Column, Table
from rigfit.studies.catalog import Catalog
from rigfit.studies.units import Conversion

Json = dict[str, Any]


def explain(source: Source, catalog: Catalog) -> Json:
    found = examine([source], catalog)
    (verdict,), (file,) = found.intake.verdicts, found.reading.files
    planned = {id(each.piece.table): each for each in found.planned}
    entries = [
        *file.entries,
        *(e for table in found.reading.tables for s in table.segments for e in s.entries),
    ]
    return {
        "path": source.path,
        "study": verdict.study,
        "accepted": verdict.accepted,
        "row_count": verdict.row_count,
        "encoding": verdict.encoding,
        "separator": file.separator,
        "metadata": {entry.name: entry.text for entry in reversed(entries)}
        | {e.name: e.text for e in file.entries},
        "tables": [_table(table, planned.get(id(table))) for table in found.reading.tables],
        "series": _series(found.intake),
        "notes": [*file.notes, *found.notes.get(0, ())],
        "problems": [
            {
                "path": source.path,
                "line": problem.line,
                "column_name": problem.column,
                "severity": problem.severity,
                "code": problem.code,
                "message": problem.message,
            }
            for problem in verdict.problems
        ],
    }


def _table(table: Table, planned: Planned | None) -> Json:
    uses: dict[int, Json] = {}
    for layout in planned.plan.layouts if planned else ():
        for pick in (*layout.picks.values(), *layout.notes):
            if planned and not pick.ruled_out:
                stored = planned.plan.needs.study.columns[pick.column].unit
                uses[pick.index] = {"read_as": pick.column, "conversion": _conversion(pick, stored)}
    first = table.segments[0] if table.segments else None
    return {
        "rows": len(table.lines),
        "sheet": first and first.sheet,
        "header_line": first and first.header_line,
        "blocks": len(table.segments),
        "decimal_mark": table.decimal_mark,
        "columns": [
            _column(column) | uses.get(index, {"read_as": None, "conversion": None})
            for index, column in enumerate(table.columns)
        ],
        "constants": _constants(planned) if planned else [],
    }


def _column(column: Column) -> Json:
    numbers = column.numbers.drop_nulls().to_numpy()
    summary: Json = {"count": len(numbers), "mean": None, "min": None, "max": None}
    if len(numbers):
        with np.errstate(all="ignore"):
            mean = float(numbers.mean())
        mean = mean if math.isfinite(mean) else float((numbers / len(numbers)).sum())
        summary |= {"mean": mean, "min": float(numbers.min()), "max": float(numbers.max())}
    return {
        "name": column.name,
        "unit": column.unit,
        "group": column.group,
        "position": column.position,
        **summary,
    }


def _conversion(pick: Candidate, stored: str) -> str | None:
    steps = []
    if pick.head.kind == Kind.CLOCK:
        steps.append(f"{stored} since the first row")
    elif pick.head.kind == Kind.QUANTITY:
        steps.append(f"each cell's unit to {stored or 'a plain number'}")
    elif pick.change and pick.change != Conversion():
        offset = f" {pick.change.offset:+.6g}" if pick.change.offset else ""
        steps.append(f"× {pick.change.scale:.6g}{offset} to {stored or 'a plain number'}")
    steps += ["sign turned"] if pick.negate else []
    steps += {"opposite": ["yes and no turned"], "note": ["from its words"]}.get(pick.match.role, [])
    return ", ".join(steps) or None


def _constants(planned: Planned) -> list[Json]:
    used = set().union(*(layout.constants for layout in planned.plan.layouts))
    found = {
        (name, given.value, given.entry and given.entry.line): {
            "name": name,
            "value": given.value,
            "unit": planned.plan.needs.study.columns[name].unit or None,
            "entry": given.entry and given.entry.name,
            "line": given.entry and given.entry.line,
        }
        for constants in planned.constants
        for name, given in constants.items()
        if name in used
        and (isinstance(given.value, str) or (given.value is not None and math.isfinite(given.value)))
    }
    return list(found.values())


def _series(intake: Intake) -> list[Json]:
    counts = {
        number: n for rows in intake.rows.values() for number, n in rows[SERIES].value_counts().iter_rows()
    }
    return [
        {"name": series.name, "labels": series.labels, "rows": counts[number]}
        for number, series in enumerate(intake.series)
    ]
