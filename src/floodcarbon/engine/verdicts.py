"""One verdict for each lender's scheme. It is a screening, and stands in for no verifier."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon import data
from floodcarbon.common import names
from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import M2_PER_HA, Array, Values
from floodcarbon.engine import advice
from floodcarbon.engine.power_plant import full_power_gwh_per_yr
from floodcarbon.engine.prediction import LIFE_YR, Prediction, join_each
from floodcarbon.engine.warming import Warming

VERDICT_WARMING = Warming("AR5", 28, 265)
"""The 100-year potentials of every verdict, whichever ones a study reports in."""
_GRES_TOOL_WARMING = Warming("AR5-feedbacks", 34, 298)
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
    construction_t_co2e: Array
    """Zero where it is left out."""
    is_built: Array

    @property
    def power_density_w_per_m2(self) -> Array:
        """NaN also for a plant with no reservoir."""
        area_m2 = np.where(self.area_ha > 0, self.area_ha * M2_PER_HA, math.nan)
        return np.asarray(self.capacity_mw * 1e6 / area_m2)


@dataclass(frozen=True)
class Basis:
    """The result that some dams are judged by."""

    method: str
    lifetime: Callable[[Warming], Prediction]
    """Gives their mean over `LIFE_YR` years from flooding, without construction."""
    is_by_gres: bool = False
    """A verdict by any other model is provisional."""
    is_calibrated: bool = False
    title: str = ""


def verdicts(dams: Dams, basis: Basis, others: Sequence[Basis] = ()) -> pd.DataFrame:
    """Return a verdict for each dam and scheme, in rows indexed by the dam's position.

    A dam with neither a capacity nor a generation makes no electricity, so it has no rows. One
    without a generation is tried at full power all year, by which it can fail but cannot pass.
    The column `caveats` says where one of the `others` would give another verdict.
    """
    _cite_rules()
    prediction = basis.lifetime(VERDICT_WARMING)
    table = _judged(dams, prediction)
    dam_of_row, outcome = table.index.to_numpy(), table["outcome"].to_numpy()
    by_intensity = table["is_judged"] & ~table["route"].isin([BY_POWER_DENSITY, RUN_OF_RIVER])
    at_34 = _judged(dams, basis.lifetime(_GRES_TOOL_WARMING))["outcome"].to_numpy(object)
    opening = f"With the G-res Tool's {_GRES_TOOL_WARMING.ch4:g} for methane it would be"
    caveats = [np.where(at_34 != outcome, f'{opening} "' + at_34 + '".', "")]
    if others:
        by_title = {
            other.title: _judged(dams, other.lifetime(VERDICT_WARMING))["outcome"].to_numpy()
            for other in others
        }
        caveats.append(
            np.array(list(map(_by_others, outcome, pd.DataFrame(by_title).to_dict("records"))))
        )
    lacks_construction = (
        by_intensity & table["g_co2e_per_kwh"].notna() & (dams.construction_t_co2e[dam_of_row] == 0)
    )
    is_in_doubt = table.pop("is_in_doubt").groupby(level=0).any()
    words = _advice(dams, basis, prediction, is_in_doubt.reindex(range(len(dams.area_ha))) == 1)
    is_provisional = by_intensity & (not basis.is_by_gres)
    needs_advice = ((outcome != MEETS) | is_provisional) & table["g_co2e_per_kwh"].notna()
    table.insert(
        table.columns.get_loc("is_judged"), "advice", np.where(needs_advice, words[dam_of_row], "")
    )
    table.insert(table.columns.get_loc("is_judged"), "method", basis.method)
    return table.assign(
        is_provisional=is_provisional,
        lacks_construction=lacks_construction,
        changes_with_34=caveats[0] != "",
        caveats=join_each(caveats, len(table), " "),
    )


def _by_others(outcome: str, outcomes_by_title: Mapping[Any, str]) -> str:
    """Return a sentence on the results that would give another verdict, if any would."""
    titles = {
        other: [title for title, its in outcomes_by_title.items() if its == other]
        for other in OUTCOMES
    }
    parts = [
        f'"{other}" by {names.in_words(titles[other])}'
        for other in OUTCOMES
        if titles[other] and other != outcome
    ]
    return f"It would be {'; '.join(parts)}." if parts else ""


def _cite_rules() -> None:
    for scheme in data.rows("thresholds"):
        limits = (
            f"over {scheme['power_density_w_per_m2']} W/m², or under {scheme['g_co2e_per_kwh']}"
        )
        cite(_TOPIC, f"{scheme['scheme']}: {limits} g CO2e/kWh", scheme["source"])
    rule = (
        f"Meets: a chance of at least {_SURE_PERCENT}%. Probably meets: at least {_LIKELY_PERCENT}%"
    )
    cite(_TOPIC, f"{rule}. The same for failing", "floodcarbon")
    basis = f"The mean of {LIFE_YR} years from flooding, with {VERDICT_WARMING.ch4:g} for methane"
    cite(_TOPIC, basis, f"{data.IEA}, 2.3 A, for the years")


def _advice(dams: Dams, basis: Basis, prediction: Prediction, is_in_doubt: pd.Series) -> Array:
    """Return what would make each dam's verdicts surer."""
    if basis.is_calibrated:
        by_stage = np.full(len(dams.is_built), advice.AFTER_MEASURING)
    else:
        for_a_plan = (
            advice.for_a_plan(prediction, is_in_doubt.to_numpy()) if basis.is_by_gres else ""
        )
        by_stage = np.where(dams.is_built, advice.TO_MEASURE, for_a_plan)
    return join_each(["" if basis.is_by_gres else advice.TO_RUN_GRES, by_stage], len(by_stage), " ")


