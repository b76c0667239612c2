"""Files that GDAL, PROJ and Excel mean otherwise than they seem to. The square is 100.08 ha."""

import zipfile
from pathlib import Path

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely
from pytest import approx

import floodcarbon

from helpers import box, case, column, first, flooded, layer, refused, text_file, warned, zone_areas

INVENTORY = {"year": 2020, "flooded_year_field": "built", "climate": "boreal"}
BIOMASS = {"legend": "worldcover", "climate": "boreal", "biomass_unit": "t C/ha"}
FUNNEL = {"site": "A", "hours": 24, "area_m2": 0.25, "temperature_c": 20, "pressure_kpa": 100}


def halves(results):
    return sorted(flooded(results).values()) == approx([50.04, 50.04], abs=0.01)


def mean_depth_m(results):
    return first(results, "morphometry")["mean_depth_m"]


def test_an_alpha_band_of_floats():
    case("files/alpha-band")
    results = floodcarbon.zones("outline.geojson", depth="depth.tif")
    assert (mean_depth_m(results), zone_areas(results)["no_depth_data"]) == approx(
        (10.05, 50.04), abs=0.01
    )
    assert results.warnings


@pytest.mark.parametrize(
    ("name", "file", "missing_ha"),
    [
        ("alpha-band", "biomass.tif", 50.04),
        ("netcdf-missing", "fill_and_missing.nc", 50.92),
        ("netcdf-missing", "valid_max.nc", 50.92),
        ("mosaic-gap", "biomass.vrt", 45.04),
    ],
)
def test_missing_biomass_is_not_inventoried(name, file, missing_ha):
    case(f"files/{name}")
    left = f"{file}|gaps=leave"
    results = floodcarbon.carbon("outline.geojson", "cover.tif", biomass_raster=left, **BIOMASS)
    assert results["carbon"]["not_inventoried_ha"].sum() == approx(missing_ha, abs=0.01)
    assert results.warnings


@pytest.mark.parametrize(("file", "depth_m"), [("depth.tif", 3.063), ("depth_dm.tif", 10.05)])
def test_a_stated_unit(file, depth_m):
    case("files/unknown-unit")
    assert mean_depth_m(floodcarbon.zones("outline.geojson", depth=file)) == approx(
        depth_m, abs=0.001
    )


def test_an_attribute_table():
    case("files/attribute-table")
    results = floodcarbon.areas(
        "outline.geojson", "cover.tif", legend="corine", class_field="CODE_18"
    )
    assert set(flooded(results)) == {"311", "512"} and halves(results)


def test_a_per_cent_cell():
    case("files/percent-cell")
    assert first(floodcarbon.flux("funnel", "funnels.xlsx"), "funnel")[
        "flux_mg_per_m2_day"
    ] == approx(25.37, abs=0.01)


def funnel_book(formats=(), **cells):
    book = openpyxl.Workbook()
    book.active.append([*FUNNEL, *cells])
    book.active.append([*FUNNEL.values(), *cells.values()])
    for place, style in dict(formats).items():
        book.active[place].number_format = style
    book.save("funnels.xlsx")
    return first(floodcarbon.flux("funnel", "funnels.xlsx"), "funnel")["flux_mg_per_m2_day"]


def test_every_way_to_show_sixty_per_cent():
    plain = funnel_book(gas_ml=50, ch4_percent=60)
    assert funnel_book({"G2": "0.00%"}, gas_ml=50, ch4_percent=0.6) == approx(plain)
    assert funnel_book({"G2": '0"%"'}, gas_ml=50, ch4_percent=60) == plain
    assert funnel_book({"G2": "0\\%"}, gas_ml=50, ch4_percent=60) == plain
    assert funnel_book(gas_ml=50, ch4_percent="60 %") == plain
    with refused("ch4_ppm", "60%", "per cent"):
        funnel_book({"G2": "0%"}, gas_ml=50, ch4_ppm=0.6)


def test_a_formula_that_was_never_calculated():
    case("files/uncalculated-formula")
    with refused("row 2", "gas_ml", "=20+30", "never calculated"):
        floodcarbon.flux("funnel", "funnels.xlsx")
    with refused("season", "never calculated"):
        funnel_book(gas_ml=50, ch4_percent=60, season='=IF(1,"wet","")')
    assert funnel_book(gas_ml=50, ch4_percent=60, unused="=1+1") > 0


def test_merged_cells():
    case("files/merged-cells")
    with refused("BT"):
        floodcarbon.areas("outline.geojson", "cover.geojson", crosswalk="crosswalk.xlsx")
    book = openpyxl.Workbook()
    for row in (["Register"], ["area_ha", "built"], [10, 1950], [30]):
        book.active.append(row)
    book.active.merge_cells("A1:B1"), book.active.merge_cells("B3:B4")
    book.save("register.xlsx")
    assert (
        floodcarbon.inventory("register.xlsx", **INVENTORY)["reservoirs"]["flooded_year"].tolist()
        == [1950] * 2
    )


def test_the_decimal_mark_is_judged_from_the_columns_in_use():
    def gas_ml(header, cells, between=";"):
        rows = [[*FUNNEL, "gas_ml", *header], ["A", 24, 1, 20, 100, *cells]]
        text_file("f.csv", "\n".join(between.join(map(str, row)) for row in rows) + "\n")
        flux = first(floodcarbon.flux("funnel", "f.csv"), "funnel")["flux_mg_per_m2_day"]
        return flux / (0.605 * 16 * 100 / (8.3145 * 293.15))

    assert gas_ml(["ch4_percent"], ["1.234", "60,5"]) == approx(1234, rel=1e-4)
    assert gas_ml(["ch4_percent", "section"], ["1.234", "60.5", '"4,2"'], ",") == approx(
        1.234, rel=1e-4
    )
    with refused("gas_ml", "1.234", "decimal"):
        gas_ml(["ch4_percent", "section"], ["1.234", "60", "4.2"])


