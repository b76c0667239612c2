"""A basin worked by hand: 5 rows by 10 columns of 100 m cells, inside a rim that drains outward.

The middle row is the river, which falls 1 m a cell to the west. The sides fall 10 m a cell to it.
"""

import numpy as np
import pytest
import shapely
from pytest import approx

import floodcarbon

from helpers import column, first, layer, raster, warned

OUTLET = (150, 350)


def heights():
    row, column = np.indices((5, 10))
    basin = 100 + column + 10 * np.abs(row - 2)
    return basin.astype(np.float32)


@pytest.fixture
def dem():
    # The rim is a ridge that falls more steeply outward than inward, with a notch for the river.
    ridge = np.pad(heights(), 1, mode="edge") + np.pad(np.zeros((5, 10)), 1, constant_values=30)
    ridge[3, 0] = 99
    return raster("dem.tif", np.pad(ridge, 1).astype(np.float32), 100, (-100, 800))


def test_every_descriptor(dem):
    cover = raster("cover.tif", np.array([[10] * 9 + [80]] * 5, np.uint8), 100, (100, 600))
    biomes = layer(shapely.box([0, 400], 0, [400, 2000], 700), biome=["steppe", "taiga"])
    results = floodcarbon.watershed(
        dem,
        outlet=OUTLET,
        stream_area_km2=0.05,
        snap_m=0,
        cover=cover,
        legend="worldcover",
        biomes=biomes,
    )
    # The main channel runs 900 m up the river, then 200 m up a side to a corner.
    length_km = np.hypot(0.9, 0.2)
    expected = {
        "area_km2": 0.5,
        "basin_length_km": length_km,
        "relief_m": 29,
        "relief_ratio": 29 / (1000 * length_km),
        "stream_length_km": 0.9,
        "drainage_density_km_per_km2": 1.8,
        "shape_factor": 0.5 / 0.85,
        "main_channel_km": 1.1,
        "main_channel_slope": ((109 + 3.5) - 101.1) / (0.75 * 1100),  # at 935 m and at 110 m
        "strahler_order": 1,
        "surface_storage_percent": 10,
    }
    assert first(results, "watershed")[list(expected)].to_dict() == approx(expected, rel=1e-5)
    assert not first(results, "watershed")["cut_by_dem_edge"]
    assert column(results["watershed_shares"], "class", "share") == approx(
        {"10": 0.9, "80": 0.1, "steppe": 0.3, "taiga": 0.7}
    )


def test_streams_of_the_sides_make_the_river_second_order(dem):
    results = floodcarbon.watershed(dem, outlet=OUTLET, stream_area_km2=0.02, snap_m=0)
    assert first(results, "watershed")[["strahler_order", "stream_length_km"]].tolist() == approx(
        [2, 0.9 + 20 * 0.1], rel=1e-5
    )
    assert results.layers["streams"]["length_km"].sum() == approx(2.9, rel=1e-5)


def test_a_basin_cut_by_the_edge_is_flagged():
    results = floodcarbon.watershed(raster("cut.tif", heights(), 100, (100, 600)), outlet=OUTLET)
    assert first(results, "watershed")["cut_by_dem_edge"]
    assert warned(results, "edge of cut.tif")


def test_an_outlet_on_the_hillside_beside_the_river():
    row, column = np.indices((41, 300))
    dem = raster("dem.tif", (100 + column / 10 + 5 * np.abs(row - 20)).astype(np.float32), 10)
    assert warned(floodcarbon.watershed(dem, outlet=(105, 265), snap_m=0), "60 m from the outlet")
