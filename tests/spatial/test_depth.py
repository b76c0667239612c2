"""Depths of cones and bowls, whose zones and volumes have closed forms."""

import math

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import floodcarbon

from helpers import (
    box,
    disc,
    first,
    geodesic_ha,
    layer,
    raster,
    refused,
    surface,
    text_file,
    warned,
    zone_areas,
)

RADIUS, DEEPEST = 1000, 40
AREA_HA = math.pi * RADIUS**2 / 1e4
LAKE = layer(disc(RADIUS))
# Depth is DEEPEST × (1 − (r / R)^power): a cone for 1 and a paraboloid for 2.
SHAPES = pytest.mark.parametrize("power", [1, 2], ids=["cone", "bowl"])


def depth_at(power):
    return lambda x, y: DEEPEST * (1 - (np.hypot(x, y) / RADIUS) ** power)


def radius_at(depth_m, power):
    return RADIUS * (1 - depth_m / DEEPEST) ** (1 / power)


def assert_closed_form(results, power, basis):
    deeper_ha = {depth: math.pi * radius_at(depth, power) ** 2 / 1e4 for depth in (4.572, 20)}
    expected = {
        "reservoir": AREA_HA,
        "littoral": AREA_HA - deeper_ha[4.572],
        "ebullition": AREA_HA - deeper_ha[20],
        "deep": deeper_ha[20],
        "no_depth_data": 0,
    }
    assert zone_areas(results) == approx(expected, rel=0.01)
    assert first(results, "morphometry")["volume_m3"] == approx(
        AREA_HA * 1e4 * DEEPEST * power / (power + 2), rel=0.01
    )
    for zone, polygons in results.layers["zones"].groupby("zone"):
        assert geodesic_ha(polygons) == approx(zone_areas(results)[zone], rel=1e-5)
    for table in (
        results["zones"],
        results["morphometry"],
        results["hypsography"],
        results.layers["zones"],
    ):
        assert set(table["depth_basis"]) == {basis}


@SHAPES
def test_raster(power):
    results = floodcarbon.zones(LAKE, depth=surface("depth.tif", depth_at(power), 1050, 5))
    assert_closed_form(results, power, "measured")
    shape = first(results, "morphometry")
    assert (shape["shoreline_km"], shape["shoreline_development"]) == approx(
        (2 * math.pi, 1), rel=1e-4
    )


@SHAPES
def test_soundings(power):
    x, y = np.random.default_rng(0).uniform(-RADIUS, RADIUS, (2, 8000))
    points = pd.DataFrame({"x": x, "y": y, "depth": -depth_at(power)(x, y)}).query("depth < 0")
    results = floodcarbon.zones(LAKE, depth=points, cell_m=6)
    assert_closed_form(results, power, "interpolated")
    assert first(results, "morphometry")["cross_validation_rmse_m"] < 0.1


@SHAPES
@pytest.mark.parametrize("form", ["lines", "stacked", "bands by top", "bands by bottom"])
def test_contours(power, form):
    depths = np.arange(0, DEEPEST, 2.0)
    discs = [disc(radius_at(depth, power)) for depth in depths]
    bands = [*shapely.difference(discs[:-1], discs[1:]), discs[-1]]
    shapes = {"lines": shapely.boundary(discs), "stacked": discs}.get(form, bands)
    contours = layer(shapes, depth_m=depths + 2 * form.endswith("bottom"))
    assert_closed_form(floodcarbon.zones(LAKE, depth=contours, cell_m=6), power, "interpolated")


@SHAPES
def test_modelled(power):
    results = floodcarbon.zones(
        LAKE, max_depth_m=DEEPEST, mean_depth_m=None if power == 1 else DEEPEST / 2
    )
    assert_closed_form(results, power, "modelled")
    assert warned(results, "modelled")


def test_area_depth_table_by_level():
    table = text_file(
        "curve.csv",
        f"level_m,area_ha\n60,0\n80,{AREA_HA / 2}\n100,{AREA_HA}\n110,{AREA_HA * 1.25}\n",
    )
    assert_closed_form(floodcarbon.zones(LAKE, area_table=table, level_m=100), 2, "interpolated")
    with refused("curve.csv", "row 3", "larger than the area above"):
        floodcarbon.zones(
            LAKE, area_table=text_file("curve.csv", "depth_m,area_ha\n0,100\n5,200\n")
        )


def test_a_shoal_in_stacked_polygons_is_shallow():
    shoal = shapely.Point(0, 0).buffer(200)
    contours = layer([disc(RADIUS), disc(800), disc(300), shoal], depth_m=[0, 30, 30, 2])
    results = floodcarbon.zones(LAKE, depth=contours, cell_m=5)
    littoral = results.layers["zones"].query("zone == 'littoral'").geometry.iloc[0]
    assert littoral.contains(shoal.buffer(-10))


