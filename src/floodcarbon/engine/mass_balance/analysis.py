"""Scenarios of the mass balance: yearly results, sensitivity and Monte Carlo bands."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon import data
from floodcarbon.common import limits, mention, names
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import CO2_PER_C, GAS_PER_ELEMENT, Array
from floodcarbon.engine.mass_balance.model import BOUNDARIES, Balance, Inputs, StudyArea, balance
from floodcarbon.engine.mass_balance.parameters import PARAMETERS, checked
from floodcarbon.engine.outcome import EMISSION_COLUMNS, Outcome, intensity_g_per_kwh
from floodcarbon.engine.prediction import (
    IF_BASELINE_HOLDS,
    MAX_LAND_SOURCE_G_C_PER_M2_YR,
    Doubt,
    Prediction,
)
from floodcarbon.engine.scatter import Exposure
from floodcarbon.engine.warming import Warming
from floodcarbon.errors import InputError

PERIODS = ("pre", "post")
_BAND_QUANTILES = (0.025, 0.975)
_ROUNDING_SHARE = 1e-9
"""A stock counts as negative only by more than this share of the largest stock."""
_LOW_TRIAL_RATIO, _HIGH_TRIAL_RATIO = 0.8, 1.2
"""The sensitivity table's multiples of each value, if no trials or ranges are given."""
_CREDIT_PER_T_C = {"co2": CO2_PER_C, "none": 0.0, "carbon-mass": 1.0}
_CREDIT_WORDS = {
    "co2": "burial as CO2",
    "none": "no burial credit",
    "carbon-mass": "burial as carbon mass",
}
_NO_TIMBER = {"stored_timber_fraction": 0.0}
_MAX_METHANE_SHARE = 0.5
"""Of decaying carbon. Plant matter that decays with no oxygen gives as much CO2 as CH4."""
_EQUATIONS = {
    "Net = (emissions − burial credit) after flooding − the same without the project": "7.7",
    "Decay in year t = stock × (exp(−k (t − 1)) − exp(−k t)), k weighted by season": "7.4.5",
    "Stock = flooded carbon × (1 − buried share) + corridors − stored timber": "7.4.5 and 7.6",
    "Land and water exchange = area × rate, by cover and season": "7.2 to 7.5",
}
_REMEDIES = {
    "soil": " Check litter_strip_m, which sends the shore's litter to the water, and the rates "
    "of uptake and respiration."
}


@dataclass(frozen=True)
class CarbonRange:
    """Flooded carbon by pool that rests on one density, and that density's range as ratios."""

    pools_t_c: Array
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One run of the mass balance: a study area, its parameter values and a horizon in years.

    `ranges` and `carbon_ranges` are what the Monte Carlo draws vary.
    """

    method: str
    name: str
    site: StudyArea
    values: Mapping[str, float]
    warming: Warming
    years: int
    burial_credit: str = "co2"
    ranges: Mapping[str, Sequence[float]] = field(default_factory=dict)
    carbon_ranges: Sequence[CarbonRange] = ()
    borrows_burial: bool = False
    """Whether the reservoir's burial rate was measured in another one."""
    is_partial: bool = False
    """Whether the carbon of much of the flooded land is not known."""

    def net_t(self, values: Inputs | None = None) -> Array:
        """Return the net t CO2e by year. `values` replace the scenario's."""
        return self.co2e_t("post", values) - self.co2e_t("pre", values)

    def co2e_t(self, period: str, values: Inputs | None = None) -> Array:
        """Return a period's t CO2e by year, less the burial credit.

        `values` replace the scenario's. The shape is (draws, years) with draws, else (years,).
        """
        flows = balance(period, self.site, {**self.values, **(values or {})}, self.years)
        gases = sum(self.warming[gas] * tonnes for (gas, _), tonnes in flows.gases_t().items())
        credit = flows.buried_t_c() * _CREDIT_PER_T_C[self.burial_credit]
        return np.asarray(gases - credit + np.zeros(self.years))

    def depends_on(self, name: str) -> bool:
        """Return whether a parameter can move the emissions, given the other values."""
        trials = {name: np.array([[0.0], [0.5]])}
        return any(
            np.ptp(np.atleast_2d(self.co2e_t(period, trials)), axis=0).any() for period in PERIODS
        )

    def net_draws_t(self, draws: int, seed: int) -> Array:
        """Return Monte Carlo draws of the net t CO2e, shaped (draws, years).

        A range of two numbers is drawn as uniform, and one of three as triangular.
        """
        limits.require_within(
            draws * self.years, limits.DRAW_YEARS, "Draws times years", "Lower the draws."
        )
        # Each parameter has a stream of its own, so scenarios differ by their values alone.
        streams = np.random.default_rng(seed).spawn(len(PARAMETERS) + 1)
        stream = dict(zip(PARAMETERS, streams, strict=False))
        drawn = {name: _draw(stream[name], ends, draws) for name, ends in self.ranges.items()}
        flooded = self.site.flooded_t_c + sum(
            part.pools_t_c * (_draw(streams[-1], (part.low, 1, part.high), draws) - 1)
            for part in self.carbon_ranges
        )
        varied = replace(self, site=replace(self.site, flooded_t_c=flooded))
        return np.broadcast_to(varied.net_t(drawn), (draws, self.years))


