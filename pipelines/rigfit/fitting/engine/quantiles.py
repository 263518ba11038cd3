"""Critical values, cached because a whole archive asks for the same few."""

from functools import lru_cache
from math import sqrt

from scipy import special

Z95 = 1.959963984540054
"""Half the width of a 95 % interval, in known standard errors."""


@lru_cache(maxsize=4096)
def t_quantile(dof: float | None, probability: float = 0.975) -> float:
    """Student's quantile; the normal one where `dof` is None. The default gives a 95 % interval."""
    return float(special.ndtri(probability) if dof is None else special.stdtrit(dof, probability))


@lru_cache(maxsize=4096)
def sd_interval_factors(dof: float) -> tuple[float, float]:
    """What a standard deviation with these degrees of freedom is multiplied by for its 95 % interval."""
    return sqrt(dof / special.chdtri(dof, 0.025)), sqrt(dof / special.chdtri(dof, 0.975))


@lru_cache(maxsize=4096)
def f_quantile(numerator_dof: float, denominator_dof: float, chance: float) -> float:
    """The variance ratio that is exceeded with this chance."""
    return float(special.fdtri(numerator_dof, denominator_dof, 1 - chance))
