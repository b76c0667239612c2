"""The inventory step: measure every reservoir, then tally them in the shared engine."""

import hashlib
import json
import math
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from floodcarbon import limits, names, palette
from floodcarbon._version import __version__
from floodcarbon.engine.national import Ledger, tally
from floodcarbon.engine.warming import warming_named
from floodcarbon.errors import InputError
from floodcarbon.io.checkpoint import Checkpoint
from floodcarbon.io.crs import WGS84
from floodcarbon.io.rasters import open_raster
from floodcarbon.io.sources import conventions, fingerprint, is_path, split_source
from floodcarbon.io.styles import Style
from floodcarbon.notices import note, progress, recording, warn
from floodcarbon.steps import survey
from floodcarbon.steps.batches import Workers
from floodcarbon.steps.climates import climate_shares
from floodcarbon.steps.emissions import read_factors
from floodcarbon.steps.job import Job
from floodcarbon.steps.register import OK, Register, read_register

NOT_YET = "not_yet_flooded"
_FIGURES = ["t_co2e_per_yr", "low_t_co2e_per_yr", "high_t_co2e_per_yr"]
_GASES = ["co2_t_per_yr", "ch4_t_per_yr", "n2o_t_per_yr"]


def add_inventory(job: Job) -> None:
    settings = job.study.inventory
    with closing(Workers(settings.workers, settings.scheduler)) as workers:
        if settings.cover is not None:
            workers.start(survey.measure)
        _assess(job, workers)


def _assess(job: Job, workers: Workers) -> None:
    request, settings = job.study, job.study.inventory
    warming, national = warming_named(request.gwp), read_factors(request.emissions.factors)
    if national and settings.method.endswith("tier1"):
        warn(
            f"The national factors have no effect on {settings.method}. Use --method "
            f"{settings.method[:-1]}2."
        )
    register = read_register(request)
    rows = register.rows
    limits.require_within(
        len(rows) * len(settings.years),
        limits.RESERVOIR_YEARS,
        "Reservoirs times years",
        "Ask for fewer years.",
    )
    shares = climate_shares(register, request)
    if register.has_outlines:
        _measure(job, register, workers)
    good = rows.loc[
        rows["status"] == OK,
        ["area_ha", "flooded_land_ha", "flooded_year", "ice_days", "trophic_state"],
    ]
    parts = shares.merge(good, left_on="position", right_index=True)
    parts[["area_ha", "flooded_land_ha"]] = parts[["area_ha", "flooded_land_ha"]].mul(
        parts["share"], axis=0
    )
    ledger = tally(
        parts,
        settings.years,
        settings.method,
        warming,
        national,
        request.emissions.area_uncertainty_percent / 100,
    )
    register.remark(
        (rows["flooded_year"] > settings.years[-1]).to_numpy(),
        f"It was not flooded by {settings.years[-1]}.",
        NOT_YET,
    )
    rows["climate"] = (
        shares.sort_values("share", ascending=False, kind="stable")
        .groupby("position")["climate"]
        .agg(" + ".join)
        .astype(object)
    )
    if (rows["status"] == NOT_YET).all():
        warn(f"No reservoir was flooded by {settings.years[-1]}. Check the years.")
    _add_reservoirs(job, register, ledger)
    _add_totals(job, rows, shares, ledger)


def _measure(job: Job, register: Register, workers: Workers) -> None:
    """Fill in areas and cover, from the checkpoint where its inputs have not changed."""
    settings = job.study.inventory
    cover, shared = _shared_inputs(job)
    blobs = shapely.to_wkb(register.geometries)
    keys = [blob and hashlib.sha256(shared + blob).hexdigest() for blob in blobs]
    checkpoint = Checkpoint(settings.checkpoint if cover is None or is_path(cover) else None)
    found = checkpoint.load()
    waiting = [
        (key, blob)
        for key, blob in dict(zip(keys, blobs, strict=True)).items()
        if key and key not in found
    ]
    if resumed := sum(key in found for key in keys):
        note(f"Resumed: {resumed:,} reservoirs were already measured.")
    elif found:
        note(
            "The inputs have changed since the stopped run, so every reservoir was measured again."
        )
    # Without a cover, an outline takes less time than starting a process for it would.
    size = 20 if cover is not None else 100 if settings.scheduler or settings.workers else 2500
    batches = [
        survey.Batch(dict(waiting[i : i + size]), cover, job.legend, conventions())
        for i in range(0, len(waiting), size)
    ]
    for done, measured in enumerate(
        workers.run(survey.measure, batches),
        1,
    ):
        checkpoint.add(measured)
        found |= measured
        progress(
            done / len(batches),
            f"Measured {min(done * size, len(waiting)):,} of {len(waiting):,} reservoirs",
        )
    results = [found.get(key, {}) for key in keys]
    register.rows["area_ha"] = [result.get("area_ha", math.nan) for result in results]
    if cover is not None:
        _add_cover(job, register, results)


