"""Clock times and dates as seconds. Day and month are never swapped on a guess."""

import re
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rigfit.problems import Problem
from rigfit.reading.cells import MOMENT, MONTHS, TIME
from rigfit.reading.headings import Heading
from rigfit.reading.number_columns import Span
from rigfit.reading.rows import Row

Floats = NDArray[np.float64]

DAY = 86_400.0
_MAY_BE_TIME = r"[0-9]:[0-9]{2}|^[0-9]+[-/. ]+[^-/. ]+[-/., ]+[0-9]|^[^-/. 0-9]+[-/. ]+[0-9]+[-/., ]+[0-9]"
_DATE_FIELDS = ("third", "first", "second", "first_month", "second_month", "year_first", "dotted", "spaced")
_CLOCK_FIELDS = ("hours", "minutes", "seconds", "fraction", "afternoon", "zone")
_ELAPSED = re.compile(
    r"elapsed|duration|hold|running|run.?time|(?:test|step|total|rel\w*).?time|life|dauer|laufzeit|prüfzeit|durée"
    r"|écoulé|длит|выдерж|наработ|продолж",
    re.IGNORECASE,
)
_TIME_OF_DAY = re.compile(
    r"clock|of.day|stamp|date|uhrzeit|tageszeit|heure|суток|дата|utc|gmt", re.IGNORECASE
)
_MINUTES_FIRST = re.compile(r"(?<![:\w])(?:m+|min|м+|мин):(?:s|с)", re.IGNORECASE)
_HOURS_FIRST = re.compile(r"(?<![:\w])(?:h+|ч+):[mм]", re.IGNORECASE)
_CLOCK_ONLY = re.compile(r"(\d{1,5}):[\d:.,]+")


@dataclass(slots=True)
class Times:
    seconds: Floats
    """NaN where a cell is no time."""
    has_date: NDArray[np.bool_]
    has_clock: NDArray[np.bool_]
    problems: list[tuple[int, Problem]] = field(default_factory=list)


def duration_columns(headings: tuple[Heading, ...], first: Row) -> frozenset[int]:
    """The columns that count from zero like a stopwatch, rather than giving the time of day."""
    if TIME not in first.kinds:
        return frozenset()
    dates = {at for at, cell in enumerate(first.cells) if first.kinds[at] == TIME and ":" not in cell}
    durations = set()
    for position, heading in enumerate(headings):
        found = _CLOCK_ONLY.fullmatch(first.cell(position))
        if not found or _TIME_OF_DAY.search(heading.header):
            continue
        is_named = _ELAPSED.search(heading.header) or _MINUTES_FIRST.search(
            f"{heading.header} {heading.unit}"
        )
        from_zero = int(found[1]) == 0 and dates.isdisjoint((position - 1, position + 1))
        if is_named or from_zero or int(found[1]) > 23:
            durations.add(position)
    return frozenset(durations)


def read_times(
    cells: pl.Series, spans: list[Span], lines: pl.Series, heading: Heading, day_first: bool | None
) -> Times | None:
    """None if no cell is a time."""
    if not cells.str.contains(_MAY_BE_TIME).any():
        return None
    parts = _fields(cells)
    has_date, has_clock = ~np.isnan(parts["third"]), ~np.isnan(parts["hours"])
    times = Times(np.full(len(cells), np.nan), has_date, has_clock)
    for span in spans:
        rows = slice(span.start, span.end)
        own = {name: values[rows] for name, values in parts.items()}
        clock, clock_doubt = _clock(own, heading)
        days, date_doubt = _days(own, day_first) if has_date[rows].any() else (np.zeros(len(clock)), None)
        times.seconds[rows] = days * DAY + np.where(has_date[rows] & ~has_clock[rows], 0.0, clock)
        for doubt in filter(None, (clock_doubt, date_doubt)):
            row, problem = span.start + doubt[0], doubt[1]
            message = f"{cells[row]} {problem.message}"
            times.problems.append(
                (span.file, Problem(problem.code, message, lines[row], heading.header, problem.severity))
            )
    return None if np.isnan(times.seconds).all() else times


