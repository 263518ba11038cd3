"""The studies on offer: the built-in ones, and a workspace's own on top. Each is parsed on first use."""

import difflib
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from rigfit.studies.faults import Fault, StudyError, UnknownStudyError

if TYPE_CHECKING:
    from rigfit.studies.spec import Study

CORE_FAMILIES = ("friction", "wear", "compression", "fatigue", "filter_dust", "solar_heating")
MAX_STUDY_BYTES = 1 << 20
_PACKAGE = Path(__file__).resolve().parents[1]


def packaged_folder(installed: str, in_checkout: str) -> Path:
    """A folder that ships inside the wheel, or its original when running from a checkout."""
    folder = _PACKAGE / installed
    return folder if folder.is_dir() else _PACKAGE.parents[1] / in_checkout


def family_rank(name: str) -> tuple[int, str]:
    """Sorts families, or study ids, with the core families first."""
    family = name.partition(".")[0]
    return (CORE_FAMILIES.index(family) if family in CORE_FAMILIES else len(CORE_FAMILIES), name)


@dataclass(frozen=True)
class Catalog:
    """Holds text only, so that it is cheap to make and can be sent to a worker."""

    texts: Mapping[str, str]
    built_in: frozenset[str]
    unreadable: Mapping[str, str]
    steps: frozenset[str]

    @classmethod
    def load(cls, schemas: Path | None = None) -> "Catalog":
        """The built-in studies, added to and replaced by those in the folder `schemas`."""
        shipped, _ = _read_folder(packaged_folder("_schemas", "schemas"))
        own, unreadable = _read_folder(schemas) if schemas else ({}, {})
        texts = shipped | own
        built_in = frozenset(study for study, text in texts.items() if shipped.get(study) == text)
        # A step is a module of that name; listing them imports none.
        steps = frozenset(path.stem for path in (_PACKAGE / "fitting" / "steps").glob("[!_]*.py"))
        return cls(dict(sorted(texts.items(), key=lambda s: family_rank(s[0]))), built_in, unreadable, steps)

    def __contains__(self, study_id: object) -> bool:
        return study_id in self.texts

    def __getitem__(self, study_id: str) -> "Study":
        """Raises `UnknownStudyError` or `StudyError`."""
        from rigfit.studies.loading import load_study

        if study_id not in self.texts:
            close = difflib.get_close_matches(study_id, self.texts, n=3, cutoff=0.5)
            hint = f"Did you mean {' or '.join(close)}?" if close else "`rigfit studies` lists them."
            raise UnknownStudyError(f"There is no study '{study_id}'. {hint}")
        if study_id in self.unreadable:
            raise StudyError(study_id, [Fault("", self.unreadable[study_id])])
        built_in = study_id in self.built_in
        return load_study(study_id, self.texts[study_id], built_in=built_in, steps=self.steps)

    @cached_property
    def hashes(self) -> dict[str, str]:
        return {study: hashlib.sha256(text.encode()).hexdigest() for study, text in self.texts.items()}

    @cached_property
    def families(self) -> list[str]:
        return list(dict.fromkeys(study.partition(".")[0] for study in self.texts))

    def studies(self) -> list["Study"]:
        """Every sound study, core families first."""
        return [self[study] for study in self.texts if study not in self.faults]

    @cached_property
    def faults(self) -> dict[str, StudyError]:
        """The workspace's faulty study files."""
        found = {}
        for study in self.texts.keys() - self.built_in:
            try:
                self[study]
            except StudyError as error:
                found[study] = error
        return dict(sorted(found.items()))


def _read_folder(folder: Path) -> tuple[dict[str, str], dict[str, str]]:
    texts, unreadable = {}, {}
    for path in folder.rglob("*.toml"):
        parts = path.relative_to(folder).with_suffix("").parts
        if any(part.startswith((".", "~")) for part in parts):
            continue
        study = ".".join(parts)
        texts[study] = ""
        try:
            if len(parts) != 2:
                unreadable[study] = "A study file must lie at schemas/<family>/<study>.toml."
            elif not path.is_file() or path.stat().st_size > MAX_STUDY_BYTES:
                unreadable[study] = "A study file must be a plain file of at most 1 MiB."
            else:
                texts[study] = path.read_text(encoding="utf-8-sig")
        except UnicodeDecodeError:
            unreadable[study] = "The file is not UTF-8. Save it again as UTF-8."
        except OSError as error:
            unreadable[study] = f"The file cannot be read: {error.strerror}."
    return texts, unreadable
