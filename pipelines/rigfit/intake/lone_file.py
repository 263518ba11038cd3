"""A file named on the command line or in Python, as the source that a run would make of it."""

from pathlib import Path

from rigfit.intake.results import Source
from rigfit.intake.settings import absolute, enclosing_raw, named_study, settings_for
from rigfit.problems import RigfitError
from rigfit.reading.limits import MAX_FILE_BYTES, too_large
from rigfit.studies.catalog import Catalog


def source_for(file: Path, catalog: Catalog, study: str | None = None) -> Source:
    """`study` overrides the settings and the folder. Raises `RigfitError` if the file cannot be read."""
    try:
        size = file.stat().st_size
        if not file.is_file():
            raise RigfitError(f"{file} is not a file. Name the file that holds the table.")
        if size > MAX_FILE_BYTES:
            raise RigfitError(f"{file}: {too_large(size).message}")
        data = file.read_bytes()
    except OSError as error:
        raise RigfitError(f"{file} cannot be read: {error.strerror}.") from error
    file = absolute(file)
    path = file.relative_to(enclosing_raw(file) or file.parent).as_posix()
    settings = settings_for(file)
    return Source(path, data, settings, study or named_study(path, settings, catalog))
