"""A reservoir's verdicts, in sentences."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from floodcarbon.engine.verdicts import BY_POWER_DENSITY, NOT_JUDGED, SCATTER, TOO_CLOSE
from floodcarbon.report.rounding import Rounding, power_density
from floodcarbon.report.summary.phrases import ADVICE, VERDICT, Paragraph, joined, scheme_name
from floodcarbon.report.titles import method_name


def paragraphs(verdicts: pd.DataFrame, lead: Any, rounding: Rounding) -> Iterator[Paragraph]:
    """Yield a paragraph for each scheme, then the advice. `lead` is the summary's first row."""
    for verdict in verdicts.itertuples():
        outcome = verdict.outcome if verdict.is_judged else NOT_JUDGED
        outcome += "" if verdict.outcome == TOO_CLOSE else " the threshold"
        rests_on = "" if verdict.method == lead["method"] else method_name(verdict.method)
        doubt = (
            "" if verdict.depends_on in ("", SCATTER) else f"It depends on {verdict.depends_on}."
        )
        yield Paragraph(
            VERDICT,
            joined(
                f"{scheme_name(verdict.scheme)}: {outcome}.",
                _reason(verdict, rests_on, rounding),
                _without_degassing(verdict, rounding),
                doubt,
            ),
        )
    yield Paragraph(ADVICE, joined(*dict.fromkeys(verdicts["advice"])))


def _reason(verdict: Any, other_method: str, rounding: Rounding) -> str:
    """Return the sentences that say why a dam got its verdict.

    `other_method` names the method behind it, if that is not the one that leads the report.
    """
    density = power_density(verdict.power_density_w_per_m2)
    if verdict.route == BY_POWER_DENSITY:
        return (
            f"It passes on power density, whatever it emits: {density} W of capacity for each m² "
            f"of reservoir, where over {verdict.least_w_per_m2:g} is needed."
        )
    demand = f"It must emit under {verdict.most_g_co2e_per_kwh:g} g for each kWh"
    if verdict.power_density_w_per_m2 <= verdict.least_w_per_m2:
        demand += (
            f", because its power density of {density} W/m² is not over {verdict.least_w_per_m2:g}"
        )
    demand += "."
    if math.isnan(verdict.g_co2e_per_kwh):
        least = rounding.intensity(verdict.full_power_g_co2e_per_kwh)
        return (
            f"{demand} At full power all year, the estimate would be {least} g."
            if least
            else demand
        )
    by = f" by {other_method}" if other_method else ""
    estimate = f"The estimate{by} is {rounding.intensity(verdict.g_co2e_per_kwh)} g"
    if math.isnan(verdict.chance_percent):
        return f"{demand} {estimate}."
    if verdict.g_co2e_per_kwh < verdict.most_g_co2e_per_kwh and verdict.outcome == TOO_CLOSE:
        return (
            f"{demand} {estimate}, but the true figure may be far higher: the chance that it is "
            f"under the limit is only {verdict.chance_percent:.0f}%."
        )
    return (
        f"{demand} {estimate}, and the chance that the true figure is under the limit is "
        f"{verdict.chance_percent:.0f}%."
    )


def _without_degassing(verdict: Any, rounding: Rounding) -> str:
    """Return the estimate without degassing, for a dam too close to call that may not degas.

    The chance that is given counts degassing, so alone it may seem to settle the verdict.
    """
    if verdict.outcome != TOO_CLOSE or math.isnan(verdict.with_degassing_g_co2e_per_kwh):
        return ""
    return (
        "That chance counts degassing, without which the estimate is "
        f"{rounding.intensity(verdict.without_degassing_g_co2e_per_kwh)} g."
    )
