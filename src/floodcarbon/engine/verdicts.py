"""One verdict for each lender's scheme. It is a screening, and stands in for no verifier."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from floodcarbon import data
from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import M2_PER_HA, Array
from floodcarbon.engine.power_plant import full_power_gwh_per_yr

MEETS, PROBABLY_MEETS, TOO_CLOSE, PROBABLY_FAILS, FAILS = OUTCOMES = (
    "meets",
    "probably meets",
    "too close to call",
    "probably fails",
    "fails",
)
NOT_JUDGED = "cannot be judged"
"""What a reader is told in place of the `outcome`, where `is_judged` is false."""
BY_POWER_DENSITY, BY_INTENSITY, NO_ROUTE = "power density", "emission intensity", "none"
RUN_OF_RIVER = "run-of-river"
_SURE_PERCENT, _LIKELY_PERCENT = 95, 67
_LEAST_PERCENT, _MOST_PERCENT = 1, 99
"""The limits of a stated chance. The measurements behind it support no greater certainty."""
_LEAST_POWER_SHARE = 1e-9
"""Keeps a share of zero from being divided by."""
_TOPIC = "Verdicts"
_NO_GENERATION = "the yearly generation, which is not given, and without which it cannot be judged"
_SUSPECT = "figures that failed a check, and until they are corrected it cannot be judged"
_NO_CAPACITY = "the installed capacity, which is not given, and by which it could meet the scheme"
_THE_AREA = "the reservoir's area, since the power density is close to the limit"
_THE_SHARE = "the share of the emissions that is charged to electricity"
SCATTER = "how far this reservoir lies from the prediction"
Chances = Callable[[Array], Array]
"""Gives the chance, from 0 to 1, of lying under each of some tonnages a year, as (dams, levels)."""


@dataclass(frozen=True, kw_only=True)
class Dams:
    """The dams to be judged. Each array has a value for each dam, and NaN where it is unknown."""

    capacity_mw: Array
    area_ha: Array
    """Zero for a plant with no reservoir."""
    is_suspect: Array
    """Whether its figures contradict each other. Such a dam does not pass."""
    area_uncertainty: float
    """As a fraction of the area."""
    generation_gwh_per_yr: Array
    power_share: Array
    """The share of the emissions that is charged to electricity, from 0 to 1."""
    t_co2e_per_yr: Array
    """The estimate, as a mean over the dam's life, with its construction."""
    least_t_co2e_per_yr: Array
    """The same without any term that is in doubt."""
    most_t_co2e_per_yr: Array
    """The same with it. NaN if a term was left out whose size is not known."""
    doubt: Array
    """The term in doubt, in words that follow "It depends on". Empty if there is none."""
    chances_at_least: Chances
    """The chances of lying under a limit, without the term in doubt."""
    chances_at_most: Chances
    """The same with it."""
    is_doubt_of_degassing: bool = True
    unsure_of: str = SCATTER
    """The uncertainty that the chances stand for, in words that follow "It depends on"."""

    @property
    def power_density_w_per_m2(self) -> Array:
        """NaN also for a plant with no reservoir."""
        area_m2 = np.where(self.area_ha > 0, self.area_ha * M2_PER_HA, math.nan)
        return np.asarray(self.capacity_mw * 1e6 / area_m2)


def verdicts(dams: Dams) -> pd.DataFrame:
    """Return a verdict for each dam and scheme, in rows indexed by the dam's position.

    A dam with neither a capacity nor a generation makes no electricity, so it has no rows. One
    without a generation is tried at full power all year, by which it can fail but cannot pass.
    """
    schemes = data.rows("thresholds")
    for scheme in schemes:
        limits = (
            f"over {scheme['power_density_w_per_m2']} W/m², or under {scheme['g_co2e_per_kwh']}"
        )
        cite(_TOPIC, f"{scheme['scheme']}: {limits} g CO2e/kWh", scheme["source"])
    rule = (
        f"Meets: a chance of at least {_SURE_PERCENT}%. Probably meets: at least {_LIKELY_PERCENT}%"
    )
    cite(_TOPIC, f"{rule}. The same for failing", "floodcarbon")
    limits_g_per_kwh = np.array([float(scheme["g_co2e_per_kwh"]) for scheme in schemes])
    most_gwh_per_yr = np.where(
        np.isnan(dams.generation_gwh_per_yr),
        full_power_gwh_per_yr(dams.capacity_mw),
        dams.generation_gwh_per_yr,
    )
    limits_t_per_yr = np.outer(most_gwh_per_yr, limits_g_per_kwh)  # a gram a kWh is a tonne a GWh
    # If electricity is charged with only a share, the whole reservoir may emit that much more.
    allocated_limits_t_per_yr = (
        limits_t_per_yr / np.maximum(dams.power_share, _LEAST_POWER_SHARE)[:, None]
    )
    rank, percent, is_in_doubt = _by_intensity(dams, allocated_limits_t_per_yr)
    unallocated_rank = (
        _by_intensity(dams, limits_t_per_yr)[0] if (dams.power_share < 1).any() else rank
    )
    tables = [
        _of_scheme(
            dams,
            scheme,
            rank[:, index],
            percent[:, index],
            is_in_doubt[:, index],
            unallocated_rank[:, index],
        )
        for index, scheme in enumerate(schemes)
    ]
    makes_power = np.isfinite(most_gwh_per_yr)
    return pd.concat([table[makes_power] for table in tables]).sort_index(kind="stable")


def _rank(percent: Array) -> Array:
    """Return the place in `OUTCOMES` of each chance. An unknown one is too close to call."""
    better = (percent >= _LIKELY_PERCENT).astype(int) + (percent >= _SURE_PERCENT)
    worse = (percent <= 100 - _LIKELY_PERCENT).astype(int) + (percent <= 100 - _SURE_PERCENT)
    return np.asarray(OUTCOMES.index(TOO_CLOSE) - better + worse)


