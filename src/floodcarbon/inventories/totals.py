"""The inventory step: measure every reservoir, then tally them in the shared engine."""

import math
from contextlib import closing
from dataclasses import replace
from typing import cast

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from floodcarbon.batch.workers import Workers
from floodcarbon.common import limits, mention, palette
from floodcarbon.common.findings import Check
from floodcarbon.common.notices import checked, note, warn
from floodcarbon.common.vocabulary import NO_FAULTS, NOT_YET, OK
from floodcarbon.engine.ipcc.national import ANTHROPOGENIC, Ledger, area_left_out, tally
from floodcarbon.engine.ipcc.reporting import reporting_tables
from floodcarbon.engine.ipcc.tiers import Tier
from floodcarbon.engine.warming import warming_named
from floodcarbon.inventories import areas, details, kinds
from floodcarbon.inventories.batches import measure
from floodcarbon.inventories.climates import climate_shares
from floodcarbon.inventories.measuring import measure_outlines
from floodcarbon.inventories.reading import read_register
from floodcarbon.inventories.register import Register
from floodcarbon.inventories.repeats import report_dominant, settle_repeats
from floodcarbon.inventories.years import read_years
from floodcarbon.io.crs import WGS84
from floodcarbon.io.saving.styles import Style
from floodcarbon.methods import METHODS
from floodcarbon.methods.ipcc.national_factors import read_factors
from floodcarbon.reservoir.job import Job

_FIGURES = ["t_co2e_per_yr", "low_t_co2e_per_yr", "high_t_co2e_per_yr"]
_GASES = ["co2_t_per_yr", "ch4_t_per_yr", "n2o_t_per_yr"]


def add_inventory(job: Job) -> None:
    """Assess every water body of the register, and add the tables of reservoirs and totals."""
    settings = job.study.inventory
    with closing(Workers(settings.workers, settings.scheduler)) as workers:
        if settings.cover is not None:
            workers.start(measure)
        _assess(job, workers)


def _assess(job: Job, workers: Workers) -> None:
    """Read the register, work out each reservoir's emissions in each year, and add the tables."""
    request, settings = job.study, job.study.inventory
    warming, national = warming_named(request.gwp), read_factors(request.emissions.factors)
    method = METHODS[settings.method]
    tier = cast(Tier, method.tier)  # no other method is offered
    if national and mention.emissions.factors not in method.reads:
        warn(
            f"The national factors have no effect on {method.name}. Use "
            f"{mention.inventory.method.set_to(str(Tier(tier.edition, 2)))}."
        )
    register = read_register(request)
    rows = register.rows
    limits.require_within(
        len(rows) * len(settings.years),
        limits.RESERVOIR_YEARS,
        "Reservoirs times years",
        "Ask for fewer years.",
    )
    shares = _completed(job, register, workers)
    if "trophic_state" in method.register_columns:
        details.settle_trophic_states(register, has_factors=bool(national))
    register = replace(register, table=register.table.subset(np.arange(0)))  # frees its cells
    inputs = [
        "area_ha",
        "flooded_land_ha",
        "flooded_year",
        "ice_days",
        "trophic_state",
        "chlorophyll_ug_per_l",
        "kind",
    ]
    water_before_share = (rows["water_before_ha"] / rows["area_ha"]).fillna(0)
    assessable = rows[inputs].assign(water_before_share=water_before_share)[register.is_ok]
    parts = shares.merge(assessable, left_on="position", right_index=True)
    parts[["area_ha", "flooded_land_ha"]] = parts[["area_ha", "flooded_land_ha"]].mul(
        parts["share"], axis=0
    )
    ledger = tally(
        parts,
        settings.years,
        tier,
        warming,
        national,
        request.emissions.area_uncertainty_percent / 100,
    )
    is_later = (rows["flooded_year"] > settings.years[-1]).to_numpy()
    register.remark(is_later, f"It was not flooded by {settings.years[-1]}.", NOT_YET)
    rows.loc[is_later & ~rows["status"].isin(NO_FAULTS), "status"] = NOT_YET  # it misses no total
    rows["climate"] = _climate_names(shares)
    if (rows["status"] == NOT_YET).all():
        warn(f"No reservoir was flooded by {settings.years[-1]}. Check the years.")
    _add_reservoirs(job, register, ledger)
    missing = _missing_parts(rows, shares, settings.years)
    _report_left_out(rows)
    _add_totals(job, rows, missing, ledger)
    _check_accounts(job, rows)
    job.results.tables |= reporting_tables(ledger, settings.years, missing, tier)
    report_dominant(job.results["reservoirs"])


