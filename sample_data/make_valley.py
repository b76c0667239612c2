"""Make the layers of the made-up valley: `python sample_data/make_valley.py`."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio.features import shapes, sieve
from scipy import ndimage
from scipy.interpolate import make_interp_spline
from scipy.spatial import KDTree

import floodcarbon

FOLDER = Path(__file__).parent / "valley"
CRS = "EPSG:32610"
ORIGIN = np.array([500_000, 5_900_000])
CELL_M, SHAPE = 20, (320, 520)
TRANSFORM = rasterio.Affine(CELL_M, 0, ORIGIN[0], 0, -CELL_M, ORIGIN[1] + SHAPE[0] * CELL_M)
RIVER_KM = [
    (-0.1, 3.1),
    (1, 3),
    (2.2, 3.4),
    (3.5, 2.8),
    (4.8, 3.1),
    (6, 3.8),
    (7.3, 3.3),
    (9.4, 3.5),
]
CREEKS_KM = [
    [(2.2, 3.4), (2.6, 4.1), (2.4, 4.8), (2.9, 5.6)],
    [(3.4, 2.8), (3.5, 2.1), (4.1, 1.6), (4.3, 0.8)],
    [(4.6, 3.0), (4.4, 3.8), (4.7, 4.6), (4.6, 5.4)],
    [(5.6, 3.6), (6.1, 2.8), (6.2, 2.0), (6.9, 1.2)],
]
UNITS = [  # map code, structural stage, EOSD class
    ("RI", None, 20), ("GB", 1, 33), ("CF", 2, 100), ("SE", 2, 83), ("WS", 3, 82), ("Fm02", 3, 51),
    ("Fm02", 6, 232), ("AM", 3, 51), ("AM", 5, 222), ("SH", 5, 212), ("SH", 6, 211),
]  # fmt: skip
MINOR = {4: [(3, 3)], 6: [(5, 2), (1, 1)], 8: [(9, 2)], 10: [(8, 2), (3, 1)]}
"""For some of those units, the others that their polygons hold, in tenths."""


def course(points_km: list[tuple[float, float]]) -> Any:
    spline = make_interp_spline(np.linspace(0, 1, len(points_km)), np.array(points_km) * 1000, k=3)
    return spline(np.linspace(0, 1, 1500))


def noise(generator: np.random.Generator, size_cells: float) -> Any:
    field = ndimage.gaussian_filter(generator.normal(size=SHAPE), size_cells)
    return field / field.std()


def terrain(generator: np.random.Generator) -> tuple[Any, Any]:
    """Heights, and each cell's distance from the river."""
    row, column = np.indices(SHAPE)
    x, y = (column + 0.5) * CELL_M, (SHAPE[0] - row - 0.5) * CELL_M
    cells = np.column_stack([x.ravel(), y.ravel()])

    def side(line: Any, floor: Any, width_m: Any) -> tuple[Any, Any]:
        gap, nearest = (found.reshape(SHAPE) for found in KDTree(line).query(cells))
        gap_felt = gap * (1 + 0.13 * noise(generator, 7))
        return floor[nearest] + 170 * np.tanh((gap_felt / width_m) ** 1.7) + 0.012 * gap, gap

    def floor_at(x_m: Any) -> Any:
        return 598 + 0.0045 * x_m + 90 * (np.maximum(x_m - 7000, 0) / 2400) ** 2

    river = course(RIVER_KM)
    gorge = 1250 - 750 * np.exp(-(((x - 900) / 600) ** 2)) - 0.06 * np.maximum(x - 4000, 0)
    heights, from_river = side(river, floor_at(river[:, 0]), gorge)
    for creek in map(course, CREEKS_KM):
        rise = np.linspace(0, 1, len(creek))
        heights = np.minimum(
            heights, side(creek, floor_at(creek[0, 0]) + 4 + 20 * rise + 110 * rise**3, 560)[0]
        )
    island = 30 * np.exp(-((x - 1950) ** 2 / 190**2 + (y - 3480) ** 2 / 75**2))
    upland = np.clip((heights - 660) / 120, 0, 1)
    hills = upland * sum(size * noise(np.random.default_rng(size), size) for size in (4, 11, 20))
    to_edge = np.minimum.reduce(
        [y, y.max() - y, x.max() - x]
    )  # the land falls away beyond the divide
    return np.round(
        ndimage.gaussian_filter(heights, 1)
        + island
        + hills
        - 150 * np.exp(-((to_edge / 420) ** 2)),
        1,
    ), from_river


