"""One piece of work in a process of its own. Prints its seconds, after imports, and its answer."""

import json
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

import geopandas as gpd

Work = Callable[[], Any]


def load_early(*modules: str) -> None:
    """Import those of floodcarbon's modules that this release has, so that they are not timed."""
    for module in modules:
        with suppress(ModuleNotFoundError):
            import_module(f"floodcarbon.{module}")


def floodcarbon_areas(outline: str, cover: str, buffer_m: str) -> Work:
    import rasterio.features  # noqa: F401

    import floodcarbon

    load_early("reservoir.land_results")

    def work() -> Any:
        table = floodcarbon.areas(outline, cover, buffer_m=float(buffer_m))["areas"]
        return dict(zip(table["class"], table["flooded_ha"], strict=True))

    return work


def exactextract_areas(outline: str, cover: str, strategy: str) -> Work:
    import rasterio
    from exactextract import exact_extract

    def work() -> Any:
        with rasterio.open(cover) as raster:
            found = exact_extract(
                raster, gpd.read_file(outline), ["unique", "frac", "count"], strategy=strategy
            )[0]["properties"]
            hectares = found["count"] * raster.res[0] ** 2 / 1e4
        return {
            str(code): share * hectares
            for code, share in zip(found["unique"], found["frac"], strict=True)
        }

    return work


def rasterstats_areas(outline: str, cover: str) -> Work:
    from rasterstats import zonal_stats

    return lambda: {
        str(code): count / 100
        for code, count in zonal_stats(gpd.read_file(outline), cover, categorical=True)[0].items()
    }


def geopandas_areas(outline: str, cover: str) -> Work:
    def work() -> Any:
        pieces = gpd.overlay(gpd.read_file(cover), gpd.read_file(outline))
        return (pieces.area.groupby(pieces["code"].astype(str)).sum() / 1e4).to_dict()

    return work


def sites(frame: str) -> Work:
    import floodcarbon

    load_early("campaign.planning.sites", "campaign.sites", "reservoir.water")

    return lambda: len(floodcarbon.sites(frame, count=1000, seed=1)["sites"])


def reading(soundings: str) -> Work:
    try:
        from floodcarbon.io.tables.table import read_table
    except ImportError:  # where 1.1.0 has it
        from floodcarbon.io.tables import read_table

    def work() -> float:
        table = read_table(soundings, ("x", "y", "depth_m"))
        return float(sum(table.numbers(column).sum() for column in ("x", "y", "depth_m")))

    return work


def monte_carlo(study: str) -> Work:
    import floodcarbon

    load_early("methods.mass_balance.inputs")

    return lambda: floodcarbon.run(study)["summary"]["low_t_co2e_per_yr"].iloc[0]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    work = globals()[sys.argv[1]](*sys.argv[2:])
    start = time.perf_counter()
    answer = work()
    print(json.dumps({"seconds": time.perf_counter() - start, "answer": answer}))
