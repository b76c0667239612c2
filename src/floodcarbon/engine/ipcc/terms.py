"""The equations of the three IPCC editions, each as a sum of terms.

Areas and ages may be arrays, so one call serves a hundred years or ten thousand reservoirs.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from floodcarbon import data
from floodcarbon.common import mention
from floodcarbon.common.notices import cite, note, warn
from floodcarbon.common.quantities import CO2_PER_C, DAYS_PER_YEAR, SECONDS_PER_DAY, Array, Values
from floodcarbon.engine.climate import Climate
from floodcarbon.engine.ipcc.factors import (
    KIND_FACTORS,
    KIND_WORDS,
    Factor,
    FactorSet,
    NationalFactors,
)
from floodcarbon.engine.ipcc.tiers import Tier
from floodcarbon.errors import InputError

YOUNG_YEARS = 20
RECENT_YEARS = 10
_CLEAREST_UG_PER_L = 0.1
"""The chlorophyll of the clearest lakes. A lower value may have been typed in mg/L."""


@dataclass(frozen=True)
class Outflow:
    """Water leaving by one route, and the gas it loses (mg/L at the intake less below the dam)."""

    route: str
    flow_m3_per_s: float
    loss_mg_per_l: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Reservoir:
    """What the IPCC methods need to know. Ages count years since flooding."""

    area_ha: Values
    age_yr: Values
    climate: Climate
    kind: str | None = None
    """One of `vocabulary.WATER_KINDS`. None, if no kind was given, is treated as a reservoir."""
    flooded_land_ha: Values | None = None
    ice_days: float | None = None
    recent_share: float | None = None
    """For IPCC 2006, the share of the area flooded in the last 10 years. None goes by the age."""
    trophic_state: str | None = None
    chlorophyll_ug_per_l: Values | None = None
    soil_t_c: float | None = None
    """The flooded land's soil carbon, if CO2 is to be taken from it."""
    outflows: tuple[Outflow, ...] = ()
    national: NationalFactors = field(default_factory=dict)


@dataclass(frozen=True)
class Term:
    """Tonnes of a gas a year: `amount` times the product of `factors`."""

    gas: str
    pathway: str
    amount: Array
    factors: tuple[Factor, ...] = ()

    @property
    def t_per_yr(self) -> Array:
        return self.with_values({})

    def with_values(self, changed: dict[Factor, float]) -> Array:
        """Return the tonnes a year, with the `changed` values in place of those factors' own.

        An amount of zero gives zero, even if a factor is NaN.
        """
        product = math.prod(changed.get(factor, factor.value) for factor in self.factors)
        return np.where(self.amount == 0, 0.0, self.amount * product)


def terms_of(tier: Tier, reservoir: Reservoir) -> list[Term]:
    """Return the terms whose sum is the reservoir's emissions under an edition and tier."""
    national = reservoir.national if tier.number == 2 else {}
    equations = {2019: _ipcc2019, 2006: _ipcc2006, 2003: _ipcc2003}[tier.edition]
    if reservoir.kind in KIND_FACTORS:
        equations = _ponds_and_canals
    terms = equations(tier, reservoir, FactorSet(tier.edition, reservoir.climate, national))
    chlorophyll_ug_per_l = reservoir.chlorophyll_ug_per_l
    if not isinstance(chlorophyll_ug_per_l, np.ndarray):
        return terms
    # Many reservoirs share one factor, α per µg/L, so their chlorophyll goes into the amounts.
    return [
        replace(term, amount=term.amount * chlorophyll_ug_per_l) if term.gas == "CH4" else term
        for term in terms
    ]


def _ipcc2019(tier: Tier, reservoir: Reservoir, factors: FactorSet) -> list[Term]:
    """Return the CO2 of a young reservoir, and the CH4 from its surface and downstream."""
    source = data.IPCC_2019
    cite(
        str(tier), "CH4 = α × EF(zone, age class) × area × (1 + Rd)", f"{source}, Eq. 7.10 and 7.15"
    )
    young_ha = np.asarray(reservoir.area_ha * (reservoir.age_yr <= YOUNG_YEARS))
    alpha = _alpha(tier, reservoir, factors) if tier.number == 2 else ()
    terms = [_young_co2(tier, reservoir, factors, young_ha)]
    for age_class, area_ha in (("young", young_ha), ("old", reservoir.area_ha - young_ha)):
        surface = (*alpha, factors[f"ch4_{age_class}_kg_per_ha_yr"])
        terms.append(Term("CH4", "surface", area_ha / 1000, surface))
        terms.append(
            Term("CH4", "downstream", area_ha / 1000, (*surface, factors["downstream_ratio"]))
        )
    return terms


