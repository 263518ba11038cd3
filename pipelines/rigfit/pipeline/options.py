"""What a run is asked to do."""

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
