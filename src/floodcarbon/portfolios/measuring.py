"""Dams that are measured on layers: each as a study of its own, on the inventory's workers."""

import hashlib
import math
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from typing import Any

import geopandas as gpd
from pydantic import BaseModel
from pyproj import CRS

from floodcarbon._version import __version__
from floodcarbon.common import names
from floodcarbon.common.findings import Alert
from floodcarbon.common.notices import note, progress, recording, used_file
from floodcarbon.common.spelling import Spelling, spelled, spelling
from floodcarbon.errors import InputError
from floodcarbon.inventories.workers import Workers
from floodcarbon.io.fingerprints import input_fingerprint
from floodcarbon.io.saving.checkpoint import Checkpoint
from floodcarbon.io.sources import (
    Conventions,
    after_path,
    is_path,
    locate,
    reading_with,
    split_source,
)
from floodcarbon.methods.gres import inputs as gres
from floodcarbon.methods.gres.sheet import LackingInputsError
from floodcarbon.portfolios.dams import Dam
from floodcarbon.portfolios.facts import NOT_MEASURED, TIER_1_ONLY, Facts
from floodcarbon.request.options import kind_of
from floodcarbon.request.study_file import read_study
from floodcarbon.request.template import FILE_KINDS
from floodcarbon.reservoir.construction import add_construction
from floodcarbon.reservoir.job import Job
from floodcarbon.study.methods import Gres
from floodcarbon.study.schema import Request

_SECTIONS_WITH_LAYERS = ("terrain", "cover", "carbon", "depth", "gres")
_DAMS_IN_A_BATCH = 4


@dataclass(frozen=True)
class Batch:
    """Dams by key, with all that a worker needs to measure them."""

    dams: dict[str, Dam]
    crs: CRS
    request: Request
    spelling: Spelling


def needs_measuring(dam: Dam, request: Request) -> bool:
    """Return whether a dam's facts depend on a layer, and not on the list alone."""
    has_weather_maps = request.gres and any(
        raster is not None
        for raster in (request.gres.temperature_raster, request.gres.radiance_raster)
    )
    return not dam.fault and bool(
        dam.study or dam.outline is not None or _floods(dam, request) or has_weather_maps
    )


def _floods(dam: Dam, request: Request) -> bool:
    """Return whether a dam's pool is to be drawn from the DEM, at its point and level."""
    has_level = {"reservoir.level_m", "reservoir.height_m"} & dam.settings.keys()
    return bool(request.terrain.dem is not None and dam.place and has_level and dam.outline is None)


def measured_facts(dams: list[Dam], crs: CRS, request: Request) -> list[Facts]:
    """Measure each dam, unless the checkpoint has it from the same inputs."""
    settings, request = request.inventory, _for_workers(request)
    sources = list(_sources_of(request))
    checkpoint = Checkpoint(settings.checkpoint if all(map(is_path, sources)) else None)
    shared = repr((__version__, crs.to_wkt(), request.model_dump(), _fingerprints(sources)))
    keys = [_key(shared, dam) for dam in dams]
    facts_by_key = checkpoint.load()
    if resumed := sum(key in facts_by_key for key in keys):
        note(f"Resumed, with {names.counted(resumed, 'dam')} already measured.")
    dams_by_key = dict(zip(keys, dams, strict=True))
    waiting = [(key, dam) for key, dam in dams_by_key.items() if key not in facts_by_key]
    batches = [
        Batch(dict(waiting[start : start + _DAMS_IN_A_BATCH]), crs, request, spelling())
        for start in range(0, len(waiting), _DAMS_IN_A_BATCH)
    ]
    with closing(Workers(settings.workers, settings.scheduler)) as workers:
        for batches_done, measured in enumerate(workers.run(measure, batches), 1):
            checkpoint.add(measured)
            facts_by_key |= measured
            dams_done = min(batches_done * _DAMS_IN_A_BATCH, len(waiting))
            progress(
                batches_done / len(batches), f"Measured {dams_done:,} of {len(waiting):,} dams"
            )
    return [Facts(**facts_by_key[key]) for key in keys]


def _sources_of(section: BaseModel) -> Iterator[Any]:
    """Yield every file or layer that some settings name."""
    for key, value in section:
        kind = kind_of(type(section).model_fields[key])
        if isinstance(value, BaseModel):
            yield from _sources_of(value)
        elif kind.name in FILE_KINDS and value is not None:
            is_a_name = isinstance(value, str) and value in kind.choices
            if not (is_a_name or isinstance(value, tuple)):
                yield value


def _fingerprints(sources: list[Any]) -> list[dict[str, Any]]:
    """Return the fingerprints of those sources that are files, and record them as used."""
    paths = [locate(source).path.resolve() for source in sources if is_path(source)]
    for path in paths:
        used_file(path)
    return [input_fingerprint(path) for path in paths if path.exists()]