def _ponds_and_canals(tier: Tier, reservoir: Reservoir, factors: FactorSet) -> list[Term]:
    """Return the methane of a pond or canal, in t/yr: α × EF × area (IPCC 2019, Eq. 7.12).

    The emission factor EF is in kg/ha/yr, and depends only on the kind of water. The trophic
    adjustment α is 1 unless Tier 2 has data for it.
    """
    if tier.edition != 2019:
        raise InputError(
            f"{tier} has no factor for {KIND_WORDS[str(reservoir.kind)]}. Use IPCC 2019."
        )
    equation = "Ponds and canals: CH4 = α × EF(kind) × area, in any climate and at any age"
    cite(str(tier), equation, f"{data.IPCC_2019}, Eq. 7.12")
    is_adjusted = tier.number == 2 and (
        reservoir.trophic_state or reservoir.chlorophyll_ug_per_l is not None or reservoir.national
    )
    alpha = _alpha(tier, reservoir, factors) if is_adjusted else ()
    area_ha = reservoir.area_ha * np.ones_like(reservoir.age_yr, dtype=float)
    return [
        Term("CH4", "surface", area_ha / 1000, (*alpha, factors[KIND_FACTORS[str(reservoir.kind)]]))
    ]


def _young_co2(tier: Tier, reservoir: Reservoir, factors: FactorSet, young_ha: Array) -> Term:
    """Return the CO2 of the first 20 years, by the zone's factor or from the soil's carbon."""
    if tier.number == 1 or reservoir.soil_t_c is None:
        equation = "CO2 = EF(zone) × area × 44/12, up to 20 years of age"
        cite(str(tier), equation, f"{data.IPCC_2019}, Eq. 7.13")
        return Term("CO2", "surface", young_ha * CO2_PER_C, (factors["co2_young_t_c_per_ha_yr"],))
    if factors.own("co2_young_t_c_per_ha_yr"):
        raise InputError(
            f"Take CO2 from the soil ({mention.emissions.co2_from_soil}) or from the national "
            "factor co2_young_t_c_per_ha_yr, not from both."
        )
    equation = "CO2 = soil carbon of the flooded land × scaling factor × 44/12, up to 20 years"
    cite(str(tier), equation, f"{data.IPCC_2019}, Eq. 7.14 (second-hand: not seen in print)")
    note(
        f"{tier} takes CO2 from the soil by Eq. 7.14, which is second-hand here. Check it against "
        "the printed chapter before a filing."
    )
    if (multiple := YOUNG_YEARS * factors["soil_fraction_per_yr"].value) > 1:
        note(
            f"{tier}: in this zone, {YOUNG_YEARS} years of that CO2 exceed the soil's stock, at "
            f"{multiple:.0%} of it. The IPCC's factor is a scaling, and not a share that is lost."
        )
    soil_t_c = reservoir.soil_t_c * young_ha / reservoir.area_ha
    return Term("CO2", "surface", soil_t_c * CO2_PER_C, (factors["soil_fraction_per_yr"],))


def _report_outside_table(alpha: float, factors: FactorSet) -> None:
    if alpha > (most := factors["alpha_hypereutrophic"].maximum):
        warn(
            f"The trophic adjustment α is {alpha:.3g}, past the {most:g} at which IPCC 2019 Table "
            "7.11 ends. The methane is an extrapolation. Chlorophyll should be the annual mean, "
            "not a summer sample."
        )


def _alpha(tier: Tier, reservoir: Reservoir, factors: FactorSet) -> tuple[Factor, ...]:
    """Return the trophic adjustment α as a tuple of one factor, or of none if none is given."""
    chlorophyll, state = reservoir.chlorophyll_ug_per_l, reservoir.trophic_state
    given = [item for item in (factors.own("alpha"), chlorophyll, state) if item is not None]
    if len(given) > 1:
        raise InputError(
            "The trophic state, the chlorophyll and an alpha factor each adjust the methane, and "
            "more than one is given. Keep one."
        )
    if not given and not reservoir.national and reservoir.soil_t_c is None:
        raise InputError(
            f"{tier} needs {mention.emissions.trophic_state}, "
            f"{mention.emissions.chlorophyll_ug_per_l} (in an inventory, as columns) "
            f"or national {mention.emissions.factors}. Without any of them, use Tier 1."
        )
    if chlorophyll is not None:
        slope = factors["alpha_per_chlorophyll_ug_per_l"]
        cite(str(tier), f"α = {slope.value:g} × chlorophyll-a (µg/L)", slope.source)
        _report_outside_table(slope.value * float(np.max(chlorophyll)), factors)
        if (least_ug_per_l := np.min(chlorophyll)) < _CLEAREST_UG_PER_L:
            warn(
                f"A chlorophyll of {least_ug_per_l:g} µg/L is below that of the clearest lakes, "
                "and takes away nearly all methane. Check that it is not in mg/L."
            )
        if isinstance(chlorophyll, np.ndarray):
            return (slope,)
        return (Factor("alpha", "", slope.source, slope.value * chlorophyll),)
    if national_alpha := factors.own("alpha"):
        _report_outside_table(national_alpha.value, factors)
    return (factors[f"alpha_{state}" if state else "alpha"],) if given else ()


