"""What a list of dams says of each, in the names of a study's settings."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from floodcarbon.common import names, vocabulary
from floodcarbon.common.aliases import Source
from floodcarbon.common.quantities import Array
from floodcarbon.common.units import area_columns
from floodcarbon.engine.climate import climate_named
from floodcarbon.engine.gres.assessment import landscape_covers
from floodcarbon.engine.gres.predictors import CATCHMENT_COVERS
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84
from floodcarbon.io.sources import is_path, split_source
from floodcarbon.io.tables.coordinates import X, Y, read_leniently
from floodcarbon.io.tables.table import Table, is_table, read_table
from floodcarbon.io.vectors.layers import open_layer
from floodcarbon.portfolios import re_emission
from floodcarbon.spatial.ground import to_degrees
from floodcarbon.study import land, methods
from floodcarbon.study.kinds import Section

_HOURS_PER_YR = 8760
# Each setting that a column may give, with that column's names and their factors.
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
    **{
        place: {place.partition(".")[2]: 1}
        for section, keys in {
            "reservoir": "level_m height_m flow_m3_per_s capacity_mw power_share age_yr",
            "depth": "max_depth_m mean_depth_m",
            "gres": (
                "wind_m_per_s intake_depth_m thermocline_m littoral_percent soil_carbon_kg_per_m2 "
                "river_before_percent residence_yr phosphorus_ug_per_l catchment_km2 "
                "river_length_km population"
            ),
        }.items()
        for place in (f"{section}.{key}" for key in keys.split())
    },
}
_SECTIONS: dict[str, type[Section]] = {
    "reservoir": land.Reservoir,
    "depth": land.Depth,
    "gres": methods.Gres,
}
_CHOICES = {
    "gres.landscape_climate": (("landscape_climate",), vocabulary.LANDSCAPE_CLIMATES),
    "gres.land_use_intensity": (("land_use_intensity", "landuse_intensity"), ("low", "high")),
    "gres.wastewater_treatment": (
        ("wastewater_treatment", "treatment_factor"),
        vocabulary.TREATMENTS,
    ),
}
_OUR_COVERS = {"urban": "settlement", "crops": "cropland", "shrubs": "grass_shrub"}
_WITH_TURBINES = re.compile("hydro|power|electric|multi", re.IGNORECASE)
_WHOLE_WITHIN_PERCENT = 2.5
"""RE-Emission's fractions are rounded, and add up to between 0.99 and 1.01."""


@dataclass
class Dam:
    """One row of the list."""

    name: str
    settings: dict[str, Any] = field(default_factory=dict)
    """By their place in a study, such as "reservoir.area_ha"."""
    place: tuple[float, float] | None = None
    """Longitude and latitude."""
    outline: shapely.Geometry | None = None
    """In the list's CRS."""
    study: str = ""
    """The path of a study that describes it."""
    has_turbines: bool = False
    construction_t_co2e: float = 0.0
    fault: str = ""


@dataclass(frozen=True)
class DamList:
    table: Table
    dams: list[Dam]
    crs: CRS


def read_dams(source: Source) -> DamList:
    """Read a table, a layer, or RE-Emission's inputs. A faulty cell spoils only its own dam."""
    table, layer = re_emission.read_inputs(source), None
    if table is None and is_table(source):
        table = read_table(
            source,
            ("name", *(name for columns in _NUMBERS.values() for name in columns)),
            "list of dams",
        )
    elif table is None:
        layer = open_layer(source, None, "list of dams")
        table = layer.table
    if not len(table):
        raise InputError(f"{table.name} lists no dams.")
    column = table.find("name", "dam", "dam_name", "reservoir_name", "id")
    labels = table.text(column, default="") if column else [""] * len(table)
    reader = _Reader(table, [Dam(label or f"row {n}") for n, label in enumerate(labels, 1)])
    reader.read_faults()
    if layer is None:
        reader.read_coordinates()
    else:
        reader.take_geometries(layer.geometries, layer.crs)
    reader.read_settings()
    reader.read_plant(split_source(source).path.parent if is_path(source) else Path())
    return DamList(table, reader.dams, layer.crs if layer else WGS84)


