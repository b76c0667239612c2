"""A reservoir's verdicts, in sentences."""

import math
from collections.abc import Iterator
from datetime import date
from typing import Any

import pandas as pd

from floodcarbon.engine.prediction import LIFE_YR
from floodcarbon.engine.verdicts import (
    BY_POWER_DENSITY,
    NOT_JUDGED,
    SCATTER,
    TOO_CLOSE,
    VERDICT_WARMING,
)
from floodcarbon.report.rounding import Rounding, power_density
from floodcarbon.report.summary.phrases import (
    ADVICE,
    VERDICT,
    Paragraph,
    is_planned,
    joined,
    scheme_name,
)
from floodcarbon.report.titles import method_name
from floodcarbon.results import Results

_NO_CONSTRUCTION = "The intensity leaves out construction, which a life-cycle figure must count."
_NEW_RULES_YEAR = 2020
"""Climate Bonds has one scheme for plants that ran before this year, and one for later ones."""


def applicable(results: Results) -> pd.DataFrame:
    """Return a reservoir's verdicts, without any scheme that is for plants of another age."""
    verdicts = results["verdicts"]
    age_yr = (
        0
        if is_planned(results)
        else results.provenance["settings"].get("reservoir", {}).get("age_yr")
    )
    if age_yr is None:
        return verdicts
    years = results.tables.get("estimates", {}).get("year", pd.Series()).dropna()
    is_older = max(years, default=date.today().year) - age_yr < _NEW_RULES_YEAR
    other = f"running {'from' if is_older else 'before'} {_NEW_RULES_YEAR}"
    return verdicts[~verdicts["scheme"].str.endswith(other)]


def paragraphs(results: Results, rounding: Rounding) -> Iterator[Paragraph]:
    """Yield a paragraph for each scheme, then their basis and the advice."""
    verdicts, lead = applicable(results), results["summary"].iloc[0]
    for verdict in verdicts.itertuples():
        outcome = verdict.outcome if verdict.is_judged else NOT_JUDGED
        outcome += "" if verdict.outcome == TOO_CLOSE else " the threshold"
        outcome += (
            ", provisionally" if verdict.is_provisional and verdict.outcome != TOO_CLOSE else ""
        )
        rests_on = "" if verdict.method == lead["method"] else method_name(verdict.method)
        doubt = (
            "" if verdict.depends_on in ("", SCATTER) else f"It depends on {verdict.depends_on}."
        )
        yield Paragraph(
            VERDICT,
            joined(
                f"{scheme_name(verdict.scheme)}: {outcome}.",
                _reason(verdict, rests_on, rounding),
                _either_way(verdict, rounding),
                doubt,
                verdict.caveats,
            ),
        )
    basis = other_basis(results) if verdicts["g_co2e_per_kwh"].notna().any() else ""
    construction = _NO_CONSTRUCTION if verdicts["lacks_construction"].any() else ""
    yield Paragraph(ADVICE, joined(basis, construction, *dict.fromkeys(verdicts["advice"])))


def other_basis(results: Results) -> str:
    """Return a sentence on the basis of the verdicts, if the other figures have another."""
    settings = results.provenance["settings"]
    horizon_yr = LIFE_YR if "dams" in results.tables else settings["horizon_yr"]
    if (settings["gwp"], horizon_yr) == (VERDICT_WARMING.name, LIFE_YR):
        return ""
    return (
        f"The verdicts are for {LIFE_YR} years from flooding, with {VERDICT_WARMING.ch4:g} for "
        f"methane. The other figures are for {horizon_yr:,} years, with the warming potentials "
        f"{settings['gwp']}."
    )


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
    by = f" ({other_method})" if other_method else ""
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


def _either_way(verdict: Any, rounding: Rounding) -> str:
    """Return the estimate in the other case, where a doubt is settled one way in the chance."""
    if verdict.route == BY_POWER_DENSITY or math.isnan(verdict.chance_percent):
        return ""
    estimate, worst = map(
        rounding.intensity, (verdict.g_co2e_per_kwh, verdict.worst_case_g_co2e_per_kwh)
    )
    if worst and worst != estimate:
        return f"That chance is for the worst case of what is in doubt, which is {worst} g."
    if verdict.outcome != TOO_CLOSE or math.isnan(verdict.with_degassing_g_co2e_per_kwh):
        return ""
    return (
        "That chance counts degassing, without which the estimate is "
        f"{rounding.intensity(verdict.without_degassing_g_co2e_per_kwh)} g."
    )
