"""The field sheet: its columns, and the design that a filled-in one describes."""

import math

import numpy as np
import pandas as pd

from floodcarbon.common import mention, names, palette
from floodcarbon.common.findings import Alert
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.engine.estimation import design_weights
from floodcarbon.io.saving.styles import Style
from floodcarbon.io.tables.table import Table
from floodcarbon.io.tables.wanted import Named

PLANNED = "planned"
STATUSES = (PLANNED, "sampled", "not_sampled", "non_target")
SURVEYS = ("chambers", "funnels", "cores", "downstream", "bank_funnels", "pre_impoundment")
SURVEY_COLUMNS = ("survey", "season", "year", "date")
VALUE_COLUMNS = {
    "CO2": "co2_mg_per_m2_day",
    "CH4": "ch4_mg_per_m2_day",
    "N2O": "n2o_mg_per_m2_day",
    "C": "burial_mg_c_per_m2_day",
}
FORM = {
    "status": ("Status", STATUSES),
    VALUE_COLUMNS["CO2"]: ("CO₂ (mg/m²/day)", ()),
    VALUE_COLUMNS["CH4"]: ("CH₄ (mg/m²/day)", ()),
    VALUE_COLUMNS["N2O"]: ("N₂O (mg/m²/day)", ()),
    VALUE_COLUMNS["C"]: ("Burial (mg C/m²/day)", ()),
    "notes": ("Notes", ()),
}
"""The label and the choices of each column that a crew fills in on the sites layer."""
VISITED_ON = "visited_on"
"""The day of the visit, which only the layer has."""
_LABELS = {
    **{name: name.capitalize() for name in ("site", "stratum", "role", "survey", "season", "year")},
    **{"longitude": "Longitude", "latitude": "Latitude", "date": "Planned date"},
    **{"order": "Order of use", "weight_ha": "Stands for (ha)", "depth_m": "Depth (m)"},
}
_PROGRESS = """with_variable('methane', to_real(attribute('ch4_mg_per_m2_day')), CASE
WHEN attribute('status') IN ('not_sampled', 'non_target') THEN 'lost'
WHEN @methane >= 100 THEN 'high' WHEN @methane >= 10 THEN 'middle' WHEN @methane < 10 THEN 'low'
WHEN attribute('status') = 'sampled' OR attribute('co2_mg_per_m2_day') IS NOT NULL THEN 'sampled'
ELSE coalesce(attribute('role'), 'base') END)"""
STYLE = Style(
    " ".join(_PROGRESS.split()),
    palette.SITES,
    label_column="site",
    editable={"status": FORM["status"], VISITED_ON: ("Date of the visit", ()), **FORM},
    labels=_LABELS,
)
INSTRUCTIONS = {
    "status": (
        "sampled; not_sampled (could not be reached); or non_target (not part of the stratum, such "
        "as dry land)."
    ),
    "reserves": "For a lost base site, take its stratum's next reserve. Delete no row.",
    "values": "Leave a cell empty where a measurement failed. Zero means that zero was measured.",
    "weight_ha": (
        "The area that a base site stands for. Leave it: weights are adjusted when the sheet is "
        "read."
    ),
}
_STATUS_SPELLINGS = {name: name for name in STATUSES} | {
    **dict.fromkeys(("done", "ok", "yes", "visited"), "sampled"),
    **dict.fromkeys(
        ("missed", "skipped", "no", "inaccessible", "unsampled", "failed"), "not_sampled"
    ),
    **dict.fromkeys(("dry", "not_target"), "non_target"),
    **dict.fromkeys(("unused", "not_needed"), PLANNED),
}
_NO_DATA_CODES = (-999, -9999, -99999)
_AREA_TOLERANCE = 0.02
"""The share by which a sheet's area may differ from its strata's without a warning."""


def blank_sheet(sites: pd.DataFrame) -> pd.DataFrame:
    """Return the field sheet for some sites, with empty cells for the crew to fill in."""
    place = ["stratum", "role", "order", "latitude", "longitude", "depth_m", "weight_ha", "status"]
    rows = sites[["site", *(column for column in SURVEY_COLUMNS if column in sites), *place]]
    return with_blanks(rows.round({"depth_m": 1, "latitude": 7, "longitude": 7}))


def with_blanks(sites: pd.DataFrame) -> pd.DataFrame:
    """Return the sites with an empty column for each value, and one for notes."""
    return sites.assign(**dict.fromkeys(VALUE_COLUMNS.values(), math.nan), notes="")


def is_design(table: Table) -> bool:
    """Return whether a table describes a drawn design, by giving roles and an order."""
    return bool(table.find("role") and table.find("order"))


