"""Tiers 1 and 2 of the three editions of the IPCC guidance."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from floodcarbon.common import mention
from floodcarbon.common.spelling import Mention
from floodcarbon.engine.ipcc.tiers import Tier
from floodcarbon.methods.declaration import Method, Words
from floodcarbon.study.schema import Request

if TYPE_CHECKING:
    from floodcarbon.engine.outcome import Outcome
    from floodcarbon.engine.warming import Warming
    from floodcarbon.reservoir.job import Job


_WORDS = {
    2019: Words(
        "IPCC 2019",
        "is what national inventories use. It multiplies the area by a factor for the climate and "
        "the age class, and adds methane released below the dam. Methane includes bubbles. CO₂ "
        "counts for 20 years, and N₂O not at all. Tier 1 does not see how much carbon this "
        "site holds. Low and high cover the zone's mean factors and the area, not how far one "
        "reservoir lies from that mean.",
    ),
    2006: Words(
        "IPCC 2006",
        "counts diffusion over the ice-free days, and CO₂ for ten years only. Its defaults leave "
        "out bubbles and the river below the dam, so it can be far too low.",
        "Its Appendix 2 is a basis for future development, and not a method in force. Its factors "
        "include natural emissions, and may count sewage that the waste sector counts too. Its 10% "
        "for the error of the area holds for dams of over 100 km².",
    ),
    2003: Words(
        "IPCC 2003",
        "applies daily factors for three gases to the first ten years. Tier 1 uses the whole "
        "reservoir all year. Tier 2 uses only the land that was flooded, allows for ice, and adds "
        "degassing at the dam.",
        "The Site C report warns that this degassing may count some gas twice (6.2.1).",
    ),
}


def _assess(tier: Tier, job: "Job", warming: "Warming") -> "list[Outcome]":
    from floodcarbon.methods.ipcc.inputs import outcome

    return [outcome(tier, job, warming)]


def _method(
    tier: Tier,
    rank: int,
    applies: Callable[[Request], object],
    reads: tuple[Mention, ...] = (),
    register_columns: tuple[str, ...] = (),
) -> Method:
    """Return the declaration of one IPCC tier.

    It runs by default where `applies` holds and the study has a climate. For a pond or a canal it
    needs none, but must be of 2019.
    """
    return Method(
        name=str(tier),
        title=f"IPCC {tier.edition} Tier {tier.number}",
        words=_WORDS[tier.edition],
        assess=partial(_assess, tier),
        applies=lambda study: (
            applies(study)
            and (tier.edition == 2019 if study.reservoir.is_pond_or_canal else study.climate)
        ),
        rank=rank,
        reads=reads,
        uses_cover=lambda study: (
            tier == Tier(2003, 2) or (tier == Tier(2019, 2) and _has_soil(study))
        ),
        tier=tier,
        register_columns=register_columns,
    )


def _has_soil(study: Request) -> bool:
    return study.emissions.co2_from_soil or study.emissions.soil_t_c_per_ha is not None


def _has_own_figures(study: Request) -> bool:
    """Return whether the study gives any local figure that Tier 2 of IPCC 2019 can use."""
    given = study.emissions
    local_figures = (given.trophic_state, given.chlorophyll_ug_per_l, given.factors)
    return _has_soil(study) or any(item is not None for item in local_figures)


_GIVEN = mention.emissions
_OF_2019 = (
    _GIVEN.trophic_state,
    _GIVEN.chlorophyll_ug_per_l,
    _GIVEN.co2_from_soil,
    _GIVEN.soil_t_c_per_ha,
)
_OF_2006 = (_GIVEN.recent_share, _GIVEN.ice_days)
_FLOWS = (_GIVEN.turbine_flow_m3_per_s, _GIVEN.spillway_flow_m3_per_s)
METHODS = (
    _method(Tier(2019, 1), 41, lambda _: True),
    _method(
        Tier(2019, 2),
        40,
        _has_own_figures,
        (*_OF_2019, _GIVEN.factors),
        ("trophic_state", "chlorophyll_ug_per_l"),
    ),
    _method(Tier(2006, 1), 42, lambda _: True, _OF_2006, ("ice_days",)),
    _method(Tier(2006, 2), 43, lambda _: False, (*_OF_2006, _GIVEN.factors), ("ice_days",)),
    _method(Tier(2003, 1), 44, lambda study: (study.reservoir.age_yr or 0) <= 10),
    _method(
        Tier(2003, 2),
        45,
        lambda study: study.emissions.turbine_flow_m3_per_s is not None,
        (*_FLOWS, _GIVEN.ice_days, _GIVEN.factors),
        ("ice_days", "flooded_land_ha"),
    ),
)
