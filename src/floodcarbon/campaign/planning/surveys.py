"""The campaign step: one design for each survey and season."""

from collections import defaultdict
from typing import Any

from floodcarbon.campaign.field_sheet import SURVEYS
from floodcarbon.campaign.planning import sites
from floodcarbon.campaign.seasons import seasons_of
from floodcarbon.common import mention
from floodcarbon.common.notices import progress, warn
from floodcarbon.common.quantities import COMPARTMENTS
from floodcarbon.common.spelling import Mention
from floodcarbon.cover.landscape import compartment_of, drawn_regions
from floodcarbon.errors import InputError
from floodcarbon.io.vectors.geometries import polygonal
from floodcarbon.reservoir.job import Job
from floodcarbon.sampling.allocation import allocate
from floodcarbon.spatial.ground import mended
from floodcarbon.spatial.pieces import dissolve
from floodcarbon.spatial.strata import Strata

_LETTERS = dict(zip(SURVEYS, "CFKDBP", strict=True))
"""The letter that starts the names of each survey's sites."""
_AREAS: dict[str, tuple[str, *tuple[Mention, ...]]] = {
    "cores": (
        "sedimentation_zone",
        mention.strata.sedimentation_zone,
        mention.strata.sedimentation_depth_m,
    ),
    "downstream": ("downstream_reach", mention.strata.downstream_river),
    "bank_funnels": ("downstream_bank_buffer", mention.strata.downstream_river),
}
"""For each survey with a separate area: that area's name, and the settings that define it."""
_LEAST_SHALLOW_SHARE = 1e-3
"""A stratum gets funnels only if more than this share of it is shallow enough to bubble."""


def campaign_designs(job: Job) -> list[sites.Design]:
    """Draw the sites of each survey and season."""
    campaign, settings = job.study.campaign, job.study.sites
    totals = {survey: getattr(campaign, survey) for survey in SURVEYS if getattr(campaign, survey)}
    if campaign is None or not totals:
        raise InputError(
            f"[campaign] asks for no sites. Give a number for some of: {', '.join(SURVEYS)}."
        )
    if settings.count or settings.counts or settings.precision_percent:
        raise InputError(
            "With [campaign], the numbers of sites stand there. Remove the count from [sites]."
        )
    designs = []
    for done, (survey, total) in enumerate(totals.items()):
        progress(done / len(totals), f"Drawing sites: {survey}")
        strata = _frame(job, survey)
        open_strata = sites.restricted(
            job, strata, afloat=survey in ("chambers", "funnels", "cores")
        )
        areas = {name: geometry.area for name, geometry in open_strata.items()}
        existing = sites.existing_sites(job, open_strata) if survey == "chambers" else {}
        try:
            if survey == "chambers":
                counts = sites.counts_for(
                    job, areas, total, {name: len(existing[name][1]) for name in existing}
                )
            else:  # earlier deviations are those of the chambers' strata
                shares = dict.fromkeys(areas, 1.0) if settings.allocation == "equal" else areas
                counts = allocate(total, shares, dict.fromkeys(areas, settings.minimum))
            for number, season in enumerate(seasons_of(job.study), 1):
                stream = campaign.year, SURVEYS.index(survey), number
                design = sites.draw(
                    job,
                    strata,
                    open_strata,
                    counts,
                    existing,
                    f"{_LETTERS[survey]}{number}-",
                    stream,
                )
                date = season.middle(campaign.year).isoformat()
                designs.append(
                    design.labelled(
                        survey=survey, season=season.name, year=campaign.year, date=date
                    )
                )
        except InputError as error:
            raise InputError(f"[campaign] {survey}: {error}") from error
    return designs


def _frame(job: Job, survey: str) -> Strata:
    """Return the strata in which a survey's sites are drawn."""
    if survey == "pre_impoundment":
        return _compartments(job)
    if survey in _AREAS:
        area, *settings = _AREAS[survey]
        if area not in job.water.survey_areas:
            raise InputError(
                f"[campaign] {survey} needs its area. Give {' or '.join(map(str, settings))}."
            )
        return {area: job.water.survey_areas[area]}
    strata = sites.water_strata(job)
    if survey == "chambers":
        return strata
    zones = job.water.zones
    if zones.area_ha("no_depth_data") or zones.basis == "modelled":
        warn(
            "Some funnel sites may lie in water that is too deep to bubble, because the depths are "
            "modelled or partly unknown. Check the depth at each site in the field, or give a "
            "depth survey."
        )
    deep = mended(zones.geometries["deep"]) if "deep" in zones.pieces else None
    shallow = {
        name: geometry if deep is None else polygonal(geometry.difference(deep))
        for name, geometry in strata.items()
    }
    return {
        name: geometry
        for name, geometry in shallow.items()
        if geometry.area > _LEAST_SHALLOW_SHARE * strata[name].area
    }


def _compartments(job: Job) -> Strata:
    """Return the compartments of the land before flooding as strata, from the cover map."""
    if not job.land.has_cover_map:
        raise InputError(
            f"{mention.campaign.pre_impoundment} needs a cover map, for the compartments."
        )
    drawn, polygons_of = job.land.drawn_compartments, defaultdict[str, list[Any]](list)
    for inside, region in drawn_regions(job.outline, drawn).items():
        for code, polygons, *_, is_largest in job.land.cover.shapes(region):
            if not is_largest:
                continue
            compartment = compartment_of(job.land.cover.legend[code], inside, drawn)
            polygons_of[compartment or job.study.cover.open_water or "river"] += list(polygons)
    if not set(polygons_of) & set(COMPARTMENTS):
        raise InputError(
            f"{mention.campaign.pre_impoundment} needs compartments. Give {mention.cover.legend}."
        )
    return {name: dissolve(polygons_of[name]) for name in COMPARTMENTS if polygons_of[name]}
