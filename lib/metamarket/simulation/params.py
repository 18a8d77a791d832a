"""The model's parameters and the five scenarios of Table 2."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from metamarket._checks import number, whole
from metamarket.kernels.fast import MAX_BETA, MIN_BETA
from metamarket.simulation import laws, signs

MIN_MU = 0.01
# Rates stay a thousand times below the clock's one tick a nanosecond.
MAX_RATE = 1e3
# Far beyond any market, and small enough that no product of parameters overflows.
HUGE = 1e100
# About what real markets show (Maitrier and Bouchaud 2025).
USUAL_GAMMA_CROSS = 0.6

_BOUNDS: dict[str, dict[str, float]] = {
    "nu": {"above": 0, "most": MAX_RATE},
    "phi": {"above": 0, "most": MAX_RATE},
    "m": {"least": 0, "most": 50},
    "sigma_l": {"least": 0, "most": 10},
    "mu_m": {"least": MIN_MU, "most": HUGE},
    "beta_m": {"least": MIN_BETA, "most": MAX_BETA},
    "lam": {"least": -HUGE, "most": HUGE},
    "lam_prime": {"least": -2 * HUGE, "most": 2 * HUGE},
    "sign_amplitude": {"least": 0, "most": 1},
    "n0": {"least": 1 / HUGE, "most": HUGE},
    "theta": {"least": 0, "most": HUGE},
    "beta_min": {"least": MIN_BETA, "most": MAX_BETA},
    "news": {"least": 0, "most": HUGE},
    "noise": {"least": 0, "most": HUGE},
}


@dataclass(frozen=True)
class Params:
    r"""The parameters of a market, checked and frozen. The defaults are scenario C-VD-VF.

    Parameters
    ----------
    nu
        :math:`\nu`, the rate at which metaorders start, per millisecond.
    phi
        :math:`\varphi`, the rate of child orders within a metaorder, per millisecond.
    m, sigma_l
        :math:`m \ge 0` and :math:`\sigma_\ell`: the log of a child's volume :math:`q` is normal
        with this mean and standard deviation, conditioned on :math:`q \ge 1`.
    mu_m, lam
        :math:`\mu_m` and :math:`\lambda`: the number of children has the tail exponent
        :math:`\mu_q = \mu_m + \lambda (\log q - m)`, kept at 0.01 or more.
    beta_m, lam_prime
        :math:`\beta_m` and :math:`\lambda'`: impact decays with the exponent
        :math:`\beta_q = \beta_m - \lambda' (\log q - m)`, kept between `beta_min` and 0.99.
    sign_amplitude, gamma_cross
        :math:`\Gamma` and :math:`\gamma_\times`: the signs of metaorders :math:`k` apart have
        correlation :math:`\Gamma k^{-\gamma_\times}`. Left as None, :math:`\gamma_\times` takes
        the value of the paper's diffusion condition, :math:`1 - 2\beta_m + \lambda'\sigma_\ell^2`.
        That does not make the price diffusive: in C-VD-VF it trends.
    n0, theta
        :math:`n_0` and :math:`\theta`, the offset and the scale of the propagator (Eq. 2).
    s_max
        The largest number of children in a metaorder.
    beta_min
        The floor of :math:`\beta_q`, from -0.45. The paper's text puts it at 0, where impact is
        permanent. Below 0, the impact of the largest trades keeps growing, as Eq. 5 assumes.
    news
        :math:`\sigma_F`: the price also makes a random walk that owes nothing to trades, with
        variance ``news**2`` in each :math:`\tau_0` of clock time.
    noise
        The standard deviation of an independent error in each observed price.

    See Also
    --------
    scenario : The paper's five markets, by name.

    Notes
    -----
    `dataclasses.replace` keeps every other value as it stands, `gamma_cross` included. Give it
    ``gamma_cross=None`` as well to have its default worked out again.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eqs. 1 and 2.

    Examples
    --------
    >>> mm.Params().gamma_cross
    0.75
    """

    nu: float = 1.5e-3
    phi: float = 2e-3
    m: float = 3.0
    sigma_l: float = 1.0
    mu_m: float = 1.5
    beta_m: float = 0.25
    lam: float = 0.125
    lam_prime: float = 0.25
    sign_amplitude: float = 0.1
    gamma_cross: float | None = None
    n0: float = 3.0
    theta: float = 1.0
    s_max: int = 10_000
    beta_min: float = 0.0
    news: float = 0.0
    noise: float = 0.0

    def __post_init__(self) -> None:
        for name, bounds in _BOUNDS.items():
            object.__setattr__(self, name, number(name, getattr(self, name), **bounds))
        if self.beta_m < min(self.beta_min, 0):
            raise ValueError(
                f"beta_m must be at least 0, or at least beta_min={self.beta_min:g}; "
                f"got {self.beta_m:g}. Give beta_min={self.beta_m:g} to let impact grow"
            )
        object.__setattr__(self, "s_max", whole("s_max", self.s_max, least=1, most=10**9))
        object.__setattr__(self, "gamma_cross", self._checked_gamma_cross())
        if self.sign_amplitude > 0:
            signs.spectrum(1024, self.sign_amplitude, self.gamma_cross)

    def _checked_gamma_cross(self) -> float | None:
        if self.gamma_cross is not None:
            return number("gamma_cross", self.gamma_cross, above=0)
        diffusive = diffusive_gamma_cross(self)
        if 0 < diffusive < 1:
            return diffusive
        if self.sign_amplitude == 0:
            return None
        raise ValueError(
            "gamma_cross needs an explicit value with these parameters: add "
            f"gamma_cross={USUAL_GAMMA_CROSS} (on the command line, --gamma-cross "
            f"{USUAL_GAMMA_CROSS}), about what real markets show. Its default, "
            f"1 - 2*beta_m + lam_prime*sigma_l**2 = {diffusive:g}, is not between 0 and 1"
        )

    def mu(self, log_volume: ArrayLike) -> np.ndarray:
        r"""The size exponent :math:`\mu_q` at a given :math:`\log q`."""
        return np.maximum(self.mu_m + self.lam * (np.asarray(log_volume) - self.m), MIN_MU)

    def beta(self, log_volume: ArrayLike) -> np.ndarray:
        r"""The decay exponent :math:`\beta_q` at a given :math:`\log q`."""
        unclipped = self.beta_m - self.lam_prime * (np.asarray(log_volume) - self.m)
        return np.clip(unclipped, self.beta_min, MAX_BETA)

    @property
    def mean_size(self) -> float:
        r""":math:`\bar s`, the mean number of children in a metaorder."""
        return _mean_size(self)

    @property
    def tau0(self) -> float:
        r""":math:`\tau_0 = 1 / (\nu \bar s)`, the mean time between trades, in milliseconds."""
        return 1 / (self.nu * self.mean_size)


@lru_cache(maxsize=64)
def _mean_size(params: Params) -> float:
    log_volume, probability = laws.log_volume_nodes(params.m, params.sigma_l)
    return float(probability @ laws.mean_sizes(params.mu(log_volume), params.s_max))


def check_names(names: Iterable[str], where: str = "", also: Iterable[str] = ()) -> None:
    """Refuse a name that is neither a field of `Params` nor in `also`."""
    known = [*also, *(field.name for field in fields(Params))]
    for name in names:
        if name not in known:
            raise ValueError(f"{name!r}{where} is not a parameter; choose from {', '.join(known)}")


def diffusive_gamma_cross(params: Params | str) -> float:
    r"""The diffusion condition, :math:`\gamma_\times = 1 - 2\beta_m + \lambda'\sigma_\ell^2`.

    It makes the variance *between* metaorders grow as :math:`T` over very long windows. The
    variance within metaorders has another exponent, so the price need not be diffusive.

    See Also
    --------
    cross_variance_exponent, variance_exponent : The two parts of the price's variance.

    References
    ----------
    Maitrier and Bouchaud (2025), arXiv:2506.07711v5, Eq. 66.

    Examples
    --------
    >>> mm.theory.diffusive_gamma_cross(mm.scenario("C-NVD-VF"))
    0.5
    """
    params = formula_params(params)
    return 1 - 2 * params.beta_m + params.lam_prime * params.sigma_l**2


_SCENARIOS: dict[str, dict[str, Any]] = {
    "NC-NVD-NVF": {"sign_amplitude": 0, "lam": 0, "m": 0, "sigma_l": 0},
    "NC-NVD-VF": {"sign_amplitude": 0, "lam": 0},
    "NC-VD-VF": {"sign_amplitude": 0},
    "C-NVD-VF": {"lam": 0},
    "C-VD-VF": {},
}
SCENARIOS = tuple(_SCENARIOS)


def scenario(name: str, **changes: Any) -> Params:
    """The parameters of one of the five scenarios of Table 2, with any changes.

    C means correlated metaorder signs, VD volume-dependent exponents, VF volume fluctuations,
    and N negates. `lam_prime` is twice `lam` unless it is given.

    See Also
    --------
    Params : What each parameter means.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Table 2.

    Examples
    --------
    >>> params = mm.scenario("NC-VD-VF", lam=0.1)
    >>> params.sign_amplitude, params.lam_prime
    (0.0, 0.2)
    """
    if not isinstance(name, str) or name not in SCENARIOS:
        raise ValueError(f"scenario must be one of {', '.join(SCENARIOS)}; got {name!r}")
    check_names(changes)
    values = _SCENARIOS[name] | changes
    values.setdefault("lam_prime", 2 * number("lam", values.get("lam", Params.lam)))
    return Params(**values)


def as_params(value: object, name: str = "params") -> Params:
    """`value` if it is a `Params`, or the scenario that it names."""
    if isinstance(value, str):
        return scenario(value)
    if isinstance(value, Params):
        return value
    wanted = f"{name} must be a Params or a scenario's name, such as 'C-VD-VF'"
    if isinstance(getattr(value, "params", None), Params):
        raise ValueError(f"{wanted}; got a {type(value).__name__}. For a fit, give fit.params")
    raise ValueError(f"{wanted}; got {value!r}. For changes, use scenario('C-VD-VF', mu_m=1.3)")


def formula_params(value: Any) -> Params:
    """As `as_params`, but a formula also takes any object with the parameters that it reads."""
    return value if any(hasattr(value, name) for name in _BOUNDS) else as_params(value)