def _completed(job: Job, register: Register, workers: Workers) -> pd.DataFrame:
    """Fill in all that is known of each water body, and return its shares of climates."""
    request, settings = job.study, job.study.inventory
    method = METHODS[settings.method]
    details.read_details(register, method.register_columns)
    # The long work comes last, after every slip has shown, unless the kinds depend on it.
    if register.has_outlines and settings.ponds_under_ha:
        measure_outlines(job, register, workers)
    kinds.read_kinds(register, request)
    read_years(register, settings)
    shares = climate_shares(register, request)
    if register.has_outlines and not settings.ponds_under_ha:
        measure_outlines(job, register, workers)
    are_shapes = (
        bool((shapely.get_dimensions(register.geometries) > 0).any()) and not settings.area_field
    )
    settle_repeats(register, settings.count_once, register.is_ok, are_shapes=are_shapes)
    areas.read_water_before(register, settings)
    areas.check_areas(register)
    if cast(Tier, method.tier).edition == 2019:
        kinds.report_small(register)
    return shares


def _climate_names(shares: pd.DataFrame) -> pd.Series:
    """Return each reservoir's climate by position. Several zones are joined, the largest first."""
    several = shares["position"].duplicated(keep=False)
    ordered = shares[several].sort_values("share", ascending=False, kind="stable")
    joined = ordered.groupby("position")["climate"].agg(" + ".join)
    return pd.concat(
        [shares[~several].set_index("position")["climate"].astype(object), joined.astype(object)]
    )


def _extra_figures(rows: pd.DataFrame) -> list[str]:
    """Return the column of anthropogenic emissions in a list, if any row gives its water before."""
    if rows["water_before_ha"].isna().all():
        return []
    note(
        f"The totals count the whole area, as IPCC 2019 does. {ANTHROPOGENIC} leaves out the "
        "surface that was water before, by equations that are second-hand here."
    )
    return [ANTHROPOGENIC]


def _add_reservoirs(job: Job, register: Register, ledger: Ledger) -> None:
    """Add each reservoir's results: the last year's table and layer, and any series of years."""
    years, rows = job.study.inventory.years, register.rows
    each, extra = ledger.totals(["position", "year", "category"]), _extra_figures(rows)
    last = each[each["year"] == years[-1]].set_index("position")[
        [*_FIGURES, *_GASES, "category", *extra]
    ]
    table = rows.join(last).assign(year=years[-1], climate=rows["climate"].fillna(""))
    table["flooded_year"] = table["flooded_year"].astype("Int64")
    leading = [
        "id",
        "status",
        "area_ha",
        "climate",
        "t_co2e_per_yr",
        "message",
        "name",
        "year",
        "flooded_year",
        "category",
    ]
    water_before = ["water_before_ha"] if extra else []
    later = [
        *_FIGURES[1:],
        *_GASES,
        "flooded_land_ha",
        "kind",
        *water_before,
        *extra,
        "is_suspect",
    ]
    table = table[[*leading, *later]].fillna({"category": ""})
    job.results.tables["reservoirs"] = table
    if len(years) > 1:
        series = each.assign(id=rows["id"].to_numpy()[each["position"].to_numpy(int)])
        job.results.tables["reservoir_years"] = series[
            ["id", "year", "category", *_FIGURES, *_GASES]
        ]
    placed = ~shapely.is_missing(register.geometries)
    if placed.any():
        job.results.layers["reservoirs"] = gpd.GeoDataFrame(
            table[placed], geometry=register.geometries[placed], crs=WGS84
        )
        colours = {
            name: (name, palette.SERIES[0] if name == OK else palette.ACCENT)
            for name in table["status"].unique()
        }
        job.results.styles["reservoirs"] = Style("status", colours)


