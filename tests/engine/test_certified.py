"""NIST's Statistical Reference Datasets: the certified values are the expected ones."""

import pytest
from benchmarks import accuracy

from support.reference import needs_reference

pytestmark = needs_reference

NONLINEAR, LINEAR = (
    accuracy.nist_problems(kind) if accuracy.NIST.is_file() else {} for kind in ("nonlinear", "linear")
)


@pytest.mark.parametrize("start", ["start1", "start2"])
@pytest.mark.parametrize("name", NONLINEAR)
def test_nonlinear_problem_from_a_nist_start(name, start):
    values, errors = accuracy.value_and_error_digits(NONLINEAR[name], start)
    assert values >= 6
    # Lanczos1's residuals are 1e-13 of its responses, so doubles hold only three digits of them.
    assert errors >= (2.5 if name == "Lanczos1" else 6)


@pytest.mark.parametrize("name", NONLINEAR)
def test_nonlinear_problem_with_no_start_shuffled_and_renamed(name):
    assert accuracy.reaches_certified_rss(NONLINEAR[name], disguise=7)


@pytest.mark.parametrize("name", LINEAR)
def test_linear_problem(name):
    assert min(accuracy.value_and_error_digits(LINEAR[name])) >= 6
