"""However the files came to be, the current tables are those of a fresh run on the files in force."""

import itertools
import random

import pytest

from support.lab import Lab
from support.springs import BAD_TABLE, DEFINITION, FOLDER, STUDY, spring_table

COMPARED = (
    DEFINITION
    + """
[models.relative]
compare = { label = "spring", reference = "A", model = "hooke" }
derived.ratio = { formula = "stiffness / reference_stiffness" }
"""
)
CURRENT_TABLES = ("bench.spring", "series", "fits", "coefficients", "curves", "residuals", "provenance")


def contents(lab, table):
    def rounded(row):
        return [f"{value:.8g}" if isinstance(value, float) else str(value) for value in row]

    return sorted(map(rounded, lab.query(f"FROM {table}")))


@pytest.mark.parametrize(("seed", "definition"), [(1, DEFINITION), (2, COMPARED)], ids=["plain", "linked"])
def test_random_changes_end_where_a_fresh_run_does(tmp_path, seed, definition):
    chance, stiffness, number = random.Random(seed), itertools.count(2), itertools.count()
    lab, in_force, good = Lab(tmp_path / "lived"), {}, set()
    lab.define(STUDY, definition)

    def new_path():
        return (
            f"{chance.choice([FOLDER, f'{FOLDER}/2019', 'inbox'])}/{chance.randrange(99)}_{next(number)}.csv"
        )

    def write(path):
        in_force[path] = spring_table(next(stiffness), chance.choice(["A", "B", "C", None]))
        lab.drop(path, in_force[path])
        good.add(path)

    for _ in range(4):
        write(new_path())
    lab.run()
    for _ in range(10):
        for path in chance.sample(sorted(in_force), 3):
            match chance.choice(["add", "add", "edit", "spoil", "rename", "remove"]):
                case "edit":
                    write(path)
                case "spoil":
                    lab.drop(path, BAD_TABLE)
                    good.discard(path)
                case "rename" if path in good:
                    target = new_path()
                    in_force[target] = in_force.pop(path)
                    lab.drop(target, in_force[target])
                    (lab.raw / path).unlink()
                    good.add(target)
                case "remove" if len(in_force) > 4:
                    (lab.raw / path).unlink()
                    del in_force[path]
                case _:
                    write(new_path())
        lab.run()

    fresh = Lab(tmp_path / "fresh")
    fresh.define(STUDY, definition)
    for path, text in in_force.items():
        fresh.drop(path, text)
    fresh.run()
    for table in CURRENT_TABLES:
        assert contents(lab, table) == contents(fresh, table) != [], table
    assert contents(lab, "coefficients_as_of('9999-01-01')") == contents(lab, "coefficients")
    assert contents(lab, "(SELECT path, sha256 FROM file_history WHERE valid_to IS NULL)") == contents(
        fresh, "(SELECT path, sha256 FROM files)"
    )
