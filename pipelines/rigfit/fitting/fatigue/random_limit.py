"""The likelihood of Pascual and Meeker's random fatigue-limit model (Technometrics 41(4), 1999).

    ln N = beta0 + beta1 ln(S - gamma) + sigma e,    ln gamma = mu_gamma + sigma_gamma z

with e and z standard normal. A parameter vector is (beta0, beta1, ln sigma, mu_gamma, ln sigma_gamma).

The limit is integrated out along y = ln(gamma / (S - gamma)), in which both e and z are smooth. Either
may be by far the sharper, so each specimen gets its own nodes, where neither is negligible.
"""

from dataclasses import dataclass, field
from math import log, pi

import numpy as np
from scipy import special

from rigfit.fitting.engine.likelihood import Expansion
from rigfit.fitting.series import Floats, Mask

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_NODES, _LOG_WEIGHTS = np.append(_NODES + 1, 2), np.log(np.append(_WEIGHTS, 1))
_LOG_ROOT_TAU = log(2 * pi) / 2
_NEGLIGIBLE = 32.0
"""What z**2 + e**2 may exceed its least value by before the integrand stops mattering."""


def _logit(log_share: Floats) -> Floats:
    """Infinite for a share of 1 or more."""
    capped = np.minimum(log_share, 0.0)
    return capped - np.log(-np.expm1(capped))


def _log_density(score: Floats) -> Floats:
    return -(score**2) / 2 - _LOG_ROOT_TAU


def _tail_slopes(score: Floats) -> tuple[Floats, Floats]:
    """The first two derivatives of ln P(Z > score)."""
    hazard = np.exp(_log_density(score) - special.log_ndtr(-score))
    return -hazard, hazard * (score - hazard)


@dataclass(frozen=True, slots=True)
class _Integrand:
    """A row for each specimen and a column for each node. The last column is a run-out's far tail."""

    margin: Floats
    """ln(S - gamma)."""
    e: Floats
    z: Floats
    log_terms: Floats


