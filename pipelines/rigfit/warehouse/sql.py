"""Names and text made safe for the statements that cannot take parameters."""

import duckdb

Connection = duckdb.DuckDBPyConnection


def quote_name(*parts: str) -> str:
    return ".".join('"' + part.replace('"', '""') + '"' for part in parts)


def quote_text(text: str) -> str:
    return "'" + text.replace("\0", "").replace("'", "''") + "'"


def comment_statements(kind: str, relation: str, comment: str, columns: dict[str, str]) -> list[str]:
    """Comments on a table or view, given by its quoted name, and on its columns."""
    return [
        f"COMMENT ON {kind} {relation} IS {quote_text(comment)}",
        *(f"COMMENT ON COLUMN {relation}.{quote_name(k)} IS {quote_text(v)}" for k, v in columns.items()),
    ]


def execute_all(connection: Connection, statements: list[str]) -> None:
    if statements:
        connection.execute(";\n".join(statements))
