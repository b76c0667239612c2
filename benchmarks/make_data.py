"""Seeded, made-up inputs for the benchmarks: `python benchmarks/make_data.py NAME`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio.features import rasterize
from rasterio.windows import Window
from scipy import ndimage

DATA = Path(__file__).parent / "data"
CRS = "EPSG:32633"
WEST, NORTH, SIDE_M = 400_000, 5_400_000, 200_000
CLASSES = np.array([10, 20, 30, 40, 60, 80, 90], dtype=np.uint8)
TILE = 512


def many_armed(area_km2: float, vertices: int, islands: int) -> shapely.Polygon:
    """Return a diagonal trunk with winding arms and a rough shore, scaled to an area."""
    generator = np.random.default_rng(1)
    along = np.linspace(0, 1, 300)
    trunk = np.column_stack([along, along]) * 176_000 + np.outer(np.sin(9 * along), [4000, -4000])
    parts = [shapely.LineString(trunk).buffer(4300)]
    for index, start in enumerate(trunk[15:-15:7]):
        heading = np.pi * (0.75 if index % 2 else -0.25) + np.cumsum(generator.normal(0, 0.15, 30))
        steps = generator.uniform(400, 1000) * np.column_stack([np.cos(heading), np.sin(heading)])
        parts.append(
            shapely.LineString(start + np.cumsum(steps, axis=0)).buffer(
                generator.uniform(800, 1600)
            )
        )
    shore = shapely.union_all(parts).exterior
    count = vertices - 24 * islands
    xy = shapely.get_coordinates(
        shore.interpolate(np.linspace(0, 1, count, endpoint=False), normalized=True)
    )
    rough = ndimage.gaussian_filter1d(
        generator.normal(size=(count, 2)), count / 8000, axis=0, mode="wrap"
    )
    lake = max(
        shapely.get_parts(shapely.Polygon(xy + 35 * rough / rough.std()).buffer(0)),
        key=lambda part: part.area,
    )
    centres = shapely.LineString(trunk).interpolate(
        np.linspace(0.02, 0.98, islands), normalized=True
    )
    offsets = np.outer(generator.uniform(-1800, 1800, islands), [1, -1])
    holes = shapely.buffer(
        shapely.points(shapely.get_coordinates(centres) + offsets),
        generator.uniform(80, 280, islands),
        quad_segs=6,
    )
    lake = shapely.Polygon(lake.exterior, [hole.exterior for hole in holes])
    scale, middle = np.sqrt(area_km2 * 1e6 / lake.area), np.array(lake.envelope.centroid.coords[0])
    return shapely.transform(
        lake, lambda xy: (xy - middle) * scale + (WEST + SIDE_M / 2, NORTH - SIDE_M / 2)
    )


def save(path: Path, geometries: Any, **columns: Any) -> None:
    gpd.GeoDataFrame(columns, geometry=list(geometries), crs=CRS).to_file(path, layer="layer")


def save_raster(
    path: Path,
    side: int,
    cell_m: float,
    block: Callable[[Any, Any], Any],
    nodata: float,
    only: Any = None,
) -> None:
    """Write a tiled raster. With `only`, blocks away from that shape are not stored."""
    transform = rasterio.Affine(cell_m, 0, WEST, 0, -cell_m, NORTH)
    dtype = block(np.arange(1)[:, None], np.arange(1)).dtype
    layout = {
        "tiled": True,
        "blockxsize": TILE,
        "blockysize": TILE,
        "compress": "deflate",
        "zlevel": 1,
        "sparse_ok": True,
        "bigtiff": "if_safer",
    }
    shapely.prepare(only)
    with rasterio.open(
        path, "w", "GTiff", side, side, 1, CRS, transform, dtype, nodata, **layout
    ) as dataset:
        for _, window in dataset.block_windows(1):
            if only is None or shapely.dwithin(
                only, shapely.box(*dataset.window_bounds(window)), 100
            ):
                dataset.write(block(*_indices(window)), 1, window=window)


def _indices(window: Window) -> tuple[Any, Any]:
    return window.row_off + np.arange(window.height)[:, None], window.col_off + np.arange(
        window.width
    )


def patches(cells_per_patch: float) -> Callable[[Any, Any], Any]:
    pattern = CLASSES[np.random.default_rng(2).integers(len(CLASSES), size=(1009, 1013))]
    return lambda row, column: pattern[(row[:, 0] / cells_per_patch).astype(int) % 1009][
        :, (column / cells_per_patch).astype(int) % 1013
    ]


def big() -> shapely.Polygon:
    return many_armed(3800, 46_000, 165)


def cover_polygons(path: Path) -> None:
    generator = np.random.default_rng(3)
    extent = shapely.box(WEST, NORTH - SIDE_M, WEST + SIDE_M, NORTH)
    seeds = shapely.multipoints(
        generator.uniform(extent.bounds[:2], extent.bounds[2:], (100_000, 2))
    )
    cells = shapely.intersection(
        shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=extent)), extent
    )
    save(path, cells, code=generator.choice(CLASSES, len(cells)).astype(int))


def depth(path: Path) -> None:
    """Deeper with distance from the shore, on a lumpy bed."""
    lake, coarse = big(), 5
    transform = rasterio.Affine(10 * coarse, 0, WEST, 0, -10 * coarse, NORTH)
    from_shore = (
        ndimage.distance_transform_edt(rasterize([lake], (4000, 4000), transform=transform))
        * 10
        * coarse
    )
    lumps = ndimage.gaussian_filter(
        np.random.default_rng(4).normal(size=(4000, 4000)).astype(np.float32), 5
    )
    metres = (
        (1.1 * np.sqrt(from_shore) * (1 + 0.1 * lumps / lumps.std()) - 3).clip(0).astype(np.float32)
    )

    def block(row: Any, column: Any) -> Any:
        return ndimage.map_coordinates(
            metres, np.array(np.broadcast_arrays(row, column)) / coarse - 0.4, order=1
        ).round(2)

    save_raster(path, 20_000, 10, block, -9999, lake)


def dem(path: Path) -> None:
    """Write a winding valley with side valleys, whose pool reaches across most of the grid."""

    def block(row: Any, column: Any) -> Any:
        x, y = 2.0 * column, 2.0 * row
        across = np.abs(y - 10_000 - 4000 * np.sin(x / 2500))
        rough = 1.5 * np.sin(x / 37 + np.sin(y / 53)) * np.sin(y / 41)
        return (
            (100 + 0.003 * x + across * (0.035 + 0.02 * np.sin(x / 310)) + rough)
            .astype(np.float32)
            .round(2)
        )

    save_raster(path, 10_000, 2, block, -9999)


def soundings(path: Path) -> None:
    generator, lake = np.random.default_rng(5), many_armed(40, 100_000, 400)
    xy = generator.uniform(lake.bounds[:2], lake.bounds[2:], (12_000_000, 2))
    xy = xy[shapely.contains_xy(lake, *xy.T)][:1_000_000]
    assert len(xy) == 1_000_000
    metres = (
        12 + 8 * np.sin(xy[:, 0] / 400) * np.sin(xy[:, 1] / 300) + generator.normal(0, 0.1, len(xy))
    )
    pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "depth_m": metres}).to_csv(
        path, index=False, float_format="%.2f"
    )


def reservoirs(path: Path, count: int, radius_m: tuple[float, float]) -> None:
    generator, angle = np.random.default_rng(6), np.linspace(0, 2 * np.pi, 300, endpoint=False)
    side = int(np.ceil(np.sqrt(count)))
    centres = (np.column_stack(np.divmod(np.arange(count), side)) + 0.5) * SIDE_M / side + (
        WEST,
        NORTH - SIDE_M,
    )
    radius = generator.uniform(*radius_m, (count, 1)) * (
        1 + 0.35 * np.sin(7 * angle + generator.uniform(0, 6, (count, 1)))
    )
    rings = centres[:, None] + radius[..., None] * np.column_stack([np.cos(angle), np.sin(angle)])
    climates = generator.choice(["boreal", "cool temperate", "warm temperate moist"], count)
    save(
        path, shapely.polygons(rings), year=generator.integers(1920, 2024, count), climate=climates
    )


def register(path: Path, count: int) -> None:
    generator = np.random.default_rng(9)
    table = {
        "id": np.char.add("R", np.arange(count).astype(str)),
        "area_ha": generator.lognormal(4, 1.2, count).round(2),
        "year": generator.integers(1920, 2024, count),
        "climate": generator.choice(["boreal", "cool temperate", "warm temperate moist"], count),
    }
    pd.DataFrame(table).to_csv(path, index=False)


def dams(path: Path, count: int = 10_000) -> None:
    generator = np.random.default_rng(11)
    area_ha, depth_m = generator.lognormal(6.5, 1, count), generator.uniform(15, 90, count)
    capacity_mw = area_ha * generator.lognormal(-3, 1, count)
    table = {
        "name": np.char.add("Dam ", np.arange(count).astype(str)),
        "longitude": generator.uniform(-70, -45, count),
        "latitude": generator.uniform(-22, -5, count),
        "area_ha": area_ha,
        "max_depth_m": depth_m,
        "mean_depth_m": depth_m * generator.uniform(0.25, 0.5, count),
        "catchment_km2": area_ha * generator.uniform(0.5, 3, count),
        "runoff_mm": generator.uniform(300, 1500, count),
        "soil_carbon_kg_per_m2": generator.uniform(3, 9, count),
        "radiance_kwh_per_m2_day": 5,
        "before_forest_percent": 100,
        "catchment_cover_percent": "forest=70,cropland=30",
        "capacity_mw": capacity_mw,
        "generation_gwh_per_yr": 4.4 * capacity_mw,
        **{f"temperature_{month:02}_c": generator.uniform(22, 27, count) for month in range(1, 13)},
    }
    pd.DataFrame(table).round(4).to_csv(path, index=False)


def small_outlines(path: Path, count: int) -> None:
    """Write outlines of only twelve vertices, so that a million fit in memory."""
    side = int(np.ceil(np.sqrt(count)))
    centres = (np.column_stack(np.divmod(np.arange(count), side)) + 0.5) * SIDE_M / side + (
        WEST,
        NORTH - SIDE_M,
    )
    radius_m = np.random.default_rng(10).uniform(0.2, 0.45, count) * SIDE_M / side
    save(
        path,
        shapely.buffer(shapely.points(centres), radius_m, quad_segs=3),
        year=np.full(count, 1980),
    )


def chambers(path: Path) -> None:
    generator, minutes = np.random.default_rng(7), np.tile([0, 2, 4, 8], 10_000)
    table = pd.DataFrame({"deployment": np.repeat(np.arange(10_000), 4)})
    table["time"] = pd.Timestamp("2025-06-01") + pd.to_timedelta(
        table["deployment"] * 15 + minutes, "min"
    )
    for gas, start, rise in (("co2", 420, 6), ("ch4", 2, 0.1), ("n2o", 0.33, 0.001)):
        table[f"{gas}_ppm"] = (
            (start + rise * minutes) * generator.lognormal(0, 0.002, len(table))
        ).round(4)
    table.assign(volume_l=10, area_m2=0.1, temperature_c=18, pressure_kpa=99).to_csv(
        path, index=False
    )


def analyser_day(path: Path) -> None:
    """Write a day of one-second readings, with a closure of three minutes in every 432 s."""
    generator, seconds = np.random.default_rng(8), np.arange(86_400)
    since_s = seconds % 432 - np.repeat(generator.uniform(10, 70, 200), 432)
    closed_s = since_s * ((since_s > 0) & (since_s < 180))
    bubble = (closed_s > 100) * np.repeat(generator.random(200) < 0.3, 432)
    times = pd.Timestamp("2025-06-15") + pd.to_timedelta(seconds, "s")
    table = {
        "Time": times.strftime("%m/%d/%Y %H:%M:%S.000"),
        "[CO2]d_ppm": 420 + 0.2 * closed_s + generator.normal(0, 0.3, len(seconds)),
        "[CH4]d_ppm": 2 + 0.004 * closed_s + 3 * bubble + generator.normal(0, 0.001, len(seconds)),
    }
    pd.DataFrame(table).to_csv(path, index=False, float_format="%.5e")


def analyser_log(path: Path) -> None:
    log = pd.DataFrame(
        {"site": range(200), "start": pd.date_range("2025-06-15", periods=200, freq="432s")}
    )
    log.assign(volume_l=30, area_m2=0.2, temperature_c=18, pressure_kpa=99).to_csv(
        path, index=False
    )


def study(path: Path) -> None:
    x, y = min(big().exterior.coords, key=sum)
    path.write_text(
        'climate = "cool temperate moist"\n'
        "[reservoir]\n"
        'outline = "outline.gpkg"\n'
        "age_yr = 1\n"
        f"dam = [{x}, {y}]\n"
        '[cover]\nlayer = "cover.tif"\nlegend = "worldcover"\n[depth]\nlayer = "depth.tif"\n'
    )


MAKERS: dict[str, Callable[[Path], Any]] = {
    "outline.gpkg": lambda path: save(path, [big()]),
    "cover.tif": lambda path: save_raster(path, 20_000, 10, patches(12), 0),
    "cover_x10.tif": lambda path: save_raster(path, 63_246, SIDE_M / 63_246, patches(38), 0, big()),
    "cover.gpkg": cover_polygons,
    "depth.tif": depth,
    "study.toml": study,
    "dem.tif": dem,
    "islands.gpkg": lambda path: save(path, [many_armed(40, 100_000, 400)]),
    "soundings.csv": soundings,
    "reservoirs_10000.gpkg": lambda path: reservoirs(path, 10_000, (200, 700)),
    "reservoirs_1000.gpkg": lambda path: reservoirs(path, 1000, (800, 2300)),
    "reservoirs_4000.gpkg": lambda path: reservoirs(path, 4000, (500, 1150)),
    "reservoirs_100000.gpkg": lambda path: reservoirs(path, 100_000, (60, 220)),
    "small_1000000.gpkg": lambda path: small_outlines(path, 1_000_000),
    "register_100000.csv": lambda path: register(path, 100_000),
    "register_1000000.csv": lambda path: register(path, 1_000_000),
    "dams.csv": dams,
    "chambers.csv": chambers,
    "analyser.txt": analyser_day,
    "analyser_log.csv": analyser_log,
}

if __name__ == "__main__":
    DATA.mkdir(exist_ok=True)
    for name in sys.argv[1:]:
        draft = DATA / f"unfinished-{name}"
        draft.unlink(missing_ok=True)
        MAKERS[name](draft)
        draft.replace(DATA / name)
