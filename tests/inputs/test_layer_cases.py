"""Made-up layers that were once misread. Each answer is worked out beside its test."""

import math
import shlex
import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pytest import approx

import floodcarbon

from helpers import (
    assumed,
    box,
    case,
    command,
    disc,
    failed_checks,
    first,
    flooded,
    layer,
    raster,
    refused,
    surface,
    text_file,
    warned,
    zone_areas,
)

# A cone of radius 1,000 m and depth 15 m, cut off at 12 m.
CUT_CONE_M3 = math.pi / 3 * (1000**2 * 15 - 200**2 * 3)
CUT_CONE_LITTORAL_HA = math.pi * (1000**2 - (1000 * (1 - 4.572 / 15)) ** 2) / 1e4
OHIO = "+proj=laea +lat_0=40 +lon_0=-83 +datum=WGS84 +units=m"


def shape(results):
    return first(results, "morphometry")


@pytest.mark.parametrize(
    ("table", "level_m", "volume_m3"),
    [("feet.csv", None, 1e6 * 20 * 0.3048 / 2), ("elev.csv", 100, 5e6), ("metre.csv", None, 5e6)],
)
def test_area_tables_with_usual_headers(table, level_m, volume_m3):
    case("layers/area-table-headers")
    results = floodcarbon.zones("outline.geojson", area_table=table, level_m=level_m)
    assert shape(results)["volume_m3"] == approx(volume_m3, rel=0.002)
    assert results.warnings == []


def test_a_table_of_the_water_s_height_above_the_bed():
    case("layers/table-of-water-depth")
    results = floodcarbon.zones("outline.geojson", area_table="curve.csv")
    assert shape(results)["volume_m3"] == approx(10 * 1e6 / 2, rel=0.002)
    assert assumed(results, "holds")["answer"] == "heights"


def test_a_table_far_below_the_level():
    case("layers/table-far-below-level")
    slipped = floodcarbon.zones("outline.geojson", area_table="stage.csv", level_m=640)
    assert warned(slipped, "stage.csv", "no nearer than 444.9 m", "level_ft")
    right = floodcarbon.zones("outline.geojson", area_table="stage.csv", level_ft=640)
    acre_feet = 10 * (50 + 110 + 175 + 247.1 / 2)
    assert shape(right)["volume_m3"] == approx(acre_feet * 1233.48, rel=0.002)
    assert right.warnings == []


def test_an_attribute_table_of_ranges():
    case("layers/attribute-ranges")
    results = floodcarbon.areas("outline.geojson", "cover.tif", class_field="Class")
    assert flooded(results) == approx({"forest": 50.04, "grass": 50.04}, abs=0.01)


@pytest.mark.parametrize("written", ["{}{:02}_radiance", "{}-{:02}", "rsds_{}_{:02}"])
def test_bands_named_by_year_and_month(written):
    case("layers/band-months")
    with rasterio.open("radiance.tif", "r+") as bands:
        may_to_september = bands.read()[7:].mean()
        months = [(2020, 10), (2020, 11), (2020, 12), *((2021, month) for month in range(1, 10))]
        bands.descriptions = [written.format(*month) for month in months]
    results = floodcarbon.emissions(
        method="gres-2021",
        area_ha=1000,
        location=(15, 50),
        littoral_percent=30,
        monthly_temperature_c="-2,0,4,9,14,17,19,18,14,9,4,0",
        soil_carbon_kg_per_m2=10,
        phosphorus_ug_per_l=20,
        residence_yr=1,
        cover_percent="forest=100",
        river_before_percent=5,
        radiance_raster="radiance.tif",
    )
    predictors = results["gres_predictors"].set_index("predictor")["value"]
    assert (
        predictors["radiance_kwh_per_m2_day"] == approx(may_to_september) == approx(4.98, abs=0.005)
    )


@pytest.mark.parametrize(
    ("folder", "bands"),
    [
        ("bands-taken-for-stacked", "with_lake.geojson"),
        ("bands-taken-for-stacked", "one_twice.geojson"),
        ("holes-as-parts", "bands.geojson"),
        ("holes-as-parts", "bands_valid.geojson"),
    ],
)
def test_depth_bands_as_they_come(folder, bands):
    case(f"layers/{folder}")
    results = floodcarbon.zones("outline.geojson", depth=bands, cell_m=10)
    assert shape(results)["volume_m3"] == approx(CUT_CONE_M3, rel=0.003)
    assert zone_areas(results)["littoral"] == approx(CUT_CONE_LITTORAL_HA, rel=0.005)
    assert failed_checks(results) == []


def test_bands_that_are_misread_fail_the_check_of_their_areas():
    rings = [disc(500).difference(disc(300)), disc(300).difference(disc(100)), disc(100)]
    bands = layer(rings, depth_m=[0, 5, 10])
    assert failed_checks(floodcarbon.zones(layer(disc(500)), depth=bands, cell_m=10)) == []
    coarse = floodcarbon.zones(layer(disc(500)), depth=bands, cell_m=350)
    assert warned(coarse, "ha at least", "m deep, but the depths came out")


