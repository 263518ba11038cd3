"""`rigfit check`: how a file is read, which study it is, and what is wrong."""

import json
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from rigfit.intake.explanation import Json, explain
from rigfit.intake.lone_file import source_for
from rigfit.problems import Problem
from rigfit.studies.catalog import Catalog

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces"}
_MAX_LISTED = 40


def check(file: Path, study: str | None, as_json: bool, catalog: Catalog) -> int:
    """Returns 0 if a run would accept the file, and 1 if it would reject it."""
    if study is not None:
        # A mistyped --study is no fault of the file: it raises.
        study = catalog[study].id
    found = explain(source_for(file, catalog, study), catalog)
    if as_json:
        print(json.dumps(found, indent=2, allow_nan=False))
    else:
        _show(found, Console(highlight=False))
    return 0 if found["accepted"] else 1


def _literal(text: object, style: str = "") -> Text:
    """Never markup, and with control characters spelt out."""
    plain = "" if text is None else str(text)
    return Text("".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in plain), style)


def _show(found: Json, console: Console) -> None:
    def say(text: str = "", style: str = "") -> None:
        console.print(_literal(text, style), soft_wrap=True)

    def section(title: str, lines: list[str]) -> None:
        if lines:
            say()
            say(title, "bold")
            more = [f"… and {len(lines) - _MAX_LISTED:,} more"] if len(lines) > _MAX_LISTED else []
            for line in lines[:_MAX_LISTED] + more:
                say(f"  {line}")

    separator = found["separator"]
    parted = separator and f"columns parted by {_SEPARATORS.get(separator, separator)}"
    say(found["path"], "bold")
    say(f"  Study: {found['study'] or 'none found'}")
    if form := ", ".join(filter(None, [found["encoding"], parted])):
        say(f"  Format: {form}")
    for table in found["tables"][:_MAX_LISTED]:
        say()
        say(_title(table), "bold")
        console.print(_columns(table["columns"]))
        section("Constants", list(map(_constant, table["constants"])))
    section("Series", [f"{series['name']} ({_counted(series['rows'], 'row')})" for series in found["series"]])
    section("Notes", found["notes"])
    say()
    for problem in found["problems"]:
        text = Problem(
            problem["code"], problem["message"], problem["line"], problem["column_name"]
        ).describe()
        severity = Text(f"{problem['severity']}: ", "red" if problem["severity"] == "error" else "yellow")
        console.print(severity + _literal(f"{text} [{problem['code']}]"), soft_wrap=True)
    if found["accepted"]:
        rows = _counted(found["row_count"], "row")
        say(f"A run would accept this file: {rows} in {len(found['series']):,} series.", "bold green")
    else:
        say("A run would reject this file.", "bold red")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _title(table: Json) -> str:
    facts = [_counted(table["rows"], "row")]
    facts += [f"{table['blocks']:,} blocks"] if table["blocks"] > 1 else []
    facts += [f"headings on line {table['header_line']}"] if table["header_line"] else []
    facts += ["decimal commas"] if table["decimal_mark"] == "," else []
    return f"Sheet {table['sheet']}: {', '.join(facts)}" if table["sheet"] else f"Table: {', '.join(facts)}"


def _columns(columns: list[Json]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for heading in ("#", "Heading", "Unit", "Numbers", "Range", "Read as"):
        table.add_column(heading, justify="right" if heading in ("#", "Numbers") else "left", overflow="fold")
    shown = [column for place, column in enumerate(columns) if place < _MAX_LISTED or column["read_as"]]
    for column in shown:
        name = f"{column['group']}: {column['name']}" if column["group"] else column["name"]
        span = f"{column['min']:.6g} to {column['max']:.6g}" if column["count"] else None
        use = column["read_as"] or "not used"
        use += f" ({column['conversion']})" if column["conversion"] else ""
        cells = (column["position"], name, column["unit"], f"{column['count']:,}", span, use)
        table.add_row(*map(_literal, cells), style="" if column["read_as"] else "dim")
    if len(shown) < len(columns):
        table.add_row("", f"… and {len(columns) - len(shown):,} more", "", "", "", "not used", style="dim")
    return table


def _constant(constant: Json) -> str:
    value = constant["value"]
    shown = value if isinstance(value, str) else f"{value:.6g} {constant['unit'] or ''}".strip()
    origin = f"'{constant['entry']}' on line {constant['line']}" if constant["entry"] else "rigfit.toml"
    return f"{constant['name']} = {shown}, from {origin}"