def test_a_layer_across_the_seam_of_two_datum_shifts():
    case("files/datum-seam")
    assert zone_areas(floodcarbon.zones("outline.geojson", max_depth_m=10))["reservoir"] == approx(
        100.08, abs=0.01
    )
    results = floodcarbon.areas("outline.geojson", "cover.tif")
    assert halves(results) and not warned(results, "datum")
    gpd.read_file("outline.geojson").assign(built=1950).to_file("register.gpkg")
    assert first(floodcarbon.inventory("register.gpkg", **INVENTORY), "reservoirs")[
        "area_ha"
    ] == approx(100.08, abs=0.01)


def test_an_unknown_datum_shift_is_named_where_it_matters():
    case("files/ballpark-datum")
    vague = "outline.geojson|crs=+proj=utm +zone=30 +ellps=intl"
    assert warned(floodcarbon.areas(vague, "cover.tif"), "No datum shift")
    assert warned(floodcarbon.sites(vague, count=5, seed=1), "No datum shift")
    assert not warned(floodcarbon.zones(vague, max_depth_m=10), "datum")
    assert not warned(floodcarbon.areas("outline.geojson", "cover.tif"), "datum")


@pytest.mark.parametrize("suffix", ["gpkg", "sqlite", "shp", "geojson", "fgb"])
def test_a_filter_on_a_field_that_is_not_there(suffix):
    case("files/where-typo")
    gpd.read_file("reservoirs.gpkg").to_file(path := f"copy.{suffix}")
    with refused("stauts", "status"):
        floodcarbon.inventory(path, where="\"stauts\" <> 'planned'", **INVENTORY)
    assert (
        len(floodcarbon.inventory(path, where="\"STATUS\" <> 'planned'", **INVENTORY)["reservoirs"])
        == 1
    )


def test_a_value_in_double_quotes_still_filters_a_geopackage():
    case("files/where-typo")
    assert (
        len(
            floodcarbon.inventory("reservoirs.gpkg", where='status <> "planned"', **INVENTORY)[
                "reservoirs"
            ]
        )
        == 1
    )


def test_the_encoding_of_a_shapefile():
    case("files/shapefile-encoding")
    with zipfile.ZipFile("cover.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(f"cover.{suffix}")
    for cover, settings in (
        ("cover.shp", {"encoding": "cp1251"}),
        ("cover.zip|encoding=windows-1251", {}),
    ):
        results = floodcarbon.areas("outline.geojson", cover, **settings)
        assert set(flooded(results)) == {"Лес", "Луг"} and not warned(results, "encoding")
    assert warned(floodcarbon.areas("outline.geojson", "cover.shp"), "Windows-1252", "encoding")
    gpd.read_file("cover.shp", encoding="cp1251").to_file("utf.shp")
    Path("utf.cpg").unlink()
    assert set(flooded(floodcarbon.areas("outline.geojson", "utf.shp"))) == {"Лес", "Луг"}


@pytest.mark.parametrize("folder", ["!Projects", "a#b; c", "100% été"])
def test_marks_in_a_path(folder):
    case("files/exclamation-path")
    Path("!Projects").rename(folder)
    floodcarbon.areas(f"{folder}/outline.geojson", f"{folder}/cover.tif").save(f"{folder}/out")
    again = floodcarbon.open_results(f"{folder}/out")
    assert halves(again) and again.layers and again.rasters


def test_containers():
    case("files/refused-containers")
    assert mean_depth_m(floodcarbon.zones("both.gpkg", depth="both.gpkg::d")) == approx(
        10.05, abs=0.001
    )
    assert halves(floodcarbon.areas("outline.geojson", "band1.vrt"))
    assert floodcarbon.inventory("reservoirs.gpkg", id_field="id", **INVENTORY)["reservoirs"][
        "id"
    ].tolist() == ["101", "205"]


def test_a_checkpoint_notices_a_sidecar():
    case("files/stale-checkpoint")
    settings = {"cover": "cover.tif", "legend": "worldcover", "checkpoint": "kept", **INVENTORY}
    floodcarbon.inventory("reservoirs.geojson", **settings)
    Path("nodata.aux.xml").rename("cover.tif.aux.xml")
    cover = floodcarbon.inventory("reservoirs.geojson", **settings)["reservoir_cover"]
    assert column(cover, "class", "flooded_ha")["unmapped"] == approx(50.04, abs=0.01)


def test_a_carriage_return_stays_in_its_cell():
    case("files/csv-carriage-return")
    floodcarbon.areas("outline.geojson", "cover.tif", legend="legend.csv").save("out")
    assert len(pd.read_csv("out/areas.csv")) == 2


def test_a_name_that_no_font_has_gets_a_warning():
    results = floodcarbon.sites(
        box(0, 0, 900, 900).assign(name="\U00030000"), stratum_field="name", count=3, seed=1
    )
    assert warned(results, "No installed font", "\U00030000")


def test_an_installed_font_is_used(monkeypatch):
    import matplotlib
    from matplotlib import font_manager

    # Matplotlib's STIX has this one Japanese letter, and DejaVu Sans lacks it.
    stix = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "STIXGeneral.ttf"
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(stix)])
    strata = layer(shapely.box([0, 900], 0, [900, 1800], 900), name=["の", "b"])
    results = floodcarbon.sites(strata, stratum_field="name", count=4, seed=1)
    assert not warned(results, "font") and b"STIX" in results.documents["site_map.pdf"]()
