"""Pascual and Meeker's model, against adaptive quadrature and against data drawn from it."""

import numpy as np
import pytest
from scipy import integrate, optimize, special

from rigfit.fitting.fatigue.random_limit import Observed
from support.fitted import built_in, curve_of, fits_of, read_off, series_of

TRUTH = {"beta0": 22.0, "beta1": -2.2, "sigma": 0.3, "mu_gamma": np.log(250), "sigma_gamma": 0.05}


def packed(beta0, beta1, sigma, mu_gamma, sigma_gamma):
    return np.array([beta0, beta1, np.log(sigma), mu_gamma, np.log(sigma_gamma)])


def by_quadrature(stress, life, runout, beta0, beta1, sigma, mu_gamma, sigma_gamma):
    """The paper's integral over the standardised logarithm of the limit."""

    def integrand(z):
        e = (life - beta0 - beta1 * np.log(stress - np.exp(mu_gamma + sigma_gamma * z))) / sigma
        given_limit = special.ndtr(e) if runout else np.exp(-(e**2) / 2) / (sigma * (2 * np.pi) ** 0.5)
        return given_limit * np.exp(-(z**2) / 2) / (2 * np.pi) ** 0.5

    top = min((np.log(stress) - mu_gamma) / sigma_gamma - 1e-9, 9)
    total = integrate.quad(integrand, -9, top, points=np.linspace(-9, top, 30)[1:-1], limit=400)[0]
    return np.log(1 - total if runout else total)


def drawn(truth, each, seed=0):
    random, stress = np.random.default_rng(seed), np.repeat([400.0, 340, 300, 275, 260, 245], each)
    limit = np.exp(random.normal(truth["mu_gamma"], truth["sigma_gamma"], stress.size))
    life = truth["beta0"] + truth["beta1"] * np.log(np.maximum(stress - limit, 1e-9))
    life += random.normal(0, truth["sigma"], stress.size)
    return stress, np.minimum(life, np.log(3e7)), life > np.log(3e7)


@pytest.mark.parametrize("change", [{}, {"sigma": 0.02}, {"sigma_gamma": 0.005}, {"sigma_gamma": 0.3}])
def test_the_likelihood_holds_whichever_scatter_is_the_sharper(change):
    truth = TRUTH | change
    stress, life, runout = drawn(truth, 2)
    found = Observed(np.log(stress), life, runout).log_likelihoods(packed(**truth))
    rows = zip(stress, life, runout, strict=True)
    assert found == pytest.approx([by_quadrature(*row, **truth) for row in rows], abs=1e-5)


def test_the_derivatives_are_those_of_the_likelihood():
    stress, life, runout = drawn(TRUTH, 4)
    observed, values = Observed(np.log(stress), life, runout), packed(**TRUTH)
    _, gradient, hessian = observed.expand(values)
    assert gradient == pytest.approx(optimize.approx_fprime(values, observed.cost, 1e-8), rel=1e-4, abs=1e-4)
    numeric = optimize.approx_fprime(values, lambda at: observed.expand(at)[1], 1e-7)
    assert hessian == pytest.approx(numeric, rel=1e-3, abs=1e-3)


@pytest.fixture(scope="module")
def fits():
    stress, life, runout = drawn(TRUTH, 15)
    return fits_of(built_in("fatigue.sn_curve"), series_of(stress=stress, cycles=np.exp(life), runout=runout))


def test_known_parameters_are_recovered_with_no_start(fits):
    for name, value in (TRUTH | {"endurance_limit": 250}).items():
        found = fits["random_limit"].estimates[name]
        assert found.ci_low <= value <= found.ci_high
    assert fits["random_limit"]["endurance_limit"] == pytest.approx(250, rel=0.03)


def test_life_curves_are_the_models_quantiles(fits):
    fit = fits["random_limit"]
    for survival in (0.1, 0.5, 0.999):
        life = np.log(read_off(curve_of(fit, "life", survival), 300))
        lasting = by_quadrature(300, life, True, **{name: fit[name] for name in TRUTH})
        assert np.exp(lasting) == pytest.approx(survival, abs=1e-5)


def test_no_band_lets_life_fall_with_the_stress(fits):
    for curve in fits["random_limit"].curves:
        assert (np.diff(curve.ci_low[np.isfinite(curve.ci_low)]) <= 0).all()


def test_aicc_is_on_the_scale_of_the_censored_line(fits):
    fit, failures = fits["random_limit"], fits["line"].n
    on_log10 = fit.log_likelihood + failures * np.log(np.log(10))
    assert fit.aicc == pytest.approx(-2 * on_log10 + 2 * 5 * 90 / (90 - 6))
    assert (fit.is_best, fits["censored_line"].is_best) == (True, False)
