"""Legends, crosswalks, compartments and carbon, on strips of one hectare."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import floodcarbon

from helpers import box, column, flooded, layer, raster, refused, text_file, warned

LAKE = box(0, 0, 400, 100)
POOLS = (
    "above_ground_t_c_per_ha,roots_t_c_per_ha,organic_horizon_t_c_per_ha,mineral_soil_t_c_per_ha"
)


def strips(**columns):
    return layer(shapely.box(np.arange(4) * 100, 0, np.arange(1, 5) * 100, 100), **columns)


def compartments(cover, **settings):
    return column(
        floodcarbon.areas(LAKE, cover, **settings)["compartments"], "compartment", "flooded_ha"
    )


def carbon(cover, **settings):
    return floodcarbon.carbon(LAKE, cover, buffer_m=0, **settings)


@pytest.mark.parametrize(
    ("legend", "codes"),
    [
        ("eosd", [211, 211, 82, 20]),
        ("WorldCover", [10, 40, 90, 80]),
        ("nlcd", [41, 82, 95, 11]),
        ("corine", [311, 223, 412, 511]),
        ("cci", [50, 10, 180, 210]),
        ("mapbiomas", [3, 15, 11, 33]),
    ],
)
def test_built_in_legends(legend, codes):
    assert compartments(strips(code=codes), legend=legend) == approx(
        {"upland": 2, "floodplain": 1, "lake": 0, "river": 1}
    )


def test_water_that_may_be_river_or_lake_is_not_settled_in_silence():
    cover = strips(code=[10, 10, 80, 80])
    assert warned(floodcarbon.areas(LAKE, cover, legend="worldcover"), "2.0 ha", "open_water")
    assert compartments(cover, legend="worldcover", open_water="lake")["lake"] == approx(2)


def test_corine_s_own_raster_numbers():
    assert flooded(
        floodcarbon.areas(
            LAKE, raster("clc.tif", np.array([[23, 23, 17, 41]], np.uint8)), legend="corine"
        )
    ) == approx({"311": 2, "223": 1, "512": 1})


def test_fault_20_a_class_outside_the_legend_is_an_error():
    with refused("lacks: 7", "worldcover", "10, 20"):
        floodcarbon.areas(LAKE, strips(code=[10, 10, 7, 80]), legend="worldcover")


def test_the_class_field_is_never_guessed():
    with refused("class_field", "old, new"):
        floodcarbon.areas(LAKE, strips(old=[10] * 4, new=[20] * 4), legend="worldcover")


def test_own_legend_with_classes_called_na_and_none():
    legend = text_file(
        "legend.csv",
        "class,label,compartment\nNA,Natural,upland\nNone,Open,lake\n211.0,Fields,Flood plain\n",
    )
    assert compartments(strips(code=["NA", "None", "211", "na"]), legend=legend) == approx(
        {"upland": 2, "floodplain": 1, "lake": 1, "river": 0}
    )


def test_own_compartment_polygons_win_over_the_legend():
    cover = strips(code=[10, 10, 90, 80])
    drawn = {"floodplain": box(0, 0, 150, 100), "river": box(100, 0, 120, 100)}
    # The wetland outside the drawn floodplain is upland, and the water outside the river is lake.
    assert compartments(cover, legend="worldcover", **drawn) == approx(
        {"upland": 1.5, "floodplain": 1.3, "lake": 1, "river": 0.2}
    )


def test_a_crosswalk_on_two_fields_prefers_the_fuller_row():
    cover = strips(map_code=["AM", "AM", "SH", "RI"], stage=[3, 6, 6.0, np.nan])
    rows = "Map Code,stage,class\nAM,3,51\nAM,*,222\nSH,6,211\n"
    assert flooded(
        floodcarbon.areas(
            LAKE, cover, crosswalk=text_file("walk.csv", rows + "RI,,20\n"), legend="eosd"
        )
    ) == approx(dict.fromkeys(("51", "222", "211", "20"), 1))
    with refused("walk.csv", "no row", "(RI, )"):
        floodcarbon.areas(LAKE, cover, crosswalk=text_file("walk.csv", rows))
    with refused("disagree", "(SH, 6)"):
        floodcarbon.areas(LAKE, cover, crosswalk=text_file("walk.csv", rows + "RI,,20\nSH,6,212\n"))


def test_fault_19_tables_hold_tonnes_and_the_map_tonnes_a_hectare():
    densities = text_file("densities.csv", f"class,{POOLS}\n10,10,2,4,8\n40,1,0,0,5\n")
    results = carbon(
        raster(
            "cover.tif", np.array([[10] * 8 + [40] * 4 + [80] * 2 + [60] * 2] * 4, np.uint8), 25
        ),
        legend="worldcover",
        densities=densities,
    )
    assert column(results["carbon"], "class", "total_t_c") == approx(
        {"10": 48, "40": 6, "60": 0, "80": 0}
    )
    assert column(results["carbon"], "class", "roots_t_c")["10"] == approx(4)
    grid = results.rasters["carbon_density"]
    assert np.nanmax(grid.values) == 24
    assert np.nansum(grid.values) * grid.transform.a**2 / 1e4 == approx(54, rel=0.01)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (f"class,{POOLS}\n10,1,1,1,1\n", "40 (Cropland)"),
        (f"class,{POOLS}\n10,1,1,1,1\n40,1,,1,1\n", "row 3"),
        (f"class,{POOLS}\n10,1,1,1,1\n40,1,-1,1,1\n", "below 0"),
        ("class,above_ground_t_c_per_ha,rootz_t_c_per_ha\n10,1,1\n40,1,1\n", "rootz"),
        ("class,above_ground\n10,1\n40,1\n", "with its unit"),
    ],
)
def test_a_user_s_densities_must_be_whole(rows, words):
    with refused("densities.csv", words):
        carbon(
            strips(code=[10, 10, 40, 80]),
            legend="worldcover",
            densities=text_file("densities.csv", rows),
        )


def test_densities_in_kilograms():
    densities = pd.DataFrame(
        {"class": [10], "Above ground (kg C/ha)": [15_307], "mineral_soil_kg_c_per_m2": [2.45]}
    )
    assert carbon(strips(code=[10] * 4), legend="worldcover", densities=densities)["carbon"][
        "total_t_c"
    ][0] == approx(4 * 39.807)


def test_ipcc_defaults_report_what_they_leave_out():
    results = carbon(strips(code=[10, 50, 80, 60]), legend="worldcover", climate="tropical wet")
    table = results["carbon"].set_index("class")
    assert table.loc["10", "total_t_c"] == approx(179.8 + 60)
    assert np.isnan(table.loc["50", "total_t_c"])
    assert list(table["not_inventoried_ha"]) == approx([0, 1, 0, 0])
    assert warned(results, "not inventoried on 1.00 ha", "Built-up")


def test_site_c_densities_are_not_applied_to_another_legend_s_codes():
    with refused("EOSD", "corine"):
        carbon(strips(code=[211] * 4), legend="corine", densities="site-c")


@pytest.mark.parametrize("as_raster", [True, False])
def test_biomass_and_soil_rasters_on_grids_of_their_own(as_raster):
    cover = (
        raster("cover.tif", np.array([[10, 10, 30, 80]], np.uint8))
        if as_raster
        else strips(code=[10, 10, 30, 80])
    )
    biomass = raster("biomass.tif", np.array([[100, 200, np.nan, 50, 50]] * 2, np.float32), 80)
    soil = raster("soil.tif", np.full((1, 1), 5, np.float32), 400)
    settings = {
        "biomass_raster": biomass,
        "biomass_unit": "t dm/ha",
        "root_shoot_ratio": 0.25,
        "soil_raster": soil,
        "soil_unit": "kg C/m2",
    }
    table = carbon(cover, legend="worldcover", **settings)["carbon"].set_index("class")
    dry_t = [(80 + 160) * 2 / 1.6, 30 / 0.6, 0]  # 0.4 ha of each class takes the class's mean
    assert list(table["above_ground_t_c"] / 0.47) == approx(dry_t, rel=1e-5)
    assert table.loc["10", "roots_t_c"] == approx(0.25 * 0.47 * dry_t[0], rel=1e-5)
    assert list(table["mineral_soil_t_c"]) == approx([100, 50, 0], rel=1e-5)
    assert not table["not_inventoried_ha"].any()
    with refused("biomass_unit"):
        carbon(cover, legend="worldcover", biomass_raster=biomass)


def test_priority_names_a_class_after_the_crosswalk():
    cover = layer(
        [shapely.box(0, 0, 400, 100), shapely.box(0, 0, 100, 100)], unit=["wood", "field"]
    )
    settings = {
        "legend": "worldcover",
        "crosswalk": pd.DataFrame({"unit": ["wood", "field"], "class": [10, 40]}),
        "buffer_m": 0,
    }
    for priority in ("10", "Tree cover", "wood"):
        assert flooded(
            floodcarbon.areas(LAKE, cover, class_priority=priority, **settings)
        ) == approx({"10": 4})
    assert warned(
        floodcarbon.areas(LAKE, cover, class_priority="99", **settings), "priority lists 99"
    )


def test_codes_that_only_look_alike():
    with refused("lacks", "wood"):
        floodcarbon.areas(LAKE, strips(OBJECTID=[3, 4, 3, 4], kind="wood"), legend="mapbiomas")
    assert warned(floodcarbon.areas(LAKE, strips(code=["Fm", "FM", "a", "a"])), "FM as Fm")
    densities = pd.DataFrame({"class": ["11"], "roots_t_c_per_ha": 5})
    with refused("no density", "1-1"):
        floodcarbon.carbon(LAKE, strips(code=["1-1", "11"] * 2), densities=densities)
    legend = pd.DataFrame({"class": [81], "label": "Pasture", "cover_type": "grassland"})
    assert warned(
        floodcarbon.carbon(LAKE, strips(code=[81] * 4), legend=legend, densities="site-c"),
        "Pasture",
        "EOSD",
    )


def test_a_table_of_areas_is_checked_against_itself_and_the_outline():
    def run(rows, climate="boreal", more=""):
        LAKE.to_file("lake.gpkg")
        text_file("areas.csv", "class,flooded_km2,buffer_km2\n" + rows)
        study = f'climate = "{climate}"\n[reservoir]\noutline = "lake.gpkg"\n'
        study += f'[cover]\nareas = "areas.csv"\n{more}'
        return floodcarbon.run(text_file("study.toml", study))

    with refused("Total", "sum"):
        run("Total,0.04,0\n10,0.04,0\n")
    results = run("10,0.4,0.01\n", "cool temperate", 'legend = "worldcover"')
    assert results["areas"]["buffer_ha"].tolist() == [1]
    assert warned(results, "40.0 ha", "4.0 ha")
    assert warned(results, "No carbon", "moist or dry")
