"""Tables of sediment: traps with silicon in a core, or a core's profile of lead-210."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.campaign.readings.field_tables import (
    area_m2_of,
    in_full_order,
    labels_of,
    row_groups,
)
from floodcarbon.common import names
from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.words import header_key
from floodcarbon.errors import InputError
from floodcarbon.fluxes import lead_210
from floodcarbon.fluxes.burial import burial_rate
from floodcarbon.fluxes.readings import ACCEPTED
from floodcarbon.io.tables.table import Table
from floodcarbon.io.tables.wanted import Named
from floodcarbon.questions.of_field_work import CoreGaps
from floodcarbon.study.field import Flux

_BQ_PER_KG = {
    "bq_per_kg": 1.0,
    "mbq_per_g": 1.0,
    "bq_per_g": 1e3,
    "dpm_per_g": 1e3 / 60,
    "pci_per_g": 37.0,
}
_SUPPORTED = Named(("supported_pb210_bq_per_kg", "ra226_bq_per_kg"))
_SOIL_DEPTHS = ("flooded_depth_cm", "flooding_depth_cm", "flooded_soil_cm", "soil_depth_cm")
_FLOODED_YEARS = ("flooded_year", "flooding_year")
_CORED_YEARS = ("cored_year", "coring_year", "year")
_OVERLAP_TOLERANCE_CM = 1e-9
_HOURS_PER_DAY = 24


def burial(table: Table, settings: Flux, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the carbon burial of each core or site, in mg C/m²/day.

    The columns decide the method. Lead-210 or a depth of flooded soil dates the cores, whose slices
    are added to `tables` as `core_slices`. Otherwise silicon traps are used.
    """
    named = (*table.headers, *table.name.answers)
    has_lead = any(re.search("pb210|210pb|lead210", header_key(name)) for name in named)
    if not has_lead and not table.find(*_SOIL_DEPTHS):
        return _by_silicon(table, settings)
    slices, rates, dated = _slices(table, has_lead=has_lead), [], []
    for label, rows in row_groups(
        labels_of(table, "core").drop(columns=["sample", "date"], errors="ignore")
    ):
        core = _without_gaps(slices.iloc[rows].sort_values("top_cm"), table, label["site"])
        core, rate = _of_one_core(
            core, table, label["site"], settings.reading_uncertainty_percent / 100
        )
        rates.append({**label, **rate})
        dated.append(core.assign(**label)[[*label, *core.columns]])
    tables["core_slices"] = pd.concat(dated, ignore_index=True)
    if cut := [rate["site"] for rate in rates if lead_210.CUT_SHORT in rate["reason"]]:
        warn(
            f"In the cores {names.listing(cut)} the lead-210 is cut short, as it is where a "
            "reservoir's sediment lies on flooded soil. The lead-210 model would give far too "
            "little burial, so they have no value. Add columns flooded_year and year (of coring), "
            "and flooded_depth_cm if the soil was seen."
        )
    if slices["age_yr"].isna().all() and any(rate["status"] == ACCEPTED for rate in rates):
        warn(
            f"Burial by lead-210 is a mean of up to {lead_210.OLDEST_YR} years. If the reservoir "
            "is younger, that takes in the time before flooding. Add columns flooded_year and year "
            "(of coring)."
        )
    if short := [rate["site"] for rate in rates if lead_210.TOO_LOW in rate["reason"]]:
        warn(
            f"The cores {names.listing(short)} end above the background of lead-210, so their "
            "burial is too low. Its uncertainty allows for that; deeper slices would mend it."
        )
    return in_full_order(rates)


