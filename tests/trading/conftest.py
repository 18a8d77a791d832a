import pytest

import metamarket as mm


@pytest.fixture(scope="session")
def tape():
    return mm.simulate(mm.scenario("C-VD-VF"), days=3, metaorders=400, seed=1)


MARKETS = {
    "plain": (mm.scenario("C-VD-VF"), 0),
    "negative beta": (mm.scenario("C-VD-VF", beta_min=-0.3), 0),
    "news and noise": (mm.scenario("C-VD-VF", news=2, noise=1), 0),
    "warm-up": (mm.scenario("C-VD-VF"), 500),
    "groups": ({"fast": mm.Params(phi=2e-2, n0=1, theta=2), "slow": mm.Params(nu=5e-4)}, 0),
}


@pytest.fixture(params=MARKETS, scope="session")
def simulate(request):
    """Simulates each kind of market in turn."""
    params, warm_up = MARKETS[request.param]
    return lambda **options: mm.simulate(params, warm_up=warm_up, **options)


@pytest.fixture(scope="session")
def real(tape):
    """A tape as the reader gives it: log prices, and no metaorders."""
    return mm.read_tape(mm.to_currency(tape, tick=0.001))
