"""The flux step: field tables, in the units that people use, to the flux calculations."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from floodcarbon.campaign.readings import cores, dissolved
from floodcarbon.campaign.readings.chambers.fitting import chamber_fluxes
from floodcarbon.campaign.readings.field_tables import (
    FRACTIONS,
    USUAL_COLUMNS,
    air_needed,
    air_of,
    area_m2_of,
    by_row,
    dated_times,
    gas_needed,
    in_full_order,
    labels_of,
    mole_fractions,
    mouth_needed,
    row_groups,
)
from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.fluxes import degassing, funnel
from floodcarbon.fluxes.readings import REJECTED
from floodcarbon.io.tables.cell_text import NO_DATE
from floodcarbon.io.tables.table import Table, read_table
from floodcarbon.reservoir.job import Job
from floodcarbon.study.field import Flux

_STARTS, _START_DATES = ("start", "start_time", "set", "funnel_set"), ("start_date", "date")
_ENDS, _END_DATES = ("end", "end_time", "lifted", "funnel_lifted"), ("end_date",)
# Bubbles are mostly nitrogen and methane, and even poor ones hold some per cent of it.
_POOREST_BUBBLES_PPM = 10_000


def add_flux(job: Job) -> None:
    """Add the table of fluxes for the kind of readings that the study names."""
    settings = job.study.flux
    kind = str(settings.kind)
    job.results.tables[kind] = fluxes_from(job, kind, settings.table)


def fluxes_from(job: Job, kind: str, source: Source) -> pd.DataFrame:
    """Return the results of a `kind` of readings, such as "chamber", with a row for each gas.

    Rejected readings stay in the table, with their reason.
    """
    readers: dict[str, Callable[[Table, Flux], pd.DataFrame]] = {
        "funnel": _funnels,
        "headspace": dissolved.headspaces,
        "diffusion": dissolved.diffusion,
        "degassing": _degassing,
        "burial": partial(cores.burial, tables=job.results.tables),
    }
    if kind == "chamber":
        result = chamber_fluxes(job, source)
    else:
        result = readers[kind](
            read_table(source, USUAL_COLUMNS, f"table of {kind} readings"), job.study.flux
        )
    if rejected := int((result["status"] == REJECTED).sum()):
        warn(
            f"{rejected} of {len(result)} {kind} results are rejected. They are kept, with the "
            "reason and no value."
        )
    return result


def _hours_set(table: Table) -> Array:
    """Return the hours for which each funnel was set: as stated, else from its start and end."""
    hours = table.numbers("hours", default=math.nan)
    if table.find("hours") and not (table.find(*_STARTS) and table.find(*_ENDS)):
        return hours
    columns = table.require(*_STARTS, "hours"), table.require(*_ENDS)
    # One date alone does not say on which day the funnel was lifted.
    has_dates = table.find(*_END_DATES) is not None
    start = dated_times(table, _STARTS, _START_DATES if has_dates else ())
    end = dated_times(table, _ENDS, _END_DATES)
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
    """Return each funnel's bubble flux in mg/m²/day, from the gas that it collected."""
    volumes = {"gas_ml": 1.0, "funnel_gas_ml": 1.0, "gas_l": 1000.0}
    times = [] if table.find("hours") else [(*_STARTS[:1], "hours", *_STARTS[1:]), _ENDS]
    any_gas = gas_needed(table, prefix="funnel_")
    table.need(*times, volumes, any_gas, *mouth_needed(settings), *air_needed(settings))
    hours = _hours_set(table)
    readings = pd.DataFrame(
        {
            "gas_ml": table.numbers_in(volumes, default=math.nan, minimum=0),
            "hours": hours,
            "area_m2": area_m2_of(table, settings),
            **air_of(table, settings),
        }
    )
    reading_uncertainty = settings.reading_uncertainty_percent / 100
    labels = labels_of(table)
    campaigns = labels[labels.columns.intersection(["reservoir", "year", "season"])]
    gases = mole_fractions(table, "funnel_")
    richest_ppm = np.nanmax(gases.get("CH4", [0]), initial=0)
    if 0 < richest_ppm < _POOREST_BUBBLES_PPM:
        richest_percent = richest_ppm / FRACTIONS["percent"]
        warn(
            f"{table.name}: no funnel's gas holds over {richest_percent:.2g}% of CH4, and "
            "bubbles mostly hold tens of per cent. Check the column's unit."
        )
    starts = pd.Series(dated_times(table, _STARTS, _START_DATES))
    start_column = {
        "start": starts.dt.strftime("%Y-%m-%dT%H:%M:%S").where(starts.dt.year > NO_DATE.year, "")
    }
    result = by_row(
        table,
        gases,
        lambda gas, ppm: funnel.funnel_fluxes(
            readings.assign(ppm=ppm), gas, reading_uncertainty, campaigns
        ).assign(**start_column),
    )
    if count := int(result["share_assumed"].sum()):
        warn(
            f"{table.name}: {count} funnels have gas and no analysis, and take the mean share of "
            f"the others. They are marked in share_assumed, and make {_assumed_share(result):.0%} "
            "of the summed flux."
        )
    return result


def _assumed_share(result: pd.DataFrame) -> float:
    """Return the share of the summed flux that comes from funnels with no gas analysis."""
    flux = result["flux_mg_per_m2_day"]
    return float(flux[result["share_assumed"]].sum() / (flux.sum() or 1))


def _degassing(table: Table, settings: Flux) -> pd.DataFrame:
    """Return each structure's degassing, from the flow and the gas before and after it."""
    table.need("structure", "position", "flow_m3_per_s", dissolved.concentration_needed(table))
    table.text("structure")
    sides = {
        **dict.fromkeys(("before", "upstream", "intake"), "before"),
        **dict.fromkeys(("after", "downstream", "outflow"), "after"),
    }
    is_before = table.choices("position", sides) == "before"
    flow_m3_per_s = table.numbers(table.require("flow_m3_per_s"), default=math.nan, minimum=0)
    gases = dissolved.milligrams_per_litre(table)
    labels = labels_of(table)
    dates = labels.get("date", "")
    depths = {
        name: table.numbers(name, default=math.nan, minimum=0)
        for name in ("intake_depth_m", "depth_m")
    }
    reading_uncertainty, results = settings.reading_uncertainty_percent / 100, []
    for label, rows in row_groups(
        labels[[name for name in ("reservoir", "year", "season", "structure") if name in labels]]
    ):
        for gas, mg_per_l in gases.items():
            if (mg_per_l[rows] != -np.inf).any():
                samples = pd.DataFrame(
                    {
                        "date": dates,
                        "before": is_before,
                        "mg_per_l": mg_per_l,
                        "flow": flow_m3_per_s,
                        **depths,
                    }
                ).iloc[rows]
                rate = degassing.degassing_rate(samples, reading_uncertainty, label["structure"])
                results.append({**label, "gas": gas, **rate})
    return in_full_order(results)
