"""The report's folder: what is current stays, and a reader never meets half a page."""

import hashlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from rigfit.durable import write_text
from rigfit.report import wording

INDEX = "index.html"
_HERE = Path(__file__).parent
_OWN_FILES = ("study-*.html", "list-*.html", "plots/*.svg", ".*.draft", "plots/.*.draft")


@cache
def _code_hash() -> str:
    """Another release may draw the same data in another way."""
    sources = sorted([*_HERE.glob("*.py"), *_HERE.glob("templates/*")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def digest(*contents: object) -> str:
    return hashlib.sha256(repr((_code_hash(), contents)).encode()).hexdigest()[:16]


def _shown(value: Any) -> Any:
    if isinstance(value, str) and not isinstance(value, Markup):
        return wording.visible(value)
    return "" if value is None else value


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        finalize=_shown,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {
        "number": wording.number,
        "estimate": wording.estimate,
        "unit": wording.unit,
        "words": wording.words,
        "count_of": "{:,}".format,
        "moment": lambda when: f"{when:%Y-%m-%d %H:%M}" if when else "",
    }
    return environment


class Folder:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._present = {path.relative_to(root).as_posix() for own in _OWN_FILES for path in root.glob(own)}
        self._wanted: set[str] = set()

    def keeps_plot(self, name: str) -> bool:
        """A plot's name holds its digest, so one that exists is current."""
        self._wanted.add(name)
        return name in self._present

    def keeps_page(self, name: str, stamp: str) -> bool:
        self._wanted.add(name)
        if name not in self._present:
            return False
        with (self._root / name).open("rb") as page:
            return page.readline(100) == _first_line(stamp).encode()

    def write_plot(self, name: str, svg: str) -> None:
        write_text(self._root / name, svg)

    def write_page(self, name: str, template: str, values: Mapping[str, Any], stamp: str = "") -> None:
        page = _templates().get_template(template).render(values)
        write_text(self._root / name, _first_line(stamp) + page)

    def update_page(self, name: str, template: str, values: Mapping[str, Any]) -> None:
        if not self.keeps_page(name, stamp := digest(values)):
            self.write_page(name, template, values, stamp)

    def remove_the_rest(self) -> None:
        for name in self._present - self._wanted:
            (self._root / name).unlink(missing_ok=True)


def _first_line(stamp: str) -> str:
    return f"<!doctype html><!-- {stamp} -->\n"
