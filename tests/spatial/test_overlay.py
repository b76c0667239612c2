"""Areas by class. Numbers in names are entries of the field's list of known faults."""

import math

import numpy as np
import pytest
import rasterio
import shapely
from exactextract import exact_extract
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import floodcarbon

from helpers import (
    PLANE,
    box,
    column,
    disc,
    flooded,
    geodesic_ha,
    layer,
    moved,
    raster,
    refused,
    warned,
)

STRIPES = np.tile(np.array([1, 1, 2, 2, 2, 3], np.uint8), (3, 1))


def random_lake(seed):
    generator = np.random.default_rng(seed)
    blobs = shapely.buffer(
        shapely.points(generator.uniform(300, 1700, (6, 2))),
        generator.uniform(60, 290, 6),
        quad_segs=3,
    )
    return layer(shapely.union_all(blobs[:5]).difference(blobs[5].centroid.buffer(70)))


def random_classes(seed):
    return np.random.default_rng(seed).integers(0, 5, (27, 27)).astype(np.uint8)


def as_polygons(values, cell):
    row, column = (index.ravel() for index in np.indices(values.shape))
    top = (len(values) - row) * cell
    return layer(
        shapely.box(column * cell, top - cell, (column + 1) * cell, top), code=values.ravel()
    )


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_rasters_and_polygons_agree_with_exactextract_and_add_up(tmp_path_factory, seed):
    lake, values = random_lake(seed), random_classes(seed)
    path = raster(tmp_path_factory.mktemp("cover") / "cover.tif", values, 70, nodata=0)
    found = exact_extract(path, lake.to_crs(rasterio.open(path).crs), ["unique", "frac", "count"])[
        0
    ]["properties"]
    expected = {
        str(code): share * found["count"] * 0.49
        for code, share in zip(found["unique"], found["frac"], strict=True)
    }
    for cover in (path, as_polygons(values, 70).query("code > 0")):
        results = floodcarbon.areas(lake, cover)
        ours = flooded(results)
        assert sum(ours.values()) == approx(lake.area[0] / 1e4, rel=1e-8)
        assert results["areas"]["buffer_ha"].sum() == approx(
            (lake.buffer(30).area - lake.area)[0] / 1e4, rel=1e-4
        )
        ours.pop("unmapped", None)
        assert ours == approx(expected, rel=1e-5)


@settings(max_examples=12)
@given(
    st.integers(0, 10**6),
    st.sampled_from([4326, 3857, 32632, 3035, "+proj=tmerc +lon_0=9 +datum=WGS84 +units=us-ft"]),
)
def test_faults_1_and_4_crs_and_row_order_change_nothing(seed, crs):
    lake, cover = random_lake(seed), as_polygons(random_classes(seed)[:9, :9], 230)
    expected = floodcarbon.areas(lake, cover)["areas"]
    for pair in (
        (moved(lake, crs), cover),
        (lake, moved(cover, crs).sample(frac=1, random_state=seed)),
    ):
        ours = floodcarbon.areas(*pair)["areas"]
        assert list(ours["class"]) == list(expected["class"])
        for name in ("flooded_ha", "buffer_ha"):
            assert list(ours[name]) == approx(list(expected[name]), rel=2e-4, abs=1e-3)


@pytest.mark.parametrize("kind", ["raster", "polygons"])
def test_fault_1_no_overlap_prints_both_extents(kind):
    cover = raster("far.tif", STRIPES) if kind == "raster" else as_polygons(STRIPES, 100)
    with refused("does not overlap", "x 0 to 600", "x 9000 to 9100"):
        floodcarbon.areas(box(9000, 0, 9100, 100), cover)


def test_fault_3_cells_in_degrees_have_their_own_row_s_area():
    path = raster(
        "cover.tif",
        np.arange(1, 4, dtype=np.uint8).reshape(3, 1).repeat(2, axis=1),
        0.5,
        (20, 61.5),
        crs="EPSG:4326",
    )
    rows = {
        str(3 - index): layer(shapely.box(20, south, 21, south + 0.5).segmentize(0.001), 4326)
        for index, south in enumerate((60, 60.5, 61))
    }
    results = floodcarbon.areas(layer(shapely.box(20, 60, 21, 61.5), 4326), path, buffer_m=0)
    assert flooded(results) == approx(
        {code: geodesic_ha(row) for code, row in rows.items()}, rel=1e-5
    )