def join_dates_and_clocks(columns: dict[int, Times], spans: list[Span], durations: frozenset[int]) -> None:
    """A date and the clock beside it both get the whole moment; a lone clock passes midnight."""
    for span in spans:
        rows = slice(span.start, span.end)
        dates = [
            at for at, own in columns.items() if own.has_date[rows].any() and not own.has_clock[rows].any()
        ]
        for position, clock in columns.items():
            if clock.has_date[rows].any() or not clock.has_clock[rows].any():
                continue
            if beside := [at for at in dates if abs(at - position) == 1 and position not in durations]:
                dates.remove(beside[0])
                date = columns[beside[0]]
                clock.seconds[rows] = date.seconds[rows] = (
                    _filled_down(date.seconds[rows]) + clock.seconds[rows]
                )
                doubts = [item for item in date.problems + clock.problems if item[0] == span.file]
                for each in (date, clock):
                    each.problems += [item for item in doubts if item not in each.problems]
            elif np.nanmax(clock.seconds[rows], initial=0) < DAY:
                # A stopwatch that is reset also runs backwards, but hardly from just short of a day.
                drop = DAY * (0.95 if position in durations else 0.5)
                known = span.start + np.flatnonzero(~np.isnan(clock.seconds[rows]))
                clock.seconds[known[1:]] += DAY * np.cumsum(np.diff(clock.seconds[known]) < -drop)


def add_parts_of_seconds(times: Times, parts: Floats) -> None:
    """Some loggers write whole seconds, and the milliseconds in the next column."""
    fits = times.has_clock & (times.seconds % 1 == 0) & (parts >= 0) & (parts < 1)
    times.seconds[fits] += parts[fits]


def _filled_down(values: Floats) -> Floats:
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]


def _fields(cells: pl.Series) -> dict[str, Floats]:
    """The parts of each cell as numbers, NaN where it has none.

    A long log has few different dates and clocks, so each is taken apart once.
    """
    cell = pl.col("cell").fill_null("")
    date = cell.str.replace(r"(?:^|[T_]|,? +)[0-9]+:[0-9].*$", "")
    halves = cells.to_frame("cell").with_columns(date=date)
    halves = halves.select(
        "date", clock=cell.str.slice(pl.col("date").str.len_chars()).str.strip_chars_start("T_, ")
    )
    fields: dict[str, Floats] = {}
    faulty = np.zeros(len(cells), dtype=bool)
    for half, names in zip(halves, (_DATE_FIELDS, _CLOCK_FIELDS), strict=True):
        different = half.unique()
        index = half.cast(pl.Enum(different)).to_physical().to_numpy()
        parts = _take_apart(different)
        faulty |= (np.isnan(parts[names[0]]) & (different != "").to_numpy())[index]
        fields |= {name: parts[name][index] for name in names}
    for values in fields.values():
        values[faulty] = np.nan
    return fields


