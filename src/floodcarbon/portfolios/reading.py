"""What a list of dams says of each, in the names of a study's settings."""

import math
import re
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from floodcarbon.common import names, vocabulary
from floodcarbon.common.aliases import Source
from floodcarbon.common.quantities import Array
from floodcarbon.common.units import area_columns
from floodcarbon.engine.climate import climate_named
from floodcarbon.engine.gres.predictors import SEASONAL_LATITUDE_DEG
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84
from floodcarbon.io.sources import is_path, split_source
from floodcarbon.io.tables.coordinates import X, Y, read_leniently
from floodcarbon.io.tables.table import is_table, read_table
from floodcarbon.io.vectors.layers import open_layer
from floodcarbon.portfolios import re_emission
from floodcarbon.portfolios.covers import read_covers
from floodcarbon.portfolios.dams import Cells, Dam, DamList
from floodcarbon.spatial.ground import to_degrees
from floodcarbon.study.kinds import Section
from floodcarbon.study.methods import Gres
from floodcarbon.study.reservoir import Reservoir
from floodcarbon.study.water import Depth

_HOURS_PER_YR = 8760
_NAMED_AS_IN_A_STUDY = (
    "reservoir.level_m",
    "reservoir.height_m",
    "reservoir.flow_m3_per_s",
    "reservoir.capacity_mw",
    "reservoir.power_share",
    "reservoir.age_yr",
    "depth.max_depth_m",
    "depth.mean_depth_m",
    "gres.wind_m_per_s",
    "gres.intake_depth_m",
    "gres.thermocline_m",
    "gres.littoral_percent",
    "gres.soil_carbon_kg_per_m2",
    "gres.river_before_percent",
    "gres.residence_yr",
    "gres.phosphorus_ug_per_l",
    "gres.catchment_km2",
    "gres.river_length_km",
    "gres.population",
)
# Each setting that is a number, with the names of its column and their units' factors.
_NUMBERS: dict[str, dict[str, float]] = {
    "reservoir.area_ha": area_columns("area", "ha"),
    "reservoir.volume_m3": {
        "volume_m3": 1,
        "volume_million_m3": 1e6,
        "volume_hm3": 1e6,
        "volume_km3": 1e9,
    },
    "reservoir.generation_gwh_per_yr": {
        "generation_gwh_per_yr": 1,
        "generation_gwh": 1,
        "generation_mwh_per_yr": 1e-3,
    },
    "gres.runoff_mm_per_yr": {"runoff_mm_per_yr": 1, "runoff_mm": 1},
    **{setting: {setting.partition(".")[2]: 1} for setting in _NAMED_AS_IN_A_STUDY},
}
_SECTIONS: dict[str, type[Section]] = {
    "reservoir": Reservoir,
    "depth": Depth,
    "gres": Gres,
}
_CHOICES = {
    "gres.landscape_climate": (("landscape_climate",), vocabulary.LANDSCAPE_CLIMATES),
    "gres.land_use_intensity": (("land_use_intensity", "landuse_intensity"), ("low", "high")),
    "gres.wastewater_treatment": (
        ("wastewater_treatment", "treatment_factor"),
        vocabulary.TREATMENTS,
    ),
}
_WITH_TURBINES = re.compile("hydro|power|electric|multi", re.IGNORECASE)
_TEMPERATURE, _RADIANCE = "gres.monthly_temperature_c", "gres.radiance_kwh_per_m2_day"
_POSSIBLE_C, _POSSIBLE_KWH_PER_M2_DAY = (-60, 45), (0, 10)