@pytest.mark.parametrize(
    ("dtype", "gap", "nodata"),
    [
        ("uint8", 255, 255),
        ("int16", -1, -1),
        ("float32", np.nan, np.nan),
        ("float32", np.nan, None),
        ("float32", -3.4e38, -3.4e38),
        ("int32", -9999, None),
    ],
)
def test_faults_6_to_8_gaps_are_a_row_and_class_zero_survives(dtype, gap, nodata):
    path = raster("cover.tif", np.array([[0, 7, gap, gap]]).astype(dtype), nodata=nodata)
    results = floodcarbon.areas(box(0, 0, 500, 100), path, buffer_m=0)
    assert flooded(results) == approx({"0": 1, "7": 1, "unmapped": 3})
    assert warned(results, "3.00 ha", "unmapped")


def test_fault_9_before_and_after_share_one_footprint():
    path = raster("cover.tif", np.array([[10, 80, 0, 10]], np.uint8), nodata=0)
    change = floodcarbon.areas(box(50, 0, 300, 100), path, legend="worldcover")[
        "land_change"
    ].set_index("cover")
    assert change["before_ha"].sum() == approx(change["after_ha"].sum())
    assert change.loc[
        ["forest_and_shrub", "river", "unmapped", "reservoir"], "change_ha"
    ].tolist() == approx([-0.5, -1, -1, 2.5])


def test_fault_10_a_strip_that_holds_no_cell_centre():
    assert flooded(floodcarbon.areas(box(0, 10, 600, 12), raster("cover.tif", STRIPES))) == approx(
        {"1": 0.04, "2": 0.06, "3": 0.02}, rel=1e-6
    )


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [((200, 0, 500, 300), {"2": 9}), ((150, 50, 550, 250), {"1": 1, "2": 6, "3": 1})],
)
def test_fault_11_edges_on_cell_borders_and_centres(bounds, expected):
    assert flooded(floodcarbon.areas(box(*bounds), raster("cover.tif", STRIPES))) == approx(
        expected
    )


def test_fault_12_a_continuous_raster_is_not_a_cover():
    with refused("cover.tif", "1.5", "Reclassify"):
        floodcarbon.areas(box(0, 0, 600, 300), raster("cover.tif", STRIPES * np.float32(1.5)))


def test_fault_13_a_polygon_that_both_overlaps_and_touches():
    hook = shapely.union_all([shapely.box(-100, 0, 50, 50), shapely.box(-100, 0, 0, 200)])
    results = floodcarbon.areas(box(0, 0, 100, 200), layer(hook, code=[5]), buffer_m=0)
    assert flooded(results) == approx({"5": 0.25, "unmapped": 1.75})


def test_fault_14_invalid_polygons_are_repaired_and_named():
    bow_tie = shapely.Polygon([(0, 0), (200, 200), (200, 0), (0, 200)])
    collapsed = shapely.Polygon([(0, 0), (100, 0), (50, 0)])
    results = floodcarbon.areas(
        box(0, 0, 200, 200), layer([bow_tie, collapsed], code=[1, 2]), buffer_m=0
    )
    assert flooded(results) == approx({"1": 2, "unmapped": 2})
    assert warned(results, "features 0, 1", "repaired", "%")


@pytest.mark.parametrize("order", [[0, 1, 2], [2, 1, 0]])
def test_fault_15_overlapping_cover_counts_once(order):
    cover = layer(
        shapely.box([0, 100, 0], 0, [400, 200, 400], 100), code=["big", "small", "big"]
    ).iloc[order]
    results = floodcarbon.areas(box(0, 0, 400, 100), cover, buffer_m=0)
    assert flooded(results) == approx({"big": 3, "small": 1})
    assert warned(results, "overlap by 5 ha")
    assert flooded(floodcarbon.areas(box(0, 0, 400, 100), cover, class_priority="big")) == approx(
        {"big": 4}
    )


