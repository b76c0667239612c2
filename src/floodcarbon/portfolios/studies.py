"""Dams that are measured on layers: each is assessed as a study of its own."""

import math
from contextlib import closing, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from floodcarbon.batch.resuming import files_at, from_anywhere, key_of, work_through
from floodcarbon.batch.workers import Workers
from floodcarbon.common import vocabulary
from floodcarbon.common.notices import recording
from floodcarbon.engine.gres import site
from floodcarbon.engine.power_plant import FULL_POWER_CHECK
from floodcarbon.engine.warming import warming_named
from floodcarbon.errors import InputError
from floodcarbon.io.sources import is_path
from floodcarbon.methods.gres.inputs import known_of
from floodcarbon.portfolios import figures
from floodcarbon.portfolios.assessing import NOT_MEASURED, Assessed, assess_site
from floodcarbon.portfolios.dams import Dam, DamList
from floodcarbon.request.options import files_named
from floodcarbon.request.study_file import read_study
from floodcarbon.reservoir.job import Job
from floodcarbon.runner.running import assess, working
from floodcarbon.runner.steps import LISTED_DAM
from floodcarbon.study.schema import Request

_DAMS_IN_A_BATCH = 4


def assess_studies(listed: DamList, request: Request) -> dict[int, Assessed]:
    """Assess each dam that has a study, an outline or a pool to draw, or that needs a raster."""
    known, gres, settings = listed.known, request.gres, request.inventory
    has_level = known[["level_m", "height_m"]].notna().any(axis=1) & known.longitude.notna()
    needs_layers = (known.study != "") | ~shapely.is_missing(listed.outlines)
    needs_layers |= has_level & (request.terrain.dem is not None)
    if gres and (gres.temperature_raster is not None or gres.radiance_raster is not None):
        needs_layers |= known.area_ha > 0
    dams = {row: listed.dam(row) for row in known.index[needs_layers & listed.register.is_ok]}
    if not dams:
        return {}
    shared = _for_workers(request)
    sources = [source for *_, source in files_named(shared)]
    shared_key = key_of(shared, [files_at(source) for source in filter(is_path, sources)])
    keys = {row: key_of(shared_key, dam, _files_of_study(dam)) for row, dam in dams.items()}
    with closing(Workers(settings.workers, settings.scheduler)) as workers:
        results = work_through(
            {keys[row]: dam for row, dam in dams.items()},
            partial(_assess_batch, shared),
            workers,
            settings.checkpoint if all(map(is_path, sources)) else None,
            batch_size=_DAMS_IN_A_BATCH,
            noun="dam",
        )
    return {row: Assessed(**results[key]) for row, key in keys.items()}


def _files_of_study(dam: Dam) -> list[list[str]]:
    """Return the files at each place that a dam's study names, which are none if it is faulty."""
    with recording(), suppress(InputError):
        named = files_named(read_study(dam.study)) if dam.study else ()
        return [files_at(source) for *_, source in named] + [["readable"]]
    return []


def _for_workers(request: Request) -> Request:
    """Return the settings that all dams share, with paths that any worker can follow."""
    blank = {
        name: Request.model_fields[name].default for name in ("inventory", "portfolio", "name")
    }
    request = request.model_copy(update=blank)
    for place, _, source in list(files_named(request)):
        section, _, key = place.partition(".")
        if is_path(source):
            request = request.with_values(section, **{key: from_anywhere(source)})
    return request


def _assess_batch(shared: Request, dams: dict[str, Dam]) -> dict[str, dict[str, Any]]:
    """Return what was found about each dam. One bad dam does not stop the others."""
    return {key: asdict(_assess_one(dam, shared)) for key, dam in dams.items()}


def _assess_one(dam: Dam, shared: Request) -> Assessed:
    """Assess a dam's study as `run` does. An error becomes the dam's status."""
    try:
        with recording(is_apart=True), working(_study_of(dam, shared), None) as (job, record):
            job.keeps_layers = False
            assess(LISTED_DAM, job, record, None)
    except InputError as error:
        return Assessed(NOT_MEASURED, str(error).replace("\n", " "))
    assessed: Assessed = job.listed_dam
    assessed.is_suspect |= any(
        not check.passed and check.check != FULL_POWER_CHECK for check in record.checks
    )
    assessed.take(record, job.results["assumptions"].to_dict("records"))
    return assessed


def _study_of(dam: Dam, shared: Request) -> Request:
    """Return the study that a user would write for one dam of the list."""
    study = shared
    if dam.study:
        study = read_study(Path(dam.study)).model_copy(update={"gwp": shared.gwp})
    elif not dam.outline and dam.has_level and study.terrain.dem is not None:
        study = study.with_values("reservoir", dam=dam.place, crs="EPSG:4326")
    elif not dam.outline:
        study = study.with_values("reservoir", location=dam.place).with_values("cover", layer=None)
    study = dam.applied_to(study)
    return study.model_copy(update={"climate": study.climate or vocabulary.AUTO})


def add_emissions_of_listed_dam(job: Job) -> None:
    """Check what a study knows for G-res, and keep it for the portfolio.

    The table `summary` gets only the tonnes, by which another answer to a question is judged.
    """
    reservoir, tables, warming = (
        job.study.reservoir,
        job.results.tables,
        warming_named(job.study.gwp),
    )
    try:
        climate = job.climate.name if job.climate else ""
    except InputError:  # G-res can do without one
        climate, job.footprint.climate = "", None
    known = known_of(job).values
    sites = site.derive(pd.DataFrame([known]))
    capacity_mw = reservoir.capacity_mw or math.nan
    assessed = job.listed_dam = assess_site(
        next(site.each_site(sites)), capacity_mw, climate, warming
    )
    assessed.is_climate_named = job.study.climate != vocabulary.AUTO
    assessed.measured = known | {
        "longitude": (job.footprint.place or (math.nan,))[0],
        "capacity_mw": capacity_mw,
        "power_share": reservoir.power_share,
        "age_yr": 0.0 if job.footprint.floods else reservoir.age_yr or math.nan,
    }
    if "construction" in tables:
        assessed.measured["construction_t_co2e"] = float(tables["construction"]["t_co2e"].sum())
    tonnes = figures.emissions(sites.assign(status=assessed.status), warming)
    tables["summary"] = pd.DataFrame({"t_co2e_per_yr": tonnes["reported"]})