def test_the_surface_does_not_bridge_a_spit():
    lake = layer(shapely.box(0, 0, 1000, 400).difference(shapely.box(498, 0, 502, 380)))
    points = pd.DataFrame(
        [(x, y, 30 if x < 500 else 1) for x in (200, 495, 505, 800) for y in range(20, 340, 10)],
        columns=["x", "y", "depth"],
    )
    grid = floodcarbon.zones(lake, depth=points, cell_m=4).rasters["depth"]
    east = grid.to_dataarray().rio.reproject(lake.crs).sel(x=slice(504, 990), y=slice(300, 30))
    assert float(east.max()) <= 1.0001


@pytest.mark.parametrize(
    ("values", "settings"),
    [
        (lambda depth: -depth, {"depth": "grid.tif"}),
        (lambda depth: depth / 0.3048, {"depth": "grid.tif", "vertical_unit": "ft"}),
        (lambda depth: 300 - depth, {"bed": "grid.tif", "level_m": 300}),
        (
            lambda depth: (300 - depth) / 0.3048,
            {"bed": "grid.tif", "level_ft": 300 / 0.3048, "vertical_unit": "ft"},
        ),
    ],
)
def test_fault_17_sign_unit_and_datum_change_nothing(values, settings):
    surface("grid.tif", lambda x, y: values(depth_at(1)(x, y)), 1050, 10)
    assert_closed_form(floodcarbon.zones(LAKE, **settings), 1, "measured")


def test_fault_17_a_level_far_from_the_shore_s_height():
    bed = surface("bed.tif", lambda x, y: 300 - depth_at(1)(x, y), 1050, 10)
    assert warned(floodcarbon.zones(LAKE, bed=bed, level_m=330), "along most of the shoreline")
    with refused("bed.tif", "dry", "vertical_unit"):
        floodcarbon.zones(LAKE, bed=bed, level_m=300 * 0.3048)
    with refused("bed.tif", "elevations", "`bed`"):
        floodcarbon.zones(LAKE, depth=bed)
    with refused("level_m"):
        floodcarbon.zones(LAKE, bed=bed)


def test_faults_8_and_12_zero_is_a_depth_and_a_limit_belongs_to_the_deeper_zone():
    depth = raster("depth.tif", np.array([[0, 4.572, 20, np.nan]], np.float32))
    results = floodcarbon.zones(box(0, 0, 400, 100), depth=depth)
    assert zone_areas(results) == approx(
        {"reservoir": 4, "littoral": 1, "ebullition": 2, "deep": 1, "no_depth_data": 1}
    )
    assert first(results, "morphometry")["mean_depth_m"] == approx(24.572 / 3)


def test_values_of_both_signs_are_not_guessed():
    with refused("depth_sign"):
        floodcarbon.zones(
            box(0, 0, 200, 100), depth=raster("depth.tif", np.array([[-3, 3]], np.float32))
        )


def test_hypsography_and_operating_levels_of_a_cone():
    depth = surface("depth.tif", depth_at(1), 1050, 5)
    results = floodcarbon.zones(
        LAKE, depth=depth, level_m=100, min_level_m=90, dam=(RADIUS, 0), slice_m=10
    )
    volume_m3 = AREA_HA * 1e4 * DEEPEST / 3
    curve = results["hypsography"].set_index("level_m")
    assert list(curve.loc[[90, 80], "area_ha"]) == approx([AREA_HA * 9 / 16, AREA_HA / 4], rel=0.01)
    assert list(curve.loc[[90, 80], "volume_m3"]) == approx(
        [volume_m3 * 27 / 64, volume_m3 / 8], rel=0.01
    )
    assert (curve["slice_area_ha"].sum(), curve["slice_volume_m3"].sum()) == approx(
        (AREA_HA, volume_m3), rel=1e-3
    )
    low = results["operating_levels"].iloc[1]
    figures = ["area_ha", "drawdown_zone_ha", "mean_depth_m", "shoreline_km", "main_channel_km"]
    assert list(low[figures]) == approx(
        [AREA_HA * 9 / 16, AREA_HA * 7 / 16, 10, 1.5 * math.pi, 1.5], rel=0.01
    )