def test_an_overlap_is_found_even_when_a_gap_of_its_size_hides_it():
    cover = as_polygons(np.ones((5, 5), int), 100)
    cover.loc[12, ["geometry", "code"]] = [shapely.box(110, 110, 190, 190), 2]
    results = floodcarbon.areas(box(0, 0, 500, 500), cover, buffer_m=0)
    assert flooded(results) == approx({"1": 23.36, "2": 0.64, "unmapped": 1})


def test_fault_15_the_parts_of_an_outline_are_joined():
    shape = floodcarbon.zones(layer(shapely.box([0, 100], 0, [200, 300], 100)))["morphometry"].iloc[
        0
    ]
    assert (shape["area_ha"], shape["shoreline_km"]) == approx((3, 0.8))


def test_fault_16_the_buffer_takes_in_islands_and_grows_with_its_width():
    lake, cover = layer(disc(1000).difference(disc(100))), layer(disc(2000), code=[1])
    for width in (3.7, 3.8, 30, 150):
        expected = (
            math.pi * ((1000 + width) ** 2 - 1000**2 + 100**2 - max(100 - width, 0) ** 2) / 1e4
        )
        assert column(
            floodcarbon.areas(lake, cover, buffer_m=width)["areas"], "class", "buffer_ha"
        )["1"] == approx(expected, rel=2e-3)


def test_many_tiles_and_a_detailed_outline_match_plain_intersection():
    angle = np.linspace(0, 2 * np.pi, 3000, endpoint=False)
    radius = 5000 + 900 * np.sin(23 * angle)
    lake = shapely.Polygon(np.column_stack([np.cos(angle), np.sin(angle)]) * radius[:, None] + 6000)
    values = np.random.default_rng(0).integers(1, 4, (12, 12)).astype(np.uint8)
    cover = as_polygons(values, 1000)
    expected = (
        cover.intersection(lake).area.groupby(cover["code"].astype(str)).sum() / 1e4
    ).to_dict()
    for source in (cover, raster("fine.tif", values.repeat(100, 0).repeat(100, 1), 10, crs=PLANE)):
        assert flooded(floodcarbon.areas(layer(lake), source)) == approx(expected, rel=1e-6)


def test_surface_areas_on_a_plane_that_rises_3_in_4():
    dem = raster("dem.tif", np.tile(np.arange(60, dtype=np.float32) * 7.5, (30, 1)), 10)
    table = floodcarbon.areas(box(100, 100, 400, 200), raster("cover.tif", STRIPES), slope_dem=dem)[
        "surface_areas"
    ]
    assert list(table["flooded_surface_ha"]) == approx([1.25, 2.5], rel=1e-5)
    assert list(table["buffer_surface_ha"]) == approx(list(table["buffer_ha"] * 1.25), rel=1e-5)


@pytest.mark.parametrize("crs", [None, "EPSG:4326", "+proj=longlat +datum=WGS84 +lon_wrap=180"])
@pytest.mark.parametrize("has_index", [True, False])
def test_a_long_diagonal_reservoir_loses_no_polygon_of_a_geopackage(crs, has_index):
    """A band along the diagonal holds 40 squares whole, and half of 78 that touch them."""
    plane = PLANE.replace("lon_0=10", "lon_0=-120")
    across, up = (axis.ravel() for axis in np.mgrid[0:40, 0:40])
    squares = shapely.box(across * 100, up * 100, across * 100 + 100, up * 100 + 100)
    cover = layer(squares, plane, code=np.where(across == up, 10, 30))
    (moved(cover, crs) if crs else cover).to_file(
        "cover.gpkg", layer='it\'s a "map"', SPATIAL_INDEX="YES" if has_index else "NO"
    )
    band = shapely.Polygon([(0, 0), (100, 0), (4000, 3900), (4000, 4000), (3900, 4000), (0, 100)])
    found = floodcarbon.areas(layer(band, plane), "cover.gpkg", legend="worldcover", buffer_m=0)
    assert flooded(found) == approx({"10": 40, "30": 39}, rel=1e-5)
    assert not found.warnings