def test_one_band_among_stacked_contours():
    contours = [disc(500), disc(400).difference(disc(300)), disc(300), disc(200), disc(100)]
    results = floodcarbon.zones(
        layer(disc(500)), depth=layer(contours, depth_m=[0, 2, 4, 6, 8]), cell_m=10
    )
    assert shape(results)["volume_m3"] == approx(math.pi / 3 * (500**2 * 10 - 100**2 * 2), rel=0.01)


def test_depth_bands_as_an_outline_are_not_islands():
    case("layers/holes-as-parts")
    results = floodcarbon.zones("bands_valid.geojson")
    assert results.warnings == []
    assert shape(results)["area_ha"] == approx(math.pi * 100, rel=0.002)


def test_a_closed_basin():
    case("layers/closed-basin")
    filled = floodcarbon.watershed("dem.tif", outlet="500025,5500475")
    assert first(filled, "watershed")["area_km2"] == approx(14.76, abs=0.01)
    assert warned(filled, "45% of the watershed", "127 m deep")
    closed = floodcarbon.watershed("dem.tif|hollows=closed", outlet="500025,5500475")
    # By steepest descent from every cell, with no filling.
    assert first(closed, "watershed")["area_km2"] == approx(8.11, rel=0.01)


def test_a_tile_without_the_others_unit():
    case("layers/tiles-one-unit")
    with refused("west.tif states no unit", "depth|tile_unit=m"):
        floodcarbon.zones("outline.geojson", depth="depth")
    results = floodcarbon.zones("outline.geojson", depth="depth|tile_unit=m")
    assert shape(results)["mean_depth_m"] == approx(10, abs=0.01)


def test_tiles_of_two_years():
    case("layers/tiles-two-years")
    results = floodcarbon.areas("outline.geojson", "cover", legend="worldcover")
    assert warned(results, "cover_2021.tif overlaps", "disagrees")
    later = floodcarbon.areas("outline.geojson", "cover|overlap=last", legend="worldcover")
    assert flooded(later) == approx({"10": 80.06, "80": 20.02}, abs=0.01)


def test_the_background_of_a_traced_mask():
    case("layers/traced-mask-outline")
    results = floodcarbon.zones("mask.geojson")
    assert shape(results)["area_ha"] == approx(100.08, abs=0.05)
    said = command("zones", "mask.geojson").err
    assert "fill a rectangle" in said and '--where "DN = 1"' in said and "island" not in said


def test_a_mask_whose_water_reaches_a_corner_is_kept_and_questioned():
    water = shapely.box(0, 0, 1000, 400)
    results = floodcarbon.zones(layer([water, shapely.box(0, 400, 1000, 1000)], gridcode=[1, 0]))
    assert shape(results)["area_ha"] == approx(100)
    assert warned(results, "fill a rectangle", "gridcode = 1")


def test_a_smooth_hole_on_one_transect_is_kept():
    case("layers/true-deep-hole")
    results = floodcarbon.zones("outline.geojson", depth="soundings.csv")
    assert shape(results)["points_used"] == 60
    assert shape(results)["max_depth_m"] == approx(11.2, abs=0.05)
    assert "suspect_soundings" not in results.layers and not warned(results, "spike")


def transects(depth_at, along_m, apart_m=150):
    x, y = np.mgrid[-480:481:along_m, -450:451:apart_m].reshape(2, -1)
    survey = pd.DataFrame({"x": x, "y": y, "depth_m": depth_at(x, y)})
    return survey[np.hypot(x, y) < 490]


def bowl(x, y):
    return 4 * np.sqrt(np.clip(1 - (x**2 + y**2) / 500**2, 0, 1))


@pytest.mark.parametrize(("along_m", "width_m"), [(5, 8), (10, 15), (30, 40), (60, 70), (120, 110)])
@pytest.mark.parametrize("off_centre", [0, 0.5])
def test_a_hole_with_flanks_is_kept_at_any_spacing(along_m, width_m, off_centre):
    def bed(x, y):
        return bowl(x, y) + 10 * np.exp(-(((x - off_centre * along_m) / width_m) ** 2)) * (y == 0)

    results = floodcarbon.zones(layer(disc(500)), depth=transects(bed, along_m), cell_m=25)
    assert shape(results)["points_left_out"] == 0


def test_a_lone_deep_point_of_a_chart_is_kept_and_flagged():
    chart = transects(lambda x, y: bowl(x, y) + 9 * ((x == 0) & (y == 0)), 80, 90)
    results = floodcarbon.zones(layer(disc(500)), depth=chart, cell_m=10)
    assert shape(results)["points_left_out"] == 0
    assert results.layers["suspect_soundings"]["kept"].tolist() == [True]
    assert warned(results, "were kept", "may be spikes", "maximum depth")


