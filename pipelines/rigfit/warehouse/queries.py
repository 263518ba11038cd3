"""Running a query that someone typed: it reads the warehouse and can do nothing else."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import duckdb
from duckdb import StatementType

from rigfit.durable import replacing
from rigfit.problems import RigfitError
from rigfit.warehouse.access import open_published
from rigfit.warehouse.sql import Connection

_READING = (StatementType.SELECT, StatementType.EXPLAIN)
_OTHER_FILES = "To use other files too, attach the warehouse from DuckDB, or call rigfit.connect() in Python."


@contextmanager
def typed_query(database: Path, query: str) -> Iterator[Connection]:
    """The executed query. Its faults, also those that show only in a late row, become `RigfitError`."""
    with closing(open_published(database)) as connection:
        connection.execute("SET enable_external_access = false; SET lock_configuration = true")
        try:
            _check(connection, query)
            yield connection.execute(query)
        except duckdb.PermissionException as error:
            raise RigfitError(
                f"`rigfit sql` reads the warehouse and no other file. {_OTHER_FILES}"
            ) from error
        except (duckdb.Error, UnicodeEncodeError) as error:
            raise RigfitError(f"The query failed. {error}") from error


def _check(connection: Connection, query: str) -> None:
    # PIVOT comes with statements of DuckDB's own making, which have no text.
    typed = [statement for statement in connection.extract_statements(query) if statement.query.strip()]
    if len(typed) > 1 or not connection.extract_statements(query):
        raise RigfitError('Give one query, as in: rigfit sql "FROM coefficients LIMIT 10"')
    if typed and typed[0].type not in _READING:
        raise RigfitError(
            "`rigfit sql` only reads: give a query such as SELECT, FROM or DESCRIBE."
            " To save its result, add --output FILE."
        )


def write_parquet(result: Connection, path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    batches = result.to_arrow_reader()
    try:
        with replacing(path) as draft, pq.ParquetWriter(draft, batches.schema) as writer:
            for batch in batches:
                writer.write_batch(batch)
    except pa.ArrowException as error:
        raise RigfitError(f"The result could not be written as Parquet. {error}") from error
