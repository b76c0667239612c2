"""The ranges of one reservoir, and the built-in climates, against measured reservoirs."""

from pathlib import Path

import pandas as pd
import pytest

import floodcarbon
from floodcarbon.engine import climate_map
from floodcarbon.engine.climate import climate_named

from helpers import ROOT, real


@pytest.fixture
def fitting(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    import fit_ranges

    return fit_ranges


def test_the_shipped_scatter_is_what_the_script_fits(fitting):
    shipped = (ROOT / "src/floodcarbon/data/scatter.csv").read_text(encoding="utf-8")
    assert fitting.scatter_csv(Path(real("reservoirs/measured"))) == shipped


def test_cross_validated_ranges_hold_the_independent_reservoirs(fitting):
    scores = fitting.scores(fitting.cross_validated(Path(real("reservoirs/measured"))))
    surge = scores[scores["table"] == "SuRGE"]
    assert len(surge) == 7
    assert surge["in_site"].between(0.90, 0.99).all()
    assert surge["in_likely"].between(0.55, 0.80).all()
    page = (ROOT / "docs/validation.md").read_text(encoding="utf-8")
    assert fitting.with_table(page, scores) == page


def test_the_summary_holds_them_too():
    """Through the product: a hectare of each zone, less the 9% that leaves downstream."""
    table = pd.read_csv(real("reservoirs/measured/surge_reservoirs.csv"))
    held = 0
    for zone, rows in table.groupby("ipcc_zone"):
        row = floodcarbon.emissions(area_ha=1, climate=zone, age_yr=50)["summary"].iloc[0]
        measured = rows["ch4_total_annual_kg_ha_yr"] * 1.09 * 28 / 1000
        held += measured.between(
            row["site_low_t_co2e_per_yr"], row["site_high_t_co2e_per_yr"]
        ).sum()
    assert 0.90 <= held / len(table) <= 0.99


def test_the_map_matches_most_of_epas_zones_and_questions_none():
    table = pd.concat(
        pd.read_csv(real(f"reservoirs/measured/{name}.csv"))
        for name in ("surge_reservoirs", "gres_calibration", "rosentreter_reservoirs")
    )
    table = table.dropna(subset=["ipcc_zone", "longitude"]).drop_duplicates("group")
    same = 0
    for row in table.itertuples():
        zone, place = climate_named(row.ipcc_zone), (row.longitude, row.latitude)
        assert not climate_map.is_far_off(zone, *place)
        same += getattr(climate_map.climate_at(*place), "ipcc2019", "") == zone.ipcc2019
    assert same / len(table) >= 0.8
