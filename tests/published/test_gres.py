"""Four invented reservoirs, against what the open RE-Emission package gives for them."""

import json
from pathlib import Path

import pytest

import floodcarbon
from floodcarbon.engine.gres import predictors

from helpers import column, real, warned

CASES = [
    "Made-up boreal",
    "Made-up temperate",
    "Made-up tropical",
    "Made-up temperate, deep intake",
]
COVERS = ["bare", "", "settlement", "water", "wetland", "cropland", "grass_shrub", "forest", ""]


def reference(name):
    given, expected = (
        json.loads(Path(real(f"../factors/gres/made_up_{kind}.json")).read_text())[name]
        for kind in ("inputs", "outputs")
    )
    return given, expected["outputs"], expected["intermediate"]


def assessed(name, gwp="34,298"):
    given, _, between = reference(name)
    lake, basin = given["reservoir"], given["catchment"]
    flow_m3_per_yr = 1000 * basin["runoff"] * basin["area"]
    river_km2 = 0.0059 * basin["area"] ** 0.32 * basin["riv_length"]
    covers = [*COVERS, *(f"organic_{cover}" for cover in COVERS)]
    shares = zip(covers, lake["area_fractions"], strict=False)
    return floodcarbon.emissions(
        area_ha=100 * lake["area"],
        gwp=gwp,
        flow_m3_per_s=flow_m3_per_yr / 365.25 / 86_400,
        monthly_temperature_c=given["monthly_temps"],
        radiance_kwh_per_m2_day=between["mean_radiance_lat"],
        wind_m_per_s=lake["mean_monthly_windspeed"],
        intake_depth_m=lake["water_intake_depth"],
        littoral_percent=between["littoral_area_frac"],
        soil_carbon_kg_per_m2=lake["soil_carbon"],
        phosphorus_ug_per_l=between["reservoir_tp"],
        river_before_percent=100 * river_km2 / lake["area"],
        residence_yr=lake["volume"] / flow_m3_per_yr,
        cover_percent={cover: 100 * share for cover, share in shares if share},
    )


@pytest.mark.parametrize("name", CASES)
def test_pathways_and_nets(name):
    results, expected = assessed(name), reference(name)[1]
    means = column(results["gres_pathways"], "pathway", "g_co2e_per_m2_yr")
    expected["ch4_bubbling"] = expected["ch4_ebullition"]
    assert means == pytest.approx({pathway: expected[pathway] for pathway in means}, rel=1e-3)
    nets = column(results["gres_net"], "gas", "net_g_co2e_per_m2_yr")
    assert nets == pytest.approx({"CO2": expected["co2_net"], "CH4": expected["ch4_net"]}, rel=1e-3)
    total = expected["co2_total_per_year"] + expected["ch4_total_per_year"]
    assert results["summary"]["t_co2e_per_yr"][0] == pytest.approx(total, rel=1e-3)


def test_the_mass_of_degassing_does_not_follow_the_warming_potential():
    means = column(assessed(CASES[3], "27,273")["gres_pathways"], "pathway", "g_co2e_per_m2_yr")
    expected = reference(CASES[3])[1]["ch4_degassing"] * 27 / 34
    assert means["ch4_degassing"] == pytest.approx(expected, rel=1e-3)


def test_a_deep_intake_that_the_density_test_lets_off_is_warned_of():
    assert warned(assessed(CASES[2]), "no degassing", "equatorial")
    assert not warned(assessed(CASES[1]), "degassing")


@pytest.mark.parametrize("name", CASES[:3])
def test_phosphorus(name):
    given, _, between = reference(name)
    basin, lake = given["catchment"], given["reservoir"]
    land_km2 = basin["area"] - lake["area"]
    shares = zip(COVERS, basin["area_fractions"], strict=True)
    treatment = basin["biogenic_factors"]["treatment_factor"].split()[0].replace("no", "none")
    load_kg = predictors.land_phosphorus_kg_per_yr(
        {cover: 100 * land_km2 * share for cover, share in shares if share}
    ) + predictors.sewage_phosphorus_kg_per_yr(basin["population"], treatment)
    residence_yr = lake["volume"] / (1000 * basin["runoff"] * basin["area"])
    found = predictors.phosphorus_ug_per_l(load_kg, 1000 * basin["runoff"] * land_km2, residence_yr)
    assert found == pytest.approx(between["reservoir_tp"], rel=0.01)
