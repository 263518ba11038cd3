"""What `rigfit.toml` says about the files below it. Every scan uses this, so it needs no heavy import."""

import difflib
import json
import math
import tomllib
from collections.abc import Container, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from rigfit.problems import Problem

SETTINGS_NAME = "rigfit.toml"
MAX_SETTINGS_BYTES = 1 << 20

_TOP_KEYS: dict[str, type] = {"study": str, "columns": dict, "constants": dict, "reading": dict}
_READING_KEYS = {"encoding": str, "separator": str, "decimal": str, "day_first": bool}
_COLUMN_KEYS = {"header": str, "unit": str, "position": int, "occurrence": int, "negate": bool}
_KINDS = {str: "text in quotes", dict: "a [section]", bool: "true or false", int: "a whole number from 1"}
_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}

Constant = str | float | bool


@dataclass(frozen=True)
class ColumnSetting:
    """Where a study's column is in the file. With no header or position, it is found as usual."""

    header: str | None = None
    unit: str | None = None
    position: int | None = None
    occurrence: int | None = None
    negate: bool = False


@dataclass(frozen=True)
class FolderSettings:
    study: str | None = None
    columns: tuple[tuple[str, ColumnSetting], ...] = ()
    constants: tuple[tuple[str, Constant], ...] = ()
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    problems: tuple[Problem, ...] = ()
    """Faults of the `rigfit.toml` files that speak for the folder. They reject every file below."""

    def merged_with(self, text: bytes, path: str) -> "FolderSettings":
        """These settings with a nearer folder's `rigfit.toml` on top. `path` names it in problems."""
        try:
            found = _parse(text)
        except ValueError as error:
            return self.with_fault(path, str(error))
        if faults := list(_faults(found)):
            return self.with_fault(path, *faults)
        columns = {
            name: ColumnSetting(value) if isinstance(value, str) else ColumnSetting(**value)
            for name, value in found.get("columns", {}).items()
        }
        constants = {
            name: value if isinstance(value, str | bool | int | float) else value.isoformat()
            for name, value in found.get("constants", {}).items()
        }
        reading = found.get("reading", {})
        if "separator" in reading:
            reading["separator"] = _SEPARATOR_WORDS.get(reading["separator"].lower(), reading["separator"])
        return replace(
            self,
            study=found.get("study", self.study),
            columns=tuple(sorted((dict(self.columns) | columns).items())),
            constants=tuple(sorted((dict(self.constants) | constants).items())),
            **reading,
        )

    def with_fault(self, path: str, *faults: str) -> "FolderSettings":
        problems = (Problem("bad_settings", f"{path}: {fault}") for fault in faults)
        return replace(self, problems=(*self.problems, *problems))

    def to_json(self) -> str:
        """Equal for equal settings. Defaults are left out, so that a new key changes no stored text."""
        return self._json

    @cached_property
    def _json(self) -> str:
        content = asdict(self) | {
            "columns": {
                name: {key: value for key, value in asdict(column).items() if value not in (None, False)}
                for name, column in self.columns
            },
            "constants": dict(self.constants),
            "problems": [problem.message for problem in self.problems],
        }
        return _canonical({key: value for key, value in content.items() if value not in (None, {}, [])})

    @classmethod
    def from_json(cls, text: str) -> "FolderSettings":
        content = json.loads(text)
        return cls(
            columns=tuple((name, ColumnSetting(**keys)) for name, keys in content.pop("columns", {}).items()),
            constants=tuple(content.pop("constants", {}).items()),
            problems=tuple(Problem("bad_settings", message) for message in content.pop("problems", [])),
            **content,
        )

    @cached_property
    def constants_key(self) -> str:
        """Equal for equal constants; empty for none."""
        return _canonical(dict(self.constants)) if self.constants else ""


def named_study(path: str, settings: FolderSettings, catalog: Container[str]) -> str | None:
    """The study that the settings name, or else the folder `<family>/<study>/` of a path below `raw/`."""
    if settings.study is not None:
        return settings.study
    study = ".".join(path.split("/")[:-1][:2]).lower()
    return study if study in catalog else None


def enclosing_raw(file: Path) -> Path | None:
    """The nearest folder named `raw` above an absolute path."""
    return next((folder for folder in file.parents if folder.name == "raw"), None)


def settings_for(file: Path) -> FolderSettings:
    """The settings of a lone file: those from the enclosing `raw` folder down, or else its own folder's."""
    file = absolute(file)
    top = enclosing_raw(file) or file.parent
    settings = FolderSettings()
    for folder in reversed(file.parents[: file.parents.index(top) + 1]):
        toml = folder / SETTINGS_NAME
        path = toml.relative_to(top).as_posix()
        try:
            if toml.is_file():
                with toml.open("rb") as stream:
                    settings = settings.merged_with(stream.read(MAX_SETTINGS_BYTES + 1), path)
        except OSError as error:
            settings = settings.with_fault(path, f"It cannot be read: {error.strerror}.")
    return settings


def absolute(file: Path) -> Path:
    """The path without `..`. Links are kept, since a file belongs to the folder it was dropped in."""
    return file.parent.resolve() / file.name if ".." in file.parts else file.absolute()


def _canonical(content: dict[str, Any]) -> str:
    return json.dumps(content, sort_keys=True, separators=(",", ":"))


def _parse(data: bytes) -> dict[str, Any]:
    if len(data) > MAX_SETTINGS_BYTES:
        raise ValueError("It is larger than 1 MiB, so it is no settings file.")
    try:
        return tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except UnicodeDecodeError as error:
        raise ValueError("It is not UTF-8. Save it again as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f'{error}. Write each setting once, with text in straight quotes: diameter = "100 mm".'
        ) from error


def _faults(found: dict[str, Any]) -> Iterator[str]:
    if faults := list(_key_faults("", found, _TOP_KEYS)):
        yield from faults
        return
    reading = found.get("reading", {})
    yield from _key_faults("reading.", reading, _READING_KEYS)
    if reading.get("decimal", ".") not in (".", ","):
        yield 'reading.decimal: Write "." or ",".'
    separator = reading.get("separator")
    if isinstance(separator, str) and len(separator) != 1 and separator.lower() not in _SEPARATOR_WORDS:
        yield 'reading.separator: Write one character, such as ";", or "tab" or "space".'
    for name, value in found.get("columns", {}).items():
        if isinstance(value, dict):
            yield from _key_faults(f"columns.{name}.", value, _COLUMN_KEYS)
        elif not isinstance(value, str):
            yield f'columns.{name}: Write the heading in quotes, or {{ header = "...", unit = "..." }}.'
    for name, value in found.get("constants", {}).items():
        if isinstance(value, list | dict) or (isinstance(value, float) and not math.isfinite(value)):
            yield f'constants.{name}: Write one value, with its unit, in quotes: "100 mm".'


def _key_faults(prefix: str, section: dict[str, Any], kinds: dict[str, type]) -> Iterator[str]:
    for key, value in section.items():
        if key not in kinds:
            close = difflib.get_close_matches(key, kinds, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"The keys here are {', '.join(kinds)}."
            yield f"{prefix}{key}: There is no such key. {hint}"
        elif type(value) is not kinds[key] or (type(value) is int and value < 1):
            yield f"{prefix}{key}: It must be {_KINDS[kinds[key]]}."
