"""A table of chamber samples to one fit for each deployment and gas."""

import math

import numpy as np
import pandas as pd

from floodcarbon import mention
from floodcarbon.campaign.field_tables import (
    air_of,
    area_m2_of,
    column_or_constant,
    labels_of,
    mole_fractions,
    row_groups,
)
from floodcarbon.fluxes import chamber
from floodcarbon.io.tables import Table
from floodcarbon.notices import note, warn
from floodcarbon.quantities import SECONDS_PER_DAY, Array
from floodcarbon.study.field import Flux

_LONG_CLOSURE_MIN = 120
Fits = list[tuple[str, chamber.Fit]]


def _seconds(table: Table) -> Array:
    elapsed = {
        "elapsed_s": 1.0,
        "time_s": 1.0,
        "seconds": 1.0,
        "elapsed_min": 60.0,
        "time_min": 60.0,
        "minutes": 60.0,
    }
    column = table.require(*elapsed, "time", "timestamp", "datetime")
    if table.find(*elapsed):
        return table.numbers_in(elapsed, default=math.nan)
    if table.is_numeric(column):
        table.fail(
            column, 0, "is a number of unknown unit. Name the column elapsed_s or elapsed_min"
        )
    return np.asarray(
        (table.times(column, required=False) - np.datetime64("2000-01-01")) / np.timedelta64(1, "s")
    )


def _starting_dates(labels: pd.DataFrame, seconds: Array) -> pd.Series:
    """A deployment that runs past midnight keeps the date on which it began."""
    same = labels["deployment"] == labels["deployment"].shift()
    clock = pd.Series(seconds % SECONDS_PER_DAY)
    wraps = same & (clock.diff() < 3600 - SECONDS_PER_DAY)
    continues = wraps | (same & (labels["date"] == labels["date"].shift()))
    return labels["date"].mask(continues).ffill()


def _constants(table: Table, settings: Flux) -> dict[str, Array]:
    volumes = {"volume_l": 1e-3, "volume_m3": 1.0, "volume_ml": 1e-6}
    return {
        "volume_m3": column_or_constant(
            table,
            volumes,
            settings.volume_l and settings.volume_l / 1000,
            mention.flux.volume_l,
            minimum=1e-6,
        ),
        "area_m2": area_m2_of(table, settings),
        **air_of(table, settings),
    }


def _report(result: pd.DataFrame, table: Table) -> None:
    if (longest_min := result["duration_min"].max()) > _LONG_CLOSURE_MIN:
        warn(
            f"{table.name}: a chamber was closed for {longest_min / 60:.1f} hours. Times such as "
            "02:00 are read as hours and minutes; for minutes and seconds write 00:02:00, or use "
            "elapsed_min."
        )
    if bubbling := int((result["bubbles"] > 0).sum()):
        warn(
            f"{table.name}: {bubbling} deployments caught bubbles. Their gas is in "
            "the column of ebullition and not in the diffusive flux; a total needs both, or "
            "funnels."
        )


def chamber_fluxes(table: Table, settings: Flux, fits: Fits) -> pd.DataFrame:
    rules = chamber.Rules(
        settings.min_r_squared,
        settings.max_p_value,
        settings.low_flux_percent / 100,
        not settings.soil,
    )
    rules.cite()
    table.text(table.require("deployment", "site"))
    labels = labels_of(table, "deployment").drop(columns="sample", errors="ignore")
    if "deployment" in labels:  # the other labels may stand on its first row only
        labels = (
            labels.replace("", None).groupby(labels["deployment"].to_numpy()).ffill().fillna("")
        )
    seconds = _seconds(table)
    if "deployment" in labels and "date" in labels:
        labels["date"] = _starting_dates(labels, seconds)
    constants = _constants(table, settings)
    gases, groups = mole_fractions(table), list(row_groups(labels))
    vapour = None
    if table.find("h2o_ppm") and not settings.ignore_water_vapour:
        vapour = table.numbers("h2o_ppm", default=math.nan, minimum=0, maximum=200_000)
    if settings.ignore_water_vapour and not table.find("h2o_ppm"):
        note(f"{mention.flux.ignore_water_vapour} was not needed: {table.name} has no h2o_ppm.")
    if settings.soil:
        note("The chambers stood on soil, so no bubbles were sought.")
    deployment_of = np.empty(len(table), dtype=int)
    for index, (_, rows) in enumerate(groups):
        deployment_of[rows] = index
    means = pd.DataFrame(constants).groupby(deployment_of).mean().to_dict("records")
    results = []
    for (label, rows), fixed in zip(groups, means, strict=True):
        for gas, ppm in gases.items():
            own = rows[ppm[rows] != -np.inf]
            if len(own):
                moist = (
                    vapour[own] if vapour is not None and np.isfinite(vapour[own]).any() else None
                )
                deployment = chamber.Deployment(
                    gas=gas, seconds=seconds[own], ppm=ppm[own], water_vapour_ppm=moist, **fixed
                )
                fit = chamber.fit_chamber(deployment, rules)
                fits.append((f"{label.get('deployment') or label['site']} {gas}", fit))
                results.append(
                    {**label, "gas": gas, **fit.row(), "water_vapour_corrected": moist is not None}
                )
    result = pd.DataFrame(results)
    _report(result, table)
    return result
