"""Pools in a V-shaped valley: the floor rises 1 in 100 eastward, and the sides 1 in 10."""

import math
import re

import numpy as np
import pytest
from pyproj import Transformer
from pytest import approx

import floodcarbon

from helpers import PLANE, first, raster, refused, surface, warned

DAM = {"dam": (-1000, -500, -1000, 500), "upstream": (-900, 0)}


def valley(x, y):
    return 100 + (x + 1000) / 100 + np.abs(y) / 10


def assert_pyramid(results, depth_m=20):
    """The pool is a triangle, 100 × depth long and 20 × depth wide, over a pyramid."""
    length, width = 100 * depth_m, 20 * depth_m
    shape, area = first(results, "morphometry"), length * width / 2
    assert (shape["area_ha"], shape["volume_m3"]) == approx(
        (area / 1e4, area * depth_m / 3), rel=0.01
    )
    assert shape["shoreline_km"] * 1000 == approx(
        width + 2 * math.hypot(length, width / 2), rel=0.015
    )


def test_closed_form():
    results = floodcarbon.flood(
        surface("dem.tif", valley, 1300, 4), level_m=120, min_level_m=110, **DAM
    )
    assert_pyramid(results)
    assert np.nanmax(results.rasters["depth"].values) == approx(20, abs=0.25)
    assert list(results["operating_levels"]["main_channel_km"]) == approx(
        [2, 1], abs=0.025
    )  # the tip is a cell wide


def test_a_valley_on_the_diagonal_with_a_slanted_dam():
    def turned(x, y):
        return (x + y) / math.sqrt(2), (y - x) / math.sqrt(2)

    dem = surface("dem.tif", lambda x, y: valley(*turned(x, y)), 1300, 4)
    back = [
        np.array([x - y, x + y]) / math.sqrt(2) for x, y in ((-1000, -400), (-1000, 400), (-900, 0))
    ]
    assert_pyramid(
        floodcarbon.flood(dem, level_m=120, dam=[*back[0], *back[1]], upstream=list(back[2]))
    )


def test_a_dem_in_degrees_and_feet():
    cell, corner = 0.00004, (9.98, 50.006)
    longitude, latitude = np.meshgrid(
        corner[0] + cell * (np.arange(1000) + 0.5), corner[1] - cell * (np.arange(300) + 0.5)
    )
    heights = valley(
        *Transformer.from_crs(4326, PLANE, always_xy=True).transform(longitude, latitude)
    )
    dem = raster("dem.tif", (heights / 0.3048).astype(np.float32), cell, corner, crs="EPSG:4326")
    assert_pyramid(floodcarbon.flood(dem, level_m=120, vertical_unit="ft", crs=PLANE, **DAM))


def test_an_island_stays_dry_and_a_separate_hollow_too():
    def terrain(x, y):
        island = np.maximum(130 - np.hypot(x + 700, y) / 5, 0)  # a cone, 50 m across at 120 m
        return np.where(np.hypot(x, y - 700) < 60, 90, np.maximum(valley(x, y), island))

    shape = first(
        floodcarbon.flood(surface("dem.tif", terrain, 1300, 4), level_m=120, **DAM), "morphometry"
    )
    assert shape["islands"] == 1
    assert shape["area_ha"] == approx(40 - math.pi * 50**2 / 1e4, rel=0.01)


def highest_level(dem, cause, **settings):
    with pytest.raises(floodcarbon.InputError, match=cause + r".* at -?\d+,-?\d+") as error:
        floodcarbon.flood(dem, **{**DAM, **settings})
    return float(re.search(r"holds is ([\d.]+) m", str(error.value))[1])


def test_a_leak_round_a_short_dam():
    # Its ends are 100 m from the river. The first cell clear of them is centred on (-998, 106).
    assert highest_level(
        surface("dem.tif", valley, 1300, 4),
        "leaks round",
        level_m=120,
        dam=(-1000, -100, -1000, 100),
    ) == approx(valley(-998, 106), abs=0.011)


def test_a_leak_into_a_closed_hollow_below_the_dam():
    dem = surface("dem.tif", lambda x, y: 100 + np.abs(x + 1000) / 10 + np.abs(y) / 10, 1300, 4)
    assert highest_level(
        dem, "leaks round", level_m=120, dam=(-1000, -100, -1000, 100), upstream=(-980, 0)
    ) == approx(100 + 0.2 + 10.6, abs=0.011)


def test_the_edge_of_the_dem():
    assert highest_level(
        surface("dem.tif", valley, 1300, 4), "reaches the edge", level_m=130
    ) == approx(123.2, abs=0.1)


def test_a_large_void():
    dem = surface(
        "dem.tif", lambda x, y: np.where(np.hypot(x - 540, y) < 40, np.nan, valley(x, y)), 1300, 4
    )
    assert highest_level(dem, "meets nodata", level_m=120) == approx(115.2, abs=0.1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"level_m": 99}, "must lie below"),
        ({"upstream": (5000, 0)}, "outside"),
        ({"upstream": (-1100, 0)}, "upstream of it"),
    ],
)
def test_bad_places(settings, words):
    with refused(words):
        floodcarbon.flood(
            surface("dem.tif", valley, 1300, 10), **{"level_m": 120, **DAM, **settings}
        )


def test_levels_are_compared():
    dem = surface("dem.tif", valley, 1300, 4)
    cover = raster("cover.tif", np.full((26, 26), 211, np.uint8), 100, (-1300, 1300))
    settings = {"cover": cover, "legend": "eosd", "densities": "site-c", "climate": "boreal"}
    table = floodcarbon.flood(dem, level_m=120, compare_levels_m=[110, 115], **settings, **DAM)[
        "levels"
    ]
    area_ha = np.array([10, 22.5, 40])
    assert list(table["area_ha"]) == approx(area_ha, rel=0.01)
    assert list(table["carbon_t_c"]) == approx(area_ha * 280.843, rel=0.01)
    assert list(table["t_co2e_per_yr"]) == approx(
        area_ha * (0.94 * 44 / 12 + 0.0277 * 1.09 * 28), rel=0.01
    )


@pytest.mark.parametrize(
    ("fill", "words"), [(-999, "nodata"), (32767, "nodata"), (-3000, "deeper than any lake")]
)
def test_an_undeclared_void_is_neither_a_pit_nor_an_island(fill, words):
    dem = surface(
        "dem.tif", lambda x, y: np.where(np.hypot(x, y) < 80, fill, valley(x, y)), 1300, 10
    )
    with refused(words):
        floodcarbon.flood(dem, level_m=120, **DAM)


def test_a_road_across_the_valley_is_flagged():
    road = surface("road.tif", lambda x, y: np.where(np.abs(x) < 10, 125, valley(x, y)), 1300, 10)
    assert warned(floodcarbon.flood(road, level_m=120, **DAM), "thin barrier")
    assert not floodcarbon.flood(surface("dem.tif", valley, 1300, 10), level_m=120, **DAM).warnings
