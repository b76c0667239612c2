"""Scenarios of the mass balance: yearly results, sensitivity and Monte Carlo bands."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon import data
from floodcarbon.common import limits, mention, names
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import CO2_PER_C, Array
from floodcarbon.engine.mass_balance.model import BOUNDARIES, Balance, Inputs, StudyArea, balance
from floodcarbon.engine.mass_balance.parameters import PARAMETERS, checked
from floodcarbon.engine.outcome import EMISSION_COLUMNS, Outcome, intensity_g_per_kwh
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
        net = varied.co2e_t("post", drawn) - varied.co2e_t("pre", drawn)
        return np.broadcast_to(net, (draws, self.years))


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
    exposures = _exposures(tables["emissions"], scenario)
    return Outcome(scenario.method, scenario.name, summary, tables, exposures, exposures)


def _exposures(emissions: pd.DataFrame, scenario: Scenario) -> list[Exposure]:
    """Return the gases that leave the reservoir's water, with the scatter about IPCC 2019.

    That scatter is borrowed because no measured table has the inputs to score this model.
    """
    assumed = "Its range for one reservoir takes the scatter about IPCC 2019"
    cite(scenario.method, assumed, "An assumption of floodcarbon")
    rows = emissions[emissions["pathway"].isin(["decay", "reservoir_surface"])]
    by_gas = rows.groupby("gas")["t_co2e_per_yr"].sum()
    area_ha = scenario.site.area_ha["post"]["reservoir"]
    return [Exposure("IPCC 2019", gas, float(t), area_ha) for gas, t in by_gas.items()]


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
