"""One verdict for each lender's scheme. It is a screening, and stands in for no verifier."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from floodcarbon import data
from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import Array

MEETS, PROBABLY_MEETS, TOO_CLOSE, PROBABLY_FAILS, FAILS = OUTCOMES = (
    "meets",
    "probably meets",
    "too close to call",
    "probably fails",
    "fails",
)
BY_POWER_DENSITY, BY_INTENSITY, NO_ROUTE = "power density", "emission intensity", "none"
_SURE_PERCENT, _LIKELY_PERCENT = 95, 67
_TOPIC = "Verdicts"
_NO_GENERATION = "the yearly generation, which is not given"
_NO_CAPACITY = "the installed capacity, which is not given, and by which it could meet the scheme"
_THE_AREA = "the reservoir's area, since the power density is close to the limit"
_THE_SHARE = "the share of the emissions that is charged to electricity"
SCATTER = "how far this reservoir lies from the prediction"
Chances = Callable[[Array], Array]
"""Gives the chance, from 0 to 1, of lying under each of some tonnages a year, as (dams, levels)."""


@dataclass(frozen=True, kw_only=True)
class Dams:
    """What is judged. Each array has a value for each dam, and NaN where that is not known."""

    power_density_w_per_m2: Array
    area_uncertainty: float
    generation_gwh_per_yr: Array
    power_share: Array
    t_co2e_per_yr: Array
    """The estimate, as a mean over the dam's life, with its construction."""
    least_t_co2e_per_yr: Array
    """The same without any term that is in doubt."""
    most_t_co2e_per_yr: Array
    """The same with it. NaN if a term was left out whose size is not known."""
    doubt: Array
    """What it is that is in doubt, in words that follow "It depends on"; else empty."""
    chances_at_least: Chances
    chances_at_most: Chances
    is_doubt_of_degassing: bool = True
    unsure_of: str = SCATTER
    """What the chances stand for, likewise."""


def verdicts(dams: Dams) -> pd.DataFrame:
    """Return a row for each dam and scheme, indexed by the dam's position.

    A dam with neither a capacity nor a generation makes no electricity, and has none.
    """
    schemes = data.rows("thresholds")
    for scheme in schemes:
        limits = (
            f"over {scheme['power_density_w_per_m2']} W/m², or under {scheme['g_co2e_per_kwh']}"
        )
        cite(_TOPIC, f"{scheme['scheme']}: {limits} g CO2e/kWh", scheme["source"])
    words = (
        f"Meets: a chance of at least {_SURE_PERCENT}%. Probably meets: at least {_LIKELY_PERCENT}%"
    )
    cite(_TOPIC, f"{words}. The same for failing", "floodcarbon")
    limits_g = np.array([float(scheme["g_co2e_per_kwh"]) for scheme in schemes])
    whole_t = np.outer(dams.generation_gwh_per_yr, limits_g)  # a gram a kWh is a tonne a GWh
    charged_t = whole_t / np.maximum(dams.power_share, 1e-9)[:, None]
    rank, percent, is_in_doubt = _by_intensity(dams, charged_t)
    unshared = _by_intensity(dams, whole_t)[0] if (dams.power_share < 1).any() else rank
    rows = [
        _of_scheme(
            dams,
            scheme,
            rank[:, index],
            percent[:, index],
            is_in_doubt[:, index],
            unshared[:, index],
        )
        for index, scheme in enumerate(schemes)
    ]
    makes_power = np.isfinite(dams.power_density_w_per_m2) | np.isfinite(dams.generation_gwh_per_yr)
    return pd.concat([table[makes_power] for table in rows]).sort_index(kind="stable")


def _rank(percent: Array) -> Array:
    """Return the place in `OUTCOMES` of each chance. An unknown one is too close to call."""
    better = (percent >= _LIKELY_PERCENT).astype(int) + (percent >= _SURE_PERCENT)
    worse = (percent <= 100 - _LIKELY_PERCENT).astype(int) + (percent <= 100 - _SURE_PERCENT)
    return np.asarray(OUTCOMES.index(TOO_CLOSE) - better + worse)


def _by_intensity(dams: Dams, limits_t: Array) -> tuple[Array, Array, Array]:
    """Return each outcome's place, its chance in per cent, and whether a doubtful term moves it.

    A dam passes only with that term, and fails only without it.
    """
    at_least, at_most = (
        np.clip(np.round(100 * chances(limits_t)), 1, 99)  # nothing measured here supports more
        for chances in (dams.chances_at_least, dams.chances_at_most)
    )
    at_most[np.isnan(dams.most_t_co2e_per_yr)] = math.nan
    best, worst, middle = _rank(at_least), _rank(at_most), OUTCOMES.index(TOO_CLOSE)
    rank = np.where(worst < middle, worst, np.maximum(best, middle))
    return rank, np.where(best > middle, at_least, at_most), best != worst


def _of_scheme(
    dams: Dams,
    scheme: dict[str, str],
    rank: Array,
    percent: Array,
    is_in_doubt: Array,
    unshared: Array,
) -> pd.DataFrame:
    least_density, density = float(scheme["power_density_w_per_m2"]), dams.power_density_w_per_m2
    by_density, middle = density > least_density, OUTCOMES.index(TOO_CLOSE)
    is_near = np.abs(least_density / density - 1) < dams.area_uncertainty
    lacks_capacity = np.isnan(density) & (rank >= middle)
    outcome = np.where(by_density, 0, np.where(lacks_capacity, np.minimum(rank, middle + 1), rank))
    reasons = (
        (is_near & (by_density | (rank >= middle)), _THE_AREA),
        (~by_density & np.isnan(dams.generation_gwh_per_yr), _NO_GENERATION),
        (~by_density & is_in_doubt, dams.doubt),
        (~by_density & (unshared != rank), _THE_SHARE),
        (lacks_capacity, _NO_CAPACITY),
    )
    depends_on = np.full(len(rank), "", dtype=object)
    for applies, reason in reasons:
        joined = np.where(depends_on == "", reason, depends_on + "; " + reason)
        depends_on = np.where(applies & (np.asarray(reason) != ""), joined, depends_on)
    is_open = (depends_on == "") & (outcome > 0) & (outcome < len(OUTCOMES) - 1)
    per_t = dams.power_share / dams.generation_gwh_per_yr
    has_doubt = (dams.doubt != "") & dams.is_doubt_of_degassing
    return pd.DataFrame(
        {
            "scheme": scheme["scheme"],
            "outcome": np.array(OUTCOMES, dtype=object)[outcome],
            "route": np.where(
                by_density, BY_POWER_DENSITY, np.where(outcome <= middle, BY_INTENSITY, NO_ROUTE)
            ),
            "chance_percent": percent,
            "depends_on": np.where(is_open, dams.unsure_of, depends_on),
            "power_density_w_per_m2": density,
            "least_w_per_m2": least_density,
            "g_co2e_per_kwh": dams.t_co2e_per_yr * per_t,
            "most_g_co2e_per_kwh": float(scheme["g_co2e_per_kwh"]),
            "unallocated_g_co2e_per_kwh": dams.t_co2e_per_yr / dams.generation_gwh_per_yr,
            "without_degassing_g_co2e_per_kwh": np.where(
                has_doubt, dams.least_t_co2e_per_yr * per_t, math.nan
            ),
            "with_degassing_g_co2e_per_kwh": np.where(
                has_doubt, dams.most_t_co2e_per_yr * per_t, math.nan
            ),
            "also_demands": np.where(
                by_density, scheme["demands_by_density"], scheme["demands_by_intensity"]
            ),
        }
    )
