"""A study that has its own sites: nothing is drawn over them, and the map shows their fluxes."""

from collections.abc import Callable, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from floodcarbon.campaign import field_sheet
from floodcarbon.campaign.planning import sites as planning
from floodcarbon.campaign.planning.sites import Design
from floodcarbon.campaign.planning.surveys import campaign_designs
from floodcarbon.campaign.surveyed_sites import GASES, is_filled_in, surveyed_sites
from floodcarbon.common import mention, names
from floodcarbon.common.notices import note, warn
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84
from floodcarbon.reservoir.job import Job

_SAME_PLACE_DEGREES = 1e-5
"""About a metre. A field sheet's coordinates are rounded."""
_FARTHEST_FROM_THE_WATER_M = 100
"""A site on the water may be this far off, by the GPS and by the outline's error."""
_AFLOAT = ("chambers", "funnels", "cores")


def add_sites(job: Job) -> None:
    """Draw the sites of one survey, unless the study has its own."""
    _draw_unless_surveyed(job, planning.site_designs)


def add_campaign(job: Job) -> None:
    """Draw the sites of all a campaign's surveys, unless the study has its own."""
    _draw_unless_surveyed(job, campaign_designs)


def _draw_unless_surveyed(job: Job, draw: Callable[[Job], Sequence[Design]]) -> None:
    """Draw sites for a study that has none.

    Where the settings and the seed give the very sites of the study's sheets, their plan is
    written again. Any other draw would put invented sites beside measured ones.
    """
    surveyed = (
        _of_the_planned_year(job, surveyed_sites(job)) if job.study.sheets else pd.DataFrame()
    )
    if surveyed.empty:
        planning.publish(job, draw(job))
        job.drew_sites = True
        return
    sheets = names.listing(dict.fromkeys(surveyed["sheet"]))
    if job.study.seed is None:
        note(f"No sites were drawn, because the study has its own in {sheets}.")
        return
    try:
        designs = draw(job)
    except InputError:
        designs = []
    if designs and _are_among(surveyed, pd.concat([design.sites for design in designs])):
        planning.publish(job, designs)
    else:
        warn(
            f"No sites were drawn, because the study has its own in {sheets}. The settings for "
            "drawing sites would give others, and have no effect. To start a new set, take those "
            f"out of {mention.measured.sheets}, or press 'Draw new sites' in the QGIS panel."
        )


def _of_the_planned_year(job: Job, sites: pd.DataFrame) -> pd.DataFrame:
    """Return the sheets' rows of the campaign's year or of no year; all rows with no campaign."""
    campaign = job.study.campaign
    return sites[sites["year"].isin((0, campaign.year))] if campaign else sites


def _are_among(surveyed: pd.DataFrame, drawn: pd.DataFrame) -> bool:
    """Return whether each of a sheet's sites was drawn, with its name and in its place."""
    twins = drawn.drop_duplicates("site").set_index("site").reindex(surveyed["site"])
    degrees = ["longitude", "latitude"]
    gaps_degrees = np.abs(twins[degrees].to_numpy() - surveyed[degrees].to_numpy())
    return bool(twins["role"].notna().all() and not (gaps_degrees > _SAME_PLACE_DEGREES).any())


def add_own_sites(job: Job) -> None:
    """Put the study's own sites on the map, with their status and their fluxes."""
    if job.study.sheets and not is_filled_in(surveyed_sites(job)).any():
        note("No values are filled in for the study's sites yet.")
    surveyed = job.surveyed
    if surveyed is None or job.drew_sites:
        return
    if "site_values" not in job.results.tables and surveyed[GASES].notna().any(axis=None):
        warn(
            "The values at the study's sites were not used. Add 'measured' to "
            f"{mention.emissions.methods}."
        )
    surveyed = surveyed.rename(columns=field_sheet.VALUE_COLUMNS | {"weight": "weight_ha"})
    if "sites" in job.results.tables:
        _fill_in_the_plan(job, surveyed)
    elif len(placed := surveyed.dropna(subset=["longitude", "latitude"])):
        _publish_own(job, placed.reset_index(drop=True))


def _fill_in_the_plan(job: Job, surveyed: pd.DataFrame) -> None:
    """Copy the sheets' statuses and values onto the layer of planned sites."""
    if (layer := job.results.layers.get("sites")) is None:
        return
    by_site = _of_the_planned_year(job, surveyed).drop_duplicates("site").set_index("site")
    for column in ("status", *field_sheet.VALUE_COLUMNS.values()):
        layer[column] = layer["site"].map(by_site[column]).fillna(layer[column])


def _publish_own(job: Job, surveyed: pd.DataFrame) -> None:
    """Add the table and the layer of the study's own sites."""
    longitude, latitude = surveyed["longitude"].to_numpy(), surveyed["latitude"].to_numpy()
    values, is_afloat = (
        surveyed[list(field_sheet.VALUE_COLUMNS.values())],
        surveyed["survey"].isin(_AFLOAT),
    )
    labels = ["survey", "season", "year"]
    if is_afloat.all() and len(surveyed.drop_duplicates(labels)) == 1:
        surveyed, labels = surveyed.drop(columns=labels), []
    if job.footprint.has_outline:
        x, y = job.outline.ground.xy_from(WGS84, longitude, latitude)
        _question_places(job, surveyed.assign(x=x, y=y)[is_afloat])
        planning.publish_sites(job, surveyed.assign(x=x, y=y), {}, values)
        return
    table = job.results.tables["sites"] = surveyed.reindex(
        columns=[*planning.SITE_COLUMNS, *labels]
    )
    job.results.layers["sites"] = gpd.GeoDataFrame(
        table.join(values), geometry=shapely.points(longitude, latitude), crs=WGS84
    )
    job.results.styles["sites"] = field_sheet.STYLE


def _question_places(job: Job, afloat: pd.DataFrame) -> None:
    """Warn of sites that should be on the water but lie far outside the reservoir."""
    gap_m = shapely.distance(job.outline.geometry, shapely.points(afloat[["x", "y"]]))
    if (is_far := ~(gap_m <= _FARTHEST_FROM_THE_WATER_M)).any():
        warn(
            f"The sites {names.listing(afloat.loc[is_far, 'site'], 5)} lie more than "
            f"{_FARTHEST_FROM_THE_WATER_M} m outside the reservoir, and their values still count. "
            "Check their coordinates."
        )
