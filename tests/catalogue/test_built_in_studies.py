"""What holds for every built-in study: it is described, has samples, and is known by its columns."""

import csv
import io
from dataclasses import replace
from itertools import combinations

import pytest
from scripts.study_reference import pages

from rigfit.intake.batch import take_in
from rigfit.intake.results import Source
from rigfit.studies.catalog import CORE_FAMILIES
from rigfit.studies.formula.tree import names
from rigfit.studies.spec import below_limit_name
from rigfit.studies.template import heading, template_columns, template_text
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
    for row in rows.iter_rows(named=True):
        row |= {name: "not detected" for name in typed if row.get(below_limit_name(name))}
        csv.writer(text, lineterminator="\n").writerow(
            None if name in computed else row.get(name) for name in typed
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


@pytest.mark.parametrize("study_id", [study_id for study_id in BUILT_IN if not CATALOG[study_id].extra])
def test_extra_studies_never_change_what_a_core_file_is_taken_for(study_id):
    """Tried on the required columns, on each pair of them, and on the template less any one column."""
    study = CATALOG[study_id]
    core = replace(CATALOG, texts={key: CATALOG.texts[key] for key in BUILT_IN if not CATALOG[key].extra})
    typed = template_columns(study)
    needed = [name for name in typed if study.columns[name].required or any(name in g for g in study.one_of)]
    layouts = [needed, *combinations(needed, 2), *combinations(typed, len(typed) - 1)]
    tables = [
        ",".join(heading(study, name) for name in layout) + "\n" + ",".join("1" * len(layout))
        for layout in layouts
    ]
    sources = [Source(f"{index}.csv", table.encode()) for index, table in enumerate(tables)]
    found = [verdict.study for verdict in take_in(sources, CATALOG).verdicts]
    assert study_id in found
    lost = [source for source, taken_for in zip(sources, found, strict=True) if taken_for not in core]
    without_extras = take_in(lost, core).verdicts
    assert [source.data for source, verdict in zip(lost, without_extras, strict=True) if verdict.study] == []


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
