"""IPCC emission factors, and national ones that replace them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache

from floodcarbon import data
from floodcarbon.engine.climate import Climate

KIND_FACTORS = {
    "pond": "ch4_pond_kg_per_ha_yr",
    "saline-pond": "ch4_saline_pond_kg_per_ha_yr",
    "canal": "ch4_canal_kg_per_ha_yr",
}
KIND_WORDS = {
    "pond": "freshwater ponds",
    "saline-pond": "saline ponds",
    "canal": "canals and ditches",
}
FACTOR_UNITS = {
    "co2_young_t_c_per_ha_yr": "t CO2-C/ha/yr",
    "ch4_young_kg_per_ha_yr": "kg CH4/ha/yr",
    "ch4_old_kg_per_ha_yr": "kg CH4/ha/yr",
    **dict.fromkeys(KIND_FACTORS.values(), "kg CH4/ha/yr"),
    "downstream_ratio": "",
    "alpha": "",
    "co2_diffusion_kg_per_ha_day": "kg CO2/ha/day",
    "ch4_diffusion_kg_per_ha_day": "kg CH4/ha/day",
    "n2o_diffusion_kg_per_ha_day": "kg N2O/ha/day",
    "ch4_bubbles_kg_per_ha_day": "kg CH4/ha/day",
    "co2_ice_kg_per_ha_day": "kg CO2/ha/day",
    "ch4_ice_kg_per_ha_day": "kg CH4/ha/day",
}
"""The factors that a national table may give."""

_WORDS = {
    "co2_young_t_c_per_ha_yr": "CO2 factor up to 20 years of age",
    "ch4_young_kg_per_ha_yr": "CH4 factor up to 20 years of age",
    "ch4_old_kg_per_ha_yr": "CH4 factor past 20 years of age",
    **{name: f"CH4 factor for {KIND_WORDS[kind]}" for kind, name in KIND_FACTORS.items()},
    "downstream_ratio": "share of CH4 released downstream",
    "soil_fraction_per_yr": "factor that scales the soil's carbon to a yearly flux",
}
_LENDERS = {
    "ch4_young_kg_per_ha_yr": "ch4_old_kg_per_ha_yr",
    "soil_fraction_per_yr": "co2_young_t_c_per_ha_yr",
    **dict.fromkeys(KIND_FACTORS.values(), "ch4_old_kg_per_ha_yr"),
}
"""Where a factor's interval is not at hand, it takes the relative width of this one's."""
_WIDEST_ZONE = "boreal"  # lends to a factor that has no zone
_PATHWAYS = {"diffusion": "diffusion", "bubbles": "bubbles", "ice": "under ice"}


@dataclass(frozen=True)
class Factor:
    """An emission factor or adjustment, with its source and uncertainty.

    `low` and `high` bound a 95% interval, and `minimum` and `maximum` a range; each is NaN if
    unknown. Equal factors are one and the same, so their errors add up rather than average out.
    """

    name: str
    zone: str
    source: str
    value: float
    low: float = field(default=math.nan, compare=False)
    high: float = field(default=math.nan, compare=False)
    minimum: float = field(default=math.nan, compare=False)
    maximum: float = field(default=math.nan, compare=False)
    borrows_interval: bool = field(default=False, compare=False)
    """Whether `low` and `high` are our assumption, and not the source's."""

    @property
    def lender(self) -> str:
        """In words, the factor whose interval it borrows."""
        words = _WORDS[_LENDERS[self.name]]
        return words if self.zone else f"{words} in the {_WIDEST_ZONE} zone, the widest"

    def __str__(self) -> str:
        """Return the factor's name in words."""
        if self.name.startswith("alpha"):
            return "trophic adjustment"
        gas, pathway = self.name.split("_")[:2]
        return _WORDS.get(self.name) or f"factor for {gas.upper()} {_PATHWAYS[pathway]}"


NationalFactors = Mapping[tuple[str, str], Factor]
"""By name and climate; a factor for every climate has an empty one."""


@cache
def _defaults() -> dict[tuple[int, str, str], Factor]:
    """Return the published factors by edition, name and zone, with borrowed intervals filled in."""
    figures = ("value", "low", "high", "minimum", "maximum")
    published = {
        (int(row["edition"]), row["factor"], row["climate"]): Factor(
            row["factor"],
            row["climate"],
            row["source"],
            **{key: data.number(row[key]) for key in figures},
            borrows_interval=False,
        )
        for row in data.rows("ipcc_factors")
    }
    for (edition, name, zone), factor in published.items():
        if name in _LENDERS and math.isnan(factor.low):
            lender = published[edition, _LENDERS[name], zone or _WIDEST_ZONE]
            low, high = (factor.value * end / lender.value for end in (lender.low, lender.high))
            published[edition, name, zone] = replace(
                factor, low=low, high=high, borrows_interval=True
            )
    return published


@dataclass(frozen=True)
class FactorSet:
    """The factors of one edition in one climate, national ones first."""

    edition: int
    climate: Climate
    national: NationalFactors

    @property
    def zone(self) -> str:
        return str(getattr(self.climate, f"ipcc{self.edition}"))

    def own(self, name: str) -> Factor | None:
        """Return the national factor of this name, or None if there is none.

        One for this very climate comes first, then one for its 2019 zone, then one for every
        climate.
        """
        zones = (self.climate.name, self.climate.ipcc2019, "")
        return next(
            (self.national[name, zone] for zone in zones if (name, zone) in self.national), None
        )

    def __getitem__(self, name: str) -> Factor:
        """Return the national factor, else the published one, else one whose value is NaN."""
        defaults = _defaults()
        published = defaults.get((self.edition, name, self.zone)) or defaults.get(
            (self.edition, name, "")
        )
        return self.own(name) or published or Factor(name, self.zone, "not published", math.nan)
