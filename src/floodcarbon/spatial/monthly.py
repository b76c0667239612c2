"""Twelve monthly values at a place, from a raster of twelve bands or from twelve files."""

import calendar
import re
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from floodcarbon.common import names
from floodcarbon.common.aliases import FilePath, Source
from floodcarbon.common.findings import DEFAULT, INFERRED, STATED
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import ZERO_CELSIUS_K, Array
from floodcarbon.errors import InputError
from floodcarbon.io.crs import describe
from floodcarbon.io.rasters import tiles
from floodcarbon.io.rasters.band_months import band_months, month_in
from floodcarbon.io.rasters.opening import open_bands, open_member
from floodcarbon.io.rasters.raster import Raster
from floodcarbon.io.sources import is_path, locate, split_source
from floodcarbon.io.tables.cell_text import MONTHS
from floodcarbon.questions.of_rasters import FirstMonth, Unit
from floodcarbon.spatial.ground import Ground
from floodcarbon.spatial.placed_rasters import PlacedRaster

_YEAR = list(range(1, 13))
_WATER_YEAR_START = 10
# How far from the reservoir a cell may lie and still stand in for a masked one.
_SEARCH_CELLS = 3
_DAYS = np.array([calendar.monthrange(2001, month)[1] for month in _YEAR])
Units = Mapping[str, tuple[str, Callable[[Array], Array]]]
"""For each unit: a pattern of its spellings, without spaces or signs, and its conversion."""

_TO_CELSIUS: Units = {
    "°C": ("(deg(rees?)?)?c(elsius)?", lambda values: values),
    "K": ("(deg(rees?)?)?k(elvins?)?", lambda values: values - ZERO_CELSIUS_K),
    "°F": ("(deg(rees?)?)?f(ahrenheit)?", lambda values: (values - 32) / 1.8),
}
_A_DAY = "m2(d|day)?1?"
_TO_KWH_PER_DAY: Units = {
    "kWh/m2/day": (f"kwhr?{_A_DAY}", lambda values: values),
    "kWh/m2/month": ("kwhr?m2month1?", lambda values: values / _DAYS),
    "Wh/m2/day": (f"whr?{_A_DAY}", lambda values: values / 1000),
    "W/m2": ("w(atts?)?m2", lambda values: values * 0.024),
    "MJ/m2/day": (f"mj{_A_DAY}", lambda values: values / 3.6),
    "kJ/m2/day": (f"kj{_A_DAY}", lambda values: values / 3600),
    "J/m2/day": (f"j{_A_DAY}", lambda values: values / 3.6e6),
}


def temperatures_c(source: Source, place: tuple[float, float]) -> list[float]:
    """Return twelve monthly temperatures from January, at `place` (longitude, latitude)."""
    # A year's mean of 32 or more cannot be in °C. Below that, only a stated unit tells °F.
    means = Unit.COLDEST_YEAR_C, Unit.WARMEST_YEAR_C
    return _converted(*_read(source, "temperature", place), _TO_CELSIUS, means, ("°C", "K"))


def radiances_kwh_per_m2_day(source: Source, place: tuple[float, float]) -> list[float]:
    """Return twelve monthly radiances from January, at `place` (longitude, latitude)."""
    units, means = _TO_KWH_PER_DAY, (Unit.DARKEST_YEAR, Unit.BRIGHTEST_YEAR)
    return _converted(*_read(source, "radiance", place), units, means, tuple(units))


def _converted(
    values: Array, raster: Raster, units: Units, means: tuple[float, float], tried: tuple[str, ...]
) -> list[float]:
    """Return monthly values converted from the raster's unit, by its entry in `units`.

    The unit is the stated one, or else the only one of `tried` that gives a yearly mean found on
    Earth. `means` holds the lowest and highest such mean, after conversion.
    """
    written = Unit.given(raster.name) or raster.unit
    unit_text, *multiplier = re.split(r"\s*[*x×]\s*(?=10+$)", written.casefold())
    values = values / float(multiplier[0] if multiplier else 1)
    spelt = re.sub(r"[\W_]|per", "", unit_text.replace("²", "2"))
    stated_units = [unit for unit, (pattern, _) in units.items() if re.fullmatch(pattern, spelt)]
    fitting = [
        unit
        for unit in (stated_units if spelt else tried)
        if means[0] <= units[unit][1](values).mean() <= means[1]
    ]
    if len(fitting) != 1:
        stated = f"the unit '{written}'" if spelt else "no unit"
        raise InputError(
            f"{raster.name} averages {values.mean():,.4g} at the reservoir, and states {stated}. "
            f'Declare its real one, as "FILE|unit={(fitting or list(units))[-1]}". Known are '
            f"{names.listing(units)}; add *10 for tenths."
        )
    reason = (
        "as it states" if spelt else "the only unit in which they give a climate found on Earth"
    )
    evidence = f"Its values were read in {fitting[0]}, {reason}."
    Unit.record(raster.name, fitting[0], STATED if spelt else INFERRED, evidence)
    return [float(value) for value in units[fitting[0]][1](values)]


