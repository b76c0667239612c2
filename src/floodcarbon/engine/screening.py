"""A reservoir set against the lenders' thresholds. It is a screening, not an assessment."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from floodcarbon import data
from floodcarbon.common.notices import cite
from floodcarbon.engine.outcome import Outcome
from floodcarbon.engine.prediction import LIFE_YR
from floodcarbon.engine.scatter import fitted
from floodcarbon.engine.verdicts import VERDICT_WARMING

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
    outcomes: Sequence[Outcome],
    construction_t_co2e: float,
    power_density_w_per_m2: float | None,
    area_uncertainty: float,
    generation_gwh_per_yr: float | None,
) -> pd.DataFrame:
    """Return a row for each scheme and figure, saying on which side of the threshold it lies.

    A scheme is met by its power density or by its emission intensity. The intensities are on the
    basis of the verdicts. `area_uncertainty` is a fraction of the area.
    """
    rows, intensities = [], []
    if generation_gwh_per_yr:
        intensities = list(_intensities(outcomes, construction_t_co2e, generation_gwh_per_yr))
    is_measured = any(outcome.campaign for outcome in outcomes)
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
        for outcome, g_per_kwh, ends, gross_g_per_kwh in intensities:
            criterion = "measured intensity" if outcome.campaign else "lifetime intensity"
            row = _judged(criterion, "g CO2e/kWh", most_g_per_kwh, g_per_kwh, ends, UNDER)
            if outcome.campaign:  # the limits are for a lifetime, and it holds for its own years
                row["meets"] = UNDECIDED
            elif row["verdict"] == UNDECIDED and not is_measured:
                row["sites_needed"] = sites_needed(gross_g_per_kwh, abs(most_g_per_kwh - g_per_kwh))
            scheme_rows.append({"method": outcome.method, "scenario": outcome.scenario, **row})
        rows += [
            {"scheme": scheme["scheme"], "method": "", "scenario": "", **row} for row in scheme_rows
        ]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"sites_needed": "Int64"})


def _intensities(
    outcomes: Sequence[Outcome], construction_t_co2e: float, generation_gwh_per_yr: float
) -> Iterator[tuple[Outcome, float, tuple[float, float], float]]:
    """Yield each outcome with its g CO2e/kWh, the ends of its 95% range, and its gross g CO2e/kWh.

    With a term left out, the true figure may lie anywhere above, so the upper end is NaN.
    """
    for outcome in outcomes:
        if outcome.campaign:
            tonnes = [outcome.summary[f"{end}t_co2e_per_yr"] for end in ("", "low_", "high_")]
            gross_t = math.nan
            is_open_above = outcome.summary["partial"] or not outcome.campaign.t_by_whole_year
        elif outcome.lifetime:
            prediction = outcome.lifetime(VERDICT_WARMING, LIFE_YR)
            ends = prediction.ends()
            of_water = (prediction.t_co2e_per_yr, ends["site_low"][0], ends["site_high"][0])
            tonnes = [float(t) + construction_t_co2e / LIFE_YR for t in of_water]
            gross_t = sum(abs(float(part.t_co2e_per_yr)) for part in prediction.exposures)
            is_open_above = math.isnan(prediction.worst_case.t_co2e_per_yr)
        else:
            continue
        g_per_kwh, low, high, gross = (t / generation_gwh_per_yr for t in (*tonnes, gross_t))
        yield outcome, g_per_kwh, (low, math.nan if is_open_above else high), gross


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
