"""How long work tells of its progress."""


class Progress:
    """Shows nothing. The command line has one that draws a bar."""

    def begin(self, activity: str, total: int) -> None: ...

    def advance(self, count: int) -> None: ...

    def say(self, message: str) -> None: ...
