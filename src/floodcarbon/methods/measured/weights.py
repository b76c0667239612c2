"""What stands in for a sampling design, where a survey brings only its own sites."""

import math

import pandas as pd

from floodcarbon.campaign import field_sheet
from floodcarbon.campaign.seasons import seasons_and_years
from floodcarbon.campaign.surveyed_sites import GASES, ONE_STRATUM
from floodcarbon.common import mention, names
from floodcarbon.common.findings import DEFAULT
from floodcarbon.common.inputs import THE_RESERVOIR
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import M2_PER_HA
from floodcarbon.errors import InputError
from floodcarbon.io.tables.table import read_table
from floodcarbon.methods.measured.terms import Areas
from floodcarbon.questions.of_field_work import Sites
from floodcarbon.reservoir.job import Job

_ONE_DRAW = ["survey", "pathway", "season", "year"]


def sites_of_readings(job: Job, key: str, fluxes: pd.DataFrame) -> pd.DataFrame:
    """Return a sheet of the sites that some readings name. `key` is the readings' setting."""
    evidence = "No table of sites is given, so the readings' sites stand for equal areas."
    Sites.record(THE_RESERVOIR, "of the readings", DEFAULT, evidence)
    when = seasons_and_years(job.study, read_table(fluxes, (), f"{key} table"))
    sites = when.assign(site=fluxes["site"].to_numpy()).drop_duplicates().reset_index(drop=True)
    return sites.assign(
        sheet=key,
        survey="chambers" if key == "dissolved" else key,
        stratum=ONE_STRATUM,
        role="base",
        days=[[]] * len(sites),
        status=field_sheet.PLANNED,
        **dict.fromkeys(("weight", "order", "longitude", "latitude", *GASES), math.nan),
    )


def with_weights_and_order(job: Job, sites: pd.DataFrame, areas: Areas) -> pd.DataFrame:
    """Give sites that lack a weight equal shares of their area, and the order of their rows."""
    sites = sites.copy()
    for (survey, pathway, *_), part in sites.groupby(_ONE_DRAW, sort=False):
        if part["weight"].notna().all():
            continue
        if part["weight"].notna().any():
            raise InputError(
                f"Some sheets of the {survey} give weight_ha and others do not. Give it in all of "
                "them, or in none."
            )
        strata_ha = _strata_ha(job, part) if pathway == "diffusion" else None
        if strata_ha is None:
            if part["stratum"].nunique() > 1:
                warn(
                    f"The areas of the strata {names.listing(part['stratum'].unique())} are not "
                    f"known, so every site of the {survey} counts equally. If some strata were "
                    "sampled more densely, give each site its area in a column weight_ha."
                )
                part = part.assign(stratum=ONE_STRATUM)
            strata_ha = {part["stratum"].iloc[0]: _whole_ha(areas, str(survey), str(pathway))}
        is_base = part["role"] == "base"
        base_sites = is_base.groupby(part["stratum"]).transform("sum")
        shares_ha = (part["stratum"].map(strata_ha) / base_sites).where(is_base, 0.0)
        sites.loc[part.index, ["stratum", "weight"]] = part.assign(weight=shares_ha)
    by_row = sites.groupby([*_ONE_DRAW, "stratum", "role"]).cumcount() + 1
    return sites.assign(order=sites["order"].fillna(by_row))


def _strata_ha(job: Job, sites: pd.DataFrame) -> dict[str, float] | None:
    """Return the areas of the sites' strata, if the study has strata of those names."""
    if not (job.footprint.has_outline and job.study.has_strata):
        return None
    known_ha = {names.key(name): shape.area / M2_PER_HA for name, shape in job.water.strata.items()}
    if not all(names.key(name) in known_ha for name in sites["stratum"]):
        return None
    return {name: known_ha[names.key(name)] for name in sites["stratum"]}


def _whole_ha(areas: Areas, survey: str, pathway: str) -> float:
    """Return the area that a survey's sites stand for, or raise with how to give it."""
    if area_ha := areas.ha_of(pathway):
        return area_ha
    remedy = {
        "chambers": f"an outline or {mention.reservoir.area_ha}",
        "funnels": f"the reservoir's depths in {mention.depth.layer}",
        "cores": str(mention.strata.sedimentation_depth_m),
        "pre_impoundment": f"a map of the cover in {mention.cover.layer}",
    }.get(survey, str(mention.strata.downstream_river))
    raise InputError(
        f"The area that the sites of the {survey} stand for is not known. Give {remedy}, or give "
        f"each site its area in a column weight_ha of {mention.measured.sheets}.",
        about=mention.measured.sheets.dotted,
    )
