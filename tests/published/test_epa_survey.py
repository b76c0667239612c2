"""US EPA's 2016 survey of ten reservoirs."""

import pandas as pd
import pytest
from pytest import approx

import floodcarbon

from helpers import column, first, real, refused

VALUES = ("ch4_diffusion_mg_m2_h", "ch4_ebullition_mg_m2_h", "co2_diffusion_mg_m2_h")
ALBERS = {"x": "x_albers_m", "y": "y_albers_m"}


def published(value, name):
    table = pd.read_csv(real("epa_survey_2016/published_means.csv"))
    gas, pathway = value.split("_")[:2]
    return column(
        table[(table["gas"] == gas.upper()) & (table["pathway"] == pathway)], "reservoir", name
    )


def by_reservoir(value, **settings):
    table = real("epa_survey_2016/sites.csv")
    return floodcarbon.estimate(
        table, value=value, unit="mg/m2/h", weight_field="weight_km2", by="reservoir", **settings
    )["estimates"]


@pytest.fixture
def sites():
    return pd.read_csv(real("epa_survey_2016/sites.csv"))


@pytest.mark.parametrize("value", VALUES)
def test_published_means(value):
    expected = published(value, "mean_mg_m2_h")
    assert len(expected) == 10
    assert column(by_reservoir(value), "reservoir", "mean") == approx(expected, rel=1e-6)


@pytest.mark.parametrize("value", VALUES)
def test_published_local_standard_errors(value):
    ours = column(
        by_reservoir(value, variance="local", **ALBERS), "reservoir", "standard_uncertainty"
    )
    theirs = published(value, "standard_error_mg_m2_h")
    lakes = [name for name in theirs if name.startswith(("Kiser", "Wingfoot", "Charles Mill"))]
    assert len(lakes) == 3
    assert [ours[name] for name in lakes] == approx([theirs[name] for name in lakes], rel=0.01)


def test_funnels(sites):
    ours = floodcarbon.flux("funnel", real("epa_survey_2016/sites.csv"), area_m2=0.246176)["funnel"]
    readings = [
        "funnel_set",
        "funnel_lifted",
        "funnel_gas_ml",
        "funnel_ch4_ppm",
        "pressure_mmhg",
        "water_temperature_c",
    ]
    whole = sites[[*readings, VALUES[1]]].notna().all(axis=1)
    assert whole.sum() == 16
    assert len(ours) == len(sites)
    assert list(ours["flux_mg_per_m2_day"][whole] / 24) == approx(
        list(sites[VALUES[1]][whole]), rel=0.005
    )
    assert (ours.loc[ours["status"] == "rejected", "reason"] != "").all()


def harsha(sites, value, **coordinates):
    table = sites[sites["reservoir"].str.contains("Harsha")].drop(
        columns=["weight_km2", "section", "stratum"]
    )
    strata = real("epa_survey_2016/harshaEqArea.shp")
    return floodcarbon.estimate(
        table, value=value, unit="mg/m2/h", strata=strata, stratum_field="section", **coordinates
    )


def test_harsha_from_its_strata_and_coordinates(sites):
    expected = next(
        mean for name, mean in published(VALUES[1], "mean_mg_m2_h").items() if "Harsha" in name
    )
    assert first(harsha(sites, VALUES[1], **ALBERS), "estimates")["mean"] == approx(
        expected, rel=0.001
    )
    assert first(harsha(sites, VALUES[0], **ALBERS), "estimates")["mean"] == approx(
        0.5586, abs=0.00005
    )


@pytest.mark.parametrize("coordinates", [{}, {"x": "longitude", "y": "latitude"}])
def test_longitudes_without_their_sign(sites, coordinates):
    with refused("minus sign"):
        harsha(sites, VALUES[1], **coordinates)