def _key(shared: str, dam: Dam) -> str:
    """Return a dam's key in the checkpoint. It changes with any input that its facts depend on.

    `shared` stands for the settings and files that all dams have in common.
    """
    files: object = None
    if dam.study:
        try:
            with recording():
                files = _fingerprints([dam.study, *_sources_of(read_study(dam.study))])
        except InputError as error:
            files = str(error)
    outline = dam.outline.wkb if dam.outline is not None else None
    return hashlib.sha256(repr((shared, vars(dam), outline, files)).encode()).hexdigest()


def _for_workers(request: Request) -> Request:
    """Return the settings that all dams share, with paths that any worker can follow."""
    blank = Request.model_fields
    request = request.model_copy(
        update={name: blank[name].default for name in ("inventory", "portfolio")}
    )
    for name in _SECTIONS_WITH_LAYERS:
        section = getattr(request, name)
        paths = {
            key: str(split_source(value).path.resolve()) + after_path(value)
            for key, value in section or ()
            if is_path(value) and any(value is source for source in _sources_of(section))
        }
        request = request.with_values(name, **paths) if paths else request
    return request


def measure(batch: Batch) -> dict[str, dict[str, Any]]:
    """Return each dam's facts, or its fault. One bad dam does not stop the others."""
    with spelled(batch.spelling):
        return {key: asdict(_measure_one(dam, batch)) for key, dam in batch.dams.items()}


def _measure_one(dam: Dam, batch: Batch) -> Facts:
    """Return a dam's facts as its own study gives them. An error becomes its status."""
    facts = Facts(construction_t_co2e=dam.construction_t_co2e)
    facts.longitude, facts.latitude = dam.place or (math.nan, math.nan)
    facts.take_plant(dam.settings)
    with recording() as record:
        try:
            study = _study_of(dam, batch)
            with reading_with(Conventions(**dict(study.files))):
                _fill(facts, Job(study), has_turbines=dam.has_turbines)
        except InputError as error:
            can_run_tier_1 = facts.climate and not math.isnan(facts.area_ha)
            only_gres_fails = isinstance(error, LackingInputsError) and can_run_tier_1
            facts.status = TIER_1_ONLY if only_gres_fails else NOT_MEASURED
            facts.message = str(error).replace("\n", " ")
    facts.remarks = record.warnings + [
        assumption.evidence
        for assumption in record.assumptions.values()
        if assumption.alert == Alert.ALWAYS and assumption.question != "climate"
    ]
    return facts


def _study_of(dam: Dam, batch: Batch) -> Request:
    """Return the study that a user would write for one dam of the list."""
    study = batch.request
    if dam.study:
        study = read_study(dam.study)
    elif dam.outline is not None:
        study = study.with_values(
            "reservoir", outline=gpd.GeoDataFrame(geometry=[dam.outline], crs=batch.crs)
        )
    elif _floods(dam, study):
        study = study.with_values("reservoir", dam=dam.place, crs="EPSG:4326")
    else:
        study = study.with_values("reservoir", location=dam.place).with_values("cover", layer=None)
    study = study.model_copy(
        update={
            "gres": study.gres or Gres(),
            "climate": dam.settings.get("climate") or study.climate or "auto",
        }
    )
    has_mapped_depths = study.floods or study.depth.layer is not None
    study = dam.applied_to(study, with_depths=not has_mapped_depths)
    if study.floods and "reservoir.level_m" in dam.settings:
        study = study.with_values("reservoir", height_m=None)  # in a register, that is the wall's
    return study


def _fill(facts: Facts, job: Job, *, has_turbines: bool) -> None:
    """Measure a study's reservoir, and fill in `facts`. What is found before an error stays."""
    job.keeps_layers = False
    facts.take_plant({f"reservoir.{key}": value for key, value in job.study.reservoir})
    facts.is_built &= not job.footprint.floods
    facts.area_ha = job.area_ha
    facts.longitude, facts.latitude = job.footprint.place or (math.nan, math.nan)
    with suppress(InputError):  # G-res can do without one
        facts.climate = job.climate.name if job.climate else ""
    if not facts.climate:
        job.footprint.climate = None
    add_construction(job)
    if "construction" in job.results.tables and not facts.construction_t_co2e:
        facts.construction_t_co2e = float(job.results["construction"]["t_co2e"].sum())
    site = gres.site_of(job, has_turbines=has_turbines)
    for name, value in asdict(site.predictors).items():
        if name != "area_km2":
            setattr(facts, name, float(value))
    facts.residence_yr, facts.flow_m3_per_s = site.residence_yr, site.flow_m3_per_s
    facts.counts_degassing, facts.degassing_doubt, _ = site.degassing
    facts.land_use_intensity = site.sheet.choices.get("land_use_intensity", "")
    if site.before:
        before = site.before.g_per_m2_yr()
        facts.landscape_climate = site.before.climate
        facts.before_co2_g_per_m2_yr, facts.before_ch4_g_per_m2_yr = before["CO2"], before["CH4"]
