"""The watershed step."""

import math

import pandas as pd

from floodcarbon.common import mention, names, palette
from floodcarbon.common.notices import cite, warn
from floodcarbon.cover.legends import load_legend
from floodcarbon.cover.maps import CoverMap
from floodcarbon.cover.reading import ClassReading, open_cover
from floodcarbon.io.saving.styles import Style
from floodcarbon.reservoir.job import Job
from floodcarbon.spatial.outline import Outline

_MOST_UNMAPPED_SHARE = 0.001


def add_watershed(job: Job) -> None:
    """Add the watershed's descriptors, its shares of cover, biome and climate, and its layers."""
    settings = job.study.watershed
    basin = job.catchment.basin
    outline = basin.outline
    maps = {"cover": job.catchment.cover} if job.land.has_cover_map else {}
    for name, source, field, setting in (
        ("biome", settings.biomes, settings.biome_field, mention.watershed.biome_field),
        (
            "climate",
            settings.climate_layer,
            settings.climate_field,
            mention.watershed.climate_field,
        ),
    ):
        if source is not None:
            reading = ClassReading(load_legend(None), [field] if field else (), setting)
            maps[name] = open_cover(source, outline, reading)
    shares = [_shares(name, cover, outline) for name, cover in maps.items()]
    storage_percent = math.nan
    if "cover" in maps and job.land.legend.classes:
        cite(
            "Watershed",
            "Surface storage = share of the mapped basin that is open water or wetland",
            "floodcarbon",
        )
        kinds = shares[0]["class"].map(lambda code: maps["cover"].legend[code].cover_type)
        mapped_share = shares[0].loc[kinds != "unknown", "share"].sum() or math.nan
        storage_percent = (
            100
            * shares[0].loc[kinds.isin(["water", "wetland", "peatland"]), "share"].sum()
            / mapped_share
        )
    job.results.tables["watershed"] = pd.DataFrame(
        [{**basin.descriptors, "surface_storage_percent": storage_percent}]
    )
    if shares:
        job.results.tables["watershed_shares"] = pd.concat(shares, ignore_index=True)
    job.add_layer(
        "watershed",
        [outline.geometry],
        {"area_km2": [outline.area_ha / 100]},
        Style(colour="#8a6d3b", hollow=True),
        outline,
    )
    lengths_km = [outline.ground.length_m(line) / 1000 for line in basin.streams]
    job.add_layer(
        "streams",
        basin.streams,
        {"strahler_order": basin.stream_orders, "length_km": lengths_km},
        Style(colour=palette.SERIES[0]),
        outline,
    )


def _shares(name: str, cover: CoverMap, basin: Outline) -> pd.DataFrame:
    """Return the hectares and the share of a watershed in each class of the layer `name`."""
    areas_ha = cover.areas_ha(basin.geometry)
    rows = [
        (name, code, cover.legend[code].label, areas_ha[code], areas_ha[code] / basin.area_ha)
        for code in sorted(areas_ha, key=names.natural_order)
    ]
    if (gap := areas_ha.get("unmapped", 0) / basin.area_ha) > _MOST_UNMAPPED_SHARE:
        warn(
            f"{cover.name} does not cover {gap:.1%} of the watershed. That part is listed as "
            "unmapped."
        )
    return pd.DataFrame(rows, columns=["layer", "class", "label", "area_ha", "share"])


def check_outlet(job: Job) -> object:
    """Read the outlet and open its DEM, to raise any error in them without routing the water."""
    return job.catchment.outlet
