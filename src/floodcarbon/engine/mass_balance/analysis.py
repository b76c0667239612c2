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
        """CO2e by year with the burial credit, as (draws, years) or (years,)."""
        flows = balance(period, self.site, {**self.values, **(values or {})}, self.years)
        gases = sum(self.warming[gas] * tonnes for (gas, _), tonnes in flows.gases_t().items())
        credit = flows.buried_t_c() * _CREDIT_PER_T_C[self.burial_credit]
        return np.asarray(gases - credit + np.zeros(self.years))

    def depends_on(self, name: str) -> bool:
        """Whether a parameter can move the emissions, given the other values."""
        trials = {name: np.array([[0.0], [0.5]])}
        return any(
            np.ptp(np.atleast_2d(self.co2e_t(period, trials)), axis=0).any() for period in PERIODS
        )

    def net_draws_t(self, draws: int, seed: int) -> Array:
        """Net CO2e as (draws, years). A range of two is uniform, and of three triangular."""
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
    """Ranges by proper name. Each must be in order and hold the value that the study uses."""
    found = {}
    for given, ends in ranges.items():
        name = names.choose(given, PARAMETERS, "parameter of the mass balance")
        found[name] = [checked(name, end)[1] for end in ends]
        if math.isnan(values[name]):
            raise InputError(
                f"{name} has a range but no value. Give one in {mention.mass_balance.parameters}."
            )
        if (
            len(ends) not in (2, 3)
            or found[name] != sorted(ends)
            or not ends[0] <= values[name] <= ends[-1]
        ):
            raise InputError(
                f"The range of {name} is {list(ends)} and its value {values[name]:g}. Write "
                "[low, high] or [low, likeliest, high], with the value between the ends."
            )
    return found


def assess(
    scenario: Scenario,
    *,
    draws: int,
    seed: int,
    varied: Mapping[str, Sequence[float]],
    construction_t_co2e: float,
    generation_gwh_per_yr: float | None,
) -> Outcome:
    """The net mean over the horizon, with every table behind it."""
    for equation, section in _EQUATIONS.items():
        cite(scenario.method, equation, f"{data.SITE_C}, {section}")
    years = scenario.years
    balances = {
        period: balance(period, scenario.site, scenario.values, years) for period in PERIODS
    }
    pre, post = (scenario.co2e_t(period) for period in PERIODS)
    net = post - pre
    nets = scenario.net_draws_t(draws, seed) if draws else np.full((1, years), np.nan)
    low, high = np.quantile(nets.mean(axis=1), [0.025, 0.975])
    if low < high and not low <= net.mean() <= high:
        warn(
            f"Mass balance: the net of '{scenario.name}' lies outside its own 95% band, because "
            "its values sit at the ends of their ranges."
        )
    buried_t_c = float(balances["post"].buried_t_c() - balances["pre"].buried_t_c())
    burial = -buried_t_c * _CREDIT_PER_T_C[scenario.burial_credit]
    band = np.quantile(nets, [0.025, 0.975], axis=0)
    timeline = pd.DataFrame(
        {
            "year": np.arange(1, years + 1),
            "pre_t_co2e": pre,
            "post_t_co2e": post,
            "net_t_co2e": net,
            "low_net_t_co2e": band[0],
            "high_net_t_co2e": band[1],
            "net_g_co2e_per_kwh": intensity_g_per_kwh(net, generation_gwh_per_yr),
            "net_without_burial_t_co2e": net - burial,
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
        "burial_t_co2e_per_yr": burial,
        "without_burial_t_co2e_per_yr": net.mean() - burial,
    }
    totals = _totals(pre, post, buried_t_c * years, burial * years)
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
    """What leaves the reservoir's water. No measured table has the inputs to score this model."""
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
    """Means over the horizon. Burial stands on its own line, as the CO2 that is credited."""
    rows = []
    for period, flows in balances.items():
        burial = -flows.buried_t_c() * _CREDIT_PER_T_C[scenario.burial_credit]
        for (gas, pathway), tonnes in (flows.gases_t() | {("CO2", "burial"): burial}).items():
            mean = float(np.mean(tonnes))
            if mean or pathway == "burial":
                rows.append((period, gas, pathway, mean + 0.0, mean * scenario.warming[gas] + 0.0))
    return pd.DataFrame(rows, columns=EMISSION_COLUMNS)


def _flows(balances: Mapping[str, Balance]) -> pd.DataFrame:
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
    frames = []
    for period, flows in balances.items():
        stocks = flows.stocks_t_c(years)
        for stock, t_c in stocks.items():
            below = t_c < -1e-9 * (1 + max(np.abs(other).max() for other in stocks.values()))
            if stock not in BOUNDARIES and below.any():
                when = "without the project" if period == "pre" else "after flooding"
                warn(
                    f"Mass balance: the {stock.replace('_', ' ')} stock {when} falls below zero in "
                    f"year {below.argmax()}. Its rates take out more carbon than it holds and "
                    "receives." + _REMEDIES.get(stock, "")
                )
        columns: dict[str, Any] = {f"{stock}_t_c": t_c for stock, t_c in stocks.items()}
        frames.append(pd.DataFrame({"period": period, "year": np.arange(years + 1), **columns}))
    return pd.concat(frames, ignore_index=True).fillna(0.0)


def _sensitivity(scenario: Scenario, varied: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    """Totals with one parameter changed: as listed, else by its range, else by a fifth."""
    fifths = {
        name: [value * 0.8, min(value * 1.2, PARAMETERS[name].maximum)]
        for name, value in scenario.values.items()
        if value and not math.isnan(value) and name != "stored_timber_fraction"
    }
    rows = []
    for given, trials in (varied or scenario.ranges or fifths).items():
        for name, value in (checked(given, trial) for trial in trials):
            # Two rows, so that timber is capped at what stands, as it is in a draw.
            changed = {name: np.full((2, 1), value)}
            pre, post = (
                np.atleast_2d(scenario.co2e_t(period, changed))[0].sum() for period in PERIODS
            )
            rows.append((name, value, pre, post, post - pre))
    return pd.DataFrame(
        rows, columns=["parameter", "value", "pre_t_co2e", "post_t_co2e", "net_t_co2e"]
    )