def read_dams(source: Source) -> DamList:
    """Read a table, a layer, or RE-Emission's inputs. A faulty cell spoils only its own dam."""
    table, layer = re_emission.read_inputs(source), None
    if table is None and is_table(source):
        known_headers = ("name", *(name for columns in _NUMBERS.values() for name in columns))
        table = read_table(source, known_headers, "list of dams")
    elif table is None:
        layer = open_layer(source, None, "list of dams")
        table = layer.table
    if not len(table):
        raise InputError(f"{table.name} lists no dams.")
    name_column = table.find("name", "dam", "dam_name", "reservoir_name", "id")
    labels = table.text(name_column, default="") if name_column else [""] * len(table)
    dams = [Dam(label or f"row {number}") for number, label in enumerate(labels, 1)]
    cells = Cells(table, dams)
    for row, _, fault in cells.texts(re_emission.FAULT):
        cells.fail(row, fault)
    if layer is None:
        _read_coordinates(cells)
    else:
        _take_geometries(dams, layer.geometries, layer.crs)
    _read_numbers(cells)
    _read_choices(cells)
    _read_climates(cells)
    _read_months(cells, _TEMPERATURE, "temperature_{:02}_c", _POSSIBLE_C)
    _read_months(cells, _RADIANCE, "radiance_{:02}_kwh_per_m2_day", _POSSIBLE_KWH_PER_M2_DAY)
    _read_seasonal_radiance(cells)
    read_covers(cells)
    _read_plant(cells)
    folder = split_source(source).path.parent if is_path(source) else Path()
    for row, _, path in cells.texts("study"):
        dams[row].study = str((folder / path).resolve())
    return DamList(table, dams, layer.crs if layer else WGS84)


def _read_coordinates(cells: Cells) -> None:
    """Give each dam its place from a table's columns of coordinates, if it has them."""
    table = cells.table
    if not (table.find(X) and table.find(Y)):
        return
    coordinates = read_leniently(table)
    if coordinates.crs is None:
        example = table.name.written_with("crs", "EPSG:CODE")
        raise InputError(
            f"{table.name} does not say which system its x and y are in. Name the "
            f'columns longitude and latitude, or write "{example}".'
        )
    for row, reason in coordinates.faults.items():
        cells.fail(row, reason)
    _take_places(cells.dams, coordinates.x, coordinates.y, coordinates.crs)


def _take_geometries(dams: list[Dam], geometries: Array, crs: CRS) -> None:
    """Give each dam its feature's centre as its place, and a polygon as its outline too."""
    centres = shapely.centroid(geometries)
    centres[shapely.is_empty(centres)] = None
    _take_places(dams, shapely.get_x(centres), shapely.get_y(centres), crs)
    for row in np.flatnonzero(shapely.get_dimensions(geometries) == 2).tolist():
        dams[row].outline = geometries[row]


def _take_places(dams: list[Dam], x: Array, y: Array, crs: CRS) -> None:
    """Give each dam whose coordinates are known its longitude and latitude."""
    longitudes, latitudes = to_degrees(crs, x, y)
    for dam, longitude, latitude in zip(dams, longitudes.tolist(), latitudes.tolist(), strict=True):
        if math.isfinite(longitude) and math.isfinite(latitude):
            dam.place = (longitude, latitude)


def _read_numbers(cells: Cells) -> None:
    """Read the settings that are one number, within the bounds that a study sets for each."""
    for setting, factors in _NUMBERS.items():
        section, key = setting.split(".")
        bounds = {
            name: getattr(constraint, name)
            for constraint in _SECTIONS[section].model_fields[key].metadata
            for name in ("gt", "ge", "le")
            if hasattr(constraint, name)
        }
        least, most = bounds.get("gt", bounds.get("ge", -math.inf)), bounds.get("le", math.inf)
        values = cells.numbers(factors, least, most, excludes_least="gt" in bounds)
        for row in np.flatnonzero(np.isfinite(values)).tolist():
            cells.dams[row].settings[setting] = float(values[row])


def _read_choices(cells: Cells) -> None:
    """Read the settings that are one of a few words. A cell's first word decides."""
    for setting, (spellings, choices) in _CHOICES.items():
        for row, column, text in cells.texts(*spellings):
            first_word = re.split(r"\W+", text.casefold())[0]
            choice = "none" if first_word == "no" else first_word  # as in "no treatment"
            if choice in choices:
                cells.dams[row].settings[setting] = choice
            else:
                cells.fail_cell(row, column, f"is not one of {names.listing(choices)}")


