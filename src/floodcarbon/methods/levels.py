"""The same study at other water levels: a dam designer's comparison."""

from itertools import cycle
from typing import Any

import pandas as pd

from floodcarbon.common import palette
from floodcarbon.common.notices import progress, recording, warn
from floodcarbon.engine.outcome import FACT_COLUMNS, SUMMARY_COLUMNS, Outcome, combine
from floodcarbon.engine.warming import warming_named
from floodcarbon.errors import InputError
from floodcarbon.io.saving.styles import Style
from floodcarbon.methods import chosen_for
from floodcarbon.methods.declaration import Method
from floodcarbon.reservoir.job import Job
from floodcarbon.spatial.terrain.flooding import DamSite

_LEAD = (
    "method", "scenario", "basis", "t_co2e_per_yr", "low_t_co2e_per_yr", "high_t_co2e_per_yr",
    "total_t_co2e",
)  # fmt: skip
_EACH = (
    "method", "scenario", "basis", "t_co2e_per_yr", "lifetime_t_co2e_per_yr",
    "lifetime_site_low_t_co2e_per_yr", "lifetime_site_high_t_co2e_per_yr", "partial",
)  # fmt: skip


def add_levels(job: Job) -> None:
    """Flood the valley to each level that is compared, and add the tables and shorelines."""
    study_level_m = job.footprint.level_m or 0.0
    levels = sorted({*job.study.flood.compare_levels_m, study_level_m})
    methods = [method for method in chosen_for(job.study) if method.predicts]
    if job.water.depths is not job.footprint.pool:
        warn(
            "The comparison of levels takes its depths from the DEM alone, and not from the survey."
        )
    rows, emissions, site = [], [], job.footprint.dam_site.from_lowest_point(study_level_m)
    shorelines = {}
    for index, level_m in enumerate(levels):
        progress(index / len(levels), f"Flooding to {level_m:g} m")
        level_job = _at_level(job, site, level_m, methods)
        try:
            with recording():  # the study's own level has already raised the same warnings
                shape, figures = _shape(level_job), _emissions(level_job, methods)
        except InputError as error:
            warn(f"The level of {level_m:g} m is left out of the comparison. {error}")
            rows.append({"level_m": level_m, "message": str(error)})
            continue
        shorelines[level_m] = job.outline.ground.project(
            level_job.outline.geometry, level_job.outline.ground.crs
        )
        lead = {key: figures[0][key] for key in _LEAD} if figures else {}
        rows.append({"level_m": level_m, **shape, **lead, "message": ""})
        emissions += [{"level_m": level_m, **row} for row in figures]
    labels = [f"{level_m:g} m" for level_m in shorelines]
    classes = {label: (label, colour) for label, colour in zip(labels, cycle(palette.SERIES))}
    columns = {"level_m": list(shorelines), "level": labels}
    job.add_layer("shorelines", shorelines.values(), columns, Style("level", classes, hollow=True))
    table = pd.DataFrame(rows)
    job.results.tables["levels"] = table[[*table.columns.drop("message"), "message"]]
    if emissions:
        table = pd.DataFrame(emissions)
        method_columns = table.columns.drop(["level_m", *SUMMARY_COLUMNS, *FACT_COLUMNS])
        job.results.tables["level_emissions"] = table[["level_m", *_EACH, *method_columns]]


def _at_level(job: Job, site: DamSite, level_m: float, methods: list[Method]) -> Job:
    """Return a job for the same study at another level, which shares the terrain and the dam."""
    study = (
        job.study.with_values(
            "reservoir", level_m=level_m, level_ft=None, height_m=None, volume_m3=None, area_ha=None
        )
        .with_values("emissions", flooded_land_ha=None)
        .model_copy(update={"depth": type(job.study.depth)()})
    )
    for method in methods:
        study = method.at_level(job, study)
    level_job = Job(study)
    level_job.footprint.terrain, level_job.footprint.dam_site = job.footprint.terrain, site
    level_job.footprint.flooding_dam = job.footprint.flooding_dam
    level_job.footprint.climate, level_job.footprint.place = job.climate, job.footprint.place
    if study.watershed.outlet is not None:
        level_job.catchment = job.catchment
    return level_job


def _shape(job: Job) -> dict[str, Any]:
    """Return the pool's area, volume and depths, and its flooded carbon if that is known."""
    curve = job.footprint.pool.curve
    row: dict[str, Any] = {
        "area_ha": job.outline.area_ha,
        "volume_m3": curve.whole_volume_m3,
        "mean_depth_m": curve.mean_depth_m,
        "max_depth_m": curve.max_depth_m,
    }
    if job.carbon.is_known:
        row["carbon_t_c"] = job.carbon.flooded["total_t_c"].sum(min_count=1)
        row["not_inventoried_ha"] = job.carbon.flooded["not_inventoried_ha"].sum()
    return row


def _emissions(job: Job, methods: list[Method]) -> list[dict[str, Any]]:
    """Return each outcome's summary, with the figures that only its own method gives."""
    warming = warming_named(job.study.gwp)
    outcomes: list[Outcome] = [
        outcome for method in methods for outcome in method.assess(job, warming)
    ]
    summary = combine(outcomes, warming, None)["summary"].to_dict("records")
    return [outcome.summary | row for outcome, row in zip(outcomes, summary, strict=True)]
