"""The flux step: field tables, in the units that people use, to the flux calculations."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.errors import InputError
from floodcarbon.fluxes import burial, chamber, degassing, funnel, headspace
from floodcarbon.fluxes.readings import REJECTED
from floodcarbon.fluxes.units import gas_in
from floodcarbon.io.cells import NO_DATE
from floodcarbon.io.tables import Table, read_table
from floodcarbon.notices import note, warn
from floodcarbon.quantities import GASES, MOLAR_MASS_G, Array
from floodcarbon.steps.job import Job
from floodcarbon.study.field import Flux

_LABELS = (
    "reservoir",
    "survey",
    "site",
    "stratum",
    "season",
    "year",
    "date",
    "structure",
    "position",
    "sample",
)
_FRACTIONS = {"ppm": 1.0, "ppb": 1e-3, "percent": 1e4}
_KILOPASCALS = {
    "pressure_kpa": 1.0,
    "pressure_hpa": 0.1,
    "pressure_mbar": 0.1,
    "pressure_mmhg": 101.325 / 760,
    "pressure_atm": 101.325,
}
_TEMPERATURES = dict.fromkeys(("temperature_c", "air_temperature_c", "water_temperature_c"), 1.0)
_EXPECTED = (
    *_LABELS,
    *_KILOPASCALS,
    *_TEMPERATURES,
    "deployment",
    "gas",
    "time",
    "ch4_ppm",
    "co2_ppm",
    "area_m2",
)
_LONG_CLOSURE_MIN = 120
Fits = list[tuple[str, chamber.Fit]]


def add_flux(job: Job) -> None:
    settings = job.study.flux
    kind, fits = str(settings.kind), Fits()
    job.results.tables[kind] = fluxes_from(kind, settings.table, settings, fits)
    if fits:
        add_fit_plots(job, fits)


def add_fit_plots(job: Job, fits: Fits) -> None:
    def page() -> bytes:
        from floodcarbon.report.fits import fits_page

        return fits_page(fits)

    job.results.documents["chamber_fits.html"] = page


def fluxes_from(kind: str, source: Any, settings: Flux, fits: Fits) -> pd.DataFrame:
    """One row for each reading and gas. Rejected readings stay, with their reason."""
    table = read_table(source, _EXPECTED, f"table of {kind} readings")
    readers: dict[str, Callable[[Table, Flux], pd.DataFrame]] = {
        "chamber": partial(_chambers, fits=fits),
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


def _labels(table: Table, *more: str) -> pd.DataFrame:
    """The columns that say what a reading is of, carried over to the result."""
    found = {name: table.codes(name, default="") for name in (*more, *_LABELS) if table.find(name)}
    if "date" in found:
        found["date"] = (
            pd.Series(table.times("date", required=False))
            .dt.strftime("%Y-%m-%d")
            .fillna("")
            .to_numpy()
        )
    return pd.DataFrame(found, index=range(len(table)))


def _measure(
    table: Table, columns: Mapping[str, float], constant: float | None, option: str, **bounds: float
) -> Array:
    """A quantity from its column, with the option's constant for blanks or for no column."""
    if constant is None and not table.find(*columns):
        raise InputError(
            f"{table.name} has no column {' or '.join(columns)}. Add one, or give --{option}."
        )
    return table.numbers_in(columns, default=math.nan if constant is None else constant, **bounds)


def _air(table: Table, settings: Flux) -> dict[str, Array]:
    return {
        "temperature_c": _measure(
            table, _TEMPERATURES, settings.temperature_c, "temperature-c", minimum=-60, maximum=70
        ),
        "pressure_kpa": _measure(
            table, _KILOPASCALS, settings.pressure_kpa, "pressure-kpa", minimum=40, maximum=120
        ),
    }


def _area_m2(table: Table, settings: Flux) -> Array:
    return _measure(
        table, {"area_m2": 1.0, "area_cm2": 1e-4}, settings.area_m2, "area-m2", minimum=1e-5
    )


def _gases(
    table: Table, units: Callable[[str], Mapping[str, float]], prefix: str = "", **bounds: float
) -> dict[str, Array]:
    """Each gas's values, from a column of its own or from rows that a `gas` column tells apart.

    Rows of another gas are -inf, to tell them from blanks.
    """
    if table.find("gas"):
        of_row, found = table.choices("gas", GASES), {}
        for gas in dict.fromkeys(of_row):
            columns = {
                name: factor
                for unit, factor in units(gas).items()
                for name in (unit, f"concentration_{unit}")
            }
            table.require(*columns)
            found[gas] = np.where(
                of_row == gas, table.numbers_in(columns, default=math.nan, **bounds), -np.inf
            )
        return found
    by_gas = {
        gas: {f"{start}{gas}_{unit}": f for start in ("", prefix) for unit, f in units(gas).items()}
        for gas in GASES
    }
    if not any(table.find(*columns) for columns in by_gas.values()):
        table.require(*(next(iter(columns)).lower() for columns in by_gas.values()))
    found = {
        gas: table.numbers_in(columns, default=math.nan, **bounds)
        for gas, columns in by_gas.items()
        if table.find(*columns)
    }
    for header in table.headers:
        if (other := gas_in(header)) and other not in found and not table.find("weight_ha"):
            warn(
                f"{table.name}: the column '{header}' was not read. To have {other}, name it "
                f"{next(iter(by_gas[other])).lower()}."
            )
    return found