def _read_climates(cells: Cells) -> None:
    """Read a column of climates as IPCC zones, or else as the climates of G-res's landscapes.

    RE-Emission's tables have the latter, which lack the words dry and moist. "Boreal" is both, so a
    column with nothing else is RE-Emission's only beside a column `biome`.
    """
    filled = list(cells.texts("climate", "climate_zone", "ipcc_zone"))
    words = {text.casefold() for *_, text in filled}
    may_be_zones = words == {"boreal"} and not cells.table.find("biome")
    if words <= set(vocabulary.LANDSCAPE_CLIMATES) and not may_be_zones:
        for row, _, text in filled:
            cells.dams[row].settings.setdefault("gres.landscape_climate", text.casefold())
        return
    for row, column, text in filled:
        try:
            cells.dams[row].settings["climate"] = climate_named(text).name
        except InputError:
            cells.fail_cell(row, column, "is not an IPCC climate zone")


def _read_months(cells: Cells, setting: str, pattern: str, limits: tuple[float, float]) -> None:
    """Read a monthly setting from twelve columns, or from one cell with all the numbers.

    `pattern` gives a column's name from its month's number. A radiance may be a single mean.
    """
    months = np.column_stack(
        [cells.numbers({pattern.format(month): 1}, *limits) for month in range(1, 13)]
    )
    counts = np.isfinite(months).sum(axis=1)
    for row in np.flatnonzero(counts).tolist():
        if counts[row] == 12:
            cells.dams[row].settings[setting] = months[row].tolist()
        else:
            columns = f"its twelve columns {pattern.format(1)} and on"
            cells.fail(row, f"Only {counts[row]} of {columns} are filled in.")
    key = setting.partition(".")[2]
    header = cells.table.find(key)
    if setting == _RADIANCE and header and cells.table.is_numeric(header):
        for dam, mean in zip(cells.dams, cells.numbers({key: 1}, *limits).tolist(), strict=True):
            if not math.isnan(mean):
                dam.settings.setdefault(setting, [mean])
        return
    for row, column, text in cells.texts(key):
        try:
            section = Gres.model_validate({key: text})
        except ValueError:
            expected = f"twelve numbers from {limits[0]} to {limits[1]}, with commas between"
            cells.fail_cell(row, column, f"should be {expected}")
        else:
            cells.dams[row].settings[setting] = getattr(section, key)


def _read_seasonal_radiance(cells: Cells) -> None:
    """Read RE-Emission's three means of the radiance, and keep the one for each dam's latitude."""
    year, may_to_september, november_to_march = (
        cells.numbers({name: 1}, *_POSSIBLE_KWH_PER_M2_DAY)
        for name in ("radiance_year", "radiance_may_sep", "radiance_nov_mar")
    )
    for row, dam in enumerate(cells.dams):
        if dam.place is None:
            continue
        latitude, means = dam.place[1], year
        if abs(latitude) > SEASONAL_LATITUDE_DEG:
            means = may_to_september if latitude > 0 else november_to_march
        if not math.isnan(means[row]):
            dam.settings.setdefault(_RADIANCE, [float(means[row])])


def _read_plant(cells: Cells) -> None:
    """Read each dam's construction emissions and plant factor, and whether it has turbines."""
    plant_factors = cells.numbers(
        {"plant_factor": 1, "capacity_factor": 1}, 0, 1, excludes_least=True
    )
    construction_t = np.nan_to_num(cells.numbers({"construction_t_co2e": 1}, 0))
    for dam, plant_factor, tonnes in zip(
        cells.dams, plant_factors.tolist(), construction_t.tolist(), strict=True
    ):
        dam.construction_t_co2e = tonnes
        capacity_mw = dam.settings.get("reservoir.capacity_mw")
        if capacity_mw and not math.isnan(plant_factor):
            generation_gwh = capacity_mw * plant_factor * _HOURS_PER_YR / 1000
            dam.settings.setdefault("reservoir.generation_gwh_per_yr", generation_gwh)
        dam.has_turbines = bool(capacity_mw or "reservoir.generation_gwh_per_yr" in dam.settings)
    for row, _, purpose in cells.texts("type", "purpose"):
        cells.dams[row].has_turbines |= bool(_WITH_TURBINES.search(purpose))
