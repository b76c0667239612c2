"""Results of the IPCC methods: rates, intervals and ranges."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from floodcarbon import data
from floodcarbon.common import mention, names
from floodcarbon.common.notices import cite, note, warn
from floodcarbon.common.quantities import CO2_PER_C, Array, Values
from floodcarbon.common.vocabulary import POND_LIMIT_HA
from floodcarbon.engine.climate import Climate, climate_named
from floodcarbon.engine.ipcc.factors import (
    FACTOR_UNITS,
    KIND_FACTORS,
    KIND_WORDS,
    Factor,
    FactorSet,
    NationalFactors,
)
from floodcarbon.engine.ipcc.terms import RECENT_YEARS, Reservoir, Term, terms_of
from floodcarbon.engine.ipcc.tiers import Tier
from floodcarbon.engine.outcome import BASE_SCENARIO, EMISSION_COLUMNS, Curves, Outcome
from floodcarbon.engine.prediction import Doubt, Prediction
from floodcarbon.engine.scatter import Exposure
from floodcarbon.engine.warming import Warming


def co2e(
    terms: Iterable[Term], warming: Warming, changed: dict[Factor, float] | None = None
) -> Array:
    """Return the sum of the terms in t CO2e/yr, with any `changed` values for their factors.

    A term with no published factor is left out of the sum.
    """
    known = (term for term in terms if not np.isnan(term.t_per_yr).any())
    return np.asarray(sum(warming[term.gas] * term.with_values(changed or {}) for term in known))


def factor_shifts(terms: list[Term], warming: Warming) -> dict[Factor, Array]:
    """Return how far each factor's 95% limits move the result, in t CO2e/yr.

    Each array is shaped (2, ...): the shift at the low limit, then at the high one.
    """
    central = co2e(terms, warming)
    return {
        factor: np.array(
            [co2e(terms, warming, {factor: end}) - central for end in (factor.low, factor.high)]
        )
        for factor in factors_in(terms)
    }


def factors_in(terms: Iterable[Term]) -> list[Factor]:
    """Return the distinct factors of the terms whose amount is not zero, in order of use."""
    used = (factor for term in terms if np.any(term.amount) for factor in term.factors)
    return list(dict.fromkeys(used))


def interval(central: Values, shifts: Iterable[Array], area_shift: Values) -> tuple[Array, Array]:
    """Return the low and high ends of the 95% interval around `central`.

    Independent errors add in quadrature on each side (IPCC Approach 1). `shifts` are those of
    `factor_shifts`, and `area_shift` is the error due to the area. The ends are NaN if an error is
    unknown.
    """
    down = up = np.square(area_shift)
    for shift in shifts:
        down, up = (
            down + np.minimum(shift.min(axis=0), 0) ** 2,
            up + np.maximum(shift.max(axis=0), 0) ** 2,
        )
    return central - np.sqrt(down), central + np.sqrt(up)


def report_factors(
    tier: Tier, terms: list[Term], reservoir: Reservoir, *, is_part: bool = False
) -> None:
    """Cite the factors used, and warn of those that are missing or belong to another zone.

    With `is_part`, the terms are only part of an inventory, so the caller runs `report_unused`.
    """
    climate = reservoir.climate
    used = factors_in(terms)
    for factor in used:
        if not math.isnan(factor.value):
            zone = f" ({factor.zone.replace('_', ' ')})" if factor.zone else ""
            cite(
                str(tier),
                factor.name + zone,
                factor.source,
                factor.value,
                FACTOR_UNITS.get(factor.name, ""),
            )
    if absent := [str(factor) for factor in used if math.isnan(factor.value)]:
        warn(
            f"{tier} has no published {names.listing(absent)} for a {climate} climate. The total "
            "leaves that out, and so is too low. Use another method, or a national factor."
        )
    if not is_part:
        report_unused(tier, used, reservoir.climate, reservoir.national)
    if tier.edition != 2019 and not climate.close_match:
        zone = FactorSet(tier.edition, climate, {}).zone.replace("_", " ")
        warn(f"{tier} has no zone that matches '{climate}'. Its '{zone}' factors were used.")


def report_unused(
    tier: Tier, used: list[Factor], climate: Climate, national_factors: NationalFactors
) -> None:
    """Warn if Tier 2 passed over national factors, because their zone or name did not match."""
    if tier.number == 1 or not (national := national_factors.values()):
        return
    of_finer_zones = [
        f"the {factor} ({climate_named(factor.zone)})"
        for factor in national
        if factor.zone not in ("", climate.name)
        and climate_named(factor.zone).ipcc2019 == climate.name
    ]
    if of_finer_zones:
        warn(
            f"{tier} did not use {names.listing(of_finer_zones)} for the broader climate "
            f"'{climate}'. Name the same zone in both."
        )
    elif used and not set(national) & set(used):
        factor_names = dict.fromkeys(factor.name for factor in used if factor.name in FACTOR_UNITS)
        warn(
            f"{tier} took none of the national factors for a {climate} climate. It reads the rows "
            f"{names.listing(factor_names)}."
        )


def report_missing_intervals(tier: Tier, shifts: Mapping[Factor, Array]) -> None:
    """Note the factors whose 95% interval is borrowed, and for IPCC 2019 warn of any with none."""
    for factor in shifts:
        if factor.borrows_interval:
            assumed = (
                f"The 95% interval of the {factor} has the relative width of the {factor.lender}"
            )
            cite(str(tier), assumed, "An assumption of floodcarbon, not of the IPCC")
            note(f"{assumed}. That is floodcarbon's own assumption: the IPCC's is not at hand.")
    unknown = dict.fromkeys(f"the {factor}" for factor in shifts if np.isnan(shifts[factor]).any())
    if unknown and tier.edition == 2019:
        warn(
            f"{tier} has no 95% interval of its factors (low and high), because none is at hand "
            f"for {names.listing(unknown)}. "
            f"For one, Tier 2 takes low and high from {mention.emissions.factors}."
        )


def _exposures(tier: Tier, reservoir: Reservoir, warming: Warming) -> list[Exposure]:
    """Return what the factors predict of each gas, as a mean over the reservoir's ages."""
    terms = [term for term in terms_of(tier, reservoir) if term.factors]
    if reservoir.kind in KIND_FACTORS:
        note(
            "This range is that of farm ponds, mostly in Australia and Canada. None is at hand "
            "for saline ponds or canals."
        )
        return [Exposure("IPCC 2019 ponds", "CH4", float(np.mean(co2e(terms, warming))))]
    model = f"IPCC {tier.edition}"
    model_suffix = ""
    if tier == Tier(2019, 2) and reservoir.chlorophyll_ug_per_l is not None:
        model_suffix = " with chlorophyll"
    elif tier == Tier(2019, 2) and reservoir.trophic_state:
        model_suffix = " with trophic state"
    co2, ch4 = (co2e([t for t in terms if t.gas == gas], warming) for gas in ("CO2", "CH4"))
    emitting_ha = float(np.mean(reservoir.area_ha * (co2 != 0)))
    return [
        Exposure(model, "CO2", float(np.mean(co2)), emitting_ha),
        Exposure(model + model_suffix, "CH4", float(np.mean(ch4))),
    ]