class _Reader:
    def __init__(self, table: Table, dams: list[Dam]) -> None:
        self._table, self.dams = table, dams

    def _fail(self, row: int, message: str) -> None:
        self.dams[row].fault = self.dams[row].fault or message

    def _texts(self, *spellings: str) -> Iterator[tuple[int, str, str]]:
        """Yield the row, the column and the text of each cell that is filled in."""
        if column := self._table.find(*spellings):
            cells = self._table.text(column, default="")
            yield from ((row, column, text) for row, text in enumerate(cells) if text)

    def _numbers(
        self,
        factors: Mapping[str, float],
        least: float = -math.inf,
        most: float = math.inf,
        *,
        above: bool = False,
    ) -> Array:
        """Return a quantity from whichever of its columns each row fills. A faulty cell is NaN."""
        found = np.full(len(self.dams), math.nan)
        for column in filter(None, map(self._table.find, factors)):
            values, reasons = self._table.numbers_or_reasons(column)
            values = values * factors[column.spelling]
            is_low = values <= least if above else values < least
            for row in np.flatnonzero(is_low | (values > most) | np.isinf(values)).tolist():
                limit = f"at most {most / factors[column.spelling]:g}"
                if is_low[row]:
                    limit = (
                        f"{'above' if above else 'at least'} {least / factors[column.spelling]:g}"
                    )
                reasons[row] = self._table.about(column, row, f"should be {limit}. Check its unit")
                values[row] = math.nan
            for row, reason in reasons.items():
                self._fail(row, reason)
            found = np.where(np.isnan(found), values, found)
        return found

    def _set(self, place: str, values: Array) -> None:
        for row in np.flatnonzero(np.isfinite(values)).tolist():
            self.dams[row].settings[place] = float(values[row])

    def read_faults(self) -> None:
        for row, _, text in self._texts(re_emission.FAULT):
            self._fail(row, text)

    def read_coordinates(self) -> None:
        if not (self._table.find(X) and self._table.find(Y)):
            return
        found = read_leniently(self._table)
        if found.crs is None:
            example = self._table.name.written_with("crs", "EPSG:CODE")
            raise InputError(
                f"{self._table.name} does not say which system its x and y are in. Name the "
                f'columns longitude and latitude, or write "{example}".'
            )
        for row, reason in found.faults.items():
            self._fail(row, reason)
        self._take_places(found.x, found.y, found.crs)

    def take_geometries(self, geometries: Array, crs: CRS) -> None:
        centres = shapely.centroid(geometries)
        centres[shapely.is_empty(centres)] = None
        self._take_places(shapely.get_x(centres), shapely.get_y(centres), crs)
        for row in np.flatnonzero(shapely.get_dimensions(geometries) == 2).tolist():
            self.dams[row].outline = geometries[row]

    def _take_places(self, x: Array, y: Array, crs: CRS) -> None:
        for dam, longitude, latitude in zip(
            self.dams, *map(np.ndarray.tolist, to_degrees(crs, x, y)), strict=True
        ):
            if math.isfinite(longitude + latitude):
                dam.place = (longitude, latitude)

    def read_settings(self) -> None:
        for place, factors in _NUMBERS.items():
            section, key = place.split(".")
            bounds = {
                name: getattr(item, name)
                for item in _SECTIONS[section].model_fields[key].metadata
                for name in ("gt", "ge", "le")
                if hasattr(item, name)
            }
            least = bounds.get("gt", bounds.get("ge", -math.inf))
            self._set(
                place,
                self._numbers(factors, least, bounds.get("le", math.inf), above="gt" in bounds),
            )
        for place, (spellings, choices) in _CHOICES.items():
            for row, column, text in self._texts(*spellings):
                word = re.split(r"\W+", text.casefold())[0]
                if (word := "none" if word == "no" else word) in choices:
                    self.dams[row].settings[place] = word
                else:
                    self._fail(
                        row,
                        self._table.about(column, row, f"is not one of {names.listing(choices)}"),
                    )
        self._read_climates()
        self._read_months("gres.monthly_temperature_c", "temperature_{:02}_c", (-60, 45))
        self._read_months("gres.radiance_kwh_per_m2_day", "radiance_{:02}_kwh_per_m2_day", (0, 10))
        self._read_seasonal_radiance()
        self._read_cover("gres.cover_percent", _flooded_columns())
        self._read_cover("gres.catchment_cover_percent", _catchment_columns())
        self._take_flooded_land_out_of_catchment()

    def _take_flooded_land_out_of_catchment(self) -> None:
        """RE-Emission's fractions are of the whole catchment, and ours of the land that is left."""
        for theirs in re_emission.COVERS:
            cover = _OUR_COVERS.get(theirs, theirs)
            if cover not in CATCHMENT_COVERS or not self._table.find(f"catchment_{theirs}"):
                continue
            columns = (
                self._numbers({f"flooded_{soil}_{theirs}": 100}) for soil in re_emission.SOILS
            )
            for dam, flooded in zip(
                self.dams, np.nansum(list(columns), axis=0).tolist(), strict=True
            ):
                percent = dam.settings.get("gres.catchment_cover_percent", {})
                share = (
                    dam.settings.get("reservoir.area_ha", 0)
                    / 100
                    / dam.settings.get("gres.catchment_km2", math.inf)
                )
                if cover in percent and share < 1:
                    percent[cover] = max(percent[cover] - share * flooded, 0) / (1 - share)

    def _read_climates(self) -> None:
        """RE-Emission's `climate` is that of the landscape, and has no word for dry or moist."""
        cells = list(self._texts("climate", "climate_zone", "ipcc_zone"))
        words = {text.casefold() for *_, text in cells}
        if words <= set(vocabulary.LANDSCAPE_CLIMATES) and (
            words != {"boreal"} or self._table.find("biome")
        ):
            for row, _, text in cells:
                self.dams[row].settings.setdefault("gres.landscape_climate", text.casefold())
            return
        for row, column, text in cells:
            try:
                self.dams[row].settings["climate"] = climate_named(text).name
            except InputError:
                self._fail(row, self._table.about(column, row, "is not an IPCC climate zone"))

    def _read_months(self, place: str, pattern: str, limits: tuple[float, float]) -> None:
        """Read twelve columns, or one cell with all the numbers."""
        key = place.partition(".")[2]
        months = np.column_stack(
            [self._numbers({pattern.format(month): 1}, *limits) for month in range(1, 13)]
        )
        counts = np.isfinite(months).sum(axis=1)
        for row in np.flatnonzero(counts).tolist():
            if counts[row] == 12:
                self.dams[row].settings[place] = months[row].tolist()
            else:
                self._fail(
                    row,
                    f"Only {counts[row]} of its twelve columns {pattern.format(1)} and on are "
                    "filled in.",
                )
        if (
            (header := self._table.find(key))
            and self._table.is_numeric(header)
            and "radiance" in key
        ):
            for row, mean in enumerate(self._numbers({key: 1}, *limits).tolist()):
                if not math.isnan(mean):
                    self.dams[row].settings.setdefault(place, [mean])
            return
        for row, column, text in self._texts(key):
            try:
                self.dams[row].settings[place] = getattr(
                    methods.Gres.model_validate({key: text}), key
                )
            except ValueError:
                problem = (
                    f"should be twelve numbers from {limits[0]} to {limits[1]}, with commas between"
                )
                self._fail(row, self._table.about(column, row, problem))

    def _read_seasonal_radiance(self) -> None:
        """RE-Emission gives three means, of which the latitude picks one."""
        seasons = ("radiance_year", "radiance_may_sep", "radiance_nov_mar")
        means = zip(*(self._numbers({name: 1}, 0, 10).tolist() for name in seasons), strict=True)
        for dam, (year, north, south) in zip(self.dams, means, strict=True):
            latitude = dam.place[1] if dam.place else math.nan
            mean = north if latitude > 40 else south if latitude < -40 else year
            if not math.isnan(mean + latitude):
                dam.settings.setdefault("gres.radiance_kwh_per_m2_day", [mean])

    def _read_cover(self, place: str, columns: Mapping[str, tuple[str, float]]) -> None:
        """Read a column for each cover, or one cell of NAME=PERCENT."""
        for name, (cover, percent_per_unit) in columns.items():
            percent = self._numbers({name: percent_per_unit}, 0, 100 + _WHOLE_WITHIN_PERCENT)
            for row in np.flatnonzero(percent > 0).tolist():
                covers = self.dams[row].settings.setdefault(place, {})
                covers[cover] = covers.get(cover, 0) + float(percent[row])
        key, known = place.partition(".")[2], {cover for cover, _ in columns.values()}
        for row, column, text in self._texts(key):
            try:
                typed = getattr(methods.Gres.model_validate({key: text}), key)
                self.dams[row].settings[place] = {
                    names.choose(name, known, "cover"): typed[name] for name in typed
                }
            except (InputError, ValueError):
                self._fail(
                    row, self._table.about(column, row, "should be as in forest=60,cropland=40")
                )
        for row, dam in enumerate(self.dams):
            if (covers := dam.settings.get(place)) and abs(
                sum(covers.values()) - 100
            ) > _WHOLE_WITHIN_PERCENT:
                what = "catchment's cover" if "catchment" in place else "cover before flooding"
                self._fail(row, f"Its {what} adds up to {sum(covers.values()):g}%, and not to 100.")

    def read_plant(self, folder: Path) -> None:
        """Read what concerns the power plant, and the path of a dam's own study."""
        plant_factors = self._numbers({"plant_factor": 1, "capacity_factor": 1}, 0, 1, above=True)
        built_t = np.nan_to_num(self._numbers({"construction_t_co2e": 1}, 0))
        for dam, plant_factor, tonnes in zip(
            self.dams, plant_factors.tolist(), built_t.tolist(), strict=True
        ):
            capacity_mw, dam.construction_t_co2e = dam.settings.get("reservoir.capacity_mw"), tonnes
            if capacity_mw and not math.isnan(plant_factor):
                gwh = capacity_mw * plant_factor * _HOURS_PER_YR / 1000
                dam.settings.setdefault("reservoir.generation_gwh_per_yr", gwh)
            dam.has_turbines = bool(
                capacity_mw or "reservoir.generation_gwh_per_yr" in dam.settings
            )
        for row, _, text in self._texts("type", "purpose"):
            self.dams[row].has_turbines |= bool(_WITH_TURBINES.search(text))
        for row, _, text in self._texts("study"):
            self.dams[row].study = str((folder / text).resolve())


def _flooded_columns() -> dict[str, tuple[str, float]]:
    """Return each column of the cover before flooding, with its cover and its unit in per cent."""
    known = landscape_covers()
    columns = {f"before_{cover}_percent": (cover, 1.0) for cover in known}
    for soil in re_emission.SOILS:
        for theirs in re_emission.COVERS:
            cover = ("organic_" if soil == "organic" else "") + _OUR_COVERS.get(theirs, theirs)
            # Water, ice, and any cover on an unknown soil exchange nothing.
            is_rated = soil != "unknown" and cover in known
            columns[f"flooded_{soil}_{theirs}"] = (cover if is_rated else "water", 100.0)
    return columns


def _catchment_columns() -> dict[str, tuple[str, float]]:
    columns = {f"catchment_{cover}_percent": (cover, 1.0) for cover in CATCHMENT_COVERS}
    for theirs in re_emission.COVERS:
        cover = _OUR_COVERS.get(theirs, theirs)
        columns[f"catchment_{theirs}"] = (cover if cover in CATCHMENT_COVERS else "water", 100.0)
    return columns