def _draw(generator: np.random.Generator, ends: Sequence[float], draws: int) -> Array:
    if len(ends) == 2 or ends[0] == ends[-1]:
        return generator.uniform(ends[0], ends[-1], (draws, 1))
    return generator.triangular(ends[0], ends[1], ends[2], (draws, 1))


def checked_ranges(
    ranges: Mapping[str, Sequence[float]], values: Mapping[str, float]
) -> dict[str, list[float]]:
    """Return the ranges under their parameters' proper names, after checking them.

    Each must have two or three numbers in order, and hold the value that the study uses.
    """
    by_name = {}
    for given_name, ends in ranges.items():
        name = names.choose(given_name, PARAMETERS, "parameter of the mass balance")
        by_name[name] = [checked(name, end)[1] for end in ends]
        if math.isnan(values[name]):
            raise InputError(
                f"{name} has a range but no value. Give one in {mention.mass_balance.parameters}."
            )
        is_well_formed = len(ends) in (2, 3) and by_name[name] == sorted(ends)
        if not (is_well_formed and ends[0] <= values[name] <= ends[-1]):
            raise InputError(
                f"The range of {name} is {list(ends)} and its value {values[name]:g}. Write "
                "[low, high] or [low, likeliest, high], with the value between the ends."
            )
    return by_name


def assess(
    scenario: Scenario,
    *,
    draws: int,
    seed: int,
    varied: Mapping[str, Sequence[float]],
    construction_t_co2e: float,
    generation_gwh_per_yr: float | None,
) -> Outcome:
    """Return the net t CO2e/yr as a mean over the horizon, with every table behind it.

    Net = (emissions − burial credit) after flooding − the same without the project (Site C 7.7).
    `draws` is the size of the Monte Carlo sample for the 95% band; zero gives no band. `varied`
    lists the values of each parameter to try in the sensitivity table.
    """
    for equation, section in _EQUATIONS.items():
        cite(scenario.method, equation, f"{data.SITE_C}, {section}")
    years = scenario.years
    balances = {
        period: balance(period, scenario.site, scenario.values, years) for period in PERIODS
    }
    pre, post = (scenario.co2e_t(period) for period in PERIODS)
    net = post - pre
    net_draws_t = scenario.net_draws_t(draws, seed) if draws else np.full((1, years), np.nan)
    low, high = np.quantile(net_draws_t.mean(axis=1), _BAND_QUANTILES)
    if low < high and not low <= net.mean() <= high:
        warn(
            f"Mass balance: the net of '{scenario.name}' lies outside its own 95% band, because "
            "its values sit at the ends of their ranges."
        )
    buried_t_c = float(balances["post"].buried_t_c() - balances["pre"].buried_t_c())
    burial_t_per_yr = -buried_t_c * _CREDIT_PER_T_C[scenario.burial_credit]
    band = np.quantile(net_draws_t, _BAND_QUANTILES, axis=0)
    timeline = pd.DataFrame(
        {
            "year": np.arange(1, years + 1),
            "pre_t_co2e": pre,
            "post_t_co2e": post,
            "net_t_co2e": net,
            "low_net_t_co2e": band[0],
            "high_net_t_co2e": band[1],
            "net_g_co2e_per_kwh": intensity_g_per_kwh(net, generation_gwh_per_yr),
            "net_without_burial_t_co2e": net - burial_t_per_yr,
        }
    )
    summary = {
        "basis": f"net, mean of {years} years, {_CREDIT_WORDS[scenario.burial_credit]}",
        "is_net": True,
        "partial": scenario.is_partial,
        "without_timber_t_co2e_per_yr": scenario.net_t(_NO_TIMBER).mean(),
        "t_co2e_per_yr": net.mean(),
        "low_t_co2e_per_yr": low,
        "high_t_co2e_per_yr": high,
        "interval_covers": "only the typed ranges and those of the carbon densities",
        "horizon_yr": years,
        "total_t_co2e": net.sum(),
        "construction_t_co2e": construction_t_co2e,
        "burial_t_co2e_per_yr": burial_t_per_yr,
        "without_burial_t_co2e_per_yr": net.mean() - burial_t_per_yr,
    }
    totals = _totals(pre, post, buried_t_c * years, burial_t_per_yr * years)
    tables = {
        "emissions": _emissions(balances, scenario),
        "timeline": timeline,
        "balance_totals": pd.DataFrame([totals]),
        "carbon_flows": _flows(balances),
        "carbon_stocks": _stocks(balances, years),
        "sensitivity": _sensitivity(scenario, varied),
    }

    @cache
    def lifetime(warming: Warming, years: int) -> Prediction:
        return _prediction(replace(scenario, warming=warming, years=years), draws, seed)

    rate = lifetime(scenario.warming, years)
    return Outcome(scenario.method, scenario.name, summary, tables, rate, lifetime)


