"""A batch's problems and notes, file by file, with a cap on repeats."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rigfit.problems import Problem, Severity

MAX_REPEATS = 100
"""Problems of one code that are listed for one file."""


class Findings:
    def __init__(self, files: int) -> None:
        self._problems: list[dict[Problem, None]] = [{} for _ in range(files)]
        self._counts: Counter[tuple[int, str, Severity]] = Counter()
        self.rejected = np.zeros(files, np.bool_)
        self.notes: dict[int, dict[str, None]] = {}
        """Harmless decisions, which `rigfit check` shows."""

    def add(self, file: int, problem: Problem) -> None:
        if problem not in self._problems[file]:
            key = (file, problem.code, problem.severity)
            self._counts[key] += 1
            self.rejected[file] |= problem.severity == "error"
            if self._counts[key] <= MAX_REPEATS:
                self._problems[file][problem] = None

    def add_rows(
        self, rows: NDArray[np.intp], files: NDArray[np.uint32], describe: Callable[[int], Problem]
    ) -> None:
        """Problems of one code for many rows, given with their files. Past the cap they are only counted."""
        if not len(rows):
            return
        edges = np.flatnonzero(files[1:] != files[:-1]) + 1
        for own, file in zip(np.split(rows, edges), files[np.r_[0, edges]].tolist(), strict=True):
            problems = [describe(row) for row in own[:MAX_REPEATS].tolist()]
            for problem in problems:
                self.add(file, problem)
            if len(set(problems)) > 1:
                self._counts[file, problems[0].code, problems[0].severity] += len(own) - len(problems)

    def note(self, file: int, text: str) -> None:
        self.notes.setdefault(file, {})[text] = None

    def problems(self, file: int) -> list[Problem]:
        """In the order of their lines."""
        if not self._problems[file]:
            return []
        found = sorted(
            self._problems[file], key=lambda problem: (problem.line or 0, problem.code, problem.message)
        )
        # A row that is wrong need not also be called incomplete.
        wrong = {problem.line for problem in found if problem.severity == "error"}
        found = [problem for problem in found if problem.code != "blank_reading" or problem.line not in wrong]
        for (code, severity), last in {
            (problem.code, problem.severity): problem for problem in found
        }.items():
            if (more := self._counts[file, code, severity] - MAX_REPEATS) > 0:
                found.append(
                    replace(
                        last, message=f"… and {more:,} more of this kind ({code}).", line=None, column=None
                    )
                )
        return found
