"""Carbon stocks by class and pool."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from floodcarbon.common import earth, names
from floodcarbon.common.aliases import Geometries
from floodcarbon.common.findings import DEFAULT, Alert, Check
from floodcarbon.common.notices import basis_of, checked, warn
from floodcarbon.common.quantities import M2_PER_HA, NEGLIGIBLE_HA, POOLS, Array
from floodcarbon.cover.densities import Density
from floodcarbon.cover.legends import Legend
from floodcarbon.cover.maps import CoverMap
from floodcarbon.errors import InputError
from floodcarbon.questions.asking import NOTABLE_CHANGE
from floodcarbon.questions.of_rasters import Gaps
from floodcarbon.spatial.overlay import UNMAPPED, PolygonValues
from floodcarbon.spatial.placed_rasters import Canvas, PlacedRaster

POOL_COLUMNS = [f"{pool}_t_c" for pool in POOLS]
Surface = PlacedRaster | PolygonValues
# Limits below which a gap, an area or a negative density is only rounding.
_LEAST_GAP_SHARE = 1e-4
_LEAST_KNOWN_HA = 1e-3
_LEAST_T_C_PER_HA = -1e-6


@dataclass(frozen=True)
class CarbonModel:
    """Densities by class. A pool in `surfaces` (t C/ha) is taken from there instead."""

    legend: Legend
    densities: Mapping[str, Density]
    surfaces: Mapping[str, Surface] = field(default_factory=dict)
    cover: CoverMap | None = None
    water_t_c: float = 0.0
    """NaN where the mapped water is the reservoir, and so hides what it flooded."""

    def stocks(
        self, areas_ha: Mapping[str, float], region: Geometries | None = None
    ) -> pd.DataFrame:
        """Return the tonnes of carbon by class and pool in `areas_ha`, which lie in `region`.

        Carbon = area × density. Unknown pools stay empty.
        """
        codes = list(areas_ha)
        area_ha = np.array([areas_ha[code] for code in codes], dtype=float)
        per_ha = np.array([self.densities[code].pools for code in codes]).reshape(-1, len(POOLS))
        stocks = pd.DataFrame(per_ha * area_ha[:, None], columns=POOL_COLUMNS)
        gap_ha = np.zeros(len(codes))
        for pool, (tonnes, known_ha) in self._from_surfaces(codes, area_ha, region).items():
            stocks[f"{pool}_t_c"] = np.where(known_ha > 0, tonnes, np.nan)
            gap_ha = np.maximum(
                gap_ha,
                np.where(area_ha - known_ha > _LEAST_GAP_SHARE * area_ha, area_ha - known_ha, 0),
            )
        total = stocks.sum(axis=1, min_count=1)
        missing = [
            ", ".join(pool for pool, absent in zip(POOLS, row, strict=True) if absent)
            for row in stocks.isna().to_numpy()
        ]
        labels = [self.legend[code].label for code in codes]
        head = pd.DataFrame({"class": codes, "label": labels, "area_ha": area_ha})
        return pd.concat([head, stocks], axis=1).assign(
            total_t_c=total,
            not_inventoried_ha=np.where(total.isna(), area_ha, gap_ha),
            pools_missing=missing,
        )

    def known_ha(self, stocks: pd.DataFrame, region: Geometries | None) -> pd.DataFrame:
        """Return for each class and pool of `stocks` the hectares that its tonnes come from."""
        known = stocks[POOL_COLUMNS].notna().mul(stocks["area_ha"], axis=0)
        mapped = self._from_surfaces(list(stocks["class"]), stocks["area_ha"].to_numpy(), region)
        return known.assign(**{f"{pool}_t_c": pool_ha for pool, (_, pool_ha) in mapped.items()})

    def _from_surfaces(
        self, codes: list[str], area_ha: Array, region: Geometries | None
    ) -> dict[str, tuple[Array, Array]]:
        """Return by pool each class's tonnes, and its hectares for which the surface has values."""
        if not self.surfaces or self.cover is None or region is None or not codes:
            return {}
        sums: dict[tuple[str, str], Array] = defaultdict(lambda: np.zeros(2))
        for piece in self.cover.shapes(region):
            is_water = self.legend[piece.code].cover_type == "water"
            holds_carbon = not is_water or piece.share == 1
            weights = (piece.share_of_land if holds_carbon else 0.0, piece.share)
            for pool, raster in self.surfaces.items():
                sums[pool, piece.code] += (
                    np.multiply(raster.integrate(piece.polygons), weights) / M2_PER_HA
                )
        kinds = np.array([self.legend[code].cover_type for code in codes])
        found = {}
        for pool, raster in self.surfaces.items():
            mapped = sum(sums[pool, code] for code in codes if code != UNMAPPED)
            sums[pool, UNMAPPED] = np.array(raster.integrate(region)) / M2_PER_HA - mapped
            tonnes, known_ha = np.array([sums[pool, code] for code in codes]).T
            _require_plausible(tonnes, known_ha, raster.name)
            known_ha = np.where(np.isin(kinds, ("water", "bare")), area_ha, known_ha)
            tonnes, known_ha = self._with_gaps_filled(pool, codes, area_ha, tonnes, known_ha)
            found[pool] = np.where(kinds == "water", self.water_t_c, tonnes), known_ha
        return found

    def _with_gaps_filled(
        self, pool: str, codes: list[str], area_ha: Array, tonnes: Array, known_ha: Array
    ) -> tuple[Array, Array]:
        """Return each class's tonnes and known hectares, with a surface's gaps filled."""
        name = self.surfaces[pool].name
        own_per_ha = np.array([self.densities[code].pools[POOLS.index(pool)] for code in codes])
        per_ha = np.divide(tonnes, known_ha, out=own_per_ha, where=known_ha > _LEAST_KNOWN_HA)
        is_filled = (area_ha - known_ha > _LEAST_GAP_SHARE * area_ha) & np.isfinite(per_ha)
        if not is_filled.any() or Gaps.given(name) == "leave":
            return tonnes, known_ha
        gap_ha = (area_ha - known_ha)[is_filled].sum()
        evidence = f"It has no value on {gap_ha:,.2f} ha, which took the density of their class."
        alert = Alert.ALWAYS if gap_ha > NOTABLE_CHANGE * area_ha.sum() else Alert.NEVER
        if basis_of(name, Gaps.name) is None:  # the reservoir itself comes first
            Gaps.record(name, "fill", DEFAULT, evidence, alert=alert)
        return np.where(is_filled, per_ha * area_ha, tonnes), np.where(is_filled, area_ha, known_ha)

    def density_map(self, canvas: Canvas, mask: Array, painted: Array, codes: list[str]) -> Array:
        """Return t C/ha in each cell of `mask`. `painted` is each cell's index in `codes`."""
        by_class = np.array(
            [self.densities[code].pools for code in codes] + [[np.nan] * len(POOLS)]
        )
        index = np.nan_to_num(painted, nan=-1).astype(int)
        per_ha = by_class[index]
        is_water = np.array([self.legend[code].cover_type == "water" for code in codes] + [False])
        for pool, raster in self.surfaces.items():
            sampled = raster.sample(*canvas.centres(mask))
            per_ha[:, POOLS.index(pool)] = np.where(is_water[index], self.water_t_c, sampled)
        return np.where(np.isnan(per_ha).all(axis=1), np.nan, np.nansum(per_ha, axis=1))