def _prediction(scenario: Scenario, draws: int, seed: int) -> Prediction:
    """Return a scenario's mean net, with its range and its doubtful credits."""
    net_t, values = float(scenario.net_t().mean()), scenario.values
    credits_t = {"the stored timber, which the IPCC counts as emitted": scenario.net_t(_NO_TIMBER)}
    if scenario.borrows_burial:
        words = "the credit for burial, whose rate was estimated for Site C alone"
        credits_t[words] = replace(scenario, burial_credit="none").net_t()
    uptake_g = values["forest_uptake_g_c_per_m2_yr"]
    if values["forest_respiration_g_c_per_m2_yr"] - uptake_g > MAX_LAND_SOURCE_G_C_PER_M2_YR:
        warn(f"Mass balance: the result depends on {IF_BASELINE_HOLDS}. Check the forest's uptake.")
        credits_t[IF_BASELINE_HOLDS] = scenario.net_t(
            {"forest_respiration_g_c_per_m2_yr": uptake_g}
        )
    doubts = [Doubt(words, t.mean() - net_t) for words, t in credits_t.items() if t.mean() > net_t]
    if scenario.is_partial:
        doubts.append(Doubt("the flooded land whose carbon is not known"))
    means_t = scenario.net_draws_t(draws, seed).mean(axis=1) if draws else np.array([math.nan])
    low_t, high_t = np.quantile(means_t, _BAND_QUANTILES) - net_t
    exposures, flooded_max_t = _exposures(scenario)
    # The river's carbon can make methane too, so little flooded carbon does not close the range.
    worst_t = net_t + np.nansum([doubt.t_co2e_per_yr for doubt in doubts])
    by_river_t = Prediction(worst_t, exposures[1:2]).ends()["site_high"][0]
    max_t = np.nanmax([flooded_max_t, by_river_t, worst_t + np.nan_to_num(high_t)])
    return Prediction(net_t, exposures, doubts, (low_t, high_t), float(max_t))


def _exposures(scenario: Scenario) -> tuple[list[Exposure], float]:
    """Return the water's CO2, its CH4, the CH4 of decay, and the most CO2e that decay can give.

    The scatter about IPCC 2019 is borrowed, because no measured table has the inputs to score this
    model. What decays is a finite stock, so only its share of methane scatters.
    """
    assumed = "Its range for one reservoir takes the scatter about IPCC 2019"
    cite(scenario.method, assumed, "An assumption of floodcarbon")
    gases_t = balance("post", scenario.site, scenario.values, scenario.years).gases_t()
    co2_t, ch4_t, decay_co2_t, decay_ch4_t = (
        float(np.mean(gases_t.get((gas, pathway), 0.0)))
        for pathway in ("reservoir_surface", "decay")
        for gas in ("CO2", "CH4")
    )
    ch4_per_c, potential = GAS_PER_ELEMENT["CH4"], scenario.warming.ch4
    max_co2e_per_c = (
        _MAX_METHANE_SHARE * ch4_per_c * potential + (1 - _MAX_METHANE_SHARE) * CO2_PER_C
    )
    exposures = [
        Exposure("IPCC 2019", "CO2", co2_t, scenario.site.area_ha["post"]["reservoir"]),
        Exposure("IPCC 2019", "CH4", ch4_t * potential),
        Exposure("IPCC 2019", "CH4", decay_ch4_t * potential),
    ]
    return exposures, (decay_co2_t / CO2_PER_C + decay_ch4_t / ch4_per_c) * max_co2e_per_c


