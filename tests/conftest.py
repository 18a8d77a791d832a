import matplotlib
import pytest


@pytest.fixture(autouse=True)
def ordinary_mode(monkeypatch):
    for name in ("METAMARKET_SITE_BUILD", "METAMARKET_NO_FIGURES", "METAMARKET_SEED"):
        monkeypatch.delenv(name, raising=False)
    with matplotlib.rc_context():
        yield


@pytest.fixture
def shown(monkeypatch):
    """What a notebook would have been sent: MIME bundles and widgets."""
    outputs = []
    monkeypatch.setattr("IPython.display.display", lambda output, **_: outputs.append(output))
    return outputs
