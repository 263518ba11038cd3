"""Which files are looked at, and how large anything in them may be. Cheap to import."""

from rigfit.problems import Problem

MIB = 1024**2
MAX_FILE_BYTES = 2048 * MIB
MAX_LINE_BYTES = MIB
MAX_COLUMNS = 10_000
MAX_CELLS = 500_000_000
MAX_UNPACKED_BYTES = 512 * MIB
MAX_SHEET_CELLS = 20_000_000
MAX_TABLES = 500
MAX_BLOCKS = 5_000
MAX_TEXT_LINES = 50_000
"""Lines of a file that lie outside its tables."""
MAX_IRREGULAR_CELLS = 3_000_000
"""Cells in rows that must be looked at one by one."""
MAX_INTERRUPTIONS = 15_000
"""Places where lines of text break into the rows."""
MAX_ODD_COLUMNS = 500
"""Columns of a table that hold dates, or numbers with units or thousands marks."""

TEXT_EXTENSIONS = (".csv", ".tsv", ".tab", ".txt", ".dat", ".lvm")
WORKBOOK_EXTENSIONS = (".xlsx", ".xls", ".ods")

_OWN_AND_SYSTEM_NAMES = frozenset({"rigfit.toml", "readme.md", "thumbs.db", "ehthumbs.db", "desktop.ini"})
_UNFINISHED_ENDINGS = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".download", ".swp")


def is_passed_over(name: str) -> bool:
    """Whether a file is no one's data: hidden, a lock, an unfinished copy, or one of Rigfit's own notes."""
    base = name.replace("\\", "/").rpartition("/")[2].lower()
    return (
        base in _OWN_AND_SYSTEM_NAMES
        or base.startswith((".", "~$"))
        or base.endswith((*_UNFINISHED_ENDINGS, ".problems.txt", ".lock", ".lck", "~", ":zone.identifier"))
    )


def too_large(size: int) -> Problem:
    """The verdict on a file of more than `MAX_FILE_BYTES`."""
    return Problem(
        "too_large",
        f"The file holds {size / MIB:,.0f} MiB; the limit is {MAX_FILE_BYTES // MIB:,} MiB. "
        "Split it into several files.",
    )


class Unreadable(Exception):
    """Ends the reading of one file. `read_files` turns it into that file's problem."""

    def __init__(self, code: str, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.problem = Problem(code, message, line)
