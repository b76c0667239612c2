"""Cover as consultants get it: in deciles, newer than the dam, with tables, in any case."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import floodcarbon

from helpers import (
    assumed,
    box,
    case,
    column,
    first,
    flooded,
    layer,
    raster,
    refused,
    surface,
    text_file,
    warned,
)

SQUARE = box(0, 0, 1000, 1000)
CORINE = {"legend": "corine", "climate": "boreal moist"}
LEGEND = pd.DataFrame({"class": ["A", "B", "W"], "cover_type": ["forest", "wetland", "water"]})


def halves(**columns):
    return layer([shapely.box(-99, -99, 500, 1099), shapely.box(500, -99, 1099, 1099)], **columns)


def total(results):
    return results["carbon"]["total_t_c"].sum(min_count=1)


def test_tem_deciles():
    case("layers/tem-deciles")
    results = floodcarbon.carbon(
        "outline.geojson",
        "tem.geojson",
        class_field="sitemc_s1",
        legend="legend.csv",
        densities="densities.csv",
    )
    assert flooded(results) == approx(
        {"AM": 30.02, "SH": 25.02, "SE": 30.02, "GB": 15.01}, abs=0.01
    )
    assert total(results) == approx(5154, abs=1)


def test_a_crosswalk_of_the_first_component_serves_all():
    cover = halves(
        sdec_1=[0, 7], sitemc_s1=["x", "x"], sdec_2=[0, 3], sitemc_s2=[None, "y"], zone=["n", "s"]
    )
    walk = pd.DataFrame({"SITEMC_S1": list("xxy"), "zone": list("ns*"), "class": list("ABC")})
    results = floodcarbon.areas(SQUARE, cover, crosswalk=walk)
    assert flooded(results) == approx({"A": 50, "B": 35, "C": 15})
    assert results.warnings == []


@pytest.mark.parametrize("whole", [1, 10, 100])
@pytest.mark.parametrize("fields", ["type_a", "type_a,type_b"])
def test_shares_in_any_scale(whole, fields):
    shares = {"pct_a": np.array([0.6, 1]) * whole, "pct_b": np.array([0.4, 0]) * whole}
    cover = halves(type_a=["A", "B"], type_b=["B", None], **shares)
    results = floodcarbon.areas(SQUARE, cover, class_field=fields, share_field="pct_a,pct_b")
    assert flooded(results) == approx({"A": 30, "B": 70})


def test_shares_that_do_not_add_up_or_are_not_named():
    cover = halves(type1=["A", "A"], type2=["B", "B"], pct1=[60, 90], pct2=[20, 30])
    results = floodcarbon.areas(SQUARE, cover, class_field="type1", share_field="pct1,pct2")
    assert flooded(results) == approx({"A": 30 + 37.5, "B": 10 + 12.5, "unmapped": 10})
    assert warned(results, "more than 100") and warned(results, "less than 100")
    assert warned(floodcarbon.areas(SQUARE, cover, class_field="type1"), "several components")


def test_carbon_from_a_polygon_s_own_field_goes_to_its_land():
    cover = halves(SDEC_1=[8, 10], C1=["A", "B"], SDEC_2=[2, 0], C2=["W", None], agb=[100, None])
    results = floodcarbon.carbon(
        SQUARE, cover, class_field="C1", legend=LEGEND, biomass_field="agb", biomass_unit="t dm/ha"
    )
    assert total(results) == approx(50 * 47)
    assert column(results["carbon"], "class", "not_inventoried_ha") == approx(
        {"A": 0, "B": 50, "W": 0}
    )


def test_a_map_of_the_reservoir_itself_gives_unknown_carbon():
    case("layers/cover-after-flooding")
    results = floodcarbon.carbon("outline.geojson", "cover_after.tif", **CORINE)
    assert np.isnan(total(results))
    assert first(results, "carbon")["not_inventoried_ha"] == approx(100.08, abs=0.01)
    assert warned(results, "show the reservoir")
    assert any("reservoir itself" in problem for problem in floodcarbon.check("after.toml"))
    before = floodcarbon.run("before.toml")
    assert total(before) == approx(9793, abs=1)
    assert not warned(before, "reservoir itself")


@pytest.mark.parametrize(
    ("is_water", "shown"),
    [
        (lambda x, y: np.maximum(abs(x), abs(y)) < 400, True),  # a rim of a third remains
        (lambda x, y: x < 0, False),
        (lambda x, y: abs(y) < 150, False),
    ],
)
def test_a_rim_of_land_does_not_hide_it_and_a_river_is_not_it(is_water, shown):
    cover = surface("cover.tif", lambda x, y: np.where(is_water(x, y), 512, 312), 600, 50)
    results = floodcarbon.carbon(box(-500, -500, 500, 500), cover, **CORINE)
    assert warned(results, "is water on") == shown
    assert results["carbon"]["not_inventoried_ha"].sum() == approx(64 * shown)


def test_the_buffer_stands_in_and_every_table_says_so():
    def classes(x, y):
        return np.where(np.maximum(abs(x), abs(y)) < 500, 512, np.where(x < 0, 312, 211))

    box(-500, -500, 500, 500).to_file("outline.gpkg")
    surface("cover.tif", classes, 600, 50)
    surface("biomass.tif", lambda x, y: 40 * (classes(x, y) == 312), 600, 50)
    study = """
        climate = "cool temperate moist"
        reservoir.outline = "outline.gpkg"
        depth.max_depth_m = 30
        cover = { layer = "cover.tif", legend = "corine", cover_from = "buffer" }
        carbon = { biomass_raster = "biomass.tif", biomass_unit = "t C/ha" }
        mass_balance.parameter_set = "site-c-2009"
    """
    results = floodcarbon.run(text_file("study.toml", study))
    assert flooded(results) == approx({"312": 50, "211": 50}, rel=1e-3)
    assert results["carbon"]["above_ground_t_c"].sum() == approx(2000, rel=1e-3)
    for name in ("areas", "compartments", "carbon", "zone_cover", "zone_carbon", "balance_totals"):
        assert results[name]["cover_basis"].str.contains("stand-in").all(), name
    labelled = column(results["summary"], "method", "cover_basis")
    assert labelled["mass-balance"] and not labelled["ipcc2019-tier1"]
    assert b"The flooded land is a stand-in from" in results.documents["report.html"]()


@pytest.mark.parametrize("removed", ["cover.tif.aux.xml", "cover.tif.vat.dbf"])
@pytest.mark.parametrize("field", ["CODE_18", None])
def test_attribute_tables(removed, field, tmp_path):
    case("layers/raster-attribute-table")
    (tmp_path / removed).unlink()
    results = floodcarbon.areas("outline.geojson", "cover.tif", legend="corine", class_field=field)
    assert flooded(results) == approx({"312": 60.05, "412": 30.02, "511": 10.01}, abs=0.01)


def test_grid_values_are_told_and_questioned():
    forest = floodcarbon.areas(
        SQUARE, raster("a.tif", np.full((12, 12), 24, np.uint8)), legend="corine"
    )
    assert "24 as 312" in assumed(forest, "corine_values")["evidence"]
    assert not warned(forest, "may not fit")
    own = raster("own.tif", np.full((12, 12), 2, np.uint8))
    assert warned(floodcarbon.areas(SQUARE, own, legend="corine"), "may not fit", "built up")
    with refused("no attribute table"):
        floodcarbon.areas(SQUARE, own, class_field="CODE_18")


def test_codes_in_different_case_stay_apart_where_a_table_tells_them_apart():
    case("layers/codes-differ-in-case")
    given = ("outline.geojson", "cover.geojson")
    apart = floodcarbon.areas(*given, class_field="code", legend="legend.csv")
    assert flooded(apart) == approx(dict.fromkeys(["Ws", "WS", "Wb", "WB"], 25.02), abs=0.01)
    walk = pd.DataFrame({"code": ["Ws", "WS", "wb"], "class": list("ABC")})
    walked = floodcarbon.areas(*given, crosswalk=walk)
    assert flooded(walked) == approx({"A": 25.02, "B": 25.02, "C": 50.04}, abs=0.01)
    assert warned(walked, "differ only in case")
    densities = pd.DataFrame({"class": ["WS", "Wb", "WB"], "roots_t_c_per_ha": 1})
    with refused("no density", "Ws"):
        floodcarbon.carbon(*given, legend="legend.csv", densities=densities)


@pytest.mark.parametrize(("legend", "code"), [("copernicus-100m", 114), ("esri-10m", 2)])
def test_the_newer_legends(legend, code):
    results = floodcarbon.areas(
        SQUARE, raster("a.tif", np.full((12, 12), code, np.uint8)), legend=legend
    )
    assert first(results, "areas")["cover_type"] == "forest"