@dataclass(frozen=True, slots=True)
class Observed:
    log_stress: Floats
    log_life: Floats
    runout: Mask
    _last: dict[bytes, _Integrand] = field(default_factory=dict)
    """A search asks for the derivatives where it last asked for the cost."""

    def log_likelihoods(self, values: Floats) -> Floats:
        """For a failure the density of ln N, and for a run-out the chance of lasting that long."""
        return _log_sum(self._integrand(values).log_terms)

    def cost(self, values: Floats) -> float:
        total = -float(self.log_likelihoods(values).sum())
        return total if np.isfinite(total) else np.inf

    def scores(self, values: Floats) -> Floats:
        """The gradient of each of `log_likelihoods`, a column each."""
        return self._derivatives(values)[1]

    def expand(self, values: Floats) -> Expansion:
        each, scores, bends = self._derivatives(values)
        return -float(each.sum()), -scores.sum(axis=1), scores @ scores.T - bends

    def _window(self, values: Floats) -> tuple[Floats, Floats]:
        beta0, beta1, sigma, mu, spread = (
            values[0],
            values[1],
            np.exp(values[2]),
            values[3],
            np.exp(values[4]),
        )
        stress = self.log_stress
        centre = (self.log_life - beta0) / beta1 - stress  # ln(1 - gamma / S) where e = 0
        width = sigma / -beta1
        # The integrand's peak is at least as high as where e = 0, where z = 0, and halfway between.
        probes = np.clip([-_logit(centre), _logit(mu - stress)], -30, 30)
        probes = np.vstack([probes, probes.mean(axis=0)])
        softplus = np.logaddexp(0, probes)
        depth = (((stress + probes - softplus - mu) / spread) ** 2 + ((centre + softplus) / width) ** 2).min(
            axis=0
        )
        depth[self.runout & (probes[0] <= probes[1])] = 0
        reach = np.sqrt(depth + _NEGLIGIBLE)
        low = np.maximum(_logit(mu - reach * spread - stress), -_logit(centre + reach * width))
        high = np.minimum(_logit(mu + reach * spread - stress), -_logit(centre - reach * width))
        high = np.clip(high, -50, 200)
        return np.minimum(low, high), high

    def _integrand(self, values: Floats) -> _Integrand:
        if (key := values.tobytes()) not in self._last:
            self._last.clear()
            self._last[key] = self._evaluate(values)
        return self._last[key]

    @np.errstate(divide="ignore")
    def _evaluate(self, values: Floats) -> _Integrand:
        low, high = self._window(values)
        half = ((high - low) / 2)[:, None]
        y = low[:, None] + half * _NODES
        log_rest = -np.log1p(np.exp(y))
        margin = self.log_stress[:, None] + log_rest
        e = (self.log_life[:, None] - values[0] - values[1] * margin) / np.exp(values[2])
        z = (margin + y - values[3]) / np.exp(values[4])
        of_life = _log_density(e) - values[2]
        of_life[self.runout] = special.log_ndtr(-e[self.runout])
        terms = of_life - z**2 / 2 + log_rest + (np.log(half) - values[4] - _LOG_ROOT_TAU) + _LOG_WEIGHTS
        terms[:, -1] = np.where(self.runout, special.log_ndtr(-z[:, -1]), -np.inf)
        return _Integrand(margin, e, z, terms)

    def _derivatives(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Each log-likelihood, each gradient, and the sum of the likelihoods' relative Hessians."""
        at = self._integrand(values)
        each = _log_sum(at.log_terms)
        shares = np.exp(at.log_terms - each[:, None])
        e1, e2, z1, z2 = -at.e, np.full_like(at.e, -1.0), -at.z, np.full_like(at.z, -1.0)
        e1[self.runout], e2[self.runout] = _tail_slopes(at.e[self.runout])
        z1[:, -1], z2[:, -1] = _tail_slopes(at.z[:, -1])
        e1[:, -1] = e2[:, -1] = 0
        ones = np.ones_like(at.e)
        de = -np.stack([ones / np.exp(values[2]), at.margin / np.exp(values[2]), at.e])
        dz = -np.stack([ones / np.exp(values[4]), at.z])
        slopes = np.concatenate([de * e1, dz * z1])
        bends = np.zeros((5, 5))
        for part, moves, second in ((slice(0, 3), de, e2), (slice(3, 5), dz, z2)):
            block = _weighted_products(moves, shares * second)
            through_scale = -(slopes[part] * shares).sum(axis=(1, 2))
            block[-1] += through_scale
            block[:-1, -1] += through_scale[:-1]
            bends[part, part] = block
        slopes[2, ~self.runout] -= 1
        slopes[4, :, :-1] -= 1
        return each, (slopes * shares).sum(axis=2), bends + _weighted_products(slopes, shares)


def _weighted_products(vectors: Floats, weights: Floats) -> Floats:
    flat = vectors.reshape(len(vectors), -1)
    return (flat * weights.ravel()) @ flat.T


def _log_sum(terms: Floats) -> Floats:
    top = terms.max(axis=1)
    total: Floats = top + np.log(np.exp(terms - top[:, None]).sum(axis=1))
    return total


def life_quantiles(values: Floats, log_stress: Floats, survival: Floats, longest: float) -> Floats:
    """ln N that this share outlasts at each stress; NaN where it lies beyond the ln N `longest`."""
    lasting = np.ones(log_stress.size, dtype=bool)

    def outlasts(log_life: Floats) -> Mask:
        return Observed(log_stress, log_life, lasting).log_likelihoods(values) > np.log(survival)

    low = values[0] + values[1] * log_stress - 6 * np.exp(values[2])
    high = np.full(log_stress.size, longest)
    beyond = outlasts(high)
    for _ in range(22):
        middle = (low + high) / 2
        later = outlasts(middle)
        low, high = np.where(later, middle, low), np.where(later, high, middle)
    return np.where(beyond, np.nan, (low + high) / 2)
