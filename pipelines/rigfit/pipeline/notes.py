"""The `<name>.problems.txt` beside each rejected file."""

import contextlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from rigfit.durable import write_text
from rigfit.pipeline.scan import NOTE_SUFFIX, Scan
from rigfit.warehouse.standing import Rejection

_OPENING = "Rigfit could not take in "
_ENCODING = "utf-8-sig"  # Without the mark, older Windows editors garble Cyrillic.


def update_notes(scan: Scan, rejections: Sequence[Rejection]) -> None:
    """A note is a courtesy: where `raw/` is read-only, the problems are still in the warehouse."""
    locations: Mapping[str, str] = {found.path: found.location for found in scan.files}
    wanted = {locations[r.path] + NOTE_SUFFIX: _text(r) for r in rejections if r.path in locations}
    for location in {*scan.notes, *wanted}:
        with contextlib.suppress(OSError):
            _update(Path(location), wanted.get(location))


def _update(note: Path, text: str | None) -> None:
    if note.is_symlink() or (note.exists() and not note.is_file()):
        return
    present = note.read_text(encoding=_ENCODING, errors="replace") if note.exists() else None
    if present == text or (present and not present.startswith(_OPENING)):
        return
    if text:
        write_text(note, text, _ENCODING)
    else:
        note.unlink()


def _text(rejection: Rejection) -> str:
    lines = [f"{_OPENING}{Path(rejection.path).name}.", ""]
    lines += [f"- {problem.describe()}" for problem in rejection.problems]
    lines += ["", "Mend the file and save it under the same name. This note then goes away."]
    if rejection.earlier_version_in_force:
        lines.append("Until then, the results come from the last version that was accepted.")
    return "\n".join(lines) + "\n"
