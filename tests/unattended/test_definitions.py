"""The assets, sensor and jobs, on a real Dagster instance in this process."""

import csv

import dagster as dg
import pytest

from rigfit import RigfitError
from rigfit.orchestration.automation import prune_runs
from rigfit.orchestration.definitions import REFIT, TAKE_IN, workspace_definitions
from rigfit.studies.catalog import CORE_FAMILIES
from support.springs import BAD_TABLE, DEFINITION, FOLDER, STUDY, spring_table, stiffnesses, with_springs


@pytest.fixture
def instance(tmp_path):
    (tmp_path / "home").mkdir()
    with dg.DagsterInstance.from_config(str(tmp_path / "home")) as opened:
        yield opened


@pytest.fixture
def definitions(lab):
    (lab.root / "settings.toml").write_text("watch.settle_seconds = 0")
    lab.define(STUDY, DEFINITION)
    return workspace_definitions(lab.workspace)


def test_the_graph_reads_as_the_pipeline(definitions):
    dg.Definitions.validate_loadable(definitions)
    graph = definitions.resolve_asset_graph()

    def parents(key):
        return {parent.to_user_string() for parent in graph.get(dg.AssetKey(key.split("/"))).parent_keys}

    for family in (*CORE_FAMILIES, "bench"):
        assert parents(f"{family}/measurements") == {"raw_files", "unsorted_files"}
        assert parents(f"{family}/fits") == {f"{family}/measurements"}
        assert f"{family}/fits" in parents("warehouse")
    assert parents("report") == {"warehouse"}


def test_checks_tell_of_a_rejected_file_and_a_moved_coefficient(lab, definitions):
    with_springs(lab, A=2)
    lab.drop(f"{FOLDER}/A.csv", spring_table(5))
    lab.drop(f"{FOLDER}/bad.csv", BAD_TABLE)
    result = definitions.resolve_job_def(REFIT).execute_in_process()
    failed = {check.check_name: check for check in result.get_asset_check_evaluations() if not check.passed}
    assert failed.keys() == {"files_valid", "coefficients_stable"}
    assert failed["files_valid"].asset_key == dg.AssetKey(["bench", "measurements"])
    assert "oops" in failed["files_valid"].description
    assert failed["coefficients_stable"].severity == dg.AssetCheckSeverity.WARN
    [fits] = result.asset_materializations_for_node("bench__fits")
    assert fits.metadata["fits_made"].value == 1
    assert fits.metadata["coefficients"].records[0].data["value"] == pytest.approx(5)

    [moved] = (lab.workspace.warehouse / "snapshots").glob("moved_*.csv")
    [row] = csv.DictReader(moved.read_text("utf-8-sig").splitlines())
    assert (float(row["old_value"]), float(row["new_value"])) == pytest.approx((2, 5))
    assert row["cause"] == "data"


def test_the_sensor_asks_only_for_what_changed(lab, definitions, instance):
    sensor, cursor = definitions.resolve_sensor_def("watch_raw"), None

    def tick():
        nonlocal cursor
        result = sensor.evaluate_tick(
            dg.build_sensor_context(instance, cursor=cursor, definitions=definitions)
        )
        cursor = result.cursor
        keys = [key for request in result.run_requests for key in request.asset_selection]
        return {key.path[0] for key in keys if key.path[-1] == "fits"}

    assert tick() >= set(CORE_FAMILIES)
    assert tick() == set()
    file = lab.drop(f"{FOLDER}/A.csv", spring_table(2))
    assert tick() == {"bench"}
    lab.drop(f"{FOLDER}/A.csv.problems.txt", "Rigfit's own note")
    assert tick() == set()
    lab.define(STUDY, DEFINITION + "# edited")
    assert tick() == {"bench"}
    file.unlink()
    assert tick() == {"bench"}


def test_any_selection_publishes_a_whole_state_and_old_runs_are_pruned(lab, definitions, instance, tmp_path):
    lab.drop(f"{FOLDER}/A.csv", spring_table(2))
    job = definitions.resolve_job_def(TAKE_IN)
    run_id = job.execute_in_process(instance=instance, asset_selection=[dg.AssetKey("warehouse")]).run_id
    assert stiffnesses(lab) == {"A": 2}

    assert list((tmp_path / "home").rglob(f"{run_id}*"))
    assert prune_runs(instance, days=1) == 0
    assert prune_runs(instance, days=-1) == 1
    assert instance.get_runs() == list((tmp_path / "home").rglob(f"{run_id}*")) == []


@pytest.mark.parametrize(
    ("setting", "fault"),
    [
        ('schedule.cron = "nightly"', "schedule.cron"),
        ('schedule.timezone = "Mars"', "schedule.timezone"),
        ("watch.settle = 3", "watch.settle: There is no such key"),
        ("[schedule", "line 1|end of document"),
    ],
)
def test_faulty_settings_name_their_key(lab, setting, fault):
    (lab.root / "settings.toml").write_text(setting)
    with pytest.raises(RigfitError, match=fault):
        workspace_definitions(lab.workspace)
