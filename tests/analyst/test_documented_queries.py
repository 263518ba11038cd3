"""The pages' queries run on a renamed copy of the warehouse, with DuckDB alone, old and new."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock

from rigfit.studies.catalog import Catalog
from support.analyst import documented_queries
from support.reference import CHECKOUT

CLIENT = """
import json, sys
sys.modules.update(rigfit=None, pandas=None, numpy=None)
import duckdb
config = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
lab = duckdb.connect(sys.argv[1], read_only=True, config=config)
answers = [lab.sql(query).fetchall() for query in json.load(sys.stdin)]
lab.close()
elsewhere = duckdb.connect(config=config)
elsewhere.execute(f"ATTACH '{sys.argv[1]}' AS other (READ_ONLY)")
views = "SELECT schema_name, view_name FROM duckdb_views() WHERE database_name = 'other' AND NOT internal"
for schema, view in elsewhere.sql(views).fetchall():
    elsewhere.sql(f'FROM other."{schema}"."{view}" LIMIT 1').fetchall()
json.dump([duckdb.__version__, answers], sys.stdout, default=str)
"""
EVERY_CURVE = (
    "SELECT fit_id, count(predict(fit_id, x)), sum(abs(predict(fit_id, x))) FROM curves GROUP BY 1 ORDER BY 1"
)


@pytest.fixture(scope="module")
def old_duckdb(request, tmp_path_factory):
    """A folder that holds DuckDB 1.4."""
    cache = getattr(request.config, "cache", None)
    home = cache.mkdir("duckdb") if cache else tmp_path_factory.mktemp("duckdb")
    target = home / f"1.4-{sys.implementation.cache_tag}"
    uv = shutil.which("uv", path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    pip = (
        [uv, "pip", "install", "--python", sys.executable] if uv else [sys.executable, "-m", "pip", "install"]
    )
    with FileLock(home / "lock"):
        if not list(target.glob("duckdb-1.4.*.dist-info")):
            command = [*pip, "--target", target, "duckdb==1.4.*"]
            done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=300)
            if done.returncode:
                pytest.skip(f"DuckDB 1.4 could not be installed: {done.stderr[-300:]}")
    return target


def ask(database, queries, library=""):
    done = subprocess.run(
        [sys.executable, "-c", CLIENT, database],
        input=json.dumps(queries),
        env={**os.environ, "PYTHONPATH": str(library)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout, parse_float=lambda text: pytest.approx(float(text), rel=1e-9))


@pytest.mark.parametrize("query", documented_queries(), ids=lambda query: query[7:40])
def test_each_documented_query_has_an_answer(sample_lab, query):
    rows = sample_lab.query(query)
    assert rows
    assert any(None not in row[:2] for row in rows)


def test_duckdb_1_4_gives_the_same_answers_from_a_copy(sample_lab, old_duckdb, tmp_path):
    copy = shutil.copyfile(sample_lab.workspace.database, tmp_path / "taken home.db")
    queries = [*documented_queries(), EVERY_CURVE]
    old_version, old_answers = ask(copy, queries, old_duckdb)
    assert old_version.startswith("1.4.")
    current = json.loads(json.dumps([sample_lab.query(query) for query in queries], default=str))
    for query, old, new in zip(queries, old_answers, current, strict=True):
        assert old == new, query


def test_the_current_duckdb_reads_every_view_of_a_copy(sample_lab, tmp_path):
    copy = shutil.copyfile(sample_lab.workspace.database, tmp_path / "taken home.db")
    assert all(ask(copy, documented_queries())[1])


def test_the_python_example_runs(sample_lab, tmp_path, monkeypatch):
    [code] = re.findall(r"```python\n(.*?)```", (CHECKOUT / "docs/analysts.md").read_text("utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(code.replace("my-lab", sample_lab.root.as_posix()), names)
    names["lab"].close()
    assert list(names["rates"]["material"].unique()) == ["chilled iron"]
    assert (tmp_path / "torque.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("kind", ["tables", "views", "columns", "functions"])
def test_everything_has_a_comment(sample_lab, kind):
    found = sample_lab.records(f"FROM duckdb_{kind}() WHERE database_name = 'lab' AND NOT internal")
    assert len(found) > 50
    assert [list(row.values())[:8] for row in found if not row["comment"]] == []


def test_the_reference_names_every_relation(sample_lab):
    page = (CHECKOUT / "docs/warehouse.md").read_text("utf-8")
    query = "SELECT table_name FROM information_schema.tables WHERE table_schema = 'main'"
    assert [name for (name,) in sample_lab.query(query) if f"| `{name}` |" not in page] == []


def test_the_catalogue_holds_every_study_file(sample_lab):
    studies = Catalog.load().studies()
    assert {row[0] for row in sample_lab.query("SELECT unnest(studies) FROM sources")} == {
        s.id for s in studies
    }
    assert sample_lab.value("SELECT count(*) FROM columns") == sum(len(study.columns) for study in studies)
    assert "hold_time" in sample_lab.value("SELECT quantities FROM units WHERE unit = 'min'")
    assert sample_lab.query("FROM coefficients ANTI JOIN parameters USING (study, model, name)") == []
