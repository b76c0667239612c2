import pytest

from floodcarbon.gathering import web

from mirror import Mirror, fill_with_valley


@pytest.fixture(scope="session")
def _valley_mirror(tmp_path_factory):
    with fill_with_valley(Mirror(tmp_path_factory.mktemp("mirror"))).serving() as mirror:
        yield mirror


@pytest.fixture
def valley_mirror(_valley_mirror, monkeypatch):
    """The made-up valley at 10.5° E, 45.5° N. Tests must not change its files."""
    monkeypatch.setenv(web.MIRROR, _valley_mirror.address)
    _valley_mirror.fail()
    return _valley_mirror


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
