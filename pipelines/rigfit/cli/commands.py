"""The commands and their arguments."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from rigfit.cli.terminal import say
from rigfit.studies.catalog import Catalog
from rigfit.version import __version__
from rigfit.workspace import Workspace, create_workspace

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

Folder = Annotated[Path, typer.Option("--workspace", "-w", metavar="DIR", help="The workspace.")]
StudyOption = Annotated[str | None, typer.Option("--study", metavar="ID", help="Take it as this study.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
HERE = Path()


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    XLSX = "xlsx"
    PARQUET = "parquet"


def _catalog(folder: Path) -> Catalog:
    """These commands need no workspace, but take the studies of one."""
    return Catalog.load(folder / "schemas") if folder == HERE else Workspace.at(folder).catalog()


def _print_version(asked: bool) -> None:
    if asked:
        say(f"rigfit {__version__}")
        raise typer.Exit


@app.callback()
def rigfit(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Turns measurement tables dropped in raw/ into curves and coefficients in DuckDB.

    Exit status: 0 done; 1 done, but some file stands rejected; 2 could not run.
    """


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    samples: Annotated[bool, typer.Option("--samples", help="Add a sample file for each study.")] = False,
) -> None:
    """Make a workspace, with a drop folder for each core study."""
    workspace = create_workspace(folder, samples=samples)
    say(f"The workspace {workspace.root} is ready.")
    say(f"Drop files into {folder / 'raw'}, then: rigfit run -w {folder}")


@app.command()
def run(
    folder: Folder = HERE,
    refit: Annotated[bool, typer.Option("--refit", help="Make every fit again.")] = False,
    allow_empty: Annotated[
        bool, typer.Option("--allow-empty", help="Withdraw every file if raw/ is empty or missing.")
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Processes to read and fit in. Default: by the work."),
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster.")] = None,
) -> None:
    """Take in what changed, fit it, and publish."""
    from rigfit.cli.run import run_command
    from rigfit.pipeline.options import RunOptions

    options = RunOptions(refit=refit, allow_empty=allow_empty, jobs=jobs, scheduler=scheduler)
    raise typer.Exit(run_command(Workspace.at(folder), options))


@app.command()
def serve(
    folder: Folder = HERE, port: Annotated[int, typer.Option(min=1, max=65535, metavar="N")] = 3000
) -> None:
    """Watch raw/, refit on schedule, and show Dagster's UI."""
    from rigfit.orchestration.serve import serve_workspace

    serve_workspace(Workspace.at(folder), port, say)


@app.command()
def status(
    folder: Folder = HERE,
    everything: Annotated[bool, typer.Option("--all", help="Do not shorten long lists.")] = False,
) -> None:
    """Show the last run, rejected files, flagged fits and what moved."""
    from rigfit.cli.status import status_command

    raise typer.Exit(status_command(Workspace.at(folder), everything=everything))


@app.command()
def check(file: Path, study: StudyOption = None, as_json: AsJson = False, folder: Folder = HERE) -> None:
    """Show how a file is read and what is wrong with it. Stores nothing."""
    from rigfit.cli.check import check as check_command

    raise typer.Exit(check_command(file, study, as_json, _catalog(folder)))


@app.command()
def fit(files: list[Path], study: StudyOption = None, as_json: AsJson = False, folder: Folder = HERE) -> None:
    """Print the coefficients of some files. Stores nothing."""
    from rigfit.cli.fit import fit_command

    raise typer.Exit(fit_command(files, study, as_json, _catalog(folder)))


@app.command()
def studies(
    study: Annotated[str | None, typer.Argument(metavar="[ID]")] = None, folder: Folder = HERE
) -> None:
    """List the studies, or show one's columns, formulas and source."""
    from rigfit.cli.studies import describe_study, list_studies

    catalog = _catalog(folder)
    if study:
        describe_study(catalog[study])
    else:
        raise typer.Exit(list_studies(catalog))


@app.command()
def template(study: Annotated[str, typer.Argument(metavar="ID")], folder: Folder = HERE) -> None:
    """Print an empty CSV for a study."""
    from rigfit.studies.template import template_text

    print(template_text(_catalog(folder)[study]), end="")


@app.command()
def sql(
    query: str,
    folder: Folder = HERE,
    output_format: Annotated[
        Format | None, typer.Option("--format", help="Default: table, or by the output's extension.")
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here.")] = None,
) -> None:
    """Run a read-only query on the warehouse."""
    from rigfit.cli.sql import sql_command

    sql_command(Workspace.at(folder), query, output_format, output)


@app.command()
def report(folder: Folder = HERE) -> None:
    """Write warehouse/report/index.html."""
    from rigfit.cli.report import report_command

    report_command(Workspace.at(folder))


@app.command()
def restore(
    version: Annotated[str, typer.Argument(metavar="PATH_OR_HASH")],
    folder: Folder = HERE,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here.")] = None,
) -> None:
    """Get back the bytes of an accepted file, by its path or its hash."""
    from rigfit.cli.restore import restore_command

    restore_command(Workspace.at(folder), version, output)