def _totals(pre: Array, post: Array, buried_t_c: float, credit_t_co2e: float) -> dict[str, float]:
    net = (post - pre).sum()
    return {
        "pre_t_co2e": pre.sum(),
        "post_t_co2e": post.sum(),
        "net_t_co2e": net,
        "net_buried_t_c": buried_t_c,
        "net_without_burial_t_co2e": net - credit_t_co2e,
        "net_with_burial_as_co2_t_co2e": net - credit_t_co2e - buried_t_c * CO2_PER_C,
    }


def _emissions(balances: Mapping[str, Balance], scenario: Scenario) -> pd.DataFrame:
    """Return the mean of each period, gas and pathway over the horizon.

    Burial has a separate row, as the CO2 that is credited.
    """
    rows = []
    for period, flows in balances.items():
        burial = -flows.buried_t_c() * _CREDIT_PER_T_C[scenario.burial_credit]
        for (gas, pathway), tonnes in (flows.gases_t() | {("CO2", "burial"): burial}).items():
            mean = float(np.mean(tonnes))
            if mean or pathway == "burial":
                rows.append((period, gas, pathway, mean + 0.0, mean * scenario.warming[gas] + 0.0))
    return pd.DataFrame(rows, columns=EMISSION_COLUMNS)


def _flows(balances: Mapping[str, Balance]) -> pd.DataFrame:
    """Return the mean t C/yr between each pair of stocks, by period and pathway."""
    rows = [
        (period, flow.source, flow.target, flow.pathway, float(np.mean(flow.t_c)))
        for period in balances
        for flow in balances[period].flows
    ]
    table = pd.DataFrame(
        rows, columns=["period", "from_stock", "to_stock", "pathway", "t_c_per_yr"]
    )
    return table.groupby(list(table.columns[:4]), as_index=False, sort=False).sum()


def _stocks(balances: Mapping[str, Balance], years: int) -> pd.DataFrame:
    """Return each stock in t C by period and year, and warn of any that falls below zero."""
    frames = []
    for period, flows in balances.items():
        stocks = flows.stocks_t_c(years)
        for stock, t_c in stocks.items():
            largest_t_c = max(np.abs(other).max() for other in stocks.values())
            is_negative = t_c < -_ROUNDING_SHARE * (1 + largest_t_c)
            if stock not in BOUNDARIES and is_negative.any():
                when = "without the project" if period == "pre" else "after flooding"
                warn(
                    f"Mass balance: the {stock.replace('_', ' ')} stock {when} falls below zero in "
                    f"year {is_negative.argmax()}. Its rates take out more carbon than it holds "
                    "and receives." + _REMEDIES.get(stock, "")
                )
        columns: dict[str, Any] = {f"{stock}_t_c": t_c for stock, t_c in stocks.items()}
        frames.append(pd.DataFrame({"period": period, "year": np.arange(years + 1), **columns}))
    return pd.concat(frames, ignore_index=True).fillna(0.0)


def _sensitivity(scenario: Scenario, varied: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    """Return the total t CO2e with one parameter changed at a time.

    The trial values are those in `varied`, else the scenario's ranges, else a fifth either way.
    """
    default_trials = {
        name: [value * _LOW_TRIAL_RATIO, min(value * _HIGH_TRIAL_RATIO, PARAMETERS[name].maximum)]
        for name, value in scenario.values.items()
        if value and not math.isnan(value) and name != "stored_timber_fraction"
    }
    rows = []
    for given_name, trials in (varied or scenario.ranges or default_trials).items():
        for name, value in (checked(given_name, trial) for trial in trials):
            # Two rows, so that timber is capped at what stands, as it is in a draw.
            changed = {name: np.full((2, 1), value)}
            pre, post = (
                np.atleast_2d(scenario.co2e_t(period, changed))[0].sum() for period in PERIODS
            )
            rows.append((name, value, pre, post, post - pre))
    return pd.DataFrame(
        rows, columns=["parameter", "value", "pre_t_co2e", "post_t_co2e", "net_t_co2e"]
    )
