"""The recipe of docs/contributing.md, followed for a toy method."""

import pytest

import floodcarbon
from floodcarbon.engine.outcome import Outcome
from floodcarbon.methods import METHODS
from floodcarbon.methods.declaration import Method, Words

from helpers import ROOT, column, command, text_file


def assess(job, warming):
    summary = {"basis": "gross, made up", "t_co2e_per_yr": job.area_ha * 0.1 * warming["CH4"]}
    return [Outcome(TOY.name, "base", summary)]


TOY = Method(
    name="toy",
    title="Toy method",
    words=Words("The toy", "gives every hectare a tenth of a tonne of methane."),
    assess=assess,
    applies=lambda study: study.reservoir.area_ha,
    rank=1,
)


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    monkeypatch.setitem(METHODS, TOY.name, TOY)


@pytest.mark.parametrize("top", ["", "climate = 'boreal'"])
def test_it_runs_by_default_and_leads_the_report(top):
    results = floodcarbon.run(text_file("study.toml", f"{top}\n[reservoir]\narea_ha = 50"))
    assert column(results["summary"], "method", "t_co2e_per_yr")["toy"] == 50 * 0.1 * 28
    page = results.documents["report.html"]().decode()
    assert "This is a prediction, by Toy method." in page
    assert "<b>The toy</b> gives every hectare" in page


def test_the_option_lists_and_the_plugin_offer_it(monkeypatch):
    assert "toy" in command("emissions", "--help").out
    assert "toy" not in command("inventory", "--help").out
    assert "140" in command("emissions", "--method=toy", "--area-ha=50", "--climate=boreal").out
    monkeypatch.syspath_prepend(ROOT / "tools")
    from plugin_forms import commands_json

    assert '"toy"' in commands_json()
