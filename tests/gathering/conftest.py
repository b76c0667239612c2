import pytest

from floodcarbon.gathering import web

from mirror import Mirror


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    with Mirror(tmp_path / "mirror").serving() as mirror:
        monkeypatch.setenv(web.MIRROR, mirror.address)
        mirror.fail()
        yield mirror


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that were to be waited."""
    waited = []
    monkeypatch.setattr(web.time, "sleep", waited.append)
    return waited
