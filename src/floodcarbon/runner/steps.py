"""Every step, and the steps of each command.

A step imports its module when it runs, so that a command loads only the libraries that it needs.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from floodcarbon.methods import chosen_for
from floodcarbon.reservoir.job import Job

Work = Callable[[Job], object]


@dataclass(frozen=True)
class Step:
    label: str
    work: Work
    has_inputs: Callable[[Job], object]
    check: Work | None
    """What a check of the study does for it: the same work, a cheaper part of it, or nothing."""

    def when(self, has_inputs: Callable[[Job], object]) -> "Step":
        """Return this step with another test of whether it runs."""
        return replace(self, has_inputs=has_inputs)

    def always(self) -> "Step":
        """Return this step made to run even without inputs, so that it says what is missing."""
        return self.when(lambda _: True)


def _step(
    label: str, has_inputs: Callable[[Job], object] = lambda _: True, check: Work | bool = True
) -> Callable[[Work], Step]:
    """Return a decorator that makes a function a `Step`.

    `check` is what a check of the study does: the same work if True, nothing if False.
    """

    def decorate(work: Work) -> Step:
        if check is True:
            return Step(label, work, has_inputs, work)
        return Step(label, work, has_inputs, check or None)

    return decorate


def _needs_outline(job: Job) -> bool:
    study = job.study
    for_gres_alone = {"max_depth_m", "mean_depth_m"} if study.gres else set()
    return job.footprint.has_outline or bool(
        (study.depth.model_fields_set - for_gres_alone) | study.strata.model_fields_set
    )


def _has_cover_map(job: Job) -> bool:
    return job.land.has_cover_map


def _has_carbon(job: Job) -> bool:
    return job.carbon.is_known or bool(job.study.carbon.model_fields_set)


def _has_strata(job: Job) -> bool:
    return job.study.strata.layer is not None or job.study.reservoir.dam is not None


def _has_minimum_level(job: Job) -> bool:
    return job.study.reservoir.min_level_m is not None


def _read_descriptors(job: Job) -> None:
    from floodcarbon.reservoir.descriptors import typed_descriptors

    typed_descriptors(job)


@_step("Finding the outline", has_inputs=_needs_outline)
def outline(job: Job) -> None:
    from floodcarbon.reservoir.land_results import add_outline

    add_outline(job)


@_step("Measuring the cover", has_inputs=lambda job: job.land.has_landscape)
def areas(job: Job) -> None:
    from floodcarbon.reservoir.land_results import add_areas

    add_areas(job)


@_step("Mapping the cover", has_inputs=_has_cover_map, check=False)
def cover_map(job: Job) -> None:
    from floodcarbon.reservoir.land_results import add_cover_map

    add_cover_map(job)


@_step("Adding up carbon", has_inputs=_has_carbon)
def carbon(job: Job) -> None:
    from floodcarbon.reservoir.land_results import add_carbon

    add_carbon(job)


@_step("Measuring depths", has_inputs=_needs_outline)
def zones(job: Job) -> None:
    """Add the depth zones, the reservoir's shape, and its area and volume by depth."""
    from floodcarbon.reservoir.water_results import add_zones

    add_zones(job)


@_step("Crossing cover with depth", has_inputs=_has_cover_map, check=False)
def zone_cover(job: Job) -> None:
    from floodcarbon.reservoir.water_results import add_zone_cover

    add_zone_cover(job)


@_step("Looking under the trees", has_inputs=lambda job: job.footprint.floods)
def canopy(job: Job) -> None:
    from floodcarbon.reservoir.canopy import add_canopy

    add_canopy(job)


@_step("Tracing the main channel", has_inputs=_has_minimum_level)
def operating_levels(job: Job) -> None:
    from floodcarbon.reservoir.water_results import add_operating_levels

    add_operating_levels(job)


@_step("Drawing strata", has_inputs=_has_strata)
def strata(job: Job) -> None:
    from floodcarbon.reservoir.water_results import add_strata

    add_strata(job)


@_step("Drawing survey areas", has_inputs=_needs_outline)
def survey_areas(job: Job) -> None:
    from floodcarbon.reservoir.water_results import add_survey_areas

    add_survey_areas(job)


