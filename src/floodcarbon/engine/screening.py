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
"""The number of sites in the surveys from which the variation among sites is taken."""
MOST_SITES = 500
_Z_95 = 1.96
"""The half-width of a normal 95% interval, in standard deviations."""
_LEAST_DIVISOR = 1e-9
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
    """Return a row for each scheme and figure, saying on which side of the threshold it lies.

    A scheme is met by its power density or by its emission intensity. `summary` has a row for each
    of `outcomes`, in the same order. `area_uncertainty` is a fraction of the area.
    """
    rows = []
    for scheme in data.rows("thresholds"):
        least_w_per_m2, most_g_per_kwh = (
            float(scheme["power_density_w_per_m2"]),
            float(scheme["g_co2e_per_kwh"]),
        )
        limits = f"over {least_w_per_m2:g} W/m², or under {most_g_per_kwh:g} g CO2e/kWh"
        cite(_TOPIC, f"{scheme['scheme']}: {limits}", scheme["source"])
        scheme_rows = []
        if density := power_density_w_per_m2:
            ends = (
                density / (1 + area_uncertainty),
                density / max(1 - area_uncertainty, _LEAST_DIVISOR),
            )
            scheme_rows.append(
                _judged("power density", "W/m2", least_w_per_m2, density, ends, OVER)
            )
        if generation_gwh_per_yr:
            scheme_rows += _intensities(summary, outcomes, most_g_per_kwh, generation_gwh_per_yr)
        rows += [
            {"scheme": scheme["scheme"], "method": "", "scenario": "", **row} for row in scheme_rows
        ]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"sites_needed": "Int64"})


def _intensities(
    summary: pd.DataFrame,
    outcomes: Sequence[Outcome],
    most_g_per_kwh: float,
    generation_gwh_per_yr: float,
) -> Iterator[dict[str, Any]]:
    """Yield the rows that set each outcome's measured or lifetime intensity against the limit."""
    is_measured = any("net_balance" in outcome.tables for outcome in outcomes)
    for row, outcome in zip(summary.to_dict("records"), outcomes, strict=True):
        if "net_balance" in outcome.tables:
            yield _as_measured(row, most_g_per_kwh, generation_gwh_per_yr)
        if math.isnan(g_per_kwh := row["lifetime_g_co2e_per_kwh"]):
            continue
        low, high = (
            g_per_kwh
            + (row[f"lifetime_site_{end}_t_co2e_per_yr"] - row["lifetime_t_co2e_per_yr"])
            / generation_gwh_per_yr
            for end in ("low", "high")
        )
        # With a term left out, the true figure may lie anywhere above.
        ends = low, math.nan if row["partial"] else high
        if outcome.doubt:
            reach_t_per_yr = _either_way(outcome, outcome.doubt, row["lifetime_t_co2e_per_yr"])
            ends = (
                g_per_kwh + reach_t_per_yr[0] / generation_gwh_per_yr,
                g_per_kwh + reach_t_per_yr[1] / generation_gwh_per_yr,
            )
        judged = _judged("lifetime intensity", "g CO2e/kWh", most_g_per_kwh, g_per_kwh, ends, UNDER)
        if judged["verdict"] == UNDECIDED and not is_measured:
            gross_t_per_yr = sum(
                abs(float(part.t_co2e_per_yr)) for part in outcome.lifetime_exposures
            )
            judged["sites_needed"] = sites_needed(
                gross_t_per_yr / generation_gwh_per_yr, abs(most_g_per_kwh - g_per_kwh)
            )
        yield {"method": row["method"], "scenario": row["scenario"], **judged}


def _as_measured(
    row: Mapping[str, Any], most_g_per_kwh: float, generation_gwh_per_yr: float
) -> dict[str, Any]:
    """Return the row that sets a measured intensity and its 95% interval against the limit."""
    g_per_kwh, low, high = (
        row[f"{end}t_co2e_per_yr"] / generation_gwh_per_yr for end in ("", "low_", "high_")
    )
    ends = low, math.nan if row["partial"] else high
    judged = _judged("measured intensity", "g CO2e/kWh", most_g_per_kwh, g_per_kwh, ends, UNDER)
    return {"method": row["method"], "scenario": row["scenario"], **judged}


def _either_way(outcome: Outcome, doubt: Doubt, t_co2e_per_yr: float) -> tuple[float, float]:
    """Return how far the 95% range reaches down without a doubtful term, and up with it.

    Both are signed offsets from `t_co2e_per_yr`. The upper is NaN if the term's size is not known.
    """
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
    """Return a row that says whether the range `ends` lies under, over or across a threshold.

    `good` is the verdict that meets the criterion: `UNDER` or `OVER`.
    """
    low, high = ends
    if high < threshold:
        verdict = UNDER
    elif low > threshold:
        verdict = OVER
    else:
        verdict = UNDECIDED
    meets = {good: "yes", UNDECIDED: UNDECIDED}.get(verdict, "no")
    figures = {"threshold": threshold, "value": value, "low": low, "high": high, "unit": unit}
    return {"criterion": criterion, **figures, "verdict": verdict, "meets": meets}


def sites_needed(measured: float, margin: float) -> int:
    """Return how many sites bring the 95% interval of a survey within ± `margin`.

    Sites = (1.96 × variation × measured / margin)², kept between `FEWEST_SITES` and `MOST_SITES`.
    `measured` is the gross emissions that the survey would measure, in the unit of `margin`. The
    variation is that of CH4 among a reservoir's sites, from data/scatter.csv.
    """
    row = fitted("sites", "CH4")
    variation = float(row["spread"])
    equation = "Sites = (1.96 × variation × gross emissions / distance to the threshold)²"
    cite(_TOPIC, equation, "floodcarbon")
    cite(_TOPIC, "Variation of CH4 among a reservoir's sites (median)", row["source"], variation)
    count = (_Z_95 * variation * measured / max(margin, _LEAST_DIVISOR)) ** 2
    return math.ceil(min(max(count, FEWEST_SITES), MOST_SITES))
