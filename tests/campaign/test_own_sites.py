"""A survey that has its own sites, on a square reservoir of 100 ha."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from pytest import approx

import floodcarbon

from helpers import PLANE, assumed, box, first, layer, refused, text_file, warned

T_PER_YR = 1e4 * 365 / 1e9  # for each mg/m²/day on a hectare
SITES = layer(
    shapely.points([(100, 100), (300, 800), (900, 500)]),
    site=["Bay", "Inlet", "Dam"],
    ch4_mg_per_m2_day=[10.0, 20, 60],
)


def run(sheets, more="", top=""):
    box(0, 0, 1000, 1000).to_file("lake.gpkg")
    study = (
        f"{top}\n[reservoir]\noutline = 'lake.gpkg'\nage_yr = 30\n[measured]\nsheets = "
        f"{sheets}\n{more}"
    )
    return floodcarbon.run(text_file("study.toml", study))


def table_of(sites, name="own.csv", crs=4326, columns=("lon", "lat")):
    places = dict(zip(columns, shapely.get_coordinates(sites.to_crs(crs).geometry).T, strict=True))
    pd.DataFrame(sites.drop(columns="geometry")).assign(**places).to_csv(name, index=False)
    return name


def as_layer(sites):
    sites.to_file("own.gpkg")
    return "own.gpkg"


@pytest.mark.parametrize(
    "saved", [table_of, as_layer, lambda sites: table_of(sites, crs=PLANE, columns="xy")]
)
@pytest.mark.parametrize("top", ["", "seed = 3"])
def test_a_plain_table_is_enough_and_nothing_is_drawn_over_it(saved, top):
    results = run([saved(SITES)], "[sites]\ncount = 15\n", top)
    assert (first(results, "estimates")["mean"], first(results, "estimates")["area_ha"]) == approx(
        (30, 100), rel=1e-4
    )
    mapped = results.layers["sites"]
    assert list(mapped["site"]) == list(results["sites"]["site"]) == ["Bay", "Inlet", "Dam"]
    assert list(mapped["ch4_mg_per_m2_day"]) == [10, 20, 60]
    assert mapped.distance(SITES).max() < 0.01 and "design" not in results.tables
    assert "No sites were drawn" in " ".join(results.warnings if top else results.notes)
    for column in ("role", "order", "weight"):
        assert assumed(results, column)["basis"] == "default"


def test_its_map_and_files_for_the_field_are_made():
    run([table_of(SITES)]).save("out")
    assert "Inlet" in Path("out/sites.gpx").read_text()


def test_the_study_s_strata_give_the_areas_of_a_table_s():
    halves = [shapely.box(0, 0, 800, 1000), shapely.box(800, 0, 1000, 1000)]
    layer(halves, stratum=["west", "east"]).to_file("strata.gpkg")
    sheet = table_of(SITES.assign(stratum=["West", "West", "East"]))
    results = run([sheet], "[strata]\nlayer = 'strata.gpkg'\n")
    assert first(results, "estimates")["mean"] == approx(0.8 * 15 + 0.2 * 60, rel=1e-4)
    results = run([sheet])
    assert first(results, "estimates")["mean"] == approx(30)
    assert warned(results, "areas of the strata West, East are not known")


def test_a_site_far_from_the_water_is_questioned():
    stray = SITES.set_geometry(shapely.points([(100, 100), (300, 800), (9000, 500)]), crs=PLANE)
    assert warned(run([table_of(stray)]), "sites Dam lie more than 100 m outside")


def test_funnels_need_the_area_that_they_stand_for():
    with refused("area that the sites of the funnels stand for"):
        run([table_of(SITES.assign(survey="funnels"))])


def test_sites_that_are_not_yet_visited_change_no_result():
    box(0, 0, 1000, 1000).to_file("lake.gpkg")
    drawn = floodcarbon.sites("lake.gpkg", count=6, seed=1)
    drawn.save("plan")
    results = run(["plan/layers.gpkg|layername=sites"], "[sites]\ncount = 6\n", "seed = 1")
    assert first(results, "summary")["method"] == "ipcc2019-tier1" and not warned(results, "sites")
    pd.testing.assert_frame_equal(results["sites"], drawn["sites"])
    assert "design" in results.tables


def test_the_layer_and_the_workbook_of_one_draw_may_both_be_filled_in():
    box(0, 0, 1000, 1000).to_file("lake.gpkg")
    sites = floodcarbon.sites("lake.gpkg", count=4, seed=1).layers["sites"]
    none = float("nan")
    sites.assign(ch4_mg_per_m2_day=[10, 20, none, none]).to_file("boat.gpkg")
    desk = pd.DataFrame(sites.drop(columns="geometry"))
    desk.assign(ch4_mg_per_m2_day=[none, 20, 60, none]).to_csv("desk.csv", index=False)
    estimate = first(run(["boat.gpkg", "desk.csv"]), "estimates")
    assert (estimate["n"], estimate["mean"]) == (3, approx(30))
    desk.assign(ch4_mg_per_m2_day=[11, none, none, none]).to_csv("desk.csv", index=False)
    with refused("S001 twice"):
        run(["boat.gpkg", "desk.csv"])


def test_next_year_s_campaign_is_still_drawn():
    sheet = table_of(SITES.assign(year=2025))
    results = run([sheet], "[campaign]\nyear = 2026\nchambers = 5\n", "seed = 1")
    assert list(results["sites"]["year"]) == [2026] * 5
    assert first(results, "estimates")["mean"] == approx(30)


def test_values_that_no_method_uses_are_not_passed_over_in_silence():
    results = run(
        [table_of(SITES)], "[emissions]\nmethods = ['ipcc2019-tier1']\n", "climate = 'boreal'"
    )
    assert warned(results, "values at the study's sites were not used")


def test_field_work_left_in_an_old_run_is_named():
    box(0, 0, 1000, 1000).to_file("lake.gpkg")
    floodcarbon.sites("lake.gpkg", count=4, seed=1).save("runs/first")
    sites = gpd.read_file("runs/first/layers.gpkg", layer="sites")
    sites.assign(ch4_mg_per_m2_day=5.0).to_file("runs/first/layers.gpkg", layer="sites")
    assert warned(run([table_of(SITES)]), "layers.gpkg has been filled in", "does not read it")
