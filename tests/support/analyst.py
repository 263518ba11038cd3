"""What the tests of the warehouse's views and of the report have in common."""

import csv
import io
import re
import shutil

from rigfit.progress import Progress
from rigfit.report.site import write_report
from support.lab import Lab
from support.reference import CHECKOUT

HOSTILE = [
    *("<script>alert(1)</script>", "=1+1", "'); DROP TABLE fits; --", "$x^$", "a\x1b[31mred", "Сталь 40Х"),
    *("@SUM(A1)", "a;=2+2", "{{ 7 * 7 }}", "<r>a&b</r>", "../../up", "{=1+1}"),
]


def documented_queries():
    pages = [(CHECKOUT / "docs" / name).read_text("utf-8") for name in ("analysts.md", "warehouse.md")]
    return re.findall(r"```sql\n(.*?)```", "".join(pages), re.DOTALL)


def as_csv(*rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def copy_of(lab, root):
    """A workspace with the same warehouse file, in which a test may write."""
    copy = Lab(root)
    copy.workspace.warehouse.mkdir()
    shutil.copyfile(lab.workspace.database, copy.workspace.database)
    return copy


def reported(lab):
    write_report(lab.workspace, Progress())
    return lab.workspace.report
