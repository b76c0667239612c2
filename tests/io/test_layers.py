"""Layers and rasters as people bring them. Each gives the right answer or names the cause."""

import json
import math
import struct
import zipfile
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import rasterio
import rasterio.shutil
import rioxarray
import shapely
from pytest import approx

import floodcarbon

from helpers import (
    PLANE,
    box,
    first,
    flooded,
    geodesic_ha,
    layer,
    moved,
    raster,
    refused,
    text_file,
    warned,
)

LAKE = box(50, 50, 250, 200)
VALUES = np.array([[1, 1, 2], [3, 1, 2]], np.uint8)
EXPECTED = {"1": 2.0, "2": 0.75, "3": 0.25}
COVER = layer(
    [shapely.box(x, y, x + 100, y + 100) for y in (100, 0) for x in (0, 100, 200)],
    code=VALUES.ravel().astype(int),
)


def areas(cover, outline=LAKE, **settings):
    return flooded(floodcarbon.areas(outline, cover, buffer_m=0, **settings))


def area_ha(outline, **settings):
    return first(floodcarbon.zones(outline, **settings), "morphometry")["area_ha"]


@pytest.mark.parametrize(
    ("name", "driver"),
    [
        ("c.gpkg", "GPKG"),
        ("c.shp", "ESRI Shapefile"),
        ("c.geojson", "GeoJSON"),
        ("c.kml", "KML"),
        ("c.gdb", "OpenFileGDB"),
    ],
)
def test_vector_formats(name, driver):
    crs = 4326 if driver in ("GeoJSON", "KML") else 32632
    moved(COVER, crs).assign(Name=COVER["code"].astype(str))[["Name", "geometry"]].to_file(
        name, driver=driver
    )
    assert areas(name, class_field="name") == approx(EXPECTED, rel=1e-4)


@pytest.mark.parametrize("inside", ["", "my data/"])
def test_a_zipped_shapefile(inside):
    COVER.to_file("c.shp")
    with zipfile.ZipFile("cover.zip", "w") as archive:
        for part in Path().glob("c.*"):
            archive.write(part, inside + part.name)
    assert areas("cover.zip") == approx(EXPECTED)


@pytest.mark.parametrize(
    ("name", "driver"),
    [
        ("c.tif", "COG"),
        ("c.vrt", "VRT"),
        ("c.nc", "netCDF"),
        ("c.asc", "AAIGrid"),
        ("c.gpkg", "GPKG"),
    ],
)
def test_raster_formats(name, driver):
    rasterio.shutil.copy(raster("plain.tif", VALUES.astype(np.int16)), name, driver=driver)
    assert areas(name) == approx(EXPECTED)


def test_a_dataarray_in_and_out():
    with rioxarray.open_rasterio(raster("cover.tif", VALUES)) as array:
        results = floodcarbon.areas(LAKE, array, buffer_m=0)
    assert flooded(results) == approx(EXPECTED)
    assert float(results.rasters["cover"].to_dataarray().max()) == 2


def test_layers_and_filters():
    for name, frame in (("lake", LAKE), ("cover", COVER)):
        frame.to_file("both.gpkg", layer=name)
    assert areas("both.gpkg::Cover", "both.gpkg|layername=lake") == approx(EXPECTED)
    assert area_ha("both.gpkg::cover", where="code = 2") == approx(2)
    for source, settings, words in (
        ("both.gpkg", {}, "lake, cover"),
        ("both.gpkg::lakes", {}, "Did you mean 'lake'"),
        ("both.gpkg::cover", {"where": "code = 9"}, "no polygons where code = 9"),
        ("both.gpkg::cover", {"where": "kode = 2"}, "Its fields are: code"),
        ("bath.gpkg", {}, "Did you mean 'both.gpkg'"),
    ):
        with refused(words):
            area_ha(source, **settings)


def test_fault_2_no_crs_is_never_guessed():
    LAKE.to_file("lake.shp")
    Path("lake.prj").unlink()
    with refused("lake.shp", "assume_crs"):
        area_ha("lake.shp")
    with refused("bare.tif", "assume_crs"):
        areas(raster("bare.tif", VALUES, crs=None))
    assert (
        areas("bare.tif", "lake.shp", assume_crs=PLANE)
        == areas(f"bare.tif|crs={PLANE}")
        == approx(EXPECTED)
    )