def _require_plausible(tonnes: Array, known_ha: Array, name: str) -> None:
    """Refuse a surface whose mean density in some class is negative or impossibly high."""
    per_ha = tonnes[known_ha > _LEAST_KNOWN_HA] / known_ha[known_ha > _LEAST_KNOWN_HA]
    odd = per_ha[(per_ha < _LEAST_T_C_PER_HA) | (per_ha > earth.IMPOSSIBLE_T_C_PER_HA)]
    if odd.size:
        raise InputError(
            f"{name} averages {odd[0]:,.0f} t C/ha in one class, which cannot be. "
            "Check its unit and its nodata value."
        )


def report_gaps(stocks: pd.DataFrame) -> None:
    """Warn of the classes and pools that the flooded carbon leaves out."""
    gaps = stocks[stocks["not_inventoried_ha"] >= NEGLIGIBLE_HA]
    if len(gaps):
        warn(
            f"Carbon is not inventoried on {gaps['not_inventoried_ha'].sum():,.2f} ha of the "
            f"reservoir ({names.listing(gaps['label'])}), so the total is too low. Give densities "
            "for those classes."
        )
    known = stocks[stocks["total_t_c"].notna()]
    absent = {pool: known.loc[known[f"{pool}_t_c"].isna(), "area_ha"].sum() for pool in POOLS}
    if pools := [
        f"{pool.replace('_', ' ')} on {area_ha:,.2f} ha"
        for pool, area_ha in absent.items()
        if area_ha >= NEGLIGIBLE_HA
    ]:
        warn(
            "The total carbon is too low, because the densities leave out these pools: "
            f"{'; '.join(pools)}."
        )


def check_densities(pool: str, t_c_per_ha: Array, labels: Array, source: str) -> None:
    """Check each row's carbon density in one pool against the most that exists on Earth."""
    if np.isnan(t_c_per_ha).all():
        return
    limit, most = earth.MOST_T_C_PER_HA[pool], float(np.nanmax(t_c_per_ha))
    pool_text, too_dense = pool.replace("_", " "), t_c_per_ha > limit
    rows = (
        f"{label}: {density:,.0f}"
        for label, density in zip(labels[too_dense], t_c_per_ha[too_dense], strict=True)
    )
    checked(
        Check(
            f"Carbon density ({pool_text}) in {source} against the most on Earth",
            limit,
            most,
            most <= limit,
            "t C/ha",
            "at most",
        ),
        f"The carbon density ({pool_text}) in {source} is above the {limit:,.0f} t C/ha that any "
        f"land holds ({names.listing(rows, 8)}). The carbon, and the emissions that rest on it, "
        "are then too high. Check the unit, and that the input is of carbon.",
    )