def _prediction(tier: Tier, reservoir: Reservoir, warming: Warming) -> Prediction:
    """Return the gross t CO2e/yr with its range, as a mean over the reservoir's ages."""
    terms = terms_of(tier, reservoir)
    doubt = Doubt("a term that the method leaves out" if _is_partial(terms) else "")
    tonnes = float(np.mean(co2e(terms, warming)))
    return Prediction(tonnes, _exposures(tier, reservoir, warming), [doubt])


def _is_partial(terms: list[Term]) -> bool:
    return any(np.isnan(term.t_per_yr).any() for term in terms)


def over_years(tier: Tier, reservoir: Reservoir, years: int) -> Reservoir:
    """Return the reservoir at each age up to `years`, and cite the factors that those need."""
    life = replace(reservoir, age_yr=np.arange(1, years + 1))
    report_factors(tier, terms_of(tier, life), reservoir)
    return life


def lifetime(tier: Tier, reservoir: Reservoir, warming: Warming, years: int) -> Prediction:
    """Return the gross t CO2e/yr with its range, as a mean over `years` from flooding."""
    return _prediction(tier, replace(reservoir, age_yr=np.arange(1, years + 1)), warming)


def _curves(tier: Tier, reservoir: Reservoir, years: int) -> Curves:
    """Return the tonnes of each gas in each year, for a campaign to calibrate."""
    after_t: dict[tuple[str, str], Array] = {}
    for term in terms_of(tier, over_years(tier, reservoir, years)):
        key = term.gas, term.pathway
        after_t[key] = after_t.get(key, np.zeros(years)) + term.t_per_yr
    return Curves(after_t, {}, float(reservoir.area_ha), f"IPCC {tier.edition}")