def _judged(dams: Dams, prediction: Prediction) -> pd.DataFrame:
    """Return each scheme's verdict on each dam that makes electricity, by one prediction."""
    schemes = data.rows("thresholds")
    limits_g_per_kwh = np.array([float(scheme["g_co2e_per_kwh"]) for scheme in schemes])
    most_gwh_per_yr = np.where(
        np.isnan(dams.generation_gwh_per_yr),
        full_power_gwh_per_yr(dams.capacity_mw),
        dams.generation_gwh_per_yr,
    )
    limits_t_per_yr = np.outer(most_gwh_per_yr, limits_g_per_kwh)  # a gram a kWh is a tonne a GWh
    construction_t_per_yr = dams.construction_t_co2e[:, None] / LIFE_YR
    # If electricity is charged with only a share, the whole reservoir may emit that much more.
    share = np.maximum(dams.power_share, _LEAST_POWER_SHARE)[:, None]
    allocated = _by_intensity(prediction, limits_t_per_yr / share - construction_t_per_yr)
    unallocated = allocated
    if (dams.power_share < 1).any():
        unallocated = _by_intensity(prediction, limits_t_per_yr - construction_t_per_yr)
    tables = [
        _of_scheme(
            dams, prediction, scheme, *(each[:, index] for each in (*allocated, unallocated[0]))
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


def _by_intensity(prediction: Prediction, limits_t_per_yr: Array) -> tuple[Array, Array, Array]:
    """Return the verdicts by emission intensity, as three arrays shaped (dams, schemes).

    They hold the place in `OUTCOMES`, the chance of meeting the limit in per cent, and whether a
    doubt changes the verdict. A dam passes only if it does so in the worst case, and fails only if
    it does so in the best.
    """
    chances = prediction.best_case.chances_under(limits_t_per_yr)
    chances_at_worst = chances
    if prediction.worst_case is not prediction:
        chances_at_worst = prediction.worst_case.chances_under(limits_t_per_yr)
    percent_without, percent_with = np.clip(
        np.round(100 * np.array([chances, chances_at_worst])), _LEAST_PERCENT, _MOST_PERCENT
    )
    best, worst, too_close = _rank(percent_without), _rank(percent_with), OUTCOMES.index(TOO_CLOSE)
    rank = np.where(worst < too_close, worst, np.maximum(best, too_close))
    # The cautious chance is reported, so that it never falls as the limit rises.
    fails_anyway = np.isnan(percent_with) & (best > too_close)
    percent = np.where(fails_anyway, percent_without, percent_with)
    return rank, percent, (best != worst) | (np.isnan(percent_with) & ~fails_anyway)


def _of_scheme(
    dams: Dams,
    prediction: Prediction,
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
        (by_intensity & is_in_doubt, prediction.doubt_words),
        (by_intensity & (unallocated_rank != rank), _THE_SHARE),
        (lacks_capacity, _NO_CAPACITY),
    )
    depends_on = join_each(
        [np.where(applies, words, "") for applies, words in reasons], len(rank), "; "
    )
    is_uncertain = (outcome > OUTCOMES.index(MEETS)) & (outcome < OUTCOMES.index(FAILS))
    has_no_other_reason = (depends_on == "") & is_uncertain

    def g_per_kwh(t_co2e_per_yr: Values, gwh_per_yr: Values = dams.generation_gwh_per_yr) -> Array:
        total_t = t_co2e_per_yr + dams.construction_t_co2e / LIFE_YR
        return np.asarray(total_t * dams.power_share / gwh_per_yr)

    tonnes, (without_t, with_t) = prediction.t_co2e_per_yr, prediction.without_and_with_degassing()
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
            "depends_on": np.where(has_no_other_reason, SCATTER, depends_on),
            "power_density_w_per_m2": density,
            "least_w_per_m2": least_density,
            "g_co2e_per_kwh": g_per_kwh(tonnes),
            "most_g_co2e_per_kwh": float(scheme["g_co2e_per_kwh"]),
            "unallocated_g_co2e_per_kwh": (tonnes + dams.construction_t_co2e / LIFE_YR)
            / dams.generation_gwh_per_yr,
            "without_degassing_g_co2e_per_kwh": g_per_kwh(without_t),
            "with_degassing_g_co2e_per_kwh": g_per_kwh(with_t),
            "also_demands": np.where(
                by_density, scheme["demands_by_density"], scheme["demands_by_intensity"]
            ),
            "is_judged": is_judged,
            "full_power_g_co2e_per_kwh": g_per_kwh(tonnes, full_power_gwh_per_yr(dams.capacity_mw)),
            "worst_case_g_co2e_per_kwh": g_per_kwh(prediction.worst_case.t_co2e_per_yr),
            "is_in_doubt": is_in_doubt,
        }
    )


def shown_outcomes(table: pd.DataFrame) -> pd.Series:
    """Return each verdict of a table as a reader is told it."""
    return table["outcome"].where(table.get("is_judged", table["outcome"].notna()), NOT_JUDGED)
