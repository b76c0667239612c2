"""The tables of a measured balance: its terms, its totals by gas, and its uncertainty budget."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from GTC import component

from floodcarbon.common.quantities import GASES
from floodcarbon.engine.measured.balance import Balance, as_gas, sum_co2e
from floodcarbon.engine.measured.terms import PATHWAYS, SIGN, Key
from floodcarbon.engine.outcome import EMISSION_COLUMNS
from floodcarbon.engine.uncertainty import Uncertain
from floodcarbon.engine.warming import Warming


def terms_table(
    terms: Mapping[Key, Any], absent: Sequence[Key], balance: Balance, warming: Warming
) -> pd.DataFrame:
    """Return a row for each term, measured or absent, with its rate, uncertainty and status."""
    rows = []
    for key in sorted(
        [*terms, *absent],
        key=lambda k: (list(SIGN).index(k.period), PATHWAYS[k.period].index(k.pathway)),
    ):
        gas, tonnes = as_gas(key, terms.get(key, 0.0))
        figures, status = Uncertain(math.nan, math.nan, math.nan), "not measured"
        if key in terms:
            figures = balance.figures(tonnes, key not in balance.unknown_uncertainty)
            status = "; ".join(filter(None, [*sorted(balance.origins[key]), balance.gaps.get(key)]))
        co2e = figures.value * warming[gas], figures.standard_uncertainty * warming[gas]
        rows.append(
            (key.period, gas, key.pathway, figures.value, *co2e, figures.degrees_of_freedom, status)
        )
    return pd.DataFrame(
        rows,
        columns=[
            *EMISSION_COLUMNS,
            "standard_uncertainty_t_co2e_per_yr",
            "degrees_of_freedom",
            "status",
        ],
    )


def by_gas(terms: Mapping[Key, Any], balance: Balance, warming: Warming) -> pd.DataFrame:
    """Return the total of each period and the net, in tonnes a year of each gas and of CO2e."""
    rows = []
    for gas in (*GASES, "CO2e"):
        for period in (*SIGN, "net"):
            selected_terms = {
                key: rate
                for key, rate in terms.items()
                if gas in ("CO2e", as_gas(key, 0)[0]) and period in ("net", key.period)
            }
            if selected_terms:
                total = sum_co2e(
                    selected_terms,
                    warming if gas == "CO2e" else Warming("mass", 1, 1),
                    signed=period == "net",
                )
                figures = balance.figures(
                    total, not balance.unknown_uncertainty & selected_terms.keys()
                )
                rows.append((gas, period, *figures.figures, *figures.interval))
    columns = [
        "t_per_yr",
        "standard_uncertainty_t_per_yr",
        "degrees_of_freedom",
        "low_t_per_yr",
        "high_t_per_yr",
    ]
    return pd.DataFrame(rows, columns=["gas", "period", *columns])


def uncertainty_budget(net: Any, balance: Balance) -> pd.DataFrame:
    """Return each input's share of the variance of the net emissions, largest first."""
    variances = {
        name: sum(component(net, gtc_input) ** 2 for gtc_input in inputs)
        for name, inputs in balance.inputs.items()
    }
    rows = [
        (name, math.sqrt(variance), variance / net.v)
        for name, variance in sorted(variances.items(), key=lambda item: -item[1])
        if variance
    ]
    return pd.DataFrame(
        rows, columns=["term", "standard_uncertainty_t_co2e_per_yr", "variance_share"]
    )