@pytest.mark.parametrize("suffix", [".shx", ".dbf"])
def test_a_missing_sidecar(suffix):
    COVER.to_file("c.shp")
    Path(f"c{suffix}").unlink()
    with refused(f"c{suffix}", "sidecar"):
        areas("c.shp")


@pytest.mark.parametrize("name", ["c.shp", "c.dbf", "c.gpkg", "c.geojson", "c.tif"])
def test_a_truncated_file(name):
    source = name.replace(".dbf", ".shp")
    raster(name, VALUES.repeat(100, 0).repeat(100, 1), 1) if name == "c.tif" else moved(
        COVER, 4326
    ).to_file(source)
    Path(name).write_bytes(Path(name).read_bytes()[: Path(name).stat().st_size * 6 // 10])
    with refused(name, "truncated"):
        areas(source)


def write_wkb(wkb, kind):
    pyogrio.raw.write(
        "lake.gpkg", np.array([wkb], dtype=object), [], [], crs=PLANE, geometry_type=kind
    )
    return "lake.gpkg"


def test_z_and_m_values():
    corners = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]
    wkb = struct.pack("<BIII", 1, 3003, 1, 5) + b"".join(
        struct.pack("<4d", x, y, 500, 7) for x, y in corners
    )
    assert area_ha(write_wkb(wkb, "Unknown")) == approx(1)


def test_a_curve():
    arc = struct.pack("<BII10d", 1, 8, 5, 100, 0, 0, 100, -100, 0, 0, -100, 100, 0)
    assert area_ha(write_wkb(struct.pack("<BII", 1, 10, 1) + arc, "Unknown")) == approx(
        math.pi, rel=1e-5
    )


def test_empty_geometries_are_named():
    results = floodcarbon.zones(layer([LAKE.geometry[0], None, shapely.Polygon()]))
    assert first(results, "morphometry")["area_ha"] == approx(3)
    assert warned(results, "features 1, 2", "no geometry")


def test_lines_and_points_where_polygons_are_meant():
    shore_and_island = [LAKE.boundary[0], shapely.box(100, 100, 150, 150).boundary]
    assert area_ha(layer(shore_and_island)) == approx(2.75)
    with refused("lines where polygons", "do not close"):
        area_ha(layer(shapely.LineString([(0, 0), (1, 1), (2, 0)])))
    with refused("points where polygons"):
        area_ha(layer(shapely.Point(0, 0)))
    with refused("lines where polygons"):
        areas(COVER.set_geometry(COVER.boundary))


def test_swapped_latitude_and_longitude():
    with refused("swapped"):
        area_ha(layer(shapely.box(56, -121, 56.1, -120.9), 4326))
    swapped = moved(LAKE, 4326)
    with refused("swapped"):
        areas(
            raster("cover.tif", VALUES),
            swapped.set_geometry(
                shapely.transform(swapped.geometry.values, lambda xy: xy[:, ::-1])
            ),
        )


def test_metres_labelled_as_degrees():
    with refused("degrees", "crs="):
        area_ha(
            text_file(
                "lake.geojson",
                json.dumps(shapely.box(500_000, 4e6, 501_000, 4.1e6).__geo_interface__),
            )
        )


ACROSS = {
    "stepping back": shapely.Polygon(
        [(179.9, -17), (-179.9, -17), (-179.9, -16.9), (179.9, -16.9)]
    ),
    "running on": shapely.box(179.9, -17, 180.1, -16.9),
    "split": shapely.MultiPolygon(
        [shapely.box(179.9, -17, 180, -16.9), shapely.box(-180, -17, -179.9, -16.9)]
    ),
}


@pytest.mark.parametrize("form", ACROSS)
def test_an_outline_across_the_antimeridian(form):
    twin, outline = (
        layer(shapely.box(9.9, -17, 10.1, -16.9).segmentize(0.001), 4326),
        layer(ACROSS[form], 4326),
    )
    halves = dict.fromkeys("12", geodesic_ha(twin) / 2)
    world = np.repeat(np.array([[2, 1]], np.uint8), 1800, axis=1).repeat(20, axis=0)
    covers = (
        raster("world.tif", world, 0.1, (-180, -16), crs="EPSG:4326"),
        raster("pacific.tif", world[:, ::-1], 0.1, (0, -16), crs="EPSG:4326"),
        layer(shapely.box([179, -180], -18, [180, -179], -16), 4326, code=[1, 2]),
    )
    for cover in covers:
        assert areas(cover, outline) == approx(halves, rel=1e-5)
    assert first(floodcarbon.zones(outline), "morphometry")["shoreline_km"] == approx(
        first(floodcarbon.zones(twin), "morphometry")["shoreline_km"], rel=1e-5
    )


def test_a_raster_from_0_to_360_in_the_west():
    outline = layer(shapely.box(-70.2, 45, -70, 45.1).segmentize(0.001), 4326)
    cover = raster("cover.tif", np.array([[1, 2]], np.uint8), 0.1, (289.8, 45.1), crs="EPSG:4326")
    assert areas(cover, outline) == approx(dict.fromkeys("12", geodesic_ha(outline) / 2), rel=1e-5)


def test_an_outline_above_80_degrees():
    outline = layer(shapely.box(-72, 85, -70, 85.1).segmentize(0.001), 4326)
    cover = raster(
        "cover.tif", np.array([[1] * 10 + [2] * 10], np.uint8), 0.1, (-72, 85.1), crs="EPSG:4326"
    )
    assert areas(cover, outline.to_crs(3413)) == approx(
        dict.fromkeys("12", geodesic_ha(outline) / 2), rel=1e-5
    )


@pytest.mark.parametrize(
    ("values", "transform"),
    [
        (VALUES[::-1], (100, 0, 0, 0, 100, 0)),
        (VALUES.T, (0, 100, 0, -100, 0, 200)),
        (VALUES[:, ::-1], (-100, 0, 300, 0, -100, 200)),
    ],
    ids=["south-up", "quarter turn", "mirrored"],
)
def test_fault_5_grids_that_are_not_north_up(values, transform):
    path = raster("cover.tif", values, transform=rasterio.Affine(*transform))
    assert areas(path) == approx(EXPECTED)
    assert first(floodcarbon.zones(LAKE, depth=path), "morphometry")["volume_m3"] == approx(42_500)


def test_a_grid_turned_by_30_degrees():
    cos, sin = 100 * math.cos(math.pi / 6), 50
    path = raster("cover.tif", VALUES[::-1], transform=rasterio.Affine(cos, -sin, 0, sin, cos, 0))
    assert areas(path, LAKE.set_geometry(LAKE.rotate(30, origin=(0, 0)))) == approx(EXPECTED)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_fault_5_a_grid_with_no_position():
    with refused("not georeferenced"):
        areas(raster("cover.tif", VALUES, transform=rasterio.Affine.identity()))


def test_several_bands():
    path = raster("cover.tif", np.stack([VALUES * 0, VALUES]))
    with refused("2 bands", "cover.tif::1"):
        areas(path)
    assert areas(f"{path}::2") == approx(EXPECTED)


def test_fault_7_scale_and_offset_apply_after_the_mask():
    with rasterio.open(raster("depth.tif", np.array([[900, -9999]], np.int16)), "r+") as dataset:
        dataset.scales, dataset.offsets = [0.01], [1]
    results = floodcarbon.zones(box(0, 0, 200, 100), depth="depth.tif")
    assert first(results, "morphometry")[["mean_depth_m", "surveyed_ha"]].tolist() == approx(
        [10, 1]
    )
    assert warned(results, "-9999", "nodata")


def test_a_grid_in_feet_must_say_what_its_values_are_in():
    with refused("vertical_unit"):
        floodcarbon.zones(
            LAKE, depth=raster("depth.tif", VALUES, 328, crs=PLANE.replace("units=m", "units=ft"))
        )


def test_a_kml_with_a_folder_of_pins():
    ring = " ".join(f"{x},{y}" for x, y in moved(LAKE, 4326).geometry[0].exterior.coords)
    shapes = (
        "<Point><coordinates>10,50</coordinates></Point>",
        f"<Polygon><outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs></Polygon>",
    )
    folders = "".join(
        f"<Folder><name>f{n}</name><Placemark>{shape}</Placemark></Folder>"
        for n, shape in enumerate(shapes)
    )
    assert area_ha(text_file("lake.kml", f"<kml><Document>{folders}</Document></kml>")) == approx(3)
