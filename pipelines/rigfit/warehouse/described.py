"""Relations that declare their columns on the spot. They hold nothing that a run cannot make again."""

from collections.abc import Mapping

from rigfit.warehouse.sql import comment_statements, quote_name

Columns = Mapping[str, tuple[str, str]]
"""By name: a table's type or a view's SQL, and the comment."""


def table(name: str, comment: str, columns: Columns) -> list[str]:
    typed = ", ".join(f"{quote_name(column)} {kind}" for column, (kind, _) in columns.items())
    return [f"CREATE OR REPLACE TABLE {name} ({typed})", *_comments("TABLE", name, comment, columns)]


def view(name: str, comment: str, columns: Columns, source: str) -> list[str]:
    selected = ", ".join(f"{sql} AS {quote_name(column)}" for column, (sql, _) in columns.items())
    create = f"CREATE OR REPLACE VIEW {name} AS SELECT {selected} FROM {source}"
    return [create, *_comments("VIEW", name, comment, columns)]


def _comments(kind: str, name: str, comment: str, columns: Columns) -> list[str]:
    return comment_statements(kind, name, comment, {column: text for column, (_, text) in columns.items()})
