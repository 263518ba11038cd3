"""What a run is asked to do, and how it tells of its progress."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RunOptions:
    trigger: str = "manual"
    refit: bool = False
    allow_empty: bool = False
    settle_seconds: float = 0
    scheduler: str | None = None
    jobs: int | None = None
    """Worker processes; None chooses by the size of the work."""


class Progress:
    """Shows nothing. The command line has one that draws a bar."""

    def begin(self, activity: str, total: int) -> None: ...

    def advance(self, count: int) -> None: ...

    def say(self, message: str) -> None: ...
