"""Pools whose carbon is mapped: by a raster, or by a field of the cover's own polygons."""

import math
import re
from functools import partial

import numpy as np

from floodcarbon.common import mention, vocabulary
from floodcarbon.common.aliases import Source
from floodcarbon.common.findings import INFERRED
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import M2_PER_HA, Array
from floodcarbon.cover.carbon import Surface, check_densities
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.heights import without_fills, zeros_given
from floodcarbon.io.rasters.opening import open_raster
from floodcarbon.io.rasters.raster import Raster
from floodcarbon.questions.of_rasters import Unit, Zeros
from floodcarbon.reservoir.land import Land
from floodcarbon.spatial.overlay import PolygonClasses, PolygonValues
from floodcarbon.spatial.placed_rasters import PlacedRaster
from floodcarbon.study.land import Carbon

_TONNES = {"g": 1e-6, "kg": 1e-3, "Mg": 1.0, "t": 1.0, "tonne": 1.0, "tonnes": 1.0}
_CONCENTRATION = re.compile(r"%|percent|g\W*kg|cm\W*[3³]|dm\W*[3³]")


def carbon_surfaces(given: Carbon, land: Land) -> dict[str, Surface]:
    """Return a map of carbon (t C/ha) for each pool that a raster or a field gives."""
    keys, surfaces = mention.carbon, {}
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
        surfaces[pool] = (
            _from_field(field, pool, factor * ratio, land)
            if field
            else _from_raster(source, kind, unit, factor * ratio, land)
        )
        if pool != "roots":
            item = f"{pool} from {surfaces[pool].name}, in {unit}"
            cite("Carbon densities", item, "given by the user", factor, f"t C/ha per {unit}")
    return surfaces


def _from_field(field: str, pool: str, factor: float, land: Land) -> Surface:
    """Return a carbon pool's densities from a field of the cover. `factor` turns it to t C/ha."""
    table, placed = land.cover.table, land.cover.classes
    if table is None or not isinstance(placed, PolygonClasses):
        raise InputError(
            f"Carbon from the field '{field}' needs a cover of polygons, not a raster."
        )
    values = table.numbers(table.header(field), default=math.nan, minimum=0)
    rows = np.char.add("row ", np.arange(1, len(table) + 1).astype(str))
    check_densities(pool, factor * values, rows, f"'{field}' of {table.name}")
    name = Input(f"'{field}' of {table.name}", table.name.path, table.name.answers)
    return PolygonValues(name, placed.polygons, factor * values[placed.rows])


def _from_raster(source: Source, kind: str, unit: str, factor: float, land: Land) -> Surface:
    """Return a carbon pool's densities from a raster. `factor` turns its `unit` to t C/ha.

    A raster that states another unit gets a warning, and one that misses the reservoir is an error.
    """
    raster = without_fills(open_raster(source, f"{kind} raster"))
    if (zeros := zeros_given(raster)) == "missing":
        raster = raster.masked(lambda values, _: values == 0)
    elif zeros is None and kind == "soil":
        raster = raster.masked(partial(_soil_zeros, raster))
    written = Unit.given(raster.name) or raster.unit
    stated = _t_per_ha(written)
    if (stated and not math.isclose(stated, _t_per_ha(unit))) or _CONCENTRATION.search(written):
        warn(
            f"{raster.name} states its values in '{written}', but they were read in {unit}, as "
            "declared. Check that it is a map of carbon per area."
        )
    placed = PlacedRaster(raster.rescaled(factor), land.outline.ground)
    if not placed.integrate(land.buffer if land.is_stand_in else land.outline.geometry)[1]:
        raise land.outline.apart(raster.name, raster.extent, raster.crs)
    return placed


def _soil_zeros(raster: Raster, values: Array, valid: Array) -> Array:
    """Return the cells that are 0, which soil maps write where they have no value."""
    zeros = np.asarray(valid & (values == 0))
    if zeros.any():
        evidence = "It holds 0, which soil maps write for water and towns. That was taken as a gap."
        Zeros.record(raster.name, "missing", INFERRED, evidence)
    return zeros


def _t_per_ha(unit: str) -> float:
    """Return the t/ha in a unit of mass per area, of carbon or dry matter; 0 for any other unit."""
    parts = re.match(r"\s*(tonnes?|kg|Mg|g|t)(?![a-z]).*?(ha|m\W*[2²])", unit)
    return _TONNES[parts[1]] * (1 if parts[2] == "ha" else M2_PER_HA) if parts else 0.0