def _mole_fractions(table: Table, prefix: str = "") -> dict[str, Array]:
    return _gases(table, lambda _: _FRACTIONS, prefix, minimum=0, maximum=1e6)


def _groups(labels: pd.DataFrame) -> Iterator[tuple[dict[str, Any], Array]]:
    """The rows that share all labels, in the order that they first appear."""
    group = labels.groupby(list(labels.columns), sort=False).ngroup().to_numpy()
    order = np.argsort(group, kind="stable")
    starts = np.flatnonzero(np.diff(group[order], prepend=-1))
    yield from zip(
        labels.iloc[order[starts]].to_dict("records"), np.split(order, starts[1:]), strict=True
    )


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


def _chambers(table: Table, settings: Flux, fits: Fits) -> pd.DataFrame:
    rules = chamber.Rules(
        settings.min_r_squared,
        settings.max_p_value,
        settings.low_flux_percent / 100,
        not settings.soil,
    )
    rules.cite()
    table.text(table.require("deployment", "site"))
    labels = _labels(table, "deployment").drop(columns="sample", errors="ignore")
    if "deployment" in labels:  # the other labels may stand on its first row only
        labels = (
            labels.replace("", None).groupby(labels["deployment"].to_numpy()).ffill().fillna("")
        )
    volumes = {"volume_l": 1e-3, "volume_m3": 1.0, "volume_ml": 1e-6}
    constants = {
        "volume_m3": _measure(
            table, volumes, settings.volume_l and settings.volume_l / 1000, "volume-l", minimum=1e-6
        ),
        "area_m2": _area_m2(table, settings),
        **_air(table, settings),
    }
    seconds, gases, groups = _seconds(table), _mole_fractions(table), list(_groups(labels))
    vapour = None
    if table.find("h2o_ppm") and not settings.ignore_water_vapour:
        vapour = table.numbers("h2o_ppm", default=math.nan, minimum=0, maximum=200_000)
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
    if (longest_min := result["duration_min"].max()) > _LONG_CLOSURE_MIN:
        warn(
            f"{table.name}: a chamber was closed for {longest_min / 60:.1f} hours. Times such as "
            "02:00 are read as hours and minutes; for minutes and seconds write 00:02:00, or use "
            "elapsed_min."
        )
    if bubbling := int((result["bubbles"] > 0).sum()):
        warn(
            f"{table.name}: {bubbling} deployments caught bubbles. Their gas is in "
            "ebullition_mg_per_m2_day and not in the diffusive flux; a total needs both, or "
            "funnels."
        )
    return result


def _by_row(
    table: Table, gases: Mapping[str, Array], calculate: Callable[[str, Array], pd.DataFrame]
) -> pd.DataFrame:
    labels = _labels(table)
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
            "area_m2": _area_m2(table, settings),
            **_air(table, settings),
        }
    )
    share = settings.reading_uncertainty_percent / 100
    return _by_row(
        table,
        _mole_fractions(table, "funnel_"),
        lambda gas, ppm: funnel.funnel_fluxes(readings.assign(ppm=ppm), gas, share),
    )


def _headspaces(table: Table, settings: Flux) -> pd.DataFrame:
    volumes = {
        name: table.numbers(table.require(name), default=math.nan, minimum=1e-3)
        for name in ("headspace_ml", "water_ml")
    }
    readings = pd.DataFrame({**volumes, **_air(table, settings)})
    flows = (
        {"flow_m3_per_s": table.numbers("flow_m3_per_s", default=math.nan, minimum=0)}
        if table.find("flow_m3_per_s")
        else {}
    )

    gases = _mole_fractions(table)

    def calculate(gas: str, ppm: Array) -> pd.DataFrame:
        shared = len(gases) == 1 or table.find("gas") is not None
        samples = readings.assign(ppm=ppm, initial_ppm=_initial_ppm(table, gas, shared=shared))
        return headspace.dissolved_gas(
            samples, gas, settings.reading_uncertainty_percent / 100
        ).assign(**flows)

    return _by_row(table, gases, calculate)


def _initial_ppm(table: Table, gas: str, *, shared: bool) -> Array | float:
    """What the headspace held before shaking. One column serves only where a row has one gas."""
    own = {f"initial_{gas}_{unit}": factor for unit, factor in _FRACTIONS.items()}
    common = {f"initial_{unit}": factor for unit, factor in _FRACTIONS.items()}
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
    gases = _gases(
        table,
        lambda gas: {"mg_per_l": 1.0, "ug_per_l": 1e-3, "umol_per_l": MOLAR_MASS_G[gas] / 1000},
        minimum=0,
    )
    labels = _labels(table)
    dates = labels.get("date", "")
    share, results = settings.reading_uncertainty_percent / 100, []
    for label, rows in _groups(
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
            / _area_m2(table, settings)
            / column(table.require("hours"), minimum=0.01)
            * 24
        )

    table.text("site")
    table.require("silicon_mg_per_m2_day", "silicon_mg")
    carbon, silicon = (
        column(table.require(f"{name}_percent"), minimum=low, maximum=100)
        for name, low in (("carbon", 0), ("silicon", 1e-3))
    )
    traps, fresh, labels = trap_rate("silicon"), trap_rate("fresh_carbon"), _labels(table)
    share = settings.reading_uncertainty_percent / 100
    return _in_full_order(
        [
            {
                **label,
                **burial.burial_rate(traps[rows], (carbon / silicon)[rows], fresh[rows], share),
            }
            for label, rows in _groups(labels.drop(columns=["sample", "date"], errors="ignore"))
        ]
    )