def test_cover_and_carbon_cross_the_zones():
    depth, cover = (
        raster("depth.tif", np.array([[1, 10, 30]], np.float32)),
        layer(shapely.box([0, 150], 0, [150, 300], 100), code=[211, 20]),
    )
    results = floodcarbon.zones(
        box(0, 0, 300, 100), depth=depth, cover=cover, legend="eosd", densities="site-c"
    )
    crossed = results["zone_cover"].set_index(["zone", "class"])["area_ha"].to_dict()
    assert crossed == approx(
        {
            ("littoral", "211"): 1,
            ("ebullition", "211"): 1.5,
            ("ebullition", "20"): 0.5,
            ("deep", "20"): 1,
        }
    )
    assert results["zone_carbon"].query("zone == 'ebullition'")["total_t_c"].sum() == approx(
        1.5 * 280.843, rel=1e-5
    )


def cone_points(column="depth_m", convert=lambda depth_m: depth_m):
    x, y = np.mgrid[-980:1000:40, -980:1000:40].reshape(2, -1)
    depth_m = depth_at(1)(x, y)
    return layer(shapely.points(x, y), **{column: convert(depth_m)})[depth_m > 0]


def mean_depth_m(outline=LAKE, **settings):
    return first(floodcarbon.zones(outline, cell_m=20, **settings), "morphometry")["mean_depth_m"]


def test_soundings_that_are_not_depths_in_metres():
    with refused("elevations", "`bed`"):
        mean_depth_m(depth=cone_points("z", lambda depth_m: 100 - depth_m))
    with refused("depth_field", "OBJECTID"):
        mean_depth_m(depth=cone_points("OBJECTID"))
    bed = cone_points("Contour", lambda depth_m: 100 - depth_m).assign(Shape_Leng=7)
    assert mean_depth_m(bed=bed, level_m=100) == approx(DEEPEST / 3, rel=0.01)
    assert warned(floodcarbon.zones(LAKE, bed=bed, level_m=110, cell_m=20), "Check the level")
    feet = cone_points("DepthFt", lambda depth_m: depth_m / 0.3048)
    feet.iloc[500:505, 0] = 999
    assert mean_depth_m(depth=feet) == approx(DEEPEST / 3, rel=0.01)


def test_a_sounder_export_with_spaces_and_no_header():
    points = cone_points()
    np.savetxt(
        "survey.xyz",
        np.column_stack([points.geometry.x, points.geometry.y, points["depth_m"]]),
        "%10.2f",
    )
    assert mean_depth_m(depth="survey.xyz") == approx(DEEPEST / 3, rel=0.01)


def test_a_survey_of_part_of_the_lake():
    points = cone_points()
    assert warned(floodcarbon.zones(LAKE, depth=points.cx[:-500, :], cell_m=20), "from any point")
    assert not floodcarbon.zones(LAKE, depth=points, cell_m=20).warnings


def test_bands_that_stop_just_short_of_the_shore():
    limits = np.arange(5, 41, 5)
    bands = layer(
        [disc(radius_at(z - 5, 1)).difference(disc(radius_at(z, 1))) for z in limits],
        depth_m=limits,
    )
    wider = layer(disc(RADIUS + 15))
    assert mean_depth_m(wider, depth=bands) == approx(DEEPEST / 3, rel=0.03)
    assert mean_depth_m(wider, depth=bands, band_label="shallower") > DEEPEST / 3 + 3


@pytest.mark.parametrize(("fill", "kind"), [(255, np.uint8), (999, np.float32), (-999, np.int16)])
def test_undeclared_fills_are_gaps_at_every_level(fill, kind):
    depth = raster("depth.tif", np.array([[8] * 7 + [fill] * 3] * 10, kind))
    results = floodcarbon.zones(box(0, 0, 1000, 1000), depth=depth, level_m=100, min_level_m=95)
    assert zone_areas(results)["no_depth_data"] == approx(30)
    assert results["operating_levels"].iloc[1][["area_ha", "drawdown_zone_ha"]].tolist() == approx(
        [70, 0], abs=0.01
    )


def test_a_water_surface_is_not_a_bed():
    flat = raster("dem.tif", np.full((10, 10), 99.5, np.float32))
    assert warned(floodcarbon.zones(box(0, 0, 1000, 1000), bed=flat, level_m=100), "water surface")


def test_an_area_table_ends_at_its_first_zero_and_must_fit_the_outline():
    table = pd.DataFrame({"depth_m": [0, 20, 30], "area_ha": [AREA_HA, 0, 0]})
    assert first(floodcarbon.zones(LAKE, area_table=table), "morphometry")["max_depth_m"] == 20
    in_km2 = pd.DataFrame({"depth_m": [1, 20], "area_ha": [AREA_HA / 100, 0]})
    assert warned(floodcarbon.zones(LAKE, area_table=in_km2), "Check its unit")