@_step(
    "Delineating the watershed",
    has_inputs=lambda job: job.study.watershed.model_fields_set,
    check=lambda job: job.catchment.outlet,
)
def watershed(job: Job) -> None:
    from floodcarbon.reservoir.basin import add_watershed

    add_watershed(job)


@_step("Drawing sites", has_inputs=lambda job: job.draws_sites and not job.study.campaign)
def sites(job: Job) -> None:
    from floodcarbon.campaign.planning.own_sites import draw_unless_surveyed
    from floodcarbon.campaign.planning.sites import site_designs

    draw_unless_surveyed(job, site_designs)


@_step("Planning the campaign", has_inputs=lambda job: job.study.campaign)
def campaign(job: Job) -> None:
    from floodcarbon.campaign.planning.own_sites import draw_unless_surveyed
    from floodcarbon.campaign.planning.surveys import campaign_designs

    draw_unless_surveyed(job, campaign_designs)


@_step("Mapping the sites", has_inputs=lambda job: job.study.sheets, check=False)
def own_sites(job: Job) -> None:
    from floodcarbon.campaign.planning.own_sites import add_own_sites

    add_own_sites(job)


@_step("Calculating fluxes")
def flux(job: Job) -> None:
    from floodcarbon.campaign.readings.fluxes import add_flux

    add_flux(job)


@_step("Estimating means")
def estimate(job: Job) -> None:
    from floodcarbon.campaign.estimates import add_estimates

    add_estimates(job)


@_step("Adding up construction", has_inputs=lambda job: job.study.construction)
def construction(job: Job) -> None:
    from floodcarbon.reservoir.construction import add_construction

    add_construction(job)


@_step("Calculating emissions", has_inputs=lambda job: chosen_for(job.study))
def emissions(job: Job) -> None:
    from floodcarbon.methods.assessment import add_emissions

    add_emissions(job)


@_step("Comparing levels", has_inputs=lambda job: job.study.flood.compare_levels_m, check=False)
def levels(job: Job) -> None:
    from floodcarbon.methods.levels import add_levels

    add_levels(job)


@_step("Describing the reservoir", check=_read_descriptors)
def descriptors(job: Job) -> None:
    from floodcarbon.reservoir.descriptors import add_descriptors

    add_descriptors(job)


@_step("Measuring reservoirs")
def inventory(job: Job) -> None:
    from floodcarbon.inventories.totals import add_inventory

    add_inventory(job)


@_step("Screening dams")
def screen(job: Job) -> None:
    from floodcarbon.portfolios.screening import add_portfolio

    add_portfolio(job)


_DEPTHS = (outline, areas, cover_map, carbon, zones, zone_cover)
_STUDY = (
    outline,
    areas.when(lambda job: job.study.cover.model_fields_set),
    cover_map,
    carbon,
    zones,
    zone_cover,
    canopy,
    operating_levels.when(lambda job: _needs_outline(job) or _has_minimum_level(job)),
    *(strata, survey_areas, watershed, sites, campaign),
    *(construction, emissions, own_sites, levels, descriptors),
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
    "flux": (flux,),
    "estimate": (estimate,),
    "emissions": (emissions.always(),),
    "inventory": (inventory,),
    "screen": (screen,),
    "run": _STUDY,
}

# They add nothing to the main results, by which another answer is judged.
_NOT_IN_TRIALS = (
    cover_map,
    zone_cover,
    canopy,
    operating_levels,
    survey_areas,
    campaign,
    own_sites,
    levels,
    descriptors,
)


def trial_steps_of(command: str, job: Job) -> list[Step]:
    """Return the steps that give a command's main results."""
    skipped = [step.work for step in _NOT_IN_TRIALS]
    if command == "run":
        skipped += [strata.work, sites.work]
    return [step for step in steps_of(command, job) if step.work not in skipped]


def steps_of(command: str, job: Job) -> list[Step]:
    """Return the steps of a command that the job has inputs for, in order."""
    return [step for step in _BY_COMMAND[command] if step.has_inputs(job)]


def checks_of_study(job: Job) -> list[Callable[[], object]]:
    """Return a check for each step of a study.

    Each asks for its own inputs only when called, since even that may meet a fault.
    """

    def check(step: Step) -> object:
        return step.check and step.has_inputs(job) and step.check(job)

    return [partial(check, step) for step in _STUDY]
