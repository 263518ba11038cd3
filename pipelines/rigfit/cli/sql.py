"""`rigfit sql`."""

from contextlib import closing
from pathlib import Path

from rigfit.cli.terminal import print_table
from rigfit.warehouse.access import open_published
from rigfit.workspace import Workspace


def sql_command(workspace: Workspace, query: str, output_format: str | None, output: Path | None) -> None:
    with closing(open_published(workspace.database)) as connection:
        result = connection.execute(query)
        print_table([column[0] for column in result.description], result.fetchall())
