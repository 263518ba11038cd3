"""Checks a straight window against a smooth law of the whole rise.

Where yield sets in gradually, noise hides the bend, and the straightest window takes in plastic strain.
The law is Ramberg and Osgood's with a toe: strain = shift + stress / E + k * stress**m + toe(stress).
"""

from dataclasses import dataclass

import numpy as np

from rigfit.fitting.series import Floats
from rigfit.fitting.traces.lines import fit_line
from rigfit.fitting.traces.noise import block_means, first
from rigfit.fitting.traces.straight import Knee, rounding_variance

_POINTS = 48
_FEWEST_POINTS = 12
_FEWEST_ROWS = 5
_POWERS = np.geomspace(4, 60, 14)
_TOE_ENDS = np.geomspace(0.04, 0.6, 14)
_MISFIT_ALLOWED = 1e-3
"""Of the rise, beyond the noise: the grid of laws is coarse."""
_WORTH_MOVING = 0.008


@dataclass(frozen=True, slots=True)
class Checked:
    window: slice
    shortfall: float = 0.0
    """The share by which the window's slope lies below the law's modulus, less that one's standard error."""


@dataclass(frozen=True, slots=True)
class _Law:
    """Stress and strain are scaled so that the rise is 1."""

    strain: Floats
    """At each row of the rise, but for a constant."""
    compliance: float
    highest_compliance: float
    """One standard error above it."""
    noise: float


@np.errstate(all="ignore")
def check_window(strain: Floats, stress: Floats, knee: Knee, window: slice) -> Checked:
    """Moves the window where the law shows that it is too flat. A curve unlike the law is left alone."""
    rise = slice(0, knee.row + 1)
    x = (strain[rise] - knee.middle) * (knee.slope / knee.rise)
    y = (stress[rise] - stress[knee.row]) / knee.rise + 1
    start = min(len(y) - (first(y[::-1] < 0.03) or len(y)), window.start)
    line = fit_line(y[window], x[window])
    noise = max(float(np.var(x[window] - line.at(y[window]))), rounding_variance(strain, stress, knee)) ** 0.5
    law = _fit_law(x[start:], y[start:], noise)
    if law is None or line.slope < (1 + _WORTH_MOVING) * law.highest_compliance:
        return Checked(window)
    rows = _least_error(y[start:], law)
    if rows:
        window = slice(start + rows.start, start + rows.stop)
    return Checked(window, max(1 - law.highest_compliance / fit_line(y[window], x[window]).slope, 0))


def _shapes(y: Floats) -> tuple[Floats, Floats]:
    """Toes that die away, end smoothly or end at a corner; and plastic strains."""
    y = np.clip(y, 0, None)
    share = y / _TOE_ENDS[:, None]
    ended = np.minimum(share, 1)
    toes = np.concatenate([-np.exp(-4 * share), -((1 - np.sqrt(ended)) ** 2), ended - 1])
    return toes, y ** _POWERS[:, None]


def _weights(y: Floats, x: Floats) -> Floats:
    """Noise in the stress moves the strain most where the curve is flat."""
    run, rise = (np.convolve(np.gradient(v), np.ones(5), "same") for v in (x, np.maximum.accumulate(y)))
    weights: Floats = np.nan_to_num(1 / np.clip(run / rise, 1, 10), nan=0.1)
    return weights


def _fit_law(x: Floats, y: Floats, row_noise: float) -> _Law | None:
    """The mean of a grid of such laws, each weighted by its likelihood."""
    if len(x) < _FEWEST_POINTS:
        return None
    u, v = block_means(y, _POINTS), block_means(x, _POINTS)
    grid = _Grid.fit(u, v)
    variance, expected = grid.rss.min() / (len(u) - 6), row_noise**2 * len(u) / len(y)
    if not variance < 4 * expected + _MISFIT_ALLOWED**2:
        return None
    variance = max(variance, expected, 1e-12)
    belief = np.exp((grid.rss.min() - grid.rss) / (2 * variance))
    belief /= belief.sum()
    compliance = float((belief * grid.compliance).sum())
    error = np.sqrt((belief * ((grid.compliance - compliance) ** 2 + variance * grid.leverage)).sum())
    toes, plastics = _shapes(u)
    bent = (belief * grid.toe).sum(axis=1) @ toes + (belief * grid.plastic).sum(axis=0) @ plastics
    fitted = compliance * y + np.interp(y, np.maximum.accumulate(u), bent)
    return _Law(fitted, compliance, compliance + float(error), float(np.sqrt(variance * len(y) / len(u))))


@dataclass(frozen=True, slots=True)
class _Grid:
    """The least-squares law for each toe (rows) and power (columns). An impossible one has no finite rss."""

    rss: Floats
    compliance: Floats
    leverage: Floats
    """The compliance's variance over a reading's."""
    toe: Floats
    plastic: Floats

    @classmethod
    def fit(cls, u: Floats, v: Floats) -> "_Grid":
        """With the straight line projected out of every term, each law is two equations."""
        weights = _weights(u, v)
        along = (u - np.average(u, weights=weights**2)) * weights
        basis = np.stack([weights / np.linalg.norm(weights), along / np.linalg.norm(along)])
        terms = [term * weights for term in (*_shapes(u), v)]
        t_slope, p_slope, v_slope = (term @ along / (along @ along) for term in terms)
        t, p, rest = (term - term @ basis.T @ basis for term in terms)
        tt, pp, tp = (t * t).sum(axis=1)[:, None] + 1e-12, (p * p).sum(axis=1) + 1e-12, t @ p.T
        tv, pv, t_slope, det = (t @ rest)[:, None], p @ rest, t_slope[:, None], tt * pp - tp * tp
        toe, plastic = (tv * pp - pv * tp) / det, (pv * tt - tv * tp) / det
        rss = np.maximum(rest @ rest - toe * tv - plastic * pv, 0)
        compliance = v_slope - toe * t_slope - plastic * p_slope
        leverage = (
            1 / (along @ along) + (t_slope**2 * pp - 2 * t_slope * p_slope * tp + p_slope**2 * tt) / det
        )
        # A toe of the wrong sign is a gauge that lags, which the law does not describe.
        possible = (toe >= -3 * np.sqrt(rss / len(u) * pp / det)) & (compliance > 0) & (plastic >= 0)
        return cls(np.where(possible, rss, np.inf), compliance, leverage, toe, plastic)


def _least_error(y: Floats, law: _Law) -> slice | None:
    """The rows whose slope has the least bias and noise together."""
    edges = np.unique(np.maximum.accumulate(y).searchsorted(np.linspace(0, 1, 41)))
    sums = np.zeros((4, len(y) + 1))
    sums[:, 1:] = np.cumsum([y, law.strain, y * y, y * law.strain], axis=1)
    lows, highs = (edges[side] for side in np.nonzero(edges - edges[:, None] >= _FEWEST_ROWS))
    count, (sy, sx, syy, sxy) = highs - lows, sums[:, highs] - sums[:, lows]
    syy, sxy = syy - sy * sy / count, sxy - sx * sy / count
    error = (sxy / syy - law.compliance) ** 2 + 2 * law.noise**2 / syy
    wide = np.flatnonzero(12 * syy / count >= 0.15**2)
    if not len(wide):
        return None
    best = wide[error[wide].argmin()]
    return slice(int(lows[best]), int(highs[best]))
