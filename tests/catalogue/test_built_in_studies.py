"""What holds for every built-in study: it is described, has samples, and is known by its columns."""

import csv
import io

import pytest
from scripts.study_reference import pages

from rigfit.intake.batch import take_in
from rigfit.intake.results import Source
from rigfit.studies.catalog import CORE_FAMILIES
from rigfit.studies.formula.tree import names
from rigfit.studies.template import template_columns, template_text
from support.catalogue import BUILT_IN, CATALOG, ROOT, sample_paths


def taken_in(data, study=None):
    return take_in([Source("table.csv", data, study=study)], CATALOG)


def filled_template(study, sample):
    """The template with a sample's readings. As a person would, it leaves blank what can be computed."""
    rows = taken_in(sample.read_bytes(), study.id).rows[study.id]
    computed = {
        name
        for name, column in study.columns.items()
        if name not in study.series_level_columns
        and any(set(names(node)) <= set(rows.columns) for node in column.expressions)
    }
    typed = template_columns(study)
    text = io.StringIO(template_text(study))
    text.seek(0, io.SEEK_END)
    csv.writer(text, lineterminator="\n").writerows(
        [None if name in computed else row.get(name) for name in typed] for row in rows.iter_rows(named=True)
    )
    return text.getvalue().encode(), rows.height


@pytest.mark.parametrize("study_id", BUILT_IN)
def test_filled_template_is_accepted_as_its_study(study_id):
    study = CATALOG[study_id]
    data, height = filled_template(study, sample_paths(study)[0])
    (verdict,) = taken_in(data).verdicts
    assert verdict.accepted, verdict.problems
    assert (verdict.study, verdict.row_count) == (study_id, height)


@pytest.mark.parametrize("study_id", BUILT_IN)
def test_samples_are_known_by_their_columns_and_have_no_problems(study_id):
    for sample in sample_paths(CATALOG[study_id]):
        (verdict,) = taken_in(sample.read_bytes()).verdicts
        assert (verdict.study, verdict.problems) == (study_id, []), sample


@pytest.mark.parametrize("study_id", BUILT_IN)
def test_study_is_described(study_id):
    study = CATALOG[study_id]
    texts = {key: getattr(study, key) for key in ("title", "description", "source", "samples")}
    texts |= {name: column.description for name, column in study.columns.items()}
    for name, model in study.models.items():
        texts |= {f"{name}.title": model.title, f"{name}.origin": model.origin}
        texts |= {f"{name}.{key}": spec.description for key, spec in model.coefficients.items()}
    assert [key for key, text in texts.items() if not text] == []


def test_only_the_core_families_have_studies_that_are_not_extra():
    assert {study.family for study in CATALOG.studies() if not study.extra} == set(CORE_FAMILIES)


def test_reference_is_up_to_date():
    docs = ROOT / "docs"
    on_disk = {
        path.relative_to(docs).as_posix(): path.read_text(encoding="utf-8")
        for path in (docs / "studies.md", *(docs / "studies").glob("*.md"))
    }
    current = pages(CATALOG)
    stale = sorted(path for path in on_disk | current if on_disk.get(path) != current.get(path))
    assert stale == [], "Run `make docs`."


def test_reference_lists_every_study_with_the_core_first():
    index = pages(CATALOG)["studies.md"]
    listed = sorted(CATALOG.studies(), key=lambda study: index.index(f"`{study.id}`"))
    assert [study.extra for study in listed] == sorted(study.extra for study in listed)
    assert tuple(dict.fromkeys(study.family for study in listed))[:6] == CORE_FAMILIES
