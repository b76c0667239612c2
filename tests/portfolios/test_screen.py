"""Many dams at once, against published results and against each dam's own study."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import floodcarbon

from helpers import command, first, layer, real, refused, surface, text_file, warned
from mirror import Mirror, fill_with_valley

MONTHS = [4, 5, 9, 13, 18, 22, 25, 24, 20, 14, 9, 5]
DAM = {
    **{"area_ha": 900, "max_depth_m": 60, "volume_m3": 1.8e8, "soil_carbon_kg_per_m2": 6},
    **{"catchment_km2": 2000, "runoff_mm_per_yr": 500, "river_length_km": 14, "population": 30_000},
    **{"catchment_cover_percent": "forest=70,cropland=30", "cover_percent": "forest=80,wetland=20"},
    **{"monthly_temperature_c": ",".join(map(str, MONTHS)), "radiance_kwh_per_m2_day": 4.2},
    **{"capacity_mw": 30, "generation_gwh_per_yr": 120, "power_share": 0.7},
    **{"climate": "warm temperate moist", "wastewater_treatment": "secondary"},
}


def listed(*changes):
    pd.DataFrame(
        [{"name": f"dam {n}", **DAM, **change} for n, change in enumerate(changes)]
    ).to_csv("dams.csv", index=False)
    return "dams.csv"


@pytest.mark.parametrize("name", ["reemission_inputs.json", "inputs.csv"])
def test_re_emission_s_published_results(name):
    results = floodcarbon.screen(real(f"reservoirs/portfolio/{name}"), gwp="34,298")
    published = pd.read_csv(real("reservoirs/portfolio/published.csv")).set_index("name")
    ours = results["dams"].set_index("name").loc[published.index]
    assert len(ours) == 125 and set(ours["status"]) == {"ok"}
    assert list(ours["net_g_co2e_per_m2_yr"]) == approx(
        list(published["co2_net"] + published["ch4_net"]), rel=0.01, abs=1
    )
    assert warned(results, "42.86")


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"intake_depth_m": 1},
        {"land_use_intensity": "high", "landscape_climate": "tropical"},
        {"monthly_temperature_c": ",".join(["25"] * 12)},
    ],
)
def test_a_dam_of_a_table_has_the_figures_of_its_own_study(change):
    screened = floodcarbon.screen(listed(change))
    alone = floodcarbon.emissions(**DAM | change, method="gres-2021,ipcc2019-tier1")
    dam, (gres, tier_1) = first(screened, "dams"), alone["summary"].to_dict("records")
    assert dam["net_t_co2e_per_yr"] == approx(gres["t_co2e_per_yr"], rel=1e-9)
    assert (
        dam["g_co2e_per_kwh"] == approx(0.7 * gres["t_co2e_per_yr"] / 120) == gres["g_co2e_per_kwh"]
    )
    assert dam["tier1_t_co2e_per_yr"] == approx(tier_1["lifetime_t_co2e_per_yr"])
    assert dam["site_high_t_co2e_per_yr"] == approx(gres["site_high_t_co2e_per_yr"], rel=0.04)
    shared = alone["verdicts"].columns.drop(["scenario", "caveats"])  # a study has other methods
    pd.testing.assert_frame_equal(
        screened["verdicts"][shared], alone["verdicts"][shared], check_dtype=False
    )


def test_what_is_derived_follows_the_published_formulas():
    dam = first(floodcarbon.screen(listed({})), "dams")
    assert dam["littoral_percent"] == approx(100 * (1 - 0.95**2))
    assert dam["residence_yr"] == approx(0.18)
    assert dam["river_before_percent"] == approx(100 * 0.0059 * 2000**0.32 * 14 / 9)
    forest, crops = 0.7 * 1991, 0.3 * 1991  # km² outside the reservoir
    load_kg = forest * 10 ** (0.914 - 0.014 * np.log10(forest)) + crops * 10 ** (
        1.818 - 0.227 * np.log10(crops)
    )
    load_kg += 0.002 * 365.25 * 30_000 * 0.3
    assert dam["phosphorus_ug_per_l"] == approx(
        1e6 * load_kg / (1000 * 500 * 1991) / (1 + 0.801 * 0.18)
    )


def test_a_faulty_dam_stops_no_other_and_the_rest_are_ranked():
    file = listed(
        {"generation_gwh_per_yr": 60},
        {"area_ha": "large"},
        {},
        {"max_depth_m": 10},
        {"soil_carbon_kg_per_m2": None},
        {"power_share": 70},
        {"cover_percent": None, "generation_gwh_per_yr": None, "capacity_mw": None},
    )
    said = command("screen", file, "-o", "out")
    dams = floodcarbon.open_results("out")["dams"]
    assert said.code == 3 and Path("out/report.docx").exists()
    assert list(dams["status"]) == [
        "ok",
        "bad_value",
        "ok",
        "bad_value",
        "tier_1_only",
        "bad_value",
        "ok",
    ]
    assert dams["rank"][2] < dams["rank"][0] and dams["rank"].notna().sum() == 3
    for row, words in {
        1: "'large'",
        3: "not less than the greatest",
        4: "soil_carbon",
        5: "at most 1",
        6: "gross",
    }.items():
        assert words in dams["message"][row]
    assert dams["net_t_co2e_per_yr"].notna().tolist() == [
        True,
        False,
        True,
        False,
        False,
        False,
        False,
    ]


def test_a_faulty_entry_of_re_emission_s_file():
    good = {"coordinates": [50, 10], "reservoir": {"area": 2}}
    text_file(
        "dams.json",
        json.dumps({"a": good, "b": {"catchment": {}}, "c": good | {"monthly_temps": [1, 2]}}),
    )
    dams = floodcarbon.screen("dams.json")["dams"]
    assert (
        list(dams["status"]) == ["tier_1_only", "bad_value", "bad_value"]
        and "should have 12" in dams["message"][2]
    )
    with refused("neither GeoJSON"):
        floodcarbon.screen(text_file("other.json", "[1]"))


def test_points_and_outlines_are_measured_as_a_study_measures_them_and_a_run_resumes():
    dem = surface("dem.tif", lambda x, y: 600 + 0.02 * x + 0.1 * abs(y), 2000, 20)
    cover = surface("cover.tif", lambda x, y: np.where(x < 400, 10, 40), 2000, 20)
    shapes = [shapely.Point(0, 0), shapely.box(0, 0, 800, 500), shapely.Point(0, 0)]
    columns = {"level_m": [620, None, 900], "max_depth_m": [None, 12, None], "flow_m3_per_s": 3}
    layer(shapes, name=list("abc"), generation_gwh_per_yr=5, **columns).to_file("dams.gpkg")
    shared = {
        "monthly_temperature_c": MONTHS,
        "radiance_kwh_per_m2_day": 4,
        "phosphorus_ug_per_l": 20,
        "cover": cover,
        "legend": "worldcover",
        "climate": "warm temperate dry",
    }
    screened = floodcarbon.screen("dams.gpkg", dem=dem, workers=1, checkpoint="kept", **shared)
    dams = screened["dams"]
    assert (
        list(dams["status"]) == ["ok", "ok", "not_measured"]
        and "No dam at this point" in dams["message"][2]
    )
    assert list(dams["area_ha"][:2]) == approx([20, 40], rel=0.02)
    study = f"""climate = 'warm temperate dry'
        reservoir = {{dam = [0, 0], level_m = 620, flow_m3_per_s = 3, generation_gwh_per_yr = 5}}
        terrain.dem = 'dem.tif'
        cover = {{layer = 'cover.tif', legend = 'worldcover'}}
        [gres]
        monthly_temperature_c = {MONTHS}
        radiance_kwh_per_m2_day = 4
        phosphorus_ug_per_l = 20
        [emissions]
        methods = ['gres-2021']
    """
    alone = first(floodcarbon.run(text_file("study.toml", study)), "summary")
    assert dams["net_t_co2e_per_yr"][0] == approx(alone["t_co2e_per_yr"], rel=1e-6)
    again = floodcarbon.screen("dams.gpkg", dem=dem, workers=1, checkpoint="kept", **shared)
    assert "Resumed, with 3 dams already measured." in again.notes
    pd.testing.assert_frame_equal(again["dams"], dams)


def test_gather_takes_the_same_list_and_a_cluster_measures_it(monkeypatch):
    from distributed import LocalCluster

    rows = "A,10.5,45.5,530,0.5,4\nB/2,10.5,45.5,520,0.5,1\nC,10.5,45.5,,0.5,1\n"
    text_file("list.csv", f"name,lon,lat,level_m,flow_m3_per_s,generation_gwh_per_yr\n{rows}")
    with fill_with_valley(Mirror("mirror")).serving() as mirror:
        monkeypatch.setenv("FLOODCARBON_OPEN_DATA", mirror.address)
        said = command("gather", "--dams=list.csv", "-o", "all")
    assert said.code == 3 and "C: It needs an outline" in said.err and "screen" in said.out
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        dashboard_address=None,
        host="127.0.0.1",
        protocol="tcp://",
    ) as cluster:
        dams = floodcarbon.screen("all/dams.csv", scheduler=cluster.scheduler_address)["dams"]
    assert (
        list(dams["area_ha"][:2]) == approx([45, 20], rel=0.05)
        and dams["status"][2] == "lacks_inputs"
    )
    alone = first(floodcarbon.run("all/2-B-2/study.toml"), "summary")
    assert dams["g_co2e_per_kwh"][1] == approx(alone["g_co2e_per_kwh"])


@pytest.mark.slow
def test_a_dam_that_is_moved_in_the_list_is_gathered_again(valley_mirror):
    """The floor rises by 2% and the sides by 10%, so 19 m of water covers 950 by 380 m, halved."""
    for place, area_ha in (("10.5,45.5", 45), ("10.505,45.5035", 18), ("10.5,45.5", 45)):
        text_file("list.csv", f"name,lon,lat,level_m,flow_m3_per_s\nA,{place},530,0.5\n")
        floodcarbon.gather("all", dams="list.csv")
        dam = first(floodcarbon.screen("all/dams.csv", workers=1), "dams")
        assert dam["area_ha"] == approx(area_ha, rel=0.05)
    written_ns = Path("all/1-A/study.toml").stat().st_mtime_ns
    floodcarbon.gather("all", dams="list.csv")
    assert Path("all/1-A/study.toml").stat().st_mtime_ns == written_ns
