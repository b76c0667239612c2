"""Which method each dam can be screened by, and all that there is to say of it."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from floodcarbon.common import mention, names
from floodcarbon.common.notices import Record, recording
from floodcarbon.common.vocabulary import OK
from floodcarbon.engine.climate import in_belt_of
from floodcarbon.engine.climate_map import climate_at
from floodcarbon.engine.gres import site as gres_site
from floodcarbon.engine.gres.checks import check_site, figures_agree, lacking_settings
from floodcarbon.engine.power_plant import is_plant_possible
from floodcarbon.engine.warming import Warming
from floodcarbon.errors import InputError
from floodcarbon.portfolios.columns import SETTINGS
from floodcarbon.portfolios.reading import BAD_VALUE
from floodcarbon.questions.of_layers import Climate
from floodcarbon.reservoir.climate import climate_of
from floodcarbon.runner.assumptions import settle_assumptions

# The statuses of a dam, beside those of any register's rows.
TIER_1_ONLY, NOT_MEASURED, LACKS_INPUTS = "tier_1_only", "not_measured", "lacks_inputs"


@dataclass
class Assessed:
    """What was found about one dam, in plain values that a worker can return."""

    status: str = OK
    message: str = ""
    is_suspect: bool = False
    """Whether its figures contradict each other."""
    climate: str = ""
    is_climate_named: bool = False
    measured: dict[str, Any] = field(default_factory=dict)
    """For a dam with a study: all that is known of it, by column."""
    warnings: list[tuple[str, str, float]] = field(default_factory=list)
    """Each as its kind, its text, and the t CO2e a year at stake."""
    notes: list[tuple[str, str]] = field(default_factory=list)
    assumptions: list[dict[str, Any]] = field(default_factory=list)
    failed_checks: list[dict[str, Any]] = field(default_factory=list)
    citations: list[tuple[Any, ...]] = field(default_factory=list)

    def take(self, record: Record, assumptions: list[dict[str, Any]]) -> None:
        """Keep a dam's notices. The portfolio itself tells of zones that come from the map."""
        self.warnings = [
            (record.kinds[text], text, record.stakes.get(text, math.nan))
            for text in record.warnings
            if record.kinds[text] != Climate.name
        ]
        self.notes = [(record.kinds[text], text) for text in record.notes]
        self.assumptions = [row for row in assumptions if row["question"] != Climate.name]
        self.failed_checks = [vars(check) for check in record.checks if not check.passed]
        self.citations = [tuple(vars(citation).values()) for citation in record.citations]


def assess_site(
    site: gres_site.Site, capacity_mw: float, climate: str, warming: Warming
) -> Assessed:
    """Make G-res's checks of a dam, and return whether G-res, only Tier 1, or neither can run."""
    are_sound = [figures_agree(site), is_plant_possible(capacity_mw, site.generation_gwh_per_yr)]
    assessed = Assessed(is_suspect=not all(are_sound), climate=climate)
    try:
        if lacking := lacking_settings(site):
            assessed.status = TIER_1_ONLY if climate else LACKS_INPUTS
            columns = names.in_words(SETTINGS[setting.dotted] for setting in lacking)
            no_zone = "" if climate else f"Tier 1 needs a place on land, or {mention.climate}. "
            assessed.message = f"{no_zone}For G-res it lacks {columns}."
        else:
            check_site(site, warming)
    except InputError as error:
        assessed.status, assessed.message = BAD_VALUE, str(error)
    return assessed


def assess_rows(known: pd.DataFrame, sites: pd.DataFrame, warming: Warming) -> dict[int, Assessed]:
    """Assess the dams of which only their rows are known. `sites` is what follows from those."""
    months = known[gres_site.TEMPERATURES].to_numpy().tolist()
    others = known[["longitude", "level_m", "capacity_mw"]].to_numpy().tolist()
    by_row = {}
    for row, site, monthly_c, (longitude, level_m, capacity_mw) in zip(
        known.index, gres_site.each_site(sites), months, others, strict=True
    ):
        with recording(is_apart=True) as record:
            climate = _climate(site, longitude, monthly_c, level_m)
            by_row[row] = assess_site(site, capacity_mw, climate, warming)
            assumptions = settle_assumptions(record, {}, None, None) if record.assumptions else []
        by_row[row].is_climate_named = bool(site.climate)
        by_row[row].take(record, assumptions)
    return by_row


def _climate(site: gres_site.Site, longitude: float, monthly_c: list[float], level_m: float) -> str:
    """Return a dam's IPCC zone: the named one, else the map's. It is empty if neither is known."""
    place = None if math.isnan(longitude) else (longitude, site.latitude)
    if site.climate:
        zone = climate_of(site.climate, place)
    elif (zone := climate_at(*place) if place else None) and not math.isnan(monthly_c[0]):
        zone = in_belt_of(zone, monthly_c, level_m)
    return zone.name if zone else ""