def test_dropped_spikes_come_with_the_result_either_way():
    case("layers/sonar-dropouts")
    results = floodcarbon.zones("outline.geojson", depth="spikes.csv")
    kept = floodcarbon.zones("outline.geojson", depth="spikes.csv", keep_outliers=True)
    assert sorted(results.layers["suspect_soundings"]["depth_m"]) == [180, 240]
    depths = [f"{shape(one)['max_depth_m']:.3g} m" for one in (results, kept)]
    assert warned(results, "spikes", "With this change", "Without it", *depths)


def survey_in(crs, **fields):
    survey = transects(bowl, 60)
    points = layer(
        shapely.points(survey[["x", "y"]]), crs, depth=survey["depth_m"].round(1).to_numpy()
    )
    return {"outline": layer(disc(500), crs), "depth": points.assign(**fields), "cell_m": 25}


def test_feet_are_likely_for_depths_in_the_united_states_and_not_elsewhere():
    assert warned(floodcarbon.zones(**survey_in(OHIO)), "may be in feet", "United States", "volume")
    elsewhere = floodcarbon.zones(**survey_in(box(0, 0, 1, 1).crs))
    assert not warned(elsewhere, "feet") and assumed(elsewhere, "unit")["basis"] == "default"
    dem = surface("dem.tif", lambda x, y: 600 + 0.02 * x + 0.05 * abs(y), 1200, 40, crs=OHIO)
    assert floodcarbon.flood(dem, dam="0,-400,0,400", upstream="60,0", level_m=610).warnings == []


def test_depths_that_were_converted_from_feet_are_metres():
    depth = raster("depth.tif", np.full((10, 10), 7 * 0.3048, "float32"), crs=OHIO)
    results = floodcarbon.zones(layer(shapely.box(0, 0, 1000, 1000), OHIO), depth=depth)
    assert results.warnings == [] and assumed(results, "unit")["basis"] == "inferred"


def test_feet_are_likely_where_the_file_mentions_them():
    given = survey_in(box(0, 0, 1, 1).crs, remarks="Soundings in feet below the spillway")
    assert warned(floodcarbon.zones(**given), "may be in feet", "in feet'")


def test_a_kmz_whose_descriptions_give_the_depths_in_feet():
    given = survey_in(OHIO)
    marks = "".join(
        f"<Placemark><description>Depth (ft): {row.depth}</description><Point><coordinates>"
        f"{row.geometry.x},{row.geometry.y},{-row.depth}</coordinates></Point></Placemark>"
        for row in given["depth"].to_crs(4326).itertuples()
    )
    with zipfile.ZipFile("lake.kmz", "w") as archive:
        archive.writestr(
            "doc.kml",
            f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>',
        )
    results = floodcarbon.zones(**given | {"depth": "lake.kmz"})
    assert shape(results)["max_depth_m"] == approx(4 * 0.3048, rel=0.01)


def test_repairs_and_gaps_that_change_nothing_are_no_warnings():
    spike = shapely.Polygon(
        [(0, 0), (1000, 0), (1000, 1000), (1200, 1200), (1000, 1000), (0, 1000)]
    )
    results = floodcarbon.zones(layer(spike))
    assert results.warnings == [] and assumed(results, "invalid_polygons")["answer"] == "repair"
    nicked = shapely.box(-50, -50, 1050, 1050).difference(shapely.box(500, 500, 504, 504))
    densities = pd.DataFrame(
        {
            "class": [10],
            **{
                f"{pool}_t_c_per_ha": 9
                for pool in ("above_ground", "roots", "organic_horizon", "mineral_soil")
            },
        }
    )
    assert (
        floodcarbon.carbon(layer(spike), layer(nicked, code=[10]), densities=densities).warnings
        == []
    )


def test_flood_names_no_setting_that_it_lacks():
    case("layers/dem-shows-water")
    line = "flood dem.tif --dam 500000,5899550,500000,5900450 --upstream 500300,5900000 --level 630"
    said = command(*shlex.split(line)).err
    assert "water surface" in said and "under [depth]" not in said and "'zones'" in said


def test_a_clay_raster_is_no_soil_carbon():
    cover = raster("cover.tif", np.full((12, 12), 10, "uint8"), corner=(-100, 1100))
    clay = raster("clay.tif", np.full((12, 12), 357, "int16"), corner=(-100, 1100))
    given = {"legend": "worldcover", "soil_raster": clay, "soil_unit": "kg C/m2"}
    results = floodcarbon.carbon(box(0, 0, 1000, 1000), cover, **given)
    assert warned(results, "mineral soil", "Tree cover: 3,570")
    assert len(failed_checks(results)) == 1


def test_one_impossible_row_of_densities_is_named():
    cover = layer(
        [shapely.box(-50, -50, 990, 1050), shapely.box(990, -50, 1050, 1050)], code=["a", "b"]
    )
    densities = text_file("densities.csv", "class,above_ground_t_c_per_ha\na,80\nb,8000\n")
    assert warned(floodcarbon.carbon(box(0, 0, 1000, 1000), cover, densities=densities), "b: 8,000")