def ecosystem_units(generator: np.random.Generator, heights: Any, from_river: Any) -> Any:
    wetness, age, kind = (noise(generator, size) for size in (9, 11, 15))
    floor = from_river * (1 + 0.2 * wetness) < 230
    rules = [
        (from_river < 28) & (heights < 660),
        (from_river < 70) & (wetness > 0.5) & (heights < 650),
        (from_river > 90) & (from_river < 480) & (kind > 0.55) & (heights < 650),
        floor & (wetness < -1.0),
        floor & (wetness < -0.5),
        floor & (age < -0.6),
        floor,
        (kind > 0) & (age < -0.9),
        kind > 0,
        age < 0.2,
    ]
    return sieve(np.select(rules, range(len(rules)), len(rules)).astype(np.uint8), 12)


def components(units: list[int]) -> dict[str, Any]:
    """Return the fields of TEM: up to three ecosystems in each polygon, with their tenths."""
    rows = []
    for unit in units:
        minor = MINOR.get(unit, [])
        parts = [(unit, 10 - sum(tenths for _, tenths in minor)), *minor]
        rows.append([(tenths, *UNITS[unit][:2]) for unit, tenths in parts] + [(0, None, None)] * 2)
    columns = {}
    for index in range(3):
        tenths, codes, stages = zip(*(row[index] for row in rows), strict=True)
        columns[f"SDEC_{index + 1}"], columns[f"SITEMC_S{index + 1}"] = tenths, codes
        columns[f"STRCT_S{index + 1}"] = pd.array(stages, "Int64")
    return columns


def write_raster(name: str, values: Any, transform: Any, nodata: float, unit: str = "") -> None:
    height, width = values.shape
    layout = {"height": height, "width": width, "count": 1, "dtype": values.dtype, "nodata": nodata}
    with rasterio.open(
        FOLDER / name, "w", crs=CRS, transform=transform, compress="deflate", **layout
    ) as dataset:
        dataset.write(values, 1)
        dataset.units = (unit,)
        dataset.update_tags(DESCRIPTION="Made-up data")


def write_layer(name: str, geometries: Any, /, **columns: Any) -> None:
    (FOLDER / name).unlink(missing_ok=True)
    layer = gpd.GeoDataFrame(columns, geometry=list(geometries), crs=CRS)
    layer.to_file(FOLDER / name, dataset_options={"VERSION": "1.2"})


def main() -> None:
    generator = np.random.default_rng(4)
    heights, from_river = terrain(generator)
    write_raster("terrain.tif", heights.astype(np.float32), TRANSFORM, -9999, "m")
    units = ecosystem_units(generator, heights, from_river)
    write_raster("cover.tif", np.array([unit[2] for unit in UNITS], np.uint8)[units], TRANSFORM, 0)
    patches = list(shapes(units, transform=TRANSFORM))
    polygons = shapely.coverage_simplify(
        [shapely.geometry.shape(shape) for shape, _ in patches], 22
    )
    write_layer("tem.gpkg", polygons, **components([int(value) for _, value in patches]))
    river = course(RIVER_KM)[::10] + ORIGIN
    write_layer(
        "river.gpkg", [shapely.LineString(river[river[:, 0] < 501_000])], name=["Made-up river"]
    )
    road = course([(0.2, 2.4), (1.0, 2.2), (2.0, 2.3), (2.9, 1.7)])[::30] + ORIGIN
    write_layer("road.gpkg", [shapely.LineString(road)], name=["Made-up access road"])
    dam = (501_000, 5_902_200, 501_000, 5_903_800)
    pool = floodcarbon.flood(
        FOLDER / "terrain.tif", dam=dam, upstream=(501_300, 5_903_100), level_m=640
    )
    write_layer("outline.gpkg", pool.layers["flood"].geometry, name=["Made-up reservoir"])
    depth = pool.rasters["depth"]
    write_raster(
        "depth.tif",
        np.nan_to_num(np.round(depth.values, 1), nan=-9999),
        depth.transform,
        -9999,
        "m",
    )


if __name__ == "__main__":
    main()