def _by_intensity(dams: Dams, limits_t_per_yr: Array) -> tuple[Array, Array, Array]:
    """Return the verdicts by emission intensity, as three arrays shaped (dams, schemes).

    They hold the place in `OUTCOMES`, the chance of meeting the limit in per cent, and whether a
    term in doubt changes the verdict. A dam passes only if it does so with that term, and fails
    only if it does so without it.
    """
    percent_without, percent_with = (
        np.clip(np.round(100 * chances(limits_t_per_yr)), _LEAST_PERCENT, _MOST_PERCENT)
        for chances in (dams.chances_at_least, dams.chances_at_most)
    )
    percent_with[np.isnan(dams.most_t_co2e_per_yr)] = math.nan
    best, worst, too_close = _rank(percent_without), _rank(percent_with), OUTCOMES.index(TOO_CLOSE)
    rank = np.where(worst < too_close, worst, np.maximum(best, too_close))
    # The cautious chance is reported, so that it never falls as the limit rises.
    fails_anyway = np.isnan(percent_with) & (best > too_close)
    percent = np.where(fails_anyway, percent_without, percent_with)
    return rank, percent, best != worst


def _of_scheme(
    dams: Dams,
    scheme: dict[str, str],
    rank: Array,
    percent: Array,
    is_in_doubt: Array,
    unallocated_rank: Array,
) -> pd.DataFrame:
    """Return one scheme's verdict on each dam, by power density or else by intensity.

    `rank`, `percent` and `is_in_doubt` are this scheme's columns from `_by_intensity`.
    `unallocated_rank` is the rank if all the emissions were charged to electricity.
    """
    least_density, density = float(scheme["power_density_w_per_m2"]), dams.power_density_w_per_m2
    too_close, lacks_generation = OUTCOMES.index(TOO_CLOSE), np.isnan(dams.generation_gwh_per_yr)
    by_density = ((density > least_density) | (dams.area_ha == 0)) & ~dams.is_suspect
    is_near_limit = np.abs(least_density / density - 1) < dams.area_uncertainty
    is_judged = by_density | ~(dams.is_suspect | (lacks_generation & (rank <= too_close)))
    rank = np.where(is_judged, rank, too_close)
    lacks_capacity = np.isnan(dams.capacity_mw) & ~by_density & (rank >= too_close)
    # A dam of unknown capacity might yet meet the scheme by density, so it never fails outright.
    capped_rank = np.where(lacks_capacity, np.minimum(rank, OUTCOMES.index(PROBABLY_FAILS)), rank)
    outcome = np.where(by_density, OUTCOMES.index(MEETS), capped_rank)
    by_intensity = is_judged & ~by_density
    reasons = (
        (dams.is_suspect, _SUSPECT),
        (is_near_limit & (by_density | (rank >= too_close)), _THE_AREA),
        (~is_judged & ~dams.is_suspect, _NO_GENERATION),
        (by_intensity & is_in_doubt, dams.doubt),
        (by_intensity & (unallocated_rank != rank), _THE_SHARE),
        (lacks_capacity, _NO_CAPACITY),
    )
    depends_on = np.full(len(rank), "", dtype=object)
    for applies, reason in reasons:
        joined = np.where(depends_on == "", reason, depends_on + "; " + reason)
        depends_on = np.where(applies & (np.asarray(reason) != ""), joined, depends_on)
    is_uncertain = (outcome > OUTCOMES.index(MEETS)) & (outcome < OUTCOMES.index(FAILS))
    has_no_other_reason = (depends_on == "") & is_uncertain
    g_per_kwh_per_t = dams.power_share / dams.generation_gwh_per_yr
    has_doubt = (dams.doubt != "") & dams.is_doubt_of_degassing
    return pd.DataFrame(
        {
            "scheme": scheme["scheme"],
            "outcome": np.array(OUTCOMES, dtype=object)[outcome],
            "route": np.select(
                [by_density & (dams.area_ha == 0), by_density, outcome <= too_close],
                [RUN_OF_RIVER, BY_POWER_DENSITY, BY_INTENSITY],
                NO_ROUTE,
            ),
            "chance_percent": np.where(lacks_generation | dams.is_suspect, math.nan, percent),
            "depends_on": np.where(has_no_other_reason, dams.unsure_of, depends_on),
            "power_density_w_per_m2": density,
            "least_w_per_m2": least_density,
            "g_co2e_per_kwh": dams.t_co2e_per_yr * g_per_kwh_per_t,
            "most_g_co2e_per_kwh": float(scheme["g_co2e_per_kwh"]),
            "unallocated_g_co2e_per_kwh": dams.t_co2e_per_yr / dams.generation_gwh_per_yr,
            "without_degassing_g_co2e_per_kwh": np.where(
                has_doubt, dams.least_t_co2e_per_yr * g_per_kwh_per_t, math.nan
            ),
            "with_degassing_g_co2e_per_kwh": np.where(
                has_doubt, dams.most_t_co2e_per_yr * g_per_kwh_per_t, math.nan
            ),
            "also_demands": np.where(
                by_density, scheme["demands_by_density"], scheme["demands_by_intensity"]
            ),
            "is_judged": is_judged,
            "full_power_g_co2e_per_kwh": dams.t_co2e_per_yr
            * dams.power_share
            / full_power_gwh_per_yr(dams.capacity_mw),
        }
    )


def shown_outcomes(table: pd.DataFrame) -> pd.Series:
    """Return each verdict of a table as a reader is told it."""
    return table["outcome"].where(table.get("is_judged", table["outcome"].notna()), NOT_JUDGED)
