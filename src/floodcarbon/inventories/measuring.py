"""The area and cover of each outline: from the workers, or from the checkpoint."""

import hashlib
import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from floodcarbon.batch.resuming import files_at, from_anywhere, key_of, work_through
from floodcarbon.batch.workers import Workers
from floodcarbon.common import names
from floodcarbon.common.findings import Assumption
from floodcarbon.common.notices import assume, warn
from floodcarbon.cover.plausibility import water_share
from floodcarbon.cover.reading import ClassReading, raster_reader
from floodcarbon.errors import InputError
from floodcarbon.inventories.batches import measure
from floodcarbon.inventories.register import Register
from floodcarbon.io.rasters.opening import open_raster
from floodcarbon.io.sources import (
    conventions,
    input_named,
    is_path,
)
from floodcarbon.methods import METHODS
from floodcarbon.questions.of_cover import MappedWater
from floodcarbon.reservoir.job import Job

_OUTLINES_PER_BATCH_WITH_COVER = 20
_OUTLINES_PER_BATCH_WITHOUT_COVER = 2500
# Where workers are asked for, large batches are split into about this many, down to this size.
_WANTED_BATCHES, _SMALLEST_SPLIT_BATCH = 50, 100
_MOST_UNKNOWN_COVER_SHARE = 0.01


def measure_outlines(job: Job, register: Register, workers: Workers) -> None:
    """Fill in areas and cover, from the checkpoint where its inputs have not changed."""
    settings, legend = job.study.inventory, job.land.legend
    cover, files = settings.cover, []
    if cover is not None:  # any fault or question of the raster itself comes up here, once
        raster_reader(open_raster(cover, "cover"), ClassReading(legend))
    if is_path(cover):
        cover, files = from_anywhere(cover), files_at(cover)
    shared = key_of(str(cover), files, legend, job.study.files).encode()
    blobs = shapely.to_wkb(register.geometries)
    keys = [blob and hashlib.sha256(shared + blob).hexdigest() for blob in blobs]
    # Without a cover, an outline takes less time than starting a process for it would.
    size = _OUTLINES_PER_BATCH_WITHOUT_COVER if cover is None else _OUTLINES_PER_BATCH_WITH_COVER
    if settings.scheduler or settings.workers:
        size = min(size, max(_SMALLEST_SPLIT_BATCH, len(keys) // _WANTED_BATCHES))
    found = work_through(
        {key: blob for key, blob in zip(keys, blobs, strict=True) if key},
        partial(measure, cover, legend, conventions()),
        workers,
        settings.checkpoint if cover is None or is_path(cover) else None,
        batch_size=size,
        noun="reservoir",
    )
    results = [found.get(key, {}) for key in keys]
    register.rows["area_ha"] = [result.get("area_ha", math.nan) for result in results]
    if cover is not None:
        _add_cover(job, register, results)


def _add_cover(job: Job, register: Register, results: list[dict[str, Any]]) -> None:
    """Add the table `reservoir_cover`, fill in the flooded land, and flag cover that is unfit."""
    legend, ids = job.land.legend, register.rows["id"].tolist()
    codes = {code for result in results for code in result.get("cover", ())}
    classes = {code: legend[code] for code in sorted(codes, key=names.natural_order)}
    needs_land = "flooded_land_ha" in METHODS[job.study.inventory.method].register_columns
    cover_name = input_named(job.study.inventory.cover, "cover")
    rows, filled, land_ha = [], [], np.full(len(results), np.nan)
    for position, result in enumerate(results):
        cover = result.get("cover", {})
        for message in result.get("warnings", ()):
            warn(message)
        for fields in result.get("assumptions", ()):
            assume(Assumption(**fields | {"input": cover_name}))
        gap_ha = sum(area for code, area in cover.items() if classes[code].cover_type == "unknown")
        if "error" in result:
            register.remark([position], result["error"], "bad_cover")
        elif gap_ha > _MOST_UNKNOWN_COVER_SHARE * result.get("area_ha", 0):
            register.remark(
                [position],
                f"The cover raster misses {gap_ha / result['area_ha']:.0%} of it.",
                "bad_cover" if needs_land else None,
            )
        elif water_share(cover, legend) >= MappedWater.ALL_WATER:
            filled.append(ids[position])
            register.remark(
                [position],
                "The cover shows its water, so the land that it flooded is unknown.",
                "bad_cover"
                if needs_land and math.isnan(register.rows["flooded_land_ha"].iloc[position])
                else None,
            )
        elif cover and legend.classes:
            land_ha[position] = sum(
                area for code, area in cover.items() if classes[code].cover_type != "water"
            )
        rows += [
            (ids[position], code, classes[code].label, cover[code])
            for code in classes
            if code in cover
        ]
    if filled:
        warn(
            f"The cover seems to show the water of {names.counted(len(filled), 'reservoir')} "
            f"({names.listing(filled, 5)}), and not the land before. That flooded land is unknown."
        )
    table = job.results.tables["reservoir_cover"] = pd.DataFrame(
        rows, columns=["id", "class", "label", "flooded_ha"]
    )
    if len(table) and (table["class"] == "unmapped").all():
        raise InputError("The cover raster overlaps none of the reservoirs. Check the CRS of each.")
    register.rows["flooded_land_ha"] = register.rows["flooded_land_ha"].fillna(pd.Series(land_ha))
