"""Carbon densities by class: the user's table, Site C's, or the IPCC defaults."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from floodcarbon import data
from floodcarbon.common import earth, mention, names, vocabulary
from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import POOLS
from floodcarbon.common.words import header_key
from floodcarbon.cover.legends import CLASS_COLUMNS, CoverClass, Legend, load_legend
from floodcarbon.engine.climate import Climate
from floodcarbon.errors import InputError
from floodcarbon.io.tables.table import Table, read_table

_TOPIC = "Carbon densities"
_STATED_ZEROS = ("water", "bare")
_UNITS = {"t_c_per_ha": 1.0, "kg_c_per_ha": 1e-3, "kg_c_per_m2": 10.0, "g_c_per_m2": 0.01}


@dataclass(frozen=True)
class Density:
    """Tonnes of carbon a hectare in each of `POOLS`, NaN where unknown.

    `low` and `high` bound the total, as ratios to it, where the source gives a range.
    """

    pools: tuple[float, ...]
    source: str
    low: float = 1.0
    high: float = 1.0


UNKNOWN = Density((math.nan,) * len(POOLS), "not inventoried")
_ZERO = Density((0.0,) * len(POOLS), "stated zero for water and bare ground")


def densities_for(
    classes: Sequence[CoverClass], source: Source, legend: Legend, climate: Climate | None
) -> dict[str, Density]:
    """Return the carbon density of each class by its code, and cite its source.

    `source` is "site-c", "ipcc", a table, or None for no table.
    """
    if source is None:
        listed = {}
    elif not isinstance(source, str) or source not in ("site-c", "ipcc"):
        listed = _from_user(classes, source, legend)
    elif source == "site-c":
        listed = _site_c(classes, legend.name, climate)
    else:
        listed = _ipcc(classes, climate)
    chosen = {}
    for entry in classes:
        fallback = _ZERO if entry.cover_type in _STATED_ZEROS else UNKNOWN
        density = chosen[entry.code] = listed.get(entry.code, fallback)
        if density is not UNKNOWN:
            total = float(np.nansum(density.pools))
            cite(_TOPIC, f"{entry.label} ({entry.code})", density.source, total, "t C/ha")
    return chosen


def _built_in(row: dict[str, str]) -> tuple[float, ...]:
    return tuple(data.number(row[f"{pool}_t_c_per_ha"]) for pool in POOLS)


def _site_c(
    classes: Sequence[CoverClass], legend_name: str, climate: Climate | None
) -> dict[str, Density]:
    """Return the densities of Site C Table B.4, by EOSD class."""
    if legend_name in (*vocabulary.LEGENDS, "none") and legend_name != "eosd":
        raise InputError(
            f"The site-c densities are listed by EOSD class, and the legend is '{legend_name}', "
            "whose codes mean other things. Use the eosd legend (with a crosswalk if need be), "
            "or other densities."
        )
    _report_other_meanings(classes, legend_name)
    if climate and not climate.is_cold:
        warn(
            "The site-c densities are from boreal British Columbia, and the climate here is "
            f"{climate}, so the flooded carbon may be far off. Give local densities."
        )
    return {
        row["class"]: Density(_built_in(row), row["source"]) for row in data.rows("carbon_site_c")
    }


def _report_other_meanings(classes: Sequence[CoverClass], legend_name: str) -> None:
    """Warn of classes whose code means another cover type in EOSD.

    Another scheme may use an EOSD code for other cover: 81 is pasture in NLCD.
    """
    eosd, listed = load_legend("eosd"), {row["class"] for row in data.rows("carbon_site_c")}
    differing = [
        entry
        for entry in classes
        if entry.code in listed
        and entry.cover_type.replace("peatland", "wetland") != eosd[entry.code].cover_type
    ]
    if differing:
        pairs = (f"{e.code} ({e.label}) as {eosd[e.code].label}" for e in differing)
        warn(
            f"The site-c densities are listed by EOSD code, so these classes of {legend_name} were "
            f"taken so: {names.listing(pairs)}. If that is wrong, use a crosswalk or other "
            "densities."
        )


def _ipcc(classes: Sequence[CoverClass], climate: Climate | None) -> dict[str, Density]:
    """Return the IPCC default density of each class whose cover type has one in this climate."""
    rows = data.rows("carbon_ipcc")
    if climate is None or not climate.carbon:
        raise InputError(
            f"The IPCC carbon defaults need one of these climates, not {climate or 'none'}: "
            f"{names.listing(dict.fromkeys(row['climate'] for row in rows))}. Set "
            f"{mention.climate}, or give {mention.carbon.densities}."
        )
    by_type = {}
    for row in rows:
        if row["climate"] == climate.carbon:
            pools = _built_in(row)
            total, living = np.nansum(pools), np.nansum(pools[:2])
            ends = [data.number(row[f"living_{end}_t_c_per_ha"]) for end in ("minimum", "maximum")]
            ratios = np.nan_to_num((total - living + np.array(ends)) / total, nan=1.0)
            by_type[row["cover_type"]] = Density(
                pools, row["source"], min(ratios[0], 1), max(ratios[1], 1)
            )
    if any(entry.cover_type == "wetland" for entry in classes):
        warn(
            "The IPCC wetland default is for mineral soil. Peat holds far more carbon, so if these "
            "wetlands are peat, give their own densities."
        )
    return {
        entry.code: by_type[entry.cover_type] for entry in classes if entry.cover_type in by_type
    }


def _from_user(classes: Sequence[CoverClass], source: Source, legend: Legend) -> dict[str, Density]:
    """Return each class's density from the user's table, converted to t C/ha."""
    columns = {pool: {f"{pool}_{unit}": _UNITS[unit] for unit in _UNITS} for pool in POOLS}
    expected = [*CLASS_COLUMNS, *(name for pool in POOLS for name in columns[pool])]
    table = read_table(source, expected, "table of densities")
    _require_known_pools(table, columns)
    pools = [
        table.numbers_in(columns[pool], minimum=0, maximum=earth.IMPOSSIBLE_T_C_PER_HA)
        if table.find(*columns[pool])
        else np.full(len(table), np.nan)
        for pool in POOLS
    ]
    spread = table.numbers("uncertainty_percent", default=0, minimum=0, maximum=100) / 100
    sources = table.text("source", default=table.name)
    column = table.require(*CLASS_COLUMNS)
    listed: dict[str, Density] = {}
    for index, code in enumerate(table.codes(column, keep_case=True)):
        if names.exact_key(code) in listed:
            table.fail(column, index, "is listed twice. Keep one row for each class")
        values = tuple(float(pool[index]) for pool in pools)
        listed[names.exact_key(code)] = Density(
            values, sources[index], 1 - spread[index], 1 + spread[index]
        )
    # A row that is exactly one class of the legend does not stand for another in other case.
    claimed = {names.exact_key(entry.code) for entry in (*classes, *legend.classes.values())}
    found = {}
    for entry in classes:
        key = names.spelling_among(entry.code, listed)
        if key is not None and (key == names.exact_key(entry.code) or key not in claimed):
            found[entry.code] = listed[key]
    lacking = [
        f"{entry.code} ({entry.label})"
        for entry in classes
        if entry.code not in found and entry.cover_type not in (*_STATED_ZEROS, "unknown")
    ]
    if lacking:
        raise InputError(
            f"{table.name} has no density for the classes {names.listing(lacking)}. "
            "Add a row for each, with zeros if it holds no carbon."
        )
    return found


def _require_known_pools(table: Table, columns: Mapping[str, Collection[str]]) -> None:
    """Refuse a column that looks like a pool and is none, since it would drop out of the total."""
    found = [header for pool in POOLS if (header := table.find(*columns[pool]))]
    known = {header_key(name) for name in (*found, *chain(*columns.values()))}
    units = tuple(header_key(unit) for unit in _UNITS)
    strays = [
        header
        for header in table.headers
        if header_key(header) not in known
        and not header_key(header).startswith("total")
        and (
            header_key(header).endswith(units)
            or header_key(header).startswith(tuple(map(header_key, POOLS)))
        )
    ]
    if strays or not found:
        raise InputError(
            f"{table.name}: {names.listing(strays or table.headers)} is not a pool with its unit. "
            f"Name the columns {names.listing(f'{pool}_t_c_per_ha' for pool in POOLS)}."
        )
