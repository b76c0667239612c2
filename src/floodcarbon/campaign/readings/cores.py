"""Tables of sediment: traps with silicon in a core, or a core's profile of lead-210."""

import math
import re

import numpy as np
import pandas as pd

from floodcarbon.campaign.readings.field_tables import (
    area_m2_of,
    in_full_order,
    labels_of,
    row_groups,
)
from floodcarbon.common import names
from floodcarbon.common.findings import DEFAULT
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.words import header_key
from floodcarbon.errors import InputError
from floodcarbon.fluxes import lead_210
from floodcarbon.fluxes.burial import burial_rate
from floodcarbon.io.tables.table import Table
from floodcarbon.questions.of_field_work import CoreGaps
from floodcarbon.study.field import Flux

_BQ_PER_KG = {
    "bq_per_kg": 1.0,
    "mbq_per_g": 1.0,
    "bq_per_g": 1e3,
    "dpm_per_g": 1e3 / 60,
    "pci_per_g": 37.0,
}


def burial(table: Table, settings: Flux, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The method follows from the columns. Dated slices go to `tables`."""
    named = (*table.headers, *table.name.answers)
    if not any(re.search("pb210|210pb|lead210", header_key(name)) for name in named):
        return _by_silicon(table, settings)
    slices, rates, dated = _slices(table), [], []
    for label, rows in row_groups(
        labels_of(table, "core").drop(columns=["sample", "date"], errors="ignore")
    ):
        own = lead_210.dated(
            _without_gaps(slices.iloc[rows].sort_values("top_cm"), table, label["site"])
        )
        rates.append(
            {**label, **lead_210.burial_rate(own, settings.reading_uncertainty_percent / 100)}
        )
        dated.append(own.assign(**label)[[*label, *own.columns]])
    tables["core_slices"] = pd.concat(dated, ignore_index=True)
    warn(
        f"Burial by lead-210 is a mean of up to {lead_210.OLDEST_YR} years. For a younger "
        "reservoir, take the slices since flooding from core_slices; the model fails where the "
        "dam changed the supply of lead."
    )
    if short := [rate["site"] for rate in rates if lead_210.TOO_LOW in rate["reason"]]:
        warn(
            f"The cores {names.listing(short)} end above the background of lead-210, so their "
            "burial is too low. Its uncertainty allows for that; deeper slices would mend it."
        )
    return in_full_order(rates)


def _activity(table: Table, *stems: str, required: bool = False) -> Array:
    columns = {f"{stem}_{unit}": factor for stem in stems for unit, factor in _BQ_PER_KG.items()}
    if required and not table.find(*columns):
        table.require(*(f"{stem}_bq_per_kg" for stem in stems))
    return table.numbers_in(columns, default=math.nan)


def _slices(table: Table) -> pd.DataFrame:
    table.need(
        "site",
        *((f"{end}_cm", f"depth_{end}_cm") for end in ("top", "bottom")),
        ("dry_density_g_per_cm3", "dry_bulk_density_g_per_cm3"),
        "carbon_percent",
    )
    table.text("site")
    excess = _activity(table, "excess_pb210", "unsupported_pb210", "pb210_excess")
    if np.isnan(excess).all():
        total = _activity(table, "pb210", "total_pb210", "pb210_total", required=True)
        excess = total - _activity(table, "supported_pb210", "ra226", required=True)
    top, bottom = (
        table.numbers(table.require(f"{end}_cm", f"depth_{end}_cm"), minimum=0)
        for end in ("top", "bottom")
    )
    table.refuse(
        table.require("bottom_cm", "depth_bottom_cm"), bottom <= top, "is not below the slice's top"
    )
    density = table.require("dry_density_g_per_cm3", "dry_bulk_density_g_per_cm3")
    return pd.DataFrame(
        {
            "top_cm": top,
            "bottom_cm": bottom,
            "mass_g_per_cm2": table.numbers(density, default=math.nan, minimum=0, maximum=3)
            * (bottom - top),
            "excess_bq_per_kg": excess,
            "carbon_percent": table.numbers(
                table.require("carbon_percent"), default=math.nan, minimum=0, maximum=100
            ),
        }
    )


def _without_gaps(slices: pd.DataFrame, table: Table, site: str) -> pd.DataFrame:
    """Slices that were not analysed are shared between their neighbours."""
    top, bottom = slices["top_cm"].to_numpy(), slices["bottom_cm"].to_numpy()
    if (top[1:] < bottom[:-1] - 1e-9).any():
        raise InputError(
            f"{table.name}: the slices of {site} overlap. Tell its cores apart in a column 'core'."
        )
    edges = np.concatenate([[0], (top[1:] + bottom[:-1]) / 2, bottom[-1:]])
    if CoreGaps.given(table.name) == "skip":
        return slices
    if not np.allclose(edges[:-1], top):
        evidence = (
            "Its slices leave gaps. Each was taken to stand for the sediment halfway to the next, "
            "and the first up to the surface."
        )
        CoreGaps.record(table.name, "share", DEFAULT, evidence)
    mass = slices["mass_g_per_cm2"] * np.diff(edges) / (bottom - top)
    return slices.assign(top_cm=edges[:-1], bottom_cm=edges[1:], mass_g_per_cm2=mass)


def _by_silicon(table: Table, settings: Flux) -> pd.DataFrame:
    def column(name: str, **bounds: float) -> Array:
        return table.numbers(name, default=math.nan, **{"minimum": 0.0, **bounds})

    def trap_rate(element: str) -> Array:
        if not table.find(f"{element}_mg"):
            return column(f"{element}_mg_per_m2_day")
        return np.asarray(
            column(f"{element}_mg")
            / area_m2_of(table, settings)
            / column(table.require("hours"), minimum=0.01)
            * 24
        )

    table.need("site", ("silicon_mg_per_m2_day", "silicon_mg"), "carbon_percent", "silicon_percent")
    table.text("site")
    carbon, silicon = (
        column(table.require(f"{name}_percent"), minimum=low, maximum=100)
        for name, low in (("carbon", 0), ("silicon", 1e-3))
    )
    traps, fresh, labels = trap_rate("silicon"), trap_rate("fresh_carbon"), labels_of(table)
    share = settings.reading_uncertainty_percent / 100
    return in_full_order(
        [
            {
                **label,
                **burial_rate(traps[rows], (carbon / silicon)[rows], fresh[rows], share),
            }
            for label, rows in row_groups(labels.drop(columns=["sample", "date"], errors="ignore"))
        ]
    )