def _of_one_core(
    core: pd.DataFrame, table: Table, site: str, reading_uncertainty: float
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return a core's dated slices and its burial: since flooding, where that is known."""
    age_yr, soil_cm = core["age_yr"].mean(), core["soil_cm"].mean()
    has_no_background = False
    if core["excess_bq_per_kg"].isna().all() and core["total_bq_per_kg"].notna().any():
        background = lead_210.background_bq_per_kg(core["total_bq_per_kg"])
        core = core.assign(excess_bq_per_kg=core["total_bq_per_kg"] - background)
        has_no_background = math.isnan(background)
        if not has_no_background:
            evidence = (
                f"It has no supported lead-210 or radium-226 for {site}, so the mean of the "
                f"deepest slices, {background:.3g} Bq/kg, was taken as the supported level."
            )
            table.columns.record_absent(_SUPPORTED, evidence, f"{background:.3g}", Alert.NEVER)
            note(f"{table.name}: {evidence}")
    core = core.drop(columns=["age_yr", "soil_cm", "total_bq_per_kg"])
    filled = lead_210.with_uncounted_filled(core)
    if uncounted := filled["excess_bq_per_kg"].count() - core["excess_bq_per_kg"].count():
        note(
            f"{table.name}: {uncounted} slices of {site} were not counted, so their lead-210 was "
            "interpolated."
        )
    cut_cm = lead_210.cut_at_cm(filled)
    if math.isnan(soil_cm) and math.isfinite(cut_cm + age_yr):
        soil_cm = cut_cm
        evidence = (
            f"The lead-210 of {site} stops at {cut_cm:g} cm, which was taken as the flooded soil."
        )
        table.columns.record_absent(Named(_SOIL_DEPTHS), evidence, f"{cut_cm:g}", Alert.NEVER)
    if math.isfinite(soil_cm + age_yr):
        return lead_210.since_flooding(filled, soil_cm, age_yr, reading_uncertainty)
    dated = lead_210.dated(filled)
    if math.isfinite(soil_cm) or math.isfinite(cut_cm):
        reason = (
            f"{lead_210.CUT_SHORT} at {np.fmin(soil_cm, cut_cm):g} cm; give flooded_year and year"
        )
        undated = dated.assign(**dict.fromkeys(dated.columns.difference(filled.columns), math.nan))
        return undated, lead_210.rejected(reason)
    if has_no_background:
        reason = (
            "its total lead-210 does not level off; give supported_pb210_bq_per_kg or "
            "ra226_bq_per_kg"
        )
        return dated, lead_210.rejected(reason)
    oldest_yr = float(np.fmin(age_yr, lead_210.OLDEST_YR))
    return dated, lead_210.burial_rate(dated, reading_uncertainty, oldest_yr)


def _ages_yr(table: Table) -> Array:
    """Return the years from flooding to coring; NaN where the table does not give the first."""
    if not (flooded := table.find(*_FLOODED_YEARS)):
        return table.numbers("reservoir_age_yr", default=math.nan, minimum=0.5)
    cored = table.require(*_CORED_YEARS, "date")
    if table.find(*_CORED_YEARS):
        cored_yr = table.numbers(cored, default=math.nan)
    else:
        cored_yr = pd.Series(table.times(cored, required=False)).dt.year.to_numpy(float)
    ages_yr = cored_yr - table.numbers(flooded, default=math.nan, minimum=1000)
    table.refuse(flooded, ages_yr <= 0, "is not before the year of coring")
    return np.asarray(ages_yr)


def _activity(table: Table, *stems: str, required: bool = False) -> Array:
    """Return an activity in Bq/kg, from a column named by one of `stems` and a unit."""
    columns = {f"{stem}_{unit}": factor for stem in stems for unit, factor in _BQ_PER_KG.items()}
    if required and not table.find(*columns):
        table.require(*(f"{stem}_bq_per_kg" for stem in stems))
    return table.numbers_in(columns, default=math.nan)


def _slices(table: Table, *, has_lead: bool) -> pd.DataFrame:
    """Return each slice's depths, dry mass, lead-210 and carbon, with its core's age and soil.

    Excess lead-210 is as given, or else the total less the supported level.
    """
    table.need(
        "site",
        *((f"{end}_cm", f"depth_{end}_cm") for end in ("top", "bottom")),
        ("dry_density_g_per_cm3", "dry_bulk_density_g_per_cm3"),
        "carbon_percent",
    )
    table.text("site")
    excess = _activity(table, "excess_pb210", "unsupported_pb210", "pb210_excess")
    total = np.full(len(table), math.nan)
    if has_lead and np.isnan(excess).all():
        total = _activity(table, "pb210", "total_pb210", "pb210_total", required=True)
        excess = total - _activity(table, "supported_pb210", "ra226")
    soil_column = table.find(*_SOIL_DEPTHS) or _SOIL_DEPTHS[0]
    top_cm, bottom_cm = (
        table.numbers(table.require(f"{end}_cm", f"depth_{end}_cm"), minimum=0)
        for end in ("top", "bottom")
    )
    table.refuse(
        table.require("bottom_cm", "depth_bottom_cm"),
        bottom_cm <= top_cm,
        "is not below the slice's top",
    )
    density_column = table.require("dry_density_g_per_cm3", "dry_bulk_density_g_per_cm3")
    return pd.DataFrame(
        {
            "top_cm": top_cm,
            "bottom_cm": bottom_cm,
            "mass_g_per_cm2": table.numbers(density_column, default=math.nan, minimum=0, maximum=3)
            * (bottom_cm - top_cm),
            "excess_bq_per_kg": excess,
            "total_bq_per_kg": total,
            "age_yr": _ages_yr(table),
            "soil_cm": table.numbers(soil_column, default=math.nan, minimum=0),
            "carbon_percent": table.numbers(
                table.require("carbon_percent"), default=math.nan, minimum=0, maximum=100
            ),
        }
    )


def _without_gaps(slices: pd.DataFrame, table: Table, site: str) -> pd.DataFrame:
    """Return a core's slices, widened to share the unanalysed gaps between them."""
    top_cm, bottom_cm = slices["top_cm"].to_numpy(), slices["bottom_cm"].to_numpy()
    if (top_cm[1:] < bottom_cm[:-1] - _OVERLAP_TOLERANCE_CM).any():
        raise InputError(
            f"{table.name}: the slices of {site} overlap. Tell its cores apart in a column 'core'."
        )
    edges_cm = np.concatenate([[0], (top_cm[1:] + bottom_cm[:-1]) / 2, bottom_cm[-1:]])
    if CoreGaps.given(table.name) == "skip":
        return slices
    if not np.allclose(edges_cm[:-1], top_cm):
        evidence = (
            "Its slices leave gaps. Each was taken to stand for the sediment halfway to the next, "
            "and the first up to the surface."
        )
        CoreGaps.record(table.name, "share", DEFAULT, evidence)
    mass_g_per_cm2 = slices["mass_g_per_cm2"] * np.diff(edges_cm) / (bottom_cm - top_cm)
    return slices.assign(
        top_cm=edges_cm[:-1], bottom_cm=edges_cm[1:], mass_g_per_cm2=mass_g_per_cm2
    )


def _by_silicon(table: Table, settings: Flux) -> pd.DataFrame:
    """Return each site's burial in mg C/m²/day: silicon sedimentation × C/Si in the core.

    The method is IEA's (Appendix B 4), in `fluxes.burial.burial_rate`.
    """

    def column(name: str, **bounds: float) -> Array:
        return table.numbers(name, default=math.nan, **{"minimum": 0.0, **bounds})

    def trap_rate(element: str) -> Array:
        if not table.find(f"{element}_mg"):
            return column(f"{element}_mg_per_m2_day")
        return np.asarray(
            column(f"{element}_mg")
            / area_m2_of(table, settings)
            / column(table.require("hours"), minimum=0.01)
            * _HOURS_PER_DAY
        )

    table.need("site", ("silicon_mg_per_m2_day", "silicon_mg"), "carbon_percent", "silicon_percent")
    table.text("site")
    carbon, silicon = (
        column(table.require(f"{name}_percent"), minimum=low, maximum=100)
        for name, low in (("carbon", 0), ("silicon", 1e-3))
    )
    traps, fresh, labels = trap_rate("silicon"), trap_rate("fresh_carbon"), labels_of(table)
    reading_uncertainty = settings.reading_uncertainty_percent / 100
    return in_full_order(
        [
            {
                **label,
                **burial_rate(
                    traps[rows], (carbon / silicon)[rows], fresh[rows], reading_uncertainty
                ),
            }
            for label, rows in row_groups(labels.drop(columns=["sample", "date"], errors="ignore"))
        ]
    )
