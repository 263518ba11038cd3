"""`rigfit check`."""

import json

from rigfit.cli.check import check
from support.intake import CATALOG


def run(tmp_path, capsys, text, *, as_json):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    status = check(tmp_path / "a.csv", None, as_json, CATALOG)
    output = capsys.readouterr().out
    return status, json.loads(output) if as_json else output


def test_json_gives_the_columns_before_any_conversion(tmp_path, capsys):
    text = "Area;5;mm2\n\nforce [kN];strain;remark\n1,5;0,1;a\n2,5;0,2;b\n"
    status, found = run(tmp_path, capsys, text, as_json=True)
    assert (status, found["study"], found["metadata"], found["problems"]) == (
        0,
        "rig.press",
        {"Area": "5"},
        [],
    )
    (table,) = found["tables"]
    keys = ("name", "unit", "count", "mean", "min", "max", "read_as")
    assert [[column[key] for key in keys] for column in table["columns"][::2]] == [
        ["force", "kN", 2, 2.0, 1.5, 2.5, "force"],
        ["remark", None, 0, None, None, None, None],
    ]
    assert (table["rows"], found["series"]) == (2, [{"name": "a", "labels": {}, "rows": 2}])


def test_json_is_given_where_no_study_matches(tmp_path, capsys):
    status, found = run(tmp_path, capsys, "p,q\n1e308,2\n1.5e308,4\n", as_json=True)
    assert (status, found["study"], found["tables"][0]["columns"][0]["mean"]) == (1, None, 1.25e308)
    (problem,) = found["problems"]
    assert set(problem) == {"path", "line", "column_name", "severity", "code", "message"}


def test_a_person_sees_each_decision_and_their_own_text_literally(tmp_path, capsys):
    text = "Area,5,mm2\n\nspecimen,force [kN],strain\n[red]p\u202e[/red],1,0.1\n,2,0.2\n"
    status, output = run(tmp_path, capsys, text, as_json=False)
    assert status == 0
    for words in (
        "rig.press",
        "line 3",
        "× 1000",
        "area = 5 mm^2",
        "take the value above",
        r"[red]p\u202e[/red]",
    ):
        assert words in output