def _read(source: Source, what: str, place: tuple[float, float]) -> tuple[Array, Raster]:
    """Return the twelve values at a place, unconverted and from January, and January's raster."""
    if is_path(source) and (members := _monthly_files(source)):
        bands = [open_member(locate(source), member) for member in members]
    else:
        bands = open_bands(source, what)
        if len(bands) == len(MONTHS):
            months = _months_of_bands(bands[0].name, band_months(source))
            bands = [bands[months.index(month)] for month in _YEAR]
    if len(bands) != len(MONTHS):
        raise InputError(
            f"{bands[0].name} has {len(bands)} bands, and the {what} needs twelve, from January. "
            "Of a longer series, take each month's mean first."
        )
    return np.array([_value_at(band, Ground(*place)) for band in bands]), bands[0]


def _months_of_bands(name: Input, stated: list[int]) -> list[int]:
    """Return the month of each of twelve bands: as the user says, else as they state."""
    if given := FirstMonth.given(name):
        first = int(names.choose(given.lstrip("0"), map(str, _YEAR), f"first month of {name}"))
        return _YEAR[first - 1 :] + _YEAR[: first - 1]
    if sorted(stated) == _YEAR:
        evidence = "Each band states its month, and they were put in that order."
        other = "1" if stated != _YEAR else None
        FirstMonth.record(name, str(stated[0]), STATED, evidence, other=other)
        return stated
    evidence = "Its bands do not state their months, and were taken to run from January."
    FirstMonth.record(name, "1", DEFAULT, evidence, other=str(_WATER_YEAR_START))
    return _YEAR


def _monthly_files(source: FilePath) -> list[str]:
    """Return the files of a folder, zip or pattern, ordered by the month in their names.

    The list is empty if the source holds fewer than two files.
    """
    path = split_source(source).path
    if len(members := tiles.listed(path)) < 2:
        return []
    files = [Path(member) for member in members]
    words = [re.findall(r"[a-z]+|\d+", file.stem.lower()) for file in files]
    shared = set.intersection(*map(set, words)) if words else set()
    months = [month_in(file.stem) for file in files]
    if len(set(months) - {0}) < len(MONTHS):
        months = [_month(file_words, shared) for file_words in words]
    if sorted(months) != _YEAR:
        raise InputError(
            f"{path} must hold twelve rasters, each with its month in its name, such as "
            f"tavg_01.tif. It has: {names.listing(sorted(file.name for file in files), 14)}."
        )
    return [member for _, member in sorted(zip(months, members, strict=True))]


def _month(words: list[str], shared: set[str]) -> int:
    """Return the month (1 to 12) that the words of a file's name give, or 0 if they give none.

    It comes from the word that sets the name apart. A word that is in every name (`shared`) counts
    only if it stands twice in this one.
    """
    telling_words = [word for word in words if word not in shared or words.count(word) > 1]
    if named_months := [MONTHS.index(word[:3]) + 1 for word in telling_words if word[:3] in MONTHS]:
        return named_months[-1]
    numbers = [word for word in telling_words if word.isdigit()]
    unshared_numbers = [word for word in numbers if word not in shared] or numbers
    return int(unshared_numbers[-1][-2:]) if unshared_numbers else 0


def _value_at(raster: Raster, ground: Ground) -> float:
    """Return the raster's value at the centre of the ground plane.

    Climate grids often mask open water, so the nearest cell with a value may stand in.
    """
    placed = PlacedRaster(raster, ground)
    column, row = placed.to_cells(np.zeros(1), np.zeros(1))
    nearby = slice(-_SEARCH_CELLS, _SEARCH_CELLS + 1)
    across, down = (steps.ravel() for steps in np.mgrid[nearby, nearby])
    values = placed.sample_cells(column + across, row + down)
    known = np.flatnonzero(np.isfinite(values))
    if not known.size:
        raise InputError(
            f"{raster.name} has no value at the reservoir, or within three cells of it. It spans "
            f"{describe(raster.extent)}."
        )
    return float(values[known[np.hypot(across, down)[known].argmin()]])
