"""Labels compared as people mean them: case and spacing do not matter."""

from collections.abc import Iterable

from rigfit.fitting.series import Series

Label = str | float | bool | None


def folded(value: Label) -> Label:
    return " ".join(value.split()).casefold() if isinstance(value, str) else value


def label_key(series: Series, labels: Iterable[str]) -> tuple[Label, ...]:
    """Equal for series that agree in these labels."""
    return tuple(folded(series.labels.get(label)) for label in labels)


def position_among(value: Label, words: Iterable[str]) -> int | None:
    """Which of a study file's words a label is. A number or a boolean matches the way it is written."""
    if value is None:
        return None
    text = folded(f"{value:g}" if isinstance(value, float) else str(value))
    return next((index for index, word in enumerate(words) if folded(word) == text), None)
