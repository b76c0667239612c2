"""The same study at other water levels: a dam designer's comparison."""

from typing import Any

import pandas as pd

from floodcarbon.errors import InputError
from floodcarbon.notices import progress, recording, warn
from floodcarbon.spatial.flooding import DamSite
from floodcarbon.steps import emissions
from floodcarbon.steps.job import Job


def add_levels(job: Job) -> None:
    levels = sorted({*job.study.flood.compare_levels_m, job.level_m or 0.0})
    rows, site = [], job.water.dam_site.from_lowest_point(job.level_m or 0.0)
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

    def chart() -> bytes:
        from floodcarbon.report import charts, drawing

        with drawing.house_style():
            return drawing.rendered(charts.levels(job.results), "png")

    job.results.documents["levels.png"] = chart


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
    other.terrain, other.water.dam_site = job.terrain, site
    return other


def _figures(job: Job) -> dict[str, Any]:
    curve = job.water.pool.curve
    row: dict[str, Any] = {
        "area_ha": job.outline.area_ha,
        "volume_m3": curve.whole_volume_m3,
        "mean_depth_m": curve.mean_depth_m,
        "max_depth_m": curve.max_depth_m,
    }
    if job.has_carbon:
        row["carbon_t_c"] = job.flooded_carbon["total_t_c"].sum(min_count=1)
        row["not_inventoried_ha"] = job.flooded_carbon["not_inventoried_ha"].sum()
    if methods := [method for method in emissions.methods_of(job) if method != "measured"]:
        outcome = emissions.outcomes_of(job, methods[0])[0]
        figures = (
            "basis",
            "t_co2e_per_yr",
            "low_t_co2e_per_yr",
            "high_t_co2e_per_yr",
            "total_t_co2e",
        )
        row |= {"method": outcome.method, "scenario": outcome.scenario} | {
            key: outcome.summary[key] for key in figures
        }
    return row