def _take_apart(cells: pl.Series) -> dict[str, Floats]:
    has_words = cells.str.contains(r"[^\W\d]{3}").any()

    def number(text: pl.Expr) -> pl.Expr:
        return text.cast(pl.Float64, strict=False)

    def month(part: str) -> pl.Expr:
        if not has_words:
            return pl.lit(None, pl.Float64)
        word = pl.col(part).str.to_lowercase()
        heads = (
            word.str.head(length).replace_strict(MONTHS, default=None, return_dtype=pl.Float64)
            for length in (4, 3)
        )
        return pl.coalesce(heads)

    zone = number(pl.col("zone").str.replace(":", ""))
    fields = (
        cells.str.extract_groups(MOMENT)
        .struct.unnest()
        .select(
            number(pl.col("first", "second", "third", "hours", "minutes", "seconds")),
            fraction=number("0." + pl.col("fraction").str.slice(1)),
            first_month=month("first"),
            second_month=month("second"),
            year_first=number(pl.col("first").str.contains(r"^\d{4}$")),
            dotted=number(pl.col("by") == "."),
            spaced=number(pl.col("by") == " "),
            afternoon=number(pl.col("half").str.contains("[Pp]")),
            zone=zone.sign() * (zone.abs() // 100 * 3600 + zone.abs() % 100 * 60),
        )
    )
    return {column.name: column.to_numpy() for column in fields}


def _clock(parts: dict[str, Floats], heading: Heading) -> tuple[Floats, tuple[int, Problem] | None]:
    hours, afternoon = parts["hours"], parts["afternoon"]
    hours = np.where(np.isnan(afternoon), hours, hours % 12 + 12 * afternoon)
    rest = np.nan_to_num(parts["fraction"]) - np.nan_to_num(parts["zone"])
    seconds = hours * 3600 + parts["minutes"] * 60 + np.nan_to_num(parts["seconds"]) + rest
    # `05:30` is hours and minutes, or minutes and seconds.
    short = ~np.isnan(hours) & np.isnan(parts["seconds"]) & np.isnan(parts["third"]) & np.isnan(afternoon)
    label = f"{heading.header} {heading.unit}"
    if not short.any() or _HOURS_FIRST.search(label) or heading.unit in ("h", "hr", "ч"):
        return seconds, None
    if _MINUTES_FIRST.search(label) or not np.isnan(parts["fraction"][short]).all():
        return np.where(short, hours * 60 + parts["minutes"] + rest, seconds), None
    if _TIME_OF_DAY.search(label):
        return seconds, None
    first = int(short.argmax())
    fix = f"Head the column {heading.name} [h:mm] or {heading.name} [mm:ss]"
    if hours[first] < 5 or hours[short].max() > 23 or heading.unit or _ELAPSED.search(label):
        message = f"may be hours and minutes, or minutes and seconds. {fix}."
        return seconds, (first, Problem("ambiguous_time", message))
    message = f"was read as the time of day in hours and minutes. {fix} to make sure."
    return seconds, (first, Problem("ambiguous_time", message, severity="warning"))


def _days(parts: dict[str, Floats], day_first: bool | None) -> tuple[Floats, tuple[int, Problem] | None]:
    first, second, third = parts["first"], parts["second"], parts["third"]
    year_first = parts["year_first"] == 1
    named_first, named_second = ~np.isnan(parts["first_month"]), ~np.isnan(parts["second_month"])
    middle = np.where(named_second, parts["second_month"], np.where(parts["spaced"] == 1, np.nan, second))
    certain = np.where(
        year_first, _day_number(first, middle, third), _day_number(third, parts["second_month"], first)
    )
    certain = np.where(named_first, _day_number(third, parts["first_month"], second), certain)
    open_rows = ~np.isnan(third + first + middle) & ~year_first & ~named_second
    if not open_rows.any():
        return certain, None
    by_day = np.where(open_rows, _day_number(third, second, first), certain)
    by_month = np.where(open_rows, _day_number(third, first, second), certain)
    if day_first is not None:
        return by_day if day_first else by_month, None
    row = int(open_rows.argmax())
    if third[row] < 100 and np.ptp(first[open_rows]) == 0 and np.ptp(third[open_rows]) > 0:
        message = "may start or end with the year. Write the year with four digits."
        return by_day, (row, Problem("ambiguous_date", message))
    faults = [int(np.isnan(days[open_rows]).sum()) for days in (by_day, by_month)]
    # Dotted dates start with the day wherever they are used.
    if min(faults) == 0 and (faults[0] != faults[1] or parts["dotted"][row] == 1):
        return by_month if faults[0] else by_day, None
    shift = (by_day - by_month)[~np.isnan(by_day - by_month)]
    if min(faults) == 0 and np.ptp(shift) == 0:
        return by_day, None
    message = (
        "may start with the day or with the month. In rigfit.toml, under [reading], write day_first = true "
        "or day_first = false, or write dates as 2024-01-31."
    )
    return by_day, (row, Problem("ambiguous_date", message))


def _day_number(year: Floats, month: Floats, day: Floats) -> Floats:
    """Days since 1970; NaN where there is no such date."""
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    valid = (month >= 1) & (month <= 12) & (day >= 1) & ~np.isnan(year)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    start, end = (
        (months + step).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) for step in (0, 1)
    )
    return np.where(valid & (day <= end - start), start + day - 1, np.nan)