def design_columns(table: Table) -> pd.DataFrame:
    """Return each row's role, order and status. The order is NaN where the table gives none."""
    has_roles = table.find("role") is not None
    design = pd.DataFrame(
        {
            "role": table.choices("role", ("base", "reserve")) if has_roles else "base",
            "order": table.numbers("order") if table.find("order") else math.nan,
            "status": table.choices("status", _STATUS_SPELLINGS, default=PLANNED),
        }
    )
    for column, evidence in (
        ("role", "It gives no roles, so no site was taken as a reserve for another."),
        ("order", "It gives no order of the sites, so that of its rows was taken."),
    ):
        if not table.find(column):
            table.columns.record_absent(Named((column,)), evidence, "COLUMN", Alert.NEVER)
    if is_design(table) and table.find("site") and table.find("stratum"):
        ids = pd.Series(table.codes("site", default="")).str.extract(
            r"^(?P<survey>.*)S(?P<number>\d{3,6})$"
        )
        rows = design.join(ids).assign(stratum=table.codes("stratum", default=""))
        _question_numbering(table.name, rows[rows["role"] == "base"].dropna(subset="number"))
    return design


def _question_numbering(name: str, base: pd.DataFrame) -> None:
    """Warn if gaps in the base sites' numbers show that a whole stratum was deleted.

    The numbers run on from one stratum to the next.
    """
    for survey, rows in base.groupby("survey"):
        numbers, orders = set(rows["number"].astype(int)), rows.groupby("stratum")["order"]
        absent = sorted(set(range(1, max(numbers))) - numbers)
        if len(absent) > (orders.max() - orders.nunique()).sum():
            warn(
                f"{name} lacks the sites {names.listing((f'{survey}S{n:03}' for n in absent), 5)}, "
                "and their area with them. Restore their rows, marked not_sampled."
            )


def site_values(table: Table, column: str) -> Array:
    """Return a column's numbers, with NaN for blanks. Codes such as -9999 are refused."""
    values = table.numbers(column, default=math.nan)
    table.refuse(
        column,
        np.isin(values, _NO_DATA_CODES),
        "is a code for no data. Leave the cell empty",
    )
    return values


def _planned_areas(
    sites: pd.DataFrame, layer_ha: dict[str, float] | None, label: str
) -> dict[str, float]:
    """Return each stratum's ha before the field work: a layer's, else its base weights' sum."""
    base = sites[sites["role"] == "base"].groupby("stratum", sort=False)
    sheet_ha = dict(base["weight"].sum())
    if layer_ha is None:
        if short := [name for name, rows in base if rows["order"].max() > len(rows)]:
            warn(
                f"{label}: base sites of {names.listing(short)} are missing from the sheet, and "
                "their area with them. Restore their rows, marked not_sampled."
            )
        if added := [name for name, rows in base if rows["order"].duplicated().any()]:
            warn(
                f"{label}: base sites of {names.listing(added)} share a place in the order, so a "
                "row was added, and its weight enlarges the area. Put the mean of replicates in "
                "one row."
            )
        return sheet_ha
    planned_ha, strata_ha = sum(sheet_ha.values()), sum(layer_ha.values())
    if planned_ha and abs(planned_ha - strata_ha) > _AREA_TOLERANCE * strata_ha:
        warn(
            f"{label}: the sites were drawn on {planned_ha:,.1f} ha, and their mean is applied to "
            f"the {strata_ha:,.1f} ha of the strata. Leave out {mention.estimate.strata} "
            "to use the sheet's own areas."
        )
    return layer_ha


def adjusted(
    sites: pd.DataFrame, label: str, layer_ha: dict[str, float] | None = None
) -> tuple[pd.DataFrame, dict[str, float]]:
    """Return the sites with their weights after the field work, and each stratum's area.

    A stratum loses the share of its evaluated sites that proved non-target, and its sites with a
    value share the rest equally. `layer_ha` replaces the areas that the sheet's weights add up to.
    `label` names the sites in messages.
    """
    lost = sites["status"].isin(["not_sampled", "non_target"])
    if (ignored := lost & sites["value"].notna()).any():
        warn(
            f"{label}: the sites {names.listing(sites.loc[ignored, 'site'])} have values but are "
            "marked as not sampled, so they were left out. If the values count, change their "
            "status."
        )
    sites = sites.assign(value=sites["value"].mask(lost))
    evaluated = sites["value"].notna() | (sites["status"] != PLANNED)
    reserve = sites["role"] == "reserve"
    last_used = sites["order"].where(evaluated & reserve).groupby(sites["stratum"]).transform("max")
    if (skipped := reserve & ~evaluated & (sites["order"] < last_used)).any():
        warn(
            f"{label}: the reserves {names.listing(sites.loc[skipped, 'site'])} were passed over "
            "for later ones. Reserves that are used out of order cover the water less evenly, so "
            "use them in the sheet's order."
        )
    weights, areas = design_weights(
        sites["stratum"].to_numpy(),
        _planned_areas(sites, layer_ha, label),
        sites["value"].notna().to_numpy(),
        (sites["status"] == "non_target").to_numpy(),
        evaluated.to_numpy(),
    )
    return sites.assign(weight=weights), areas
