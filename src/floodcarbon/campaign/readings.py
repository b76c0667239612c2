"""The flux step: field tables, in the units that people use, to the flux calculations."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.aliases import Source
from floodcarbon.campaign.chambers import Fits, chamber_fluxes
from floodcarbon.campaign.field_tables import (
    FRACTIONS,
    USUAL_COLUMNS,
    air_of,
    area_m2_of,
    gases_of,
    labels_of,
    mole_fractions,
    row_groups,
)
from floodcarbon.errors import InputError
from floodcarbon.fluxes import burial, degassing, funnel, headspace
from floodcarbon.fluxes.readings import REJECTED
from floodcarbon.io.cell_text import NO_DATE
from floodcarbon.io.tables import Table, read_table
from floodcarbon.notices import note, warn
from floodcarbon.quantities import MOLAR_MASS_G, Array
from floodcarbon.reservoir.job import Job
from floodcarbon.study.field import Flux


def add_flux(job: Job) -> None:
    settings = job.study.flux
    kind = str(settings.kind)
    job.results.tables[kind] = fluxes_from(kind, settings.table, settings, job.fits)


def fluxes_from(kind: str, source: Source, settings: Flux, fits: Fits) -> pd.DataFrame:
    """One row for each reading and gas. Rejected readings stay, with their reason."""
    table = read_table(source, USUAL_COLUMNS, f"table of {kind} readings")
    readers: dict[str, Callable[[Table, Flux], pd.DataFrame]] = {
        "chamber": partial(chamber_fluxes, fits=fits),
        "funnel": _funnels,
        "headspace": _headspaces,
        "degassing": _degassing,
        "burial": _burial,
    }
    result = readers[kind](table, settings)
    if rejected := int((result["status"] == REJECTED).sum()):
        warn(
            f"{table.name}: {rejected} of {len(result)} {kind} results are rejected. They are "
            "kept, with the reason and no value."
        )
    return result


def _by_row(
    table: Table, gases: Mapping[str, Array], calculate: Callable[[str, Array], pd.DataFrame]
) -> pd.DataFrame:
    labels = labels_of(table)
    parts = [
        pd.concat([labels, calculate(gas, np.where(ppm == -np.inf, np.nan, ppm))], axis=1)[
            ppm != -np.inf
        ]
        for gas, ppm in gases.items()
    ]
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def _hours_set(table: Table) -> Array:
    """How long each funnel was set: as stated, else from its start and end."""
    hours = table.numbers("hours", default=math.nan)
    starts, ends = ("start", "set", "funnel_set"), ("end", "lifted", "funnel_lifted")
    if table.find("hours") and not (table.find(*starts) and table.find(*ends)):
        return hours
    columns = table.require(*starts, "hours"), table.require(*ends)
    start, end = (table.times(column, required=False) for column in columns)
    needed = np.isnan(hours) & ~np.isnat(start) & ~np.isnat(end)
    undated = [times.astype("datetime64[D]") == np.datetime64(NO_DATE) for times in (start, end)]
    table.refuse(columns[0], needed & (undated[0] != undated[1]), "and its end need a date each")
    if (needed & undated[0]).any():
        warn(
            f"{table.name}: times without a date were taken to be on one day. For a funnel left "
            "overnight, add the dates or give hours."
        )
    return np.where(needed, (end - start) / np.timedelta64(1, "h"), hours)


def _funnels(table: Table, settings: Flux) -> pd.DataFrame:
    hours = _hours_set(table)
    volumes = {"gas_ml": 1.0, "funnel_gas_ml": 1.0, "gas_l": 1000.0}
    table.require(*volumes)
    readings = pd.DataFrame(
        {
            "gas_ml": table.numbers_in(volumes, default=math.nan, minimum=0),
            "hours": hours,
            "area_m2": area_m2_of(table, settings),
            **air_of(table, settings),
        }
    )
    share = settings.reading_uncertainty_percent / 100
    return _by_row(
        table,
        mole_fractions(table, "funnel_"),
        lambda gas, ppm: funnel.funnel_fluxes(readings.assign(ppm=ppm), gas, share),
    )


def _headspaces(table: Table, settings: Flux) -> pd.DataFrame:
    volumes = {
        name: table.numbers(table.require(name), default=math.nan, minimum=1e-3)
        for name in ("headspace_ml", "water_ml")
    }
    readings = pd.DataFrame({**volumes, **air_of(table, settings)})
    flows = (
        {"flow_m3_per_s": table.numbers("flow_m3_per_s", default=math.nan, minimum=0)}
        if table.find("flow_m3_per_s")
        else {}
    )

    gases = mole_fractions(table)

    def calculate(gas: str, ppm: Array) -> pd.DataFrame:
        shared = len(gases) == 1 or table.find("gas") is not None
        samples = readings.assign(ppm=ppm, initial_ppm=_initial_ppm(table, gas, shared=shared))
        return headspace.dissolved_gas(
            samples, gas, settings.reading_uncertainty_percent / 100
        ).assign(**flows)

    return _by_row(table, gases, calculate)


def _initial_ppm(table: Table, gas: str, *, shared: bool) -> Array | float:
    """What the headspace held before shaking. One column serves only where a row has one gas."""
    own = {f"initial_{gas}_{unit}": factor for unit, factor in FRACTIONS.items()}
    common = {f"initial_{unit}": factor for unit, factor in FRACTIONS.items()}
    wanted = f"initial_{gas.lower()}_ppm"
    if not table.find(*own, *common):
        note(
            f"{table.name}: the headspace gas was taken to hold no {gas}. If it was air, add "
            f"{wanted}."
        )
        return 0.0
    if not shared and not table.find(*own):
        raise InputError(
            f"{table.name} has several gases, so each needs its own column, such as {wanted}."
        )
    return table.numbers_in(own | common, default=math.nan, minimum=0)


def _degassing(table: Table, settings: Flux) -> pd.DataFrame:
    table.text("structure")
    sides = {
        **dict.fromkeys(("before", "upstream", "intake"), "before"),
        **dict.fromkeys(("after", "downstream", "outflow"), "after"),
    }
    is_before = table.choices("position", sides) == "before"
    flow = table.numbers(table.require("flow_m3_per_s"), default=math.nan, minimum=0)
    gases = gases_of(
        table,
        lambda gas: {"mg_per_l": 1.0, "ug_per_l": 1e-3, "umol_per_l": MOLAR_MASS_G[gas] / 1000},
        minimum=0,
    )
    labels = labels_of(table)
    dates = labels.get("date", "")
    share, results = settings.reading_uncertainty_percent / 100, []
    for label, rows in row_groups(
        labels[[c for c in ("reservoir", "year", "season", "structure") if c in labels]]
    ):
        for gas, values in gases.items():
            if (values[rows] != -np.inf).any():
                samples = pd.DataFrame(
                    {"date": dates, "before": is_before, "mg_per_l": values, "flow": flow}
                ).iloc[rows]
                rate = degassing.degassing_rate(samples, share, label["structure"])
                results.append({**label, "gas": gas, **rate})
    return _in_full_order(results)


def _in_full_order(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """A table whose columns do not depend on whether its first row was rejected."""
    fullest: dict[str, Any] = max(rows, key=len)
    return pd.DataFrame(rows, columns=list(fullest))


def _burial(table: Table, settings: Flux) -> pd.DataFrame:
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

    table.text("site")
    table.require("silicon_mg_per_m2_day", "silicon_mg")
    carbon, silicon = (
        column(table.require(f"{name}_percent"), minimum=low, maximum=100)
        for name, low in (("carbon", 0), ("silicon", 1e-3))
    )
    traps, fresh, labels = trap_rate("silicon"), trap_rate("fresh_carbon"), labels_of(table)
    share = settings.reading_uncertainty_percent / 100
    return _in_full_order(
        [
            {
                **label,
                **burial.burial_rate(traps[rows], (carbon / silicon)[rows], fresh[rows], share),
            }
            for label, rows in row_groups(labels.drop(columns=["sample", "date"], errors="ignore"))
        ]
    )
