import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

import floodcarbon

# The tests already fill the cores, and make many objects that stay.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Matplotlib keeps its list of fonts, whichever cache a test has.
os.environ.setdefault("MPLCONFIGDIR", str(Path(__file__).parents[1] / ".venv" / "matplotlib"))
gc.set_threshold(100_000)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


SLOW = (
    "tests/plugin/",
    "test_in_a_browser.py",
    "test_lost_cluster.py",
    "test_1000_campaigns",
    "test_a_killed_run_resumes",
    "test_a_dask_cluster",
    "test_every_released_name",
    "test_a_page_runs",
    "test_the_wheel_works",
    "test_every_option.py",
    "test_every_question.py",
    "test_gather.py",
    "test_real_terrain.py",
    "test_real_layers.py",
    "test_lanjaron.py",
    "test_layer_cases.py",
    "test_same_ground.py",
    "test_library_behaviour.py",
    "test_grts_is_balanced",
    "test_marks_units_and_crs",
    "test_past_a_limit",
    "test_run_prints_a_short",
    "test_lakes.py",
    "test_depth.py::test_soundings",
    "test_rasters_and_polygons_agree_with_exactextract",
    "test_faults_1_and_4",
    "test_any_edit_to_any_saved_file",
    "test_a_kill_at_any_step",
    "test_gather_takes_the_same_list",
    "test_natural_earth_s_reservoirs",
    "test_sites_fall_in_proportion_to_area",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if any(part in item.nodeid for part in SLOW):
            item.add_marker("slow")


def pytest_terminal_summary(terminalreporter):
    if skipped := terminalreporter.stats.get("skipped"):
        terminalreporter.write_line(
            f"{len(skipped)} tests need the reference data, QGIS or Chromium, and were skipped. "
            "See docs/contributing.md."
        )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has the reference data and QGIS, so there a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # No test reaches a real server, or the user's cache.
    monkeypatch.setenv("FLOODCARBON_OPEN_DATA", "http://127.0.0.1:1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".cache"))


@pytest.fixture(scope="session")
def _valley_mirror(tmp_path_factory):
    from mirror import Mirror, fill_with_valley

    with fill_with_valley(Mirror(tmp_path_factory.mktemp("mirror"))).serving() as mirror:
        yield mirror


@pytest.fixture
def valley_mirror(_valley_mirror, monkeypatch):
    """The made-up valley at 10.5° E, 45.5° N. Tests must not change its files."""
    monkeypatch.setenv("FLOODCARBON_OPEN_DATA", _valley_mirror.address)
    _valley_mirror.fail()
    return _valley_mirror


def _example(name):
    @pytest.fixture(scope="session", name=name.replace("-", "_"))
    def fixture(tmp_path_factory):
        """The folder of an example, which tests must not change."""
        return floodcarbon.example(name, tmp_path_factory.mktemp(name)).parent

    return fixture


valley_folder, site_c_folder, campaign_folder = map(_example, ("valley", "site-c", "campaign"))
