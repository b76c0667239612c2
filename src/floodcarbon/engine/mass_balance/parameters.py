"""The parameters of the mass balance: their meaning, their bounds, and where values come from."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from floodcarbon import data
from floodcarbon.common import mention, names
from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import POOLS
from floodcarbon.errors import InputError


@dataclass(frozen=True)
class Parameter:
    """The meaning, default and bounds of a parameter.

    One without a default must be given. A default of NaN means that it may be left out.
    """

    meaning: str
    default: float | None = None
    minimum: float = 0.0
    maximum: float = 1e12


def _flux(meaning: str) -> Parameter:
    return Parameter(meaning, minimum=-1e6, maximum=1e6)


def _share(meaning: str, default: float | None = None) -> Parameter:
    return Parameter(meaning, default, maximum=1.0)


PARAMETERS = {
    "active_days": Parameter("Days of the warm season", maximum=365),
    **{
        name: parameter
        for land in ("forest", "farmland")
        for name, parameter in {
            f"{land}_uptake_g_c_per_m2_yr": Parameter(f"CO2 fixed by {land} plants"),
            f"{land}_respiration_g_c_per_m2_yr": _flux(f"CO2 released by {land} soil"),
            f"{land}_ch4_g_c_per_m2_yr": _flux(f"CH4 released by {land} soil"),
        }.items()
    },
    "farmland_n2o_kg_per_ha_yr": Parameter("N2O from crops"),
    "wetland_uptake_g_c_per_m2_yr": _flux("Net CO2 taken up by wetland"),
    "wetland_ch4_g_c_per_m2_yr": _flux("CH4 released by wetland"),
    "wetland_runoff_carbon_mg_per_l": Parameter("Carbon in runoff from wetland"),
    **{
        name: parameter
        for water in ("river", "lake", "reservoir")
        for name, parameter in {
            f"{water}_co2_mg_per_m2_day": _flux(f"CO2 from {water} water in the warm season"),
            f"{water}_ch4_mg_per_m2_day": _flux(f"CH4 from {water} water in the warm season"),
            f"{water}_winter_ratio": Parameter(
                f"Cold-season {water} flux over the warm-season one"
            ),
            f"{water}_burial_kg_c_per_m2_yr": Parameter(f"Carbon buried in the {water} bed"),
        }.items()
    },
    "burial_bed_fraction": _share("Share of each bed on which those burial rates apply"),
    "sediment_load_t_per_yr": Parameter(
        "Sediment inflow; replaces the reservoir's burial rate", math.nan
    ),
    "trap_efficiency": _share("Share of that sediment that the reservoir keeps", math.nan),
    "sediment_carbon_fraction": _share("Share of that sediment that is carbon", math.nan),
    "sedimentation_ratio": Parameter("Multiplier of burial in the reservoir", 1.0),
    "decay_summer_per_yr": Parameter("Decay rate of flooded carbon in the warm season"),
    "decay_winter_per_yr": Parameter("Decay rate of flooded carbon in the cold season"),
    **{
        f"decay_{pool}_per_yr": Parameter(f"Yearly decay rate of the {pool} pool alone", math.nan)
        for pool in POOLS
    },
    "decay_ch4_fraction": _share("Share of decayed carbon that leaves as CH4"),
    "litter_strip_m": Parameter("Width of shore whose litter falls into the water"),
    "runoff_m_per_yr": Parameter("Runoff from the land"),
    "runoff_carbon_mg_per_l": Parameter("Carbon in runoff from forest and farmland"),
    "water_carbon_mg_per_l": Parameter("Carbon in river, lake and reservoir water"),
    "natural_water_depth_m": Parameter("Mean depth of the rivers and lakes"),
    "cleared_fraction": _share("Share of flooded above-ground carbon cleared before flooding", 0.0),
    "buried_fraction": _share("Share of flooded carbon buried before it decays", 0.0),
    "timber_t_c": Parameter("Carbon in merchantable timber", 0.0),
    "stored_timber_fraction": _share("Share of that timber kept in lasting products", 0.0),
    "corridor_t_c": Parameter("Carbon cleared for roads and lines, besides corridor layers", 0.0),
    "livestock_ratio": Parameter("Multiplier of the farm herds", 1.0),
    "carbon_ratio": Parameter("Multiplier of every carbon density", 1.0),
}
_SEDIMENT = ("sediment_load_t_per_yr", "trap_efficiency", "sediment_carbon_fraction")
_BY_COVER = ("forest", "farmland", "wetland", "river", "lake")
_MOST_NAMES_LISTED = 40


def checked(name: str, value: float) -> tuple[str, float]:
    """Return a parameter's proper name and its value, after checking that against its bounds."""
    name = names.choose(name, PARAMETERS, "parameter of the mass balance")
    low, high = PARAMETERS[name].minimum, PARAMETERS[name].maximum
    if not low <= value <= high:
        raise InputError(f"The parameter {name} is {value:g}. It must be from {low:g} to {high:g}.")
    return name, float(value)


def resolve(
    parameter_set: str | None,
    given: Mapping[str, float],
    scenario: Mapping[str, float],
    *,
    present: Collection[str],
    topics: tuple[str, str],
) -> dict[str, float]:
    """Return the value of every parameter, and cite those that are not defaults.

    Each is the scenario's, else the user's (`given`), else the named set's, else a neutral default.
    Rates for a kind of cover are needed only if it is `present`. `topics` head the citations of the
    study's values and of the scenario's.
    """
    rows = data.rows(parameter_set.replace("-", "_")) if parameter_set else ()
    sourced_values = {row["parameter"]: (float(row["value"]), row["source"]) for row in rows}
    sourced_values |= {
        name: (value, "given in the study") for name, value in map(checked, given, given.values())
    }
    for name, (value, source) in sourced_values.items():
        cite(topics[0], name, source, value)
    values = {name: value for name, (value, _) in sourced_values.items()}
    for name, value in map(checked, scenario, scenario.values()):
        values[name] = value
        cite(topics[1], name, "given in the study", value)
    has_sediment_value = [name in values for name in _SEDIMENT]
    if any(has_sediment_value) != all(has_sediment_value):
        raise InputError(f"Burial from the sediment load needs all of: {names.listing(_SEDIMENT)}.")
    unneeded_prefixes = tuple(f"{cover}_" for cover in _BY_COVER if cover not in present)
    if all(has_sediment_value):
        unneeded_prefixes += ("reservoir_burial",)
    defaults = {
        name: 0.0 if name.startswith(unneeded_prefixes) else parameter.default
        for name, parameter in PARAMETERS.items()
    }
    if lacking := [name for name in PARAMETERS if name not in values and defaults[name] is None]:
        raise InputError(
            f"The mass balance lacks {names.listing(lacking, _MOST_NAMES_LISTED)}. Give them in "
            f"{mention.mass_balance.parameters}, or opt into the boreal rates with "
            f"{mention.mass_balance.parameter_set.set_to('site-c-2009')}."
        )
    return {name: value for name, value in defaults.items() if value is not None} | values
