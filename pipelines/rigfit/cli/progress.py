"""A progress bar, drawn only on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rigfit.cli.terminal import say, visible
from rigfit.progress import Progress

if TYPE_CHECKING:
    import rich.progress


class _Messages(Progress):
    def say(self, message: str) -> None:
        say(message, error=True)


class _Bar(_Messages):
    def __init__(self, display: "rich.progress.Progress") -> None:
        self._display = display
        self._task = display.add_task("Starting", total=None)

    def begin(self, activity: str, total: int) -> None:
        self._display.reset(self._task, total=total, description=visible(activity))

    def advance(self, count: int) -> None:
        self._display.advance(self._task, count)


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _Messages()
        return
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as display:
        yield _Bar(display)
