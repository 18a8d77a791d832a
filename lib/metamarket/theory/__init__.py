"""The model's exact second moments, and the papers' approximate predictions, as plain functions.

`params` is a `Params` or a scenario's name.

An equation number with no source is that of Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065.
"""

from metamarket.simulation.params import diffusive_gamma_cross
from metamarket.theory.impact import expected_impact, impact_path, impact_prefactor, peak_impact
from metamarket.theory.memory import (
    critical_a,
    cross_imbalance_exponent,
    imbalance_exponent,
    sign_exponent,
)
from metamarket.theory.moments import second_moments
from metamarket.theory.price import (
    aggregated_impact,
    correlation,
    covariance_exponent,
    critical_a_prime,
    cross_covariance_exponent,
    cross_variance_exponent,
    variance_exponent,
)

__all__ = [
    "aggregated_impact",
    "correlation",
    "covariance_exponent",
    "critical_a",
    "critical_a_prime",
    "cross_covariance_exponent",
    "cross_imbalance_exponent",
    "cross_variance_exponent",
    "diffusive_gamma_cross",
    "expected_impact",
    "imbalance_exponent",
    "impact_path",
    "impact_prefactor",
    "peak_impact",
    "second_moments",
    "sign_exponent",
    "variance_exponent",
]
