"""Terrain and surveys as they come. The valley is a pyramid, and the round lake a cone."""

import math
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import floodcarbon
from floodcarbon.common.units import length_units_in

from helpers import (
    box,
    case,
    disc,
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

POOL = {"dam": "500000,5899550,500000,5900450", "upstream": "500300,5900000", "level_m": 630}
LAKE = layer(disc(500))
CONE_M3 = math.pi * 500**2 * 20 / 3


def cone(x, y):
    return 20 - np.hypot(x, y) / 25


def shape(results):
    return first(results, "morphometry")


def tracks(depth=cone, along=10, apart=40):
    x, y = (
        grid.ravel()
        for grid in np.meshgrid(np.arange(-495, 500, along), np.arange(-480, 500, apart))
    )
    inside = np.hypot(x, y) < 495
    return pd.DataFrame({"x": x, "y": y, "depth_m": depth(x, y)})[inside].reset_index(drop=True)


def test_tiles_in_a_folder_a_zip_or_a_pattern():
    case("layers/tiles")
    assert shape(floodcarbon.flood("dem", **POOL))["area_ha"] == approx(90.07, abs=0.05)
    for source in ("cover", "cover.zip", "cover/*.tif"):
        results = floodcarbon.areas("outline.geojson", source, legend="worldcover")
        assert flooded(results) == approx({"10": 50.04, "40": 50.04}, abs=0.01)
        assert results.warnings == []


def test_tiles_may_overlap_differ_and_leave_gaps():
    Path("tiles/deep").mkdir(parents=True)
    raster("tiles/a.tif", np.full((10, 6), 10, np.uint8), corner=(0, 1000))
    raster("b.tif", np.full((10, 10), 10, np.int16), 50, corner=(500, 1000), nodata=-1)
    with zipfile.ZipFile("tiles/deep/b.zip", "w") as archive:
        archive.write("b.tif")
    results = floodcarbon.areas(box(0, 0, 1000, 1000), "tiles", buffer_m=0)
    assert flooded(results) == approx({"10": 80, "unmapped": 20})
    assert warned(results, "one grid") and not warned(results, "disagrees")
    raster("tiles/quality.tif", np.full((10, 6), 3, np.uint8), corner=(0, 1000))
    assert warned(floodcarbon.areas(box(0, 0, 1000, 1000), "tiles"), "quality.tif", "disagrees")


def test_a_declared_nodata_value():
    cover = raster("cover.tif", np.array([[7, 10]], np.uint8), 500)
    for source, settings in ((f"{cover}|nodata=7", {}), (cover, {"nodata": 7})):
        results = floodcarbon.areas(box(0, 0, 1000, 500), source, **settings)
        assert flooded(results) == approx({"10": 25, "unmapped": 25})


def test_a_dem_that_shows_water():
    case("layers/dem-shows-water")
    assert warned(floodcarbon.flood("dem.tif", **POOL), "water surface")
    assert floodcarbon.flood("dem_before.tif", **POOL).warnings == []


@pytest.mark.parametrize("whole_metres", [False, True])
def test_a_small_water_surface_is_told_from_a_dem_s_own_terraces(whole_metres):
    def bed(floor_m):
        heights = lambda x, y: np.maximum(500 - cone(x, y), floor_m)  # noqa: E731
        dem = surface(
            "dem.tif", lambda x, y: np.round(heights(x, y), 0 if whole_metres else 3), 600, 10
        )
        return floodcarbon.zones(LAKE, bed=dem, level_m=500)

    assert warned(bed(490), "water surface")
    assert not warned(bed(0), "water surface")


def test_zero_as_a_fill():
    case("layers/zero-as-fill")
    pool = floodcarbon.flood("dem.tif", **POOL)
    assert shape(pool)[["max_depth_m", "volume_m3"]].tolist() == approx([30, 9.01e6], rel=0.02)
    assert warned(pool, "holds 0")
    lake = floodcarbon.zones("outline.geojson", depth="depth.tif")
    areas = zone_areas(lake)
    found = [areas["no_depth_data"], areas["littoral"], shape(lake)["mean_depth_m"]]
    assert found == approx([29.4, 18.2, 7.27], rel=0.01)


@pytest.mark.parametrize("step_m", [1, 5])
def test_true_zeros_survive(step_m):
    depth = surface("depth.tif", lambda x, y: np.maximum(cone(x, y), 0) // step_m * step_m, 600, 10)
    assert zone_areas(floodcarbon.zones(LAKE, depth=depth))["no_depth_data"] == 0
    bed = surface("bed.tif", lambda x, y: np.maximum(np.hypot(x, y) / 25 - 2, 0), 600, 10)
    assert zone_areas(floodcarbon.zones(LAKE, bed=bed, level_m=18))["no_depth_data"] == 0


@pytest.mark.parametrize("form", ["raster", "points", "bed"])
def test_a_survey_at_a_lower_level_joins_the_dem(form):
    """Surveyed 8 m below full supply, when the DEM was made too. The banks above are curved."""

    def true_m(x, y):
        return np.where(cone(x, y) < 8, np.maximum(cone(x, y), 0) ** 2 / 8, cone(x, y))

    dem = surface("dem.tif", lambda x, y: 500 - np.minimum(true_m(x, y), 8), 600, 5)
    below = lambda x, y: np.where(cone(x, y) >= 8, cone(x, y) - 8, np.nan)  # noqa: E731
    given = {
        "raster": {"depth": surface("depth.tif", below, 600, 5), "survey_level_m": 492},
        "points": {"depth": tracks(below, 15, 15).dropna(), "survey_level_m": 492, "cell_m": 5},
        "bed": {"bed": surface("bed.tif", lambda x, y: 492 - below(x, y), 600, 5)},
    }[form]
    results = floodcarbon.zones(LAKE, dem=dem, level_m=500, **given)
    x, y = np.mgrid[-499.5:500, -499.5:500]
    assert shape(results)["volume_m3"] == approx(np.maximum(true_m(x, y), 0).sum(), rel=0.015)
    assert zone_areas(results)["no_depth_data"] < 0.5


def test_without_a_dem_the_banks_slope_to_the_shore():
    survey = tracks(lambda x, y: cone(x, y) - 8).query("depth_m > 0")
    results = floodcarbon.zones(LAKE, depth=survey, level_m=500, survey_level_m=492)
    assert shape(results)["volume_m3"] == approx(CONE_M3, rel=0.01)


def test_a_saddle_dam():
    case("layers/saddle-dam")
    results = floodcarbon.flood("dem.tif", **POOL | {"dam": "dams.geojson"})
    assert shape(results)["area_ha"] == approx(92.07, abs=0.1)


def test_the_dam_wall_is_not_shore():
    case("layers/dam-wall")
    results = floodcarbon.zones(
        "outline.geojson", depth="transects.geojson", dam="500000,5899700,500000,5900300"
    )
    assert shape(results)["volume_m3"] == approx(9.01e6, rel=0.09)
    assert zone_areas(results)["deep"] == approx(10, rel=0.03)


def test_islands_as_polygons():
    case("layers/islands-as-polygons")
    assert warned(floodcarbon.zones("outline.geojson"), "may be an island")
    found = shape(floodcarbon.zones("outline.geojson", inner_polygons="islands"))
    assert found[["area_ha", "islands", "shoreline_km"]].tolist() == approx(
        [91.07, 1, 5.202], abs=0.005
    )
    assert floodcarbon.zones("outline.geojson", inner_polygons="water").warnings == []


def test_a_pond_on_an_island_is_water_however_it_is_drawn():
    lake, island, pond = (shapely.box(-half, -half, half, half) for half in (500, 200, 50))
    for drawn in (
        [lake, island, pond],
        [shapely.MultiPolygon([lake, island, pond])],
        [lake - island, island, pond],
    ):
        assert shape(floodcarbon.zones(layer(drawn), inner_polygons="islands"))[
            "area_ha"
        ] == approx(85)
    assert floodcarbon.zones(layer([lake - island, pond])).warnings == []


def test_far_apart_waters_point_to_the_inventory():
    def ponds(gap_m):
        return floodcarbon.zones(
            layer([shapely.box(n * gap_m, 0, n * gap_m + 300, 300) for n in range(4)])
        )

    assert warned(ponds(3000), "4 bodies", "inventory")
    assert ponds(340).warnings == []


@pytest.mark.parametrize(
    ("folder", "given"),
    [
        ("cad-contours", {"bed": "contours.dxf|crs=EPSG:32610", "level_m": 100}),
        ("cad-contours", {"depth": "contours.tab"}),
        ("cad-contours", {"bed": "contours_z.geojson", "level_m": 100}),
        ("unit-in-header", {"depth": "metres.csv"}),
        ("unit-in-header", {"depth": "feet.csv"}),
        ("sonar-without-header", {"depth": "sonar.csv"}),
        ("sonar-dropouts", {"depth": "lost.csv"}),
        ("sonar-dropouts", {"depth": "spikes.csv"}),
    ],
)
def test_surveys_of_the_cone(folder, given):
    case(f"layers/{folder}")
    results = floodcarbon.zones("outline.geojson", **given)
    assert shape(results)["mean_depth_m"] == approx(6.65, abs=0.01)
    assert zone_areas(results)["littoral"] == approx(31.8, abs=0.15)
    assert ("suspect_soundings" in results.layers) == (folder == "sonar-dropouts")


@pytest.mark.parametrize(
    ("header", "units"),
    [
        *(
            ("depth_plus_draft", []),
            ("depth_ft_corrected", ["ft"]),
            ("DepthFt", ["ft"]),
            ("DEPTHFT", ["ft"]),
        ),
        *(
            ("Depth (m)", ["m"]),
            ("shift", []),
            ("bottom", []),
            ("elev_us_ft", ["us-ft"]),
            ("ftp_depth", []),
        ),
    ],
)
def test_a_unit_is_a_whole_word(header, units):
    assert length_units_in(header) == units


def test_depths_in_z_and_columns_in_any_order():
    survey = tracks()
    points = layer(shapely.points(survey["x"], survey["y"], -survey["depth_m"]))
    assert shape(floodcarbon.zones(LAKE, depth=points))["volume_m3"] == approx(CONE_M3, rel=0.01)
    text = survey.assign(n=survey.index, c=14.2)[["n", "y", "x", "c", "depth_m"]].to_csv(
        header=False, index=False, sep=" "
    )
    results = floodcarbon.zones(LAKE, depth=text_file("log.txt", text))
    assert shape(results)["volume_m3"] == approx(CONE_M3, rel=0.01)
    with refused("no header"):
        floodcarbon.zones(LAKE, area_table=text_file("areas.csv", "0,78\n20,0\n"))


@pytest.mark.parametrize(
    "feature",
    [
        lambda x, y: 15 * np.exp(-((x - 200) ** 2 + y**2) / 30**2),
        lambda x, y: 15 * (np.hypot(x - 200, y) < 45),
        lambda x, y: -11.5 * np.exp(-((x - 200) ** 2 + y**2) / 25**2),
        lambda x, y: -cone(x, y) * np.clip(2 - np.hypot(x - 200, y) / 40, 0, 1),
    ],
    ids=["hole", "pit", "shoal", "bar at the surface"],
)
def test_a_true_hole_or_shoal_survives(feature):
    results = floodcarbon.zones(
        LAKE, depth=tracks(lambda x, y: cone(x, y) + feature(x, y)), cell_m=10
    )
    assert shape(results)["points_left_out"] == 0


def test_bursts_of_faults_are_found_unless_the_filter_is_off():
    survey = tracks(along=2)
    survey["depth_m"] += np.random.default_rng(0).normal(0, 0.1, len(survey))
    deep = survey.index[survey["depth_m"] > 9]
    echoes, lost, fish = deep[300:306], deep[900:930], deep[[1500, 2000]]
    survey.loc[echoes, "depth_m"] *= 2
    survey.loc[lost, "depth_m"], survey.loc[fish, "depth_m"] = 0, 1.2
    found = floodcarbon.zones(LAKE, depth=survey, cell_m=10).layers["suspect_soundings"]
    assert set(found["point"] - 1) == {*echoes, *lost, *fish}
    kept = floodcarbon.zones(LAKE, depth=survey, cell_m=10, keep_outliers=True)
    assert shape(kept)["points_left_out"] == 0