def _daily(gas: str, pathway: str, ha_days: Values, factors: FactorSet) -> Term:
    """Return the term for a factor in kg/ha/day that applies over `ha_days` each year."""
    factor = factors[f"{gas.lower()}_{pathway}_kg_per_ha_day"]
    return Term(
        gas, "ice_cover" if pathway == "ice" else pathway, np.asarray(ha_days / 1000), (factor,)
    )


def _ipcc2006(tier: Tier, reservoir: Reservoir, factors: FactorSet) -> list[Term]:
    """Return the CO2 and CH4 of IPCC 2006, in t/yr (its Appendix 2 and Table 3a.2).

    Each is ice-free days × EF × area, with the emission factor EF in kg/ha/day. Only the share
    flooded in the last ten years emits CO2. Tier 2 adds the days under ice. Bubbles count only with
    a national factor.
    """
    ice_words = " + ice days × EF(ice)" if tier.number == 2 else ""
    equation = f"CO2 = (ice-free days × EF{ice_words}) × area × share flooded in the last 10 years"
    cite(str(tier), equation, f"{data.IPCC_2006}, Appendix 2, Eq. 2a.{tier.number}")
    cite(
        str(tier),
        f"CH4 = (ice-free days × EF{ice_words}) × area",
        f"{data.IPCC_2006}, with the factors of Table 3a.2",
    )
    if tier.number == 2 and not factors.own("co2_diffusion_kg_per_ha_day"):
        raise InputError(
            f"{tier} rests on national factors. Give the row co2_diffusion_kg_per_ha_day for this "
            f"climate in {mention.emissions.factors}, or use Tier 1."
        )
    recent_share = (
        reservoir.age_yr <= RECENT_YEARS
        if reservoir.recent_share is None
        else reservoir.recent_share
    )
    area_ha = reservoir.area_ha * np.ones_like(reservoir.age_yr)
    open_days = DAYS_PER_YEAR - (reservoir.ice_days or 0)
    terms = []
    for gas, emitting_ha in (("CO2", area_ha * recent_share), ("CH4", area_ha)):
        terms.append(_daily(gas, "diffusion", emitting_ha * open_days, factors))
        if tier.number == 2 and reservoir.ice_days:
            terms.append(_daily(gas, "ice", emitting_ha * reservoir.ice_days, factors))
    if factors.own("ch4_bubbles_kg_per_ha_day"):
        terms.append(_daily("CH4", "bubbles", area_ha * open_days, factors))
    return terms


def _ipcc2003(tier: Tier, reservoir: Reservoir, factors: FactorSet) -> list[Term]:
    """Return the CO2, CH4 and N2O of IPCC 2003, in t/yr, as the Site C report applies it.

    Each is days × EF × area, with the emission factor EF in kg/ha/day. Tier 1 takes the whole
    reservoir and the whole year. Tier 2 takes the flooded land, has other factors under ice, and
    adds degassing: the fall in concentration across the dam × the flow.
    """
    source = f"{data.IPCC_2003}, as applied in {data.SITE_C}, ch. 6"
    ones = np.ones_like(reservoir.age_yr, dtype=float)
    if tier.number == 1:
        cite(str(tier), "Gas = 365 days × (diffusive EF + bubble EF) × reservoir area", source)
        area_ha, ice_days = reservoir.area_ha * ones, 0.0
    elif reservoir.flooded_land_ha is None:
        raise InputError(
            f"{tier} needs the flooded land area: give {mention.emissions.flooded_land_ha} (in an "
            "inventory, a column flooded_land_ha), or a cover map with a legend."
        )
    else:
        cite(
            str(tier), "Gas = (ice-free days × EF + ice days × EF(ice)) × flooded land area", source
        )
        area_ha, ice_days = reservoir.flooded_land_ha * ones, reservoir.ice_days or 0.0
    open_ha_days = area_ha * (DAYS_PER_YEAR - ice_days)
    terms = [
        _daily("CO2", "diffusion", open_ha_days, factors),
        _daily("CH4", "diffusion", open_ha_days, factors),
        _daily("CH4", "bubbles", open_ha_days, factors),
        _daily("N2O", "diffusion", area_ha * DAYS_PER_YEAR, factors),
    ]
    if ice_days:
        terms += [_daily(gas, "ice", area_ha * ice_days, factors) for gas in ("CO2", "CH4")]
    for outflow in reservoir.outflows if tier.number == 2 else ():
        cite(str(tier), "Degassing = (concentration at the intake − below the dam) × flow", source)
        m3_per_yr = outflow.flow_m3_per_s * SECONDS_PER_DAY * DAYS_PER_YEAR
        for gas, loss_g_per_m3 in outflow.loss_mg_per_l.items():
            terms.append(
                Term(gas, f"{outflow.route}_degassing", ones * loss_g_per_m3 * m3_per_yr / 1e6)
            )
    return terms