def _shared_inputs(job: Job) -> tuple[Any, bytes]:
    """The cover as workers can find it, and a digest of all that every measurement rests on."""
    cover, files = job.study.inventory.cover, []
    if cover is not None:
        open_raster(cover, "cover")  # for the run's own record; then again, to list its files
        with recording() as record:
            open_raster(cover, "cover")
        files = [fingerprint(Path(path)) for path in record.inputs]
    if is_path(cover):
        path = split_source(cover).path
        cover = str(path.resolve()) + str(cover)[len(str(cover).split("::")[0].split("|")[0]) :]
    basis = [__version__, str(cover), files, repr(job.legend), asdict(conventions())]
    return cover, hashlib.sha256(json.dumps(basis).encode()).digest()


def _add_cover(job: Job, register: Register, results: list[dict[str, Any]]) -> None:
    legend, ids = job.legend, register.rows["id"].tolist()
    codes = {code for result in results for code in result.get("cover", ())}
    classes = {code: legend[code] for code in sorted(codes, key=names.natural_order)}
    needs_land = job.study.inventory.method == "ipcc2003-tier2"
    rows, land_ha = [], np.full(len(results), np.nan)
    for position, result in enumerate(results):
        cover = result.get("cover", {})
        for message in result.get("warnings", ()):
            warn(message)
        gap_ha = sum(area for code, area in cover.items() if classes[code].cover_type == "unknown")
        if "error" in result:
            register.remark([position], result["error"], "bad_cover")
        elif gap_ha > 0.01 * result.get("area_ha", 0):
            register.remark(
                [position],
                f"The cover raster misses {gap_ha / result['area_ha']:.0%} of it.",
                "bad_cover" if needs_land else None,
            )
        elif cover and legend.classes:
            land_ha[position] = sum(
                area for code, area in cover.items() if classes[code].cover_type != "water"
            )
        rows += [
            (ids[position], code, classes[code].label, cover[code])
            for code in classes
            if code in cover
        ]
    table = job.results.tables["reservoir_cover"] = pd.DataFrame(
        rows, columns=["id", "class", "label", "flooded_ha"]
    )
    if len(table) and (table["class"] == "unmapped").all():
        raise InputError("The cover raster overlaps none of the reservoirs. Check the CRS of each.")
    register.rows["flooded_land_ha"] = register.rows["flooded_land_ha"].fillna(pd.Series(land_ha))


def _add_reservoirs(job: Job, register: Register, ledger: Ledger) -> None:
    years, rows = job.study.inventory.years, register.rows
    each = ledger.totals(["position", "year", "category"])
    last = each[each["year"] == years[-1]].set_index("position")[[*_FIGURES, *_GASES, "category"]]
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
    table = table[[*leading, *_FIGURES[1:], *_GASES, "flooded_land_ha"]].fillna({"category": ""})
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


def _add_totals(job: Job, rows: pd.DataFrame, shares: pd.DataFrame, ledger: Ledger) -> None:
    """Totals of what was assessed. Beside them stands the area that they leave out."""
    settings, tables = job.study.inventory, job.results.tables
    faulty = rows[~rows["status"].isin([OK, NOT_YET])].drop(columns="climate")
    parts = faulty.join(shares.set_index("position")).fillna({"climate": "unknown", "share": 1.0})
    parts["area_ha"] *= parts["share"].astype(float)
    missing = parts.merge(pd.DataFrame({"year": settings.years}), how="cross")
    missing = missing[~(missing["flooded_year"] > missing["year"])].assign(category="not assessed")
    if len(missing):
        reasons = ", ".join(
            f"{count} {status}" for status, count in faulty["status"].value_counts().items()
        )
        unmeasured = (
            f", not counting {n} of unknown area" if (n := faulty["area_ha"].isna().sum()) else ""
        )
        warn(
            f"The totals leave out {len(faulty)} of {len(rows)} reservoirs ({reasons}): "
            f"{faulty['area_ha'].sum():,.0f} ha{unmeasured}."
        )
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
        columns = [
            *by,
            "reservoirs",
            "area_ha",
            *_FIGURES,
            *_GASES,
            "missing_reservoirs",
            "missing_area_ha",
        ]
        tables[name] = table[columns].assign(
            method=settings.method, gwp=warming_named(job.study.gwp).name
        )
