"""A gathered catchment depends neither on the window that was read nor on a flat lake."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from pytest import approx
from scipy import ndimage

from helpers import ROOT, command, real

pytestmark = pytest.mark.slow


def catchment_km2(*arguments):
    command("gather", *arguments, "-o", "dam", "--overwrite")
    return tomllib.loads(Path("dam/study.toml").read_text("utf-8"))["gres"]["catchment_km2"]


def serve(name):
    shutil.copytree(ROOT / "tests/cases/gathering" / name, ".", dirs_exist_ok=True)


def test_a_sill_does_not_send_the_river_out_of_the_window(mirror):
    """The valley is 8 km by 40 km."""
    serve("catchment-lost-at-the-window-edge")
    assert catchment_km2("--at", "20.5,0.5", "--level", "512") == approx(320, rel=0.03)


def test_all_of_a_flat_lake_drains_through_it(mirror):
    """The bowl's rim is 10 km by 6 km."""
    serve("catchment-of-a-flat-lake")
    found = catchment_km2("--outline", "lake.geojson", "--max-depth", "20", "--age", "10")
    assert found == approx(60, rel=0.05)


def test_real_catchments(mirror):
    sites = pd.read_csv(real("terrain/sites.csv")).query("tile == 'N49E019.tif'")[:30:10]
    with rasterio.open(real("terrain/N49E019.tif")) as tile:
        heights, to_cells = tile.read(1, masked=True).astype(float).filled(np.nan), ~tile.transform

    def height_at(longitudes, latitudes):
        columns, rows = to_cells * (longitudes, latitudes)
        return ndimage.map_coordinates(heights, [rows - 0.5, columns - 0.5], order=0, cval=np.nan)

    mirror.terrain((19, 49.001, 19.999, 49.999), height_at, sizes_m=(90,))
    for site in sites.itertuples():
        found = catchment_km2(
            "--at", f"{site.longitude},{site.latitude}", "--level", str(site.level_m)
        )
        assert found == approx(site.catchment_km2, rel=0.1)
