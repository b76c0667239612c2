"""One drainage finds the river, the dam's line and the catchment."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import floodcarbon
from floodcarbon.spatial.terrain.drainage import Drainage

from helpers import assumed, case, first, real, refused, surface, warned

STEPS_M = np.array([[30.0, 0], [0, -30.0]])


def flooded(name, dam, level_m):
    case(f"terrain/{name}")
    return floodcarbon.flood("terrain.tif", dam=dam, level_m=level_m)


def area_ha(results):
    return first(results, "morphometry")["area_ha"]


@pytest.mark.parametrize("seed", range(5))
def test_hollows_fill_as_by_relaxation_and_all_water_leaves(seed):
    heights = np.random.default_rng(seed).integers(0, 12, (25, 30)).astype(float)
    level = np.where(np.pad(np.ones((23, 28), bool), 1), np.inf, heights)
    for _ in range(heights.size):
        around = np.lib.stride_tricks.sliding_window_view(level, (3, 3)).min(axis=(2, 3))
        level[1:-1, 1:-1] = np.maximum(heights[1:-1, 1:-1], around)
    drainage = Drainage(heights, STEPS_M)
    assert (drainage.filled_m == level).all()
    is_end = drainage.downstream == np.arange(heights.size)
    assert drainage.rim.flat[is_end].all() and drainage.drained_cells.flat[is_end].sum() == 750
    assert (level.flat[drainage.downstream] <= level.ravel()).all()


def test_a_side_gully_is_not_taken_for_the_river():
    results = flooded("dam-across-side-gully", (501710, 5000030), 130)
    assert 44 < area_ha(results) < 49 and "km²" in assumed(results, "dam_line")["evidence"]


@pytest.mark.parametrize("x", [502100, 502400])
def test_a_point_on_the_bank_moves_to_the_river(x):
    assert area_ha(flooded("dam-point-on-bank", (x, 5000000), 115)) == approx(20, rel=0.1)


def test_a_second_river_is_named_with_its_pool():
    """Two like valleys lie 300 m apart. Each pool is a triangle 200 m wide and 1,000 m long."""
    dem = surface("dem.tif", lambda x, y: 600 + 0.02 * x + 0.2 * abs(abs(y) - 150), 2000, 10)
    results = floodcarbon.flood(dem, dam=(0, 40), level_m=620)
    assert area_ha(results) == approx(10, rel=0.15) and warned(results, "Another", "It would give")


def test_a_refusal_gives_the_line_and_the_level_that_holds():
    dem = surface("dem.tif", lambda x, y: 600 + 0.02 * x + 0.1 * abs(y), 2000, 10)
    with refused("highest level that holds is 640", "The dam was drawn as"):
        floodcarbon.flood(dem, dam=(0, 0), level_m=660)


def test_a_dam_that_is_built_is_recognised_from_below_and_above():
    with refused("flat water", "142.0 m"):
        flooded("pool-below-existing-dam", (501500, 5000000), 140)
    results = flooded("pool-below-existing-dam", (501500, 5000000), 143)
    assert warned(results, "flat water", "142.0 m") and area_ha(results) == approx(46.9, rel=0.1)


def test_a_small_void_under_the_pool_is_bridged():
    results = flooded("void-in-pool", (501500, 5000000), 140)
    assert area_ha(results) == approx(40.3, rel=0.05) and warned(results, "4 cells", "interpolated")
    assert first(results, "morphometry")["volume_m3"] == approx(5.3e6, rel=0.07)


def test_a_thin_sill_is_no_closed_basin():
    case("terrain/hollow-behind-sill")
    results = floodcarbon.watershed("terrain.tif", outlet=(501500, 5000000))
    assert first(results, "watershed")["area_km2"] == approx(3 * 3, rel=0.02)  # all that lies north
    assert not warned(results, "karst")


def test_a_gap_in_a_soil_raster_is_named_and_filled():
    case("terrain/soil-raster-gap")
    results = floodcarbon.carbon(
        "lake.geojson", "cover.tif", legend="worldcover", climate="cool_temperate_moist",
        soil_raster="soil.tif", soil_unit="t C/ha",
    )  # fmt: skip
    assert results["carbon"]["mineral_soil_t_c"].sum() == approx(78.59 * 60, rel=0.002)
    assert warned(results, "soil.tif", "no value") and assumed(results, "gaps")["answer"] == "fill"


@pytest.mark.slow
def test_clicks_beside_real_rivers():
    sites = pd.read_csv(real("terrain/sites.csv"))[::10]
    for site in sites.itertuples():
        dam = (site.longitude, site.latitude)
        results = floodcarbon.flood(real(f"terrain/{site.tile}"), dam=dam, level_m=site.level_m)
        assert area_ha(results) == approx(site.area_ha, rel=0.25)


def test_a_point_far_up_the_hillside_moves_to_the_river():
    """The pool is a triangle 100 m wide and 1,000 m long."""
    dem = surface("dem.tif", lambda x, y: 600 + 0.02 * x + 0.4 * abs(y), 2000, 10)
    results = floodcarbon.flood(dem, dam=(0, 600), height_m=20)
    assert area_ha(results) == approx(5, rel=0.3) and warned(results, "from the given point")


def test_a_flat_divide_leaves_its_land_undecided():
    """A ledge of three cells between two equal falls is fed by the three above it."""
    heights = np.full((5, 9), 90.0)
    heights[3], heights[:3, 4] = [0, 10, 30, 50, 50, 50, 30, 10, 0], [80, 70, 60]
    drainage = Drainage(heights, STEPS_M)
    assert drainage.undecided_cells(drainage.basin_of(3 * 9), 20) >= 4
    assert drainage.undecided_cells(drainage.basin_of(3 * 9), 95) == 0
