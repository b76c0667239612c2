"""The same study at other water levels: a dam designer's comparison."""

from typing import Any

import pandas as pd

from floodcarbon.engine.warming import warming_named
from floodcarbon.errors import InputError
from floodcarbon.methods import chosen_for
from floodcarbon.notices import progress, recording, warn
from floodcarbon.reservoir.job import Job
from floodcarbon.spatial.flooding import DamSite


def add_levels(job: Job) -> None:
    levels = sorted({*job.study.flood.compare_levels_m, job.footprint.level_m or 0.0})
    rows, site = [], job.footprint.dam_site.from_lowest_point(job.footprint.level_m or 0.0)
    for index, level_m in enumerate(levels):
        progress(index / len(levels), f"Flooding to {level_m:g} m")
        try:
            with recording():  # the study's own level has already raised the same warnings
                rows.append(
                    {"level_m": level_m, **_figures(_at_level(job, site, level_m)), "message": ""}
                )
        except InputError as error:
            warn(f"The level of {level_m:g} m is left out of the comparison. {error}")
            rows.append({"level_m": level_m, "message": str(error)})
    table = pd.DataFrame(rows)
    job.results.tables["levels"] = table[[*table.columns.drop("message"), "message"]]


def _at_level(job: Job, site: DamSite, level_m: float) -> Job:
    study = job.study
    changed = {
        "reservoir": study.reservoir.model_copy(
            update={"level_m": level_m, "level_ft": None, "area_ha": None}
        ),
        "emissions": study.emissions.model_copy(update={"flooded_land_ha": None}),
        "depth": type(study.depth)(),
    }
    other = Job(study.model_copy(update=changed))
    other.footprint.terrain, other.footprint.dam_site = job.footprint.terrain, site
    return other


def _figures(job: Job) -> dict[str, Any]:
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
    if methods := [method for method in chosen_for(job.study) if method.predicts]:
        outcome = methods[0].assess(job, warming_named(job.study.gwp))[0]
        figures = (
            "basis",
            "t_co2e_per_yr",
            "low_t_co2e_per_yr",
            "high_t_co2e_per_yr",
            "total_t_co2e",
        )
        row |= {"method": outcome.method, "scenario": outcome.scenario} | {
            key: outcome.summary.get(key) for key in figures
        }
    return row
