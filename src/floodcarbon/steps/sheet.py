"""The field sheet: its columns, and the design that a filled-in one describes."""

import math

import numpy as np
import pandas as pd

from floodcarbon import names
from floodcarbon.engine.estimation import design_weights
from floodcarbon.io.tables import Table
from floodcarbon.notices import warn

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


def blank_sheet(sites: pd.DataFrame) -> pd.DataFrame:
    place = ["stratum", "role", "order", "latitude", "longitude", "depth_m", "weight_ha", "status"]
    rows = sites[["site", *(column for column in SURVEY_COLUMNS if column in sites), *place]]
    return rows.round({"depth_m": 1, "latitude": 7, "longitude": 7}).assign(
        **dict.fromkeys(VALUE_COLUMNS.values(), math.nan), notes=""
    )


def is_design(table: Table) -> bool:
    return bool(table.find("role") and table.find("order"))


def design_columns(table: Table) -> pd.DataFrame:
    """Role, order and status of each row of a field sheet."""
    return pd.DataFrame(
        {
            "role": table.choices("role", ("base", "reserve")),
            "order": table.numbers("order"),
            "status": table.choices("status", _STATUS_SPELLINGS, default=PLANNED),
        }
    )


def adjusted(sites: pd.DataFrame, label: str) -> tuple[pd.DataFrame, dict[str, float]]:
    """Sites with their weights after the field work, and the area of each stratum."""
    lost = sites["status"].isin(["not_sampled", "non_target"])
    if (ignored := lost & sites["value"].notna()).any():
        warn(
            f"{label}: the sites {names.listing(sites.loc[ignored, 'site'])} have values but are "
            "marked as not sampled. They were left out."
        )
    sites = sites.assign(value=sites["value"].mask(lost))
    evaluated = sites["value"].notna() | (sites["status"] != PLANNED)
    reserve = sites["role"] == "reserve"
    last_used = sites["order"].where(evaluated & reserve).groupby(sites["stratum"]).transform("max")
    if (skipped := reserve & ~evaluated & (sites["order"] < last_used)).any():
        warn(
            f"{label}: the reserves {names.listing(sites.loc[skipped, 'site'])} were passed over. "
            "Out of order, the sample is less balanced."
        )
    weights, areas = design_weights(
        sites["stratum"].to_numpy(),
        np.where(reserve, 0.0, sites["weight"]),
        sites["value"].notna().to_numpy(),
        (sites["status"] == "non_target").to_numpy(),
        evaluated.to_numpy(),
    )
    return sites.assign(weight=weights), areas
