"""`rigfit fit`."""

import json
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from rigfit.cli.terminal import cell, print_table, say
from rigfit.pipeline.standalone import Tables, describe_problems, fit_intake, take_in_files
from rigfit.studies.catalog import Catalog

_SHOWN = ("name", "value", "std_error", "ci_low", "ci_high", "unit")


def fit_command(files: Sequence[Path], study: str | None, as_json: bool, catalog: Catalog) -> int:
    intake = take_in_files(files, study, catalog)
    for problem in describe_problems(intake.verdicts):
        say(problem, error=True)
    tables = fit_intake(intake, catalog)
    if as_json:
        print(json.dumps(tables.coefficients.to_dicts(), indent=2, ensure_ascii=False))
        for fit in tables.fits.filter(pl.col("status") != "ok").iter_rows(named=True):
            say(f"{fit['series']}, {fit['model']}: {fit['status']}: {fit['message']}", error=True)
    else:
        _print_fits(tables)
    return 0 if all(verdict.accepted for verdict in intake.verdicts) else 1


def _print_fits(tables: Tables) -> None:
    coefficients = tables.coefficients.partition_by("fit_id", as_dict=True)
    for fit in tables.fits.iter_rows(named=True):
        facts = [fit["status"], *fit["flags"]]
        facts += [f"{name} = {cell(fit[name], 4)}" for name in ("n", "r_squared") if fit[name] is not None]
        say(f"{fit['study']}: {fit['series']}: {fit['model']} ({', '.join(facts)})")
        if fit["message"]:
            say(fit["message"])
        if (found := coefficients.get((fit["fit_id"],))) is not None:
            print_table(_SHOWN, found.select(_SHOWN).iter_rows())
        say()