def assess(
    tier: Tier, reservoir: Reservoir, warming: Warming, *, area_uncertainty: float, horizon_yr: int
) -> Outcome:
    """Return the gross t CO2e/yr at the reservoir's age, and its course over the horizon.

    The horizon starts at flooding. `area_uncertainty` is the half-width of the area's 95% interval,
    as a fraction of the area.
    """
    terms = terms_of(tier, reservoir)
    report_factors(tier, terms, reservoir)
    report_limits(tier, reservoir)
    if tier.edition == 2019 and reservoir.kind is None and reservoir.area_ha < POND_LIMIT_HA:
        warn(
            f"Under {POND_LIMIT_HA} ha, a water body usually counts as a pond, and this one took "
            "the factors of a reservoir. Say which it is, as with "
            f"{mention.reservoir.kind.set_to('pond')}."
        )
    rate_t_per_yr, shifts = float(co2e(terms, warming)), factor_shifts(terms, warming)
    report_missing_intervals(tier, shifts)
    area_based_t_per_yr = co2e([term for term in terms if term.factors], warming)
    low, high = map(
        float, interval(rate_t_per_yr, shifts.values(), area_uncertainty * area_based_t_per_yr)
    )
    if not math.isnan(low):
        source = f"{data.IPCC_2006}, Appendix 2, which gives 10% for large dams with national data"
        cite(str(tier), "Uncertainty of the area (95%)", source, 100 * area_uncertainty, "%")
    timeline = _timeline(tier, reservoir, warming, horizon_yr)
    emissions = pd.DataFrame(
        [
            ("post", t.gas, t.pathway, float(t.t_per_yr), warming[t.gas] * float(t.t_per_yr))
            for t in terms
        ],
        columns=EMISSION_COLUMNS,
    )
    summary = {
        "basis": f"gross, for {KIND_WORDS[reservoir.kind]}"
        if reservoir.kind in KIND_WORDS
        else f"gross, at an age of {reservoir.age_yr:g} yr",
        "is_net": False,
        "age_yr": math.nan if reservoir.kind in KIND_WORDS else reservoir.age_yr,
        "t_co2e_per_yr": rate_t_per_yr,
        "low_t_co2e_per_yr": low,
        "high_t_co2e_per_yr": high,
        "interval_covers": "the zone's mean factors and the area, not this reservoir's own rate",
        "horizon_yr": math.nan if timeline is None else horizon_yr,
        "total_t_co2e": math.nan if timeline is None else timeline["post_t_co2e"].sum(),
        "partial": _is_partial(terms),
    }
    tables = {
        "emissions": emissions.groupby(list(EMISSION_COLUMNS[:3]), as_index=False, sort=False).sum(
            min_count=1
        ),
        "timeline": timeline,
        "ranges": _ranges(terms, warming),
    }
    own_errors_t_per_yr = low - rate_t_per_yr, high - rate_t_per_yr
    return Outcome(
        str(tier),
        BASE_SCENARIO,
        summary,
        {name: table for name, table in tables.items() if table is not None},
        replace(_prediction(tier, reservoir, warming), own_errors_t_per_yr=own_errors_t_per_yr),
        None if timeline is None else partial(lifetime, tier, reservoir),
        partial(_curves, tier, reservoir) if tier == Tier(2019, 1) else None,
    )


def report_limits(tier: Tier, reservoir: Reservoir) -> None:
    """Warn where a method is used past its scope, or without one of its inputs."""
    if tier.edition == 2003 and np.max(reservoir.age_yr) > RECENT_YEARS:
        warn(
            f"{tier} is meant for the first 10 years after flooding, and overstates later ones. "
            "For an older reservoir, use IPCC 2019."
        )
    if tier == Tier(2003, 2) and not reservoir.outflows:
        warn(
            f"{tier} leaves out degassing, so its total is too low. To count it, give the flow, "
            "and the concentrations above and below the dam."
        )
    uses_ice = tier.edition == 2006 or tier == Tier(2003, 2)
    if uses_ice and reservoir.climate.is_cold and reservoir.ice_days is None:
        warn(
            f"{tier} took the water as ice-free all year. In a {reservoir.climate} climate, set "
            f"{mention.emissions.ice_days} (in an inventory, a column ice_days)."
        )


def _timeline(
    tier: Tier, reservoir: Reservoir, warming: Warming, horizon_yr: int
) -> pd.DataFrame | None:
    """Return the t CO2e of each year, or None if the method says nothing of later years."""
    if tier.edition == 2003 or (tier.edition == 2006 and reservoir.recent_share is not None):
        return None
    life = over_years(tier, reservoir, horizon_yr)
    return pd.DataFrame(
        {
            "year": life.age_yr,
            "pre_t_co2e": np.nan,
            "post_t_co2e": co2e(terms_of(tier, life), warming),
            "net_t_co2e": np.nan,
        }
    )


def _ranges(terms: list[Term], warming: Warming) -> pd.DataFrame | None:
    """Return the result at the factors' published minima and maxima, or None if they have none.

    These ends are not a confidence interval.
    """
    ranged = [factor for factor in factors_in(terms) if not math.isnan(factor.minimum)]
    if not ranged:
        return None
    ends = {
        f"{end}_t_co2e_per_yr": [float(co2e(terms, warming, {f: getattr(f, end) for f in ranged}))]
        for end in ("minimum", "maximum")
    }
    return pd.DataFrame({"varied": [names.listing(factor.name for factor in ranged)], **ends})


def stock_change(*, land_ha: float, carbon_t: float, basis: str) -> pd.DataFrame:
    """Return a one-row table of the living biomass lost to flooding (Site C Eq. 6).

    The loss happens once. `basis` says where `carbon_t` comes from.
    """
    equation = "Carbon lost = flooded land area × living biomass before flooding × carbon fraction"
    cite("Biomass stock change", equation, f"{data.SITE_C}, Eq. 6")
    return pd.DataFrame(
        [(land_ha, carbon_t, carbon_t * CO2_PER_C, basis)],
        columns=["flooded_land_ha", "carbon_lost_t_c", "t_co2", "basis"],
    )
