"""Pools whose carbon is mapped: by a raster, or by a field of the cover's own polygons."""

import math
import re

from floodcarbon.common import mention, vocabulary
from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import M2_PER_HA
from floodcarbon.cover.carbon import Surface
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.heights import without_fills
from floodcarbon.io.rasters.opening import open_raster
from floodcarbon.reservoir.land import Land
from floodcarbon.spatial.overlay import PolygonClasses, PolygonValues
from floodcarbon.spatial.placed_rasters import PlacedRaster
from floodcarbon.study.land import Carbon

_TONNES = {"g": 1e-6, "kg": 1e-3, "Mg": 1.0, "t": 1.0, "tonne": 1.0, "tonnes": 1.0}


def carbon_surfaces(given: Carbon, land: Land) -> dict[str, Surface]:
    """In t C/ha, by pool."""
    keys, found = mention.carbon, {}
    biomass = (
        "biomass",
        given.biomass_raster,
        given.biomass_field,
        given.biomass_unit,
        keys.biomass_unit,
    )
    soil = ("soil", given.soil_raster, given.soil_field, given.soil_unit, keys.soil_unit)
    for pool, ratio, (kind, source, field, unit, setting) in (
        ("above_ground", 1.0, biomass),
        ("roots", given.root_shoot_ratio, biomass),
        ("mineral_soil", 1.0, soil),
    ):
        if ratio is None or (source is None and field is None):
            continue
        if source is not None and field is not None:
            raise InputError(f"Give the {kind} as a raster or as a field, not both.")
        if unit is None or not land.has_cover_map:
            raise InputError(
                f"A {kind} {'field' if field else 'raster'} needs a cover map and its unit: "
                f"{setting}, one of {', '.join(vocabulary.T_C_PER_HA)}."
            )
        factor = vocabulary.T_C_PER_HA[unit]
        found[pool] = (
            _from_field(field, factor * ratio, land)
            if field
            else _from_raster(source, kind, unit, factor * ratio, land)
        )
        if pool != "roots":
            item = f"{pool} from {found[pool].name}, in {unit}"
            cite("Carbon densities", item, "given by the user", factor, f"t C/ha per {unit}")
    return found


def _from_field(field: str, factor: float, land: Land) -> Surface:
    table, placed = land.cover.table, land.cover.classes
    if table is None or not isinstance(placed, PolygonClasses):
        raise InputError(
            f"Carbon from the field '{field}' needs a cover of polygons, not a raster."
        )
    values = table.numbers(table.require(field), default=math.nan, minimum=0)
    return PolygonValues(
        f"'{field}' of {table.name}", placed.polygons, factor * values[placed.rows]
    )


def _from_raster(source: Source, kind: str, unit: str, factor: float, land: Land) -> Surface:
    raster = without_fills(open_raster(source, f"{kind} raster"))
    if kind == "soil" and not raster.user_nodata:  # soil maps write 0 where they have no value
        raster = raster.masked(lambda values, _: values == 0)
    if (stated := _t_per_ha(raster.unit)) and not math.isclose(stated, _t_per_ha(unit)):
        warn(
            f"{raster.name} states its values in '{raster.unit}', but they were read in {unit}, "
            "as declared."
        )
    placed = PlacedRaster(raster.rescaled(factor), land.outline.ground)
    if not placed.integrate(land.buffer if land.is_stand_in else land.outline.geometry)[1]:
        raise land.outline.apart(raster.name, raster.extent, raster.crs)
    return placed


def _t_per_ha(unit: str) -> float:
    """The size of a mass per area, whether of carbon or of dry matter; 0 for any other unit."""
    parts = re.match(r"\s*(tonnes?|kg|Mg|g|t)(?![a-z]).*?(ha|m\W*[2²])", unit)
    return _TONNES[parts[1]] * (1 if parts[2] == "ha" else M2_PER_HA) if parts else 0.0
