"""The sites that a study already has: the rows of its field sheets, or plain tables of sites."""

import math
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd
import shapely

from floodcarbon.campaign import field_sheet
from floodcarbon.campaign.estimates import plane_coordinates
from floodcarbon.campaign.seasons import seasons_and_years
from floodcarbon.common import names
from floodcarbon.common.aliases import Source
from floodcarbon.common.findings import Alert
from floodcarbon.common.notices import recording
from floodcarbon.common.quantities import Array
from floodcarbon.engine.measured.terms import PATHWAYS
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84
from floodcarbon.io.tables.cell_text import NO_DATE
from floodcarbon.io.tables.coordinates import X, Y, read_coordinates
from floodcarbon.io.tables.table import Table, is_table, read_table
from floodcarbon.io.tables.wanted import Named
from floodcarbon.io.vectors.layers import open_layer
from floodcarbon.reservoir.job import Job
from floodcarbon.spatial.ground import Ground

ONE_STRATUM = "all"
VISIT = ["site", "survey", "season", "year"]
"""The columns that tell one row of the sheets from every other."""
GASES = list(field_sheet.VALUE_COLUMNS)


def surveyed_sites(job: Job) -> pd.DataFrame:
    """Return the rows of all the study's sheets, with a column of values for each gas.

    `weight` is NaN where a sheet gives none, and `order` likewise. They are read once.
    """
    if job.surveyed is None:
        sheets = [_read_sheet(job, source) for source in job.study.sheets]
        job.surveyed = _one_row_each(pd.concat(sheets, ignore_index=True))
    return job.surveyed


def is_filled_in(sites: pd.DataFrame) -> pd.Series:
    """Return which rows have a value, or a status other than planned."""
    return sites[GASES].notna().any(axis=1) | (sites["status"] != field_sheet.PLANNED)


def _one_row_each(sites: pd.DataFrame) -> pd.DataFrame:
    """Merge copies of a sheet, such as the layer and the workbook, keeping the filled-in rows."""
    is_filled = is_filled_in(sites)
    is_filled_anywhere = is_filled.groupby([sites[column] for column in VISIT]).transform("any")
    sites = sites[is_filled | ~is_filled_anywhere]
    sites = sites[
        ~sites.duplicated([*VISIT, "status", *GASES]) | sites.duplicated([*VISIT, "sheet"])
    ]
    if (twice := sites.duplicated(VISIT)).any():
        raise InputError(
            f"The field sheets list the sites {names.listing(sites.loc[twice, 'site'])} twice in "
            "one season. Keep one row each."
        )
    return sites.reset_index(drop=True)


def _read_sheet(job: Job, source: Source) -> pd.DataFrame:
    """Read and check one field sheet, or one plain table of sites."""
    expected = ("site", "stratum", "weight_ha", "status", *field_sheet.VALUE_COLUMNS.values())
    table = read_table(source, expected, "field sheet")
    site_column = table.require("site", "site_id", "station", "name", "id")
    longitude, latitude = _degrees(job, table, source)
    columns = {
        "sheet": str(table.name),
        "site": table.codes(site_column),
        "survey": table.choices("survey", field_sheet.SURVEYS, default="chambers"),
        "stratum": table.codes("stratum") if table.find("stratum") else ONE_STRATUM,
        "weight": _weights_ha(table),
        **{
            gas: field_sheet.site_values(table, column)
            for gas, column in field_sheet.VALUE_COLUMNS.items()
        },
        "longitude": longitude,
        "latitude": latitude,
        "days": _days_visited(table),
    }
    sites = pd.concat(
        [
            pd.DataFrame(columns),
            seasons_and_years(job.study, table),
            field_sheet.design_columns(table),
        ],
        axis=1,
    )
    table.refuse(
        "weight_ha",
        ((sites["role"] == "base") & (sites["weight"] == 0)).to_numpy(),
        "needs a weight above zero",
    )
    if (is_pre_impoundment := (sites["survey"] == "pre_impoundment").to_numpy()).any():
        table.refuse(
            table.require("stratum"),
            is_pre_impoundment & ~sites["stratum"].isin(PATHWAYS["pre"]).to_numpy(),
            "is not a compartment",
        )
    if job.study.measured and job.study.measured.variance == "local":
        sites["x"], sites["y"] = plane_coordinates(table, np.ones(len(table), dtype=bool))
    return sites


def _days_visited(table: Table) -> list[list[date]]:
    """Return each row's day of the visit, as a list of one or none. A design's `date` is a plan."""
    column = table.find(
        field_sheet.VISITED_ON, *(() if field_sheet.is_design(table) else ("date",))
    )
    with suppress(InputError), recording():  # the days change no figure, so they raise no question
        if column:
            days = pd.DatetimeIndex(table.times(column, required=False))
            return [[day.date()] if day.year > NO_DATE.year else [] for day in days]
    return [[]] * len(table)


def _weights_ha(table: Table) -> Array:
    """Return the hectares that each site stands for, or NaN if the table has no weights."""
    if table.find("weight_ha"):
        return table.numbers("weight_ha", default=0, minimum=0)
    evidence = "It gives no weights, so its sites stand for equal shares of the area."
    if table.find("stratum"):
        evidence = "It gives no weights, so a stratum's sites stand for equal shares of its area."
    # A column such as "weight" or "area_m2" is likelier than none.
    has_rival = any("weight" in header.casefold() for header in table.headers)
    alert = Alert.ALWAYS if has_rival else Alert.NEVER
    table.columns.record_absent(Named(("weight_ha",)), evidence, "COLUMN", alert)
    return np.full(len(table), math.nan)


def _degrees(job: Job, table: Table, source: Source) -> tuple[Array, Array]:
    """Return each site's longitude and latitude. They serve the map, so they may be unknown."""
    with suppress(InputError):
        if not is_table(source) and not (table.find("role") and table.find("longitude")):
            layer = open_layer(source, "points", "field sheet")
            if len(layer.frame) == len(table):
                points = layer.frame.geometry.set_crs(layer.crs, allow_override=True).to_crs(WGS84)
                centres = shapely.centroid(np.asarray(points.array))
                return shapely.get_x(centres), shapely.get_y(centres)
    unknown = np.full(len(table), math.nan)
    if not (table.find(X) and table.find(Y)):
        return unknown, unknown
    place = read_coordinates(table)
    if place.crs == WGS84 or np.isnan(place.x + place.y).all():
        return place.x, place.y
    if job.footprint.has_outline:
        x, y, _ = job.outline.place_points(table.name, place.x, place.y, place.crs)
        return job.outline.ground.degrees(x, y)
    if place.crs is None:
        return unknown, unknown
    points = shapely.points(place.x, place.y)[~np.isnan(place.x + place.y)]
    ground = Ground.around(points, place.crs, table.name)
    return ground.degrees(*ground.xy_from(place.crs, place.x, place.y))