def _missing_parts(rows: pd.DataFrame, shares: pd.DataFrame, years: list[int]) -> pd.DataFrame:
    """Return a row for each climate and year of the reservoirs that could not be assessed."""
    faulty = rows[~rows["status"].isin(NO_FAULTS)].drop(columns="climate")
    parts = faulty.join(shares.set_index("position")).fillna({"climate": "unknown", "share": 1.0})
    parts["area_ha"] *= parts["share"].astype(float)
    missing = parts.merge(pd.DataFrame({"year": years}), how="cross")
    return missing[~(missing["flooded_year"] > missing["year"])].assign(category="not assessed")


def _report_left_out(rows: pd.DataFrame) -> None:
    """Warn of the reservoirs that the totals lack, with the first fault of each kind."""
    faulty = rows[~rows["status"].isin(NO_FAULTS)]
    if faulty.empty:
        return
    reasons = ", ".join(
        f"{count} {status.replace('_', ' ')}"
        for status, count in faulty["status"].value_counts().items()
    )
    firsts = " ".join(
        f"{row.name or row.id}: {row.message}"
        for row in faulty.drop_duplicates("status").itertuples()
    )
    warn(
        f"The totals leave out {len(faulty)} of {len(rows)} reservoirs ({reasons}), "
        f"{area_left_out(faulty['area_ha'])}. The table reservoirs has each one's message, such as "
        f"that of {firsts}",
        np.inf,
    )


def _check_accounts(job: Job, rows: pd.DataFrame) -> None:
    """Check that the last year's totals hold every row and hectare that they should."""
    total, due = job.results["totals_by_year"].iloc[-1], rows[rows["status"] == OK]
    set_aside = rows["status"].isin(NO_FAULTS) & (rows["status"] != OK)
    accounted = int(total["reservoirs"] + total["missing_reservoirs"] + set_aside.sum())
    for what, expected, found, unit in (
        ("Rows accounted for against those read", len(rows), accounted, "rows"),
        (
            "Area in the totals against that of their rows",
            due["area_ha"].sum(),
            total["area_ha"],
            "ha",
        ),
    ):
        passed = math.isclose(expected, found, rel_tol=1e-6)
        checked(
            Check(what, float(expected), float(found), passed, unit, "equal"),
            f"The register has {expected:,.0f} {unit}, and the totals account for {found:,.0f}, so "
            "they are incomplete. Compare the table reservoirs with the register.",
        )


def _add_totals(job: Job, rows: pd.DataFrame, missing: pd.DataFrame, ledger: Ledger) -> None:
    """Add the totals of what was assessed. Beside them stands the area that they leave out."""
    settings, tables = job.study.inventory, job.results.tables
    for name, by in (
        ("totals", ["year", "climate", "category"]),
        ("totals_by_year", ["year"]),
        ("totals_by_climate", ["year", "climate"]),
        ("totals_by_category", ["year", "category"]),
    ):
        gaps = missing.groupby(by, as_index=False).agg(
            missing_reservoirs=("id", "nunique"), missing_area_ha=("area_ha", "sum")
        )
        table = ledger.totals(by).merge(gaps, on=by, how="outer")
        if by == ["year"]:  # a year before the first flooding emits nothing
            table = table.set_index("year").reindex(settings.years, fill_value=0).reset_index()
        counts = ["reservoirs", "missing_reservoirs"]
        table = table.fillna(dict.fromkeys([*counts, "area_ha", "missing_area_ha"], 0)).astype(
            dict.fromkeys(counts, int)
        )
        kept = [
            *by,
            "reservoirs",
            "area_ha",
            *_FIGURES,
            *_GASES,
            "missing_reservoirs",
            "missing_area_ha",
        ]
        named = table[kept].assign(method=settings.method, gwp=warming_named(job.study.gwp).name)
        tables[name] = named.join(table[_extra_figures(rows)])
