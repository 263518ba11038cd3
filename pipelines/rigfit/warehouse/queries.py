"""Running a query that someone typed: it reads the warehouse and can do nothing else."""

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import duckdb
from duckdb import StatementType

from rigfit.durable import replacing
from rigfit.problems import RigfitError
from rigfit.warehouse.access import open_published
from rigfit.warehouse.spreadsheet import distinct
from rigfit.warehouse.sql import Connection

_WRAPPING = (StatementType.EXPLAIN, StatementType.MULTI)
_QUERY_WORDS = ("select", "from", "with", "pivot", "unpivot", "values", "summarize", "describe")
_WORD = re.compile(rb"\w+")
_OTHER_FILES = "To use other files too, attach the warehouse from DuckDB, or call rigfit.connect() in Python."


@contextmanager
def opened_for(database: Path, query: str) -> Iterator[Connection]:
    """A connection to run the query on. Its faults, also those of a late row, become `RigfitError`."""
    with closing(open_published(database)) as connection:
        connection.execute("SET enable_external_access = false; SET lock_configuration = true")
        try:
            _check(connection, query)
            yield connection
        except duckdb.PermissionException as error:
            raise RigfitError(
                f"`rigfit sql` reads the warehouse and no other file. {_OTHER_FILES}"
            ) from error
        except (duckdb.Error, UnicodeEncodeError) as error:
            raise RigfitError(f"The query failed. {error}") from error


def _check(connection: Connection, query: str) -> None:
    statements = connection.extract_statements(query)
    if len(statements) != 1:
        raise RigfitError('Give one query, as in: rigfit sql "FROM coefficients LIMIT 10"')
    words, kind = _keywords(query), statements[0].type
    # PIVOT makes a statement of several; and COPY can hide in a WITH, or behind EXPLAIN ANALYZE.
    first = next((word for word in words if word not in ("explain", "analyze", "analyse", "format")), "")
    reads = kind == StatementType.SELECT or (kind in _WRAPPING and first in _QUERY_WORDS)
    if not reads or "copy" in words:
        raise RigfitError(
            "`rigfit sql` only reads: give a query such as SELECT, FROM or DESCRIBE. To save its result, add"
            " --output FILE." + (' A column named copy needs quotes: "copy".' if reads else "")
        )


def _keywords(query: str) -> list[str]:
    encoded = query.encode().lower()
    starts = (start for start, kind in duckdb.tokenize(query) if kind == duckdb.token_type.keyword)
    return [word[0].decode() for start in starts if (word := _WORD.match(encoded, start))]


def write_parquet(connection: Connection, query: str, path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    batches: Any = connection.sql(query).to_arrow_reader()
    names = distinct(batches.schema.names)
    schema = pa.schema(field.with_name(name) for field, name in zip(batches.schema, names, strict=True))
    try:
        with replacing(path) as draft, pq.ParquetWriter(draft, schema) as writer:
            for batch in batches:
                writer.write_batch(batch.rename_columns(names))
    except (pa.ArrowException, OSError) as error:
        raise RigfitError(f"The result could not be written as Parquet. {error}") from error
