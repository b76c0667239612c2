"""Every step, and the steps of each command."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pkgutil import resolve_name

from floodcarbon.methods import chosen_for
from floodcarbon.reservoir.job import Job

LISTED_DAM = "listed dam"
"""In place of a command: the study of one dam that `screen` measures."""


@dataclass(frozen=True)
class Step:
    """One stage of a run.

    Its function takes a `Job`. It is named as "module:function", and imported only when it runs,
    so that a command loads only the libraries that it needs.
    """

    label: str
    function: str
    has_inputs: Callable[[Job], object] = lambda _: True
    check: bool | str = True
    """What a check of the study does for it: the same work, nothing, or a cheaper function."""
    is_in_trials: bool = True
    """False if it adds nothing to the main results, by which another answer is judged."""

    def run(self, job: Job, function: str = "") -> None:
        resolve_name(f"floodcarbon.{function or self.function}")(job)

    def when(self, has_inputs: Callable[[Job], object]) -> "Step":
        """Return this step with another test of whether it runs."""
        return replace(self, has_inputs=has_inputs)

    def always(self) -> "Step":
        """Return this step made to run even without inputs, so that it says what is missing."""
        return self.when(lambda _: True)


def _needs_outline(job: Job) -> bool:
    study = job.study
    for_gres_alone = {"max_depth_m", "mean_depth_m"} if study.gres else set()
    return job.footprint.has_outline or bool(
        (study.depth.model_fields_set - for_gres_alone) | study.strata.model_fields_set
    )


def _has_cover_map(job: Job) -> bool:
    return job.land.has_cover_map


def _has_minimum_level(job: Job) -> bool:
    return job.study.reservoir.min_level_m is not None


_Extra = partial(Step, is_in_trials=False)
_LAND, _WATER = "reservoir.land_results", "reservoir.water_results"
outline = Step("Finding the outline", f"{_LAND}:add_outline", _needs_outline)
areas = Step("Measuring the cover", f"{_LAND}:add_areas", lambda job: job.land.has_landscape)
cover_map = _Extra("Mapping the cover", f"{_LAND}:add_cover_map", _has_cover_map, check=False)
carbon = Step(
    "Adding up carbon",
    f"{_LAND}:add_carbon",
    lambda job: job.carbon.is_known or job.study.carbon.model_fields_set,
)
zones = Step("Measuring depths", f"{_WATER}:add_zones", _needs_outline)
zone_cover = _Extra(
    "Crossing cover with depth", f"{_WATER}:add_zone_cover", _has_cover_map, check=False
)
canopy = _Extra(
    "Looking under the trees", "reservoir.canopy:add_canopy", lambda job: job.footprint.floods
)
operating_levels = _Extra(
    "Tracing the main channel", f"{_WATER}:add_operating_levels", _has_minimum_level
)
strata = Step("Drawing strata", f"{_WATER}:add_strata", lambda job: job.study.has_strata)
survey_areas = _Extra("Drawing survey areas", f"{_WATER}:add_survey_areas", _needs_outline)
watershed = Step(
    "Delineating the watershed",
    "reservoir.basin:add_watershed",
    lambda job: job.study.watershed.model_fields_set,
    check="reservoir.basin:check_outlet",
)
sites = Step(
    "Drawing sites",
    "campaign.planning.own_sites:add_sites",
    lambda job: job.draws_sites and not job.study.campaign,
)
campaign = _Extra(
    "Planning the campaign",
    "campaign.planning.own_sites:add_campaign",
    lambda job: job.study.campaign,
)
own_sites = _Extra(
    "Mapping the sites",
    "campaign.planning.own_sites:add_own_sites",
    lambda job: job.study.sheets,
    check=False,
)
construction = Step(
    "Adding up construction",
    "reservoir.construction:add_construction",
    lambda job: job.study.construction,
)
emissions = Step(
    "Calculating emissions", "methods.assessment:add_emissions", lambda job: chosen_for(job.study)
)
levels = _Extra(
    "Comparing levels",
    "methods.levels:add_levels",
    lambda job: job.study.flood.compare_levels_m,
    check=False,
)
descriptors = _Extra(
    "Describing the reservoir",
    "reservoir.descriptors:add_descriptors",
    check="reservoir.descriptors:typed_descriptors",
)

_DEPTHS = (outline, areas, cover_map, carbon, zones, zone_cover)
_STUDY = (
    outline,
    areas.when(lambda job: job.study.cover.model_fields_set),
    *(cover_map, carbon, zones, zone_cover, canopy),
    operating_levels.when(lambda job: _needs_outline(job) or _has_minimum_level(job)),
    replace(strata, is_in_trials=False),
    *(survey_areas, watershed),
    replace(sites, is_in_trials=False),
    *(campaign, construction, emissions, own_sites, levels, descriptors),
)
_BY_COMMAND = {
    "areas": (outline, areas, cover_map),
    "carbon": (outline, areas, cover_map, carbon.always()),
    "zones": (
        *_DEPTHS,
        operating_levels.when(
            lambda job: _has_minimum_level(job) or job.study.reservoir.dam is not None
        ),
    ),
    "flood": (*_DEPTHS, canopy, operating_levels, emissions, levels),
    "strata": (outline, strata.always(), survey_areas),
    "watershed": (watershed,),
    "sites": (outline, sites),
    "flux": (Step("Calculating fluxes", "campaign.readings.fluxes:add_flux"),),
    "estimate": (Step("Estimating means", "campaign.estimates:add_estimates"),),
    "emissions": (emissions.always(),),
    "inventory": (Step("Measuring reservoirs", "inventories.totals:add_inventory"),),
    "screen": (Step("Screening dams", "portfolios.screening:add_portfolio"),),
    "run": _STUDY,
    LISTED_DAM: (
        outline.when(lambda job: job.footprint.has_outline),
        areas,
        carbon.when(lambda job: job.land.has_landscape and job.study.carbon.model_fields_set),
        zones.when(lambda job: job.footprint.has_outline and job.study.has_surveyed_depths),
        *(canopy, watershed, construction),
        Step("Calculating emissions", "portfolios.studies:add_emissions_of_listed_dam"),
    ),
}


def steps_of(command: str, job: Job) -> list[Step]:
    """Return the steps of a command that the job has inputs for, in order."""
    return [step for step in _BY_COMMAND[command] if step.has_inputs(job)]


def checks_of_study(job: Job) -> list[Callable[[], None]]:
    """Return a check for each step of a study.

    Each asks for its own inputs only when called, since even that may meet a fault.
    """

    def check(step: Step) -> None:
        if step.check and step.has_inputs(job):
            step.run(job, "" if step.check is True else step.check)

    return [partial(check, step) for step in _STUDY]
