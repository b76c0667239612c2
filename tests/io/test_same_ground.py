"""The same made-up ground gives the same tables, however it is written."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as some
from pytest import approx
from rasterio.enums import ColorInterp

import floodcarbon

from helpers import box, first, moved, raster, refused, zone_areas

CELL_M, SIDE = 50, 12
# Metres in each unit, by definition.
UNITS = {
    "m": 1,
    "Meter": 1,
    "cm": 0.01,
    "dm": 0.1,
    "ft": 0.3048,
    "US survey foot": 1200 / 3937,
    "fathom": 1.8288,
}


def declared(values, gaps):
    return raster("depth.tif", np.where(gaps, -5000, values), CELL_M, nodata=-5000)


def not_a_number(values, gaps):
    return raster("depth.tif", np.where(gaps, np.nan, values), CELL_M)


def undeclared(values, gaps):
    return raster("depth.tif", np.where(gaps, -9999, values), CELL_M)


def largest_whole_number(values, gaps):
    path = raster(
        "depth.tif", np.where(gaps, 2**32 - 1, (values * 1e4).round()).astype("uint32"), CELL_M
    )
    with rasterio.open(path, "r+") as dataset:
        dataset.scales = (1e-4,)
    return path


def alpha(values, gaps):
    path = raster(
        "depth.tif", [np.where(gaps, 7, values), np.where(gaps, 0, 255)], CELL_M, alpha="yes"
    )
    with rasterio.open(path, "r+") as dataset:
        dataset.colorinterp = [ColorInterp.gray, ColorInterp.alpha]
    return path


def mask(values, gaps):
    path = raster("depth.tif", np.where(gaps, 7, values), CELL_M)
    with rasterio.open(path, "r+") as dataset:
        dataset.write_mask(~gaps)
    return path


def attribute(name, fill, limit):
    def write(values, gaps):
        path = raster("depth.tif", np.where(gaps, fill, values), CELL_M)
        with rasterio.open(path, "r+") as dataset:
            dataset.update_tags(1, NETCDF_VARNAME="depth", **{name: limit})
        return path

    return write


WAYS = [declared, not_a_number, undeclared, largest_whole_number, alpha, mask]
WAYS += [attribute("missing_value", 8000, 8000), attribute("valid_max", 8000, 7000)]
WAYS += [attribute("valid_min", -3, 0), attribute("valid_range", 8000, "{0,7000}")]


@pytest.mark.parametrize("write", WAYS)
@settings(max_examples=5)
@given(
    seed=some.integers(0, 999),
    unit=some.sampled_from(list(UNITS)),
    crs=some.sampled_from([4326, 3857, 3035, 6933, "+proj=utm +zone=32 +datum=WGS84 +units=us-ft"]),
)
def test_marks_units_and_crs(write, seed, unit, crs):
    draw = np.random.default_rng(seed)
    depth_m, gaps = draw.uniform(1, 30, (SIDE, SIDE)).round(2), draw.random((SIDE, SIDE)) < 0.2
    for leftover in Path().glob("depth.tif*"):
        leftover.unlink()
    with rasterio.open(path := write(depth_m / UNITS[unit], gaps), "r+") as dataset:
        dataset.set_band_unit(1, unit)
    results = floodcarbon.zones(moved(box(0, 0, SIDE * CELL_M, SIDE * CELL_M), crs), depth=path)
    zones, cell_ha = zone_areas(results), CELL_M**2 / 1e4
    assert zones["no_depth_data"] == approx(gaps.sum() * cell_ha, abs=0.002)
    assert zones["deep"] == approx(
        ((depth_m > 20) & ~gaps).sum() * cell_ha, abs=0.002 + cell_ha * (depth_m == 20).sum()
    )
    assert first(results, "morphometry")["mean_depth_m"] == approx(depth_m[~gaps].mean(), rel=1e-4)


def test_an_unknown_unit_is_refused_by_name():
    with rasterio.open(path := raster("depth.tif", np.full((4, 4), 5.0)), "r+") as dataset:
        dataset.set_band_unit(1, "arshin")
    with refused("arshin"):
        floodcarbon.zones(box(0, 0, 400, 400), depth=path)
