"""A reservoir set against the lenders' thresholds. It is a screening, not an assessment."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from floodcarbon import data
from floodcarbon.common.notices import cite
from floodcarbon.engine.outcome import Doubt, Outcome
from floodcarbon.engine.scatter import fitted, site_range

UNDER, OVER, UNDECIDED = "clearly under", "clearly over", "undecided"
FEWEST_SITES = 15
"""What the surveys had from which the variation among sites is taken."""
MOST_SITES = 500
_TOPIC = "Screening"
_COLUMNS = (
    "scheme", "criterion", "method", "scenario", "threshold", "value", "low", "high", "unit",
    "verdict", "meets", "sites_needed",
)  # fmt: skip


def screening(
    summary: pd.DataFrame,
    outcomes: Sequence[Outcome],
    power_density_w_per_m2: float | None,
    area_uncertainty: float,
    generation_gwh_per_yr: float | None,
) -> pd.DataFrame:
    """A row for each scheme and figure. A scheme is met by its power density or its intensity."""
    rows = []
    for scheme in data.rows("thresholds"):
        least, most = float(scheme["power_density_w_per_m2"]), float(scheme["g_co2e_per_kwh"])
        item = f"{scheme['scheme']}: over {least:g} W/m², or under {most:g} g CO2e/kWh"
        cite(_TOPIC, item, scheme["source"])
        own = []
        if density := power_density_w_per_m2:
            ends = density / (1 + area_uncertainty), density / max(1 - area_uncertainty, 1e-9)
            own.append(_judged("power density", "W/m2", least, density, ends, OVER))
        if generation_gwh_per_yr:
            own += _intensities(summary, outcomes, most, generation_gwh_per_yr)
        rows += [{"scheme": scheme["scheme"], "method": "", "scenario": "", **row} for row in own]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"sites_needed": "Int64"})


def _intensities(
    summary: pd.DataFrame, outcomes: Sequence[Outcome], most: float, generation_gwh_per_yr: float
) -> Iterator[dict[str, Any]]:
    is_measured = any("net_balance" in outcome.tables for outcome in outcomes)
    for row, outcome in zip(summary.to_dict("records"), outcomes, strict=True):
        if "net_balance" in outcome.tables:
            yield _as_measured(row, most, generation_gwh_per_yr)
        if math.isnan(value := row["lifetime_g_co2e_per_kwh"]):
            continue
        low, high = (
            value
            + (row[f"lifetime_site_{end}_t_co2e_per_yr"] - row["lifetime_t_co2e_per_yr"])
            / generation_gwh_per_yr
            for end in ("low", "high")
        )
        # With a term left out, the true figure may lie anywhere above.
        ends = low, math.nan if row["partial"] else high
        if outcome.doubt:
            widest = _either_way(outcome, outcome.doubt, row["lifetime_t_co2e_per_yr"])
            ends = (
                value + widest[0] / generation_gwh_per_yr,
                value + widest[1] / generation_gwh_per_yr,
            )
        judged = _judged("lifetime intensity", "g CO2e/kWh", most, value, ends, UNDER)
        if judged["verdict"] == UNDECIDED and not is_measured:
            gross = sum(abs(float(part.t_co2e_per_yr)) for part in outcome.lifetime_exposures)
            judged["sites_needed"] = sites_needed(gross / generation_gwh_per_yr, abs(most - value))
        yield {"method": row["method"], "scenario": row["scenario"], **judged}


def _as_measured(
    row: Mapping[str, Any], most: float, generation_gwh_per_yr: float
) -> dict[str, Any]:
    value, low, high = (
        row[f"{end}t_co2e_per_yr"] / generation_gwh_per_yr for end in ("", "low_", "high_")
    )
    ends = low, math.nan if row["partial"] else high
    judged = _judged("measured intensity", "g CO2e/kWh", most, value, ends, UNDER)
    return {"method": row["method"], "scenario": row["scenario"], **judged}


def _either_way(outcome: Outcome, doubt: Doubt, t_co2e_per_yr: float) -> tuple[float, float]:
    """Return how far the range reaches down without a doubtful term, and up with it."""
    others = [part for part in outcome.lifetime_exposures if part.part != doubt.exposure.part]
    without, with_it = doubt.without_and_with(t_co2e_per_yr)
    low = site_range(without, others)["site_low"]
    high = (
        math.nan
        if math.isnan(with_it)
        else site_range(with_it, [*others, doubt.exposure])["site_high"]
    )
    return low - t_co2e_per_yr, high - t_co2e_per_yr


def _judged(
    criterion: str, unit: str, threshold: float, value: float, ends: tuple[float, float], good: str
) -> dict[str, Any]:
    low, high = ends
    verdict = UNDER if high < threshold else OVER if low > threshold else UNDECIDED
    meets = UNDECIDED if verdict == UNDECIDED else "yes" if verdict == good else "no"
    figures = {"threshold": threshold, "value": value, "low": low, "high": high, "unit": unit}
    return {"criterion": criterion, **figures, "verdict": verdict, "meets": meets}


def sites_needed(measured: float, margin: float) -> int:
    """Sites whose 95% interval of what is `measured` is within `margin`; `MOST_SITES` at most."""
    row = fitted("sites", "CH4")
    variation = float(row["spread"])
    equation = "Sites = (1.96 × variation × gross emissions / distance to the threshold)²"
    cite(_TOPIC, equation, "floodcarbon")
    cite(_TOPIC, "Variation of CH4 among a reservoir's sites (median)", row["source"], variation)
    count = (1.96 * variation * measured / max(margin, 1e-9)) ** 2
    return math.ceil(min(max(count, FEWEST_SITES), MOST_SITES))
