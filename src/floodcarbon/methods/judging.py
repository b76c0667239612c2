"""A study's verdicts: which of its results they rest on, and what would make them surer."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.common import names
from floodcarbon.common.quantities import Array
from floodcarbon.engine import advice
from floodcarbon.engine.chances import chances_under
from floodcarbon.engine.outcome import Outcome
from floodcarbon.engine.scatter import Exposure
from floodcarbon.engine.screening import sites_needed
from floodcarbon.engine.verdicts import MEETS, Dams, verdicts
from floodcarbon.methods import METHODS
from floodcarbon.reservoir.job import Job

# These keep the t distribution's arguments finite.
_LEAST_UNCERTAINTY_T_PER_YR = 1e-9
_MOST_DEGREES_OF_FREEDOM = 1e9


def study_verdicts(
    job: Job, outcomes: Sequence[Outcome], construction_t_co2e: float, *, is_suspect: bool
) -> pd.DataFrame:
    """Judge a study by its measurements if it has any, and else by its first lifetime result."""
    measured = [outcome for outcome in outcomes if not METHODS[outcome.method].predicts]
    lifetimes = [outcome for outcome in outcomes if outcome.lifetime_exposures]
    outcome = measured[-1] if measured else (lifetimes or outcomes)[0]
    reservoir = job.study.reservoir
    construction_t_per_yr = construction_t_co2e / job.study.horizon_yr
    table = verdicts(
        Dams(
            capacity_mw=np.array([reservoir.capacity_mw or math.nan]),
            area_ha=np.array([job.area_ha if reservoir.capacity_mw else math.nan]),
            is_suspect=np.array([is_suspect]),
            area_uncertainty=job.study.emissions.area_uncertainty_percent / 100,
            generation_gwh_per_yr=np.array([reservoir.generation_gwh_per_yr or math.nan]),
            power_share=np.array([reservoir.power_share]),
            **(_measured if measured else _predicted)(outcome, construction_t_per_yr),
        )
    )
    is_built = not job.footprint.floods and (reservoir.age_yr or 0) > 1
    by_gres = next((candidate for candidate in outcomes if candidate.method == "gres-2021"), None)
    remedies = [
        "" if row.outcome == MEETS else _advice(job, outcome, by_gres, row, is_built=is_built)
        for row in table.itertuples()
    ]
    return table.assign(
        advice=remedies, method=outcome.method, scenario=outcome.scenario
    ).reset_index(drop=True)


def _predicted(outcome: Outcome, construction_t_per_yr: float) -> dict[str, Any]:
    """Return the fields of `Dams` for a prediction: its lifetime mean and bounds, in t CO2e/yr."""
    summary, doubt = outcome.summary, outcome.doubt
    tonnes = (
        summary.get("total_t_co2e", math.nan) / summary.get("horizon_yr", math.nan)
        + construction_t_per_yr
    )
    least_t = most_t = tonnes
    least_exposures = most_exposures = list(outcome.lifetime_exposures)
    doubt_text = ""
    if doubt:
        doubt_text = doubt.words
        least_exposures = [part for part in most_exposures if part.part != doubt.exposure.part]
        least_t, most_t = doubt.without_and_with(tonnes)
        most_exposures = [*least_exposures, doubt.exposure]
    elif summary.get("partial"):
        doubt_text, most_t = "a term that the method leaves out: see the warnings", math.nan
    elif math.isnan(tonnes):
        doubt_text = "a mean over the reservoir's life, which this method does not give"
    return {
        "t_co2e_per_yr": np.array([tonnes]),
        "least_t_co2e_per_yr": np.array([least_t]),
        "most_t_co2e_per_yr": np.array([most_t]),
        "doubt": np.array([doubt_text], dtype=object),
        "chances_at_least": partial(_by_scatter, least_t, least_exposures),
        "chances_at_most": partial(_by_scatter, most_t, most_exposures),
        "is_doubt_of_degassing": doubt is not None,
    }


def _by_scatter(tonnes: float, exposures: Sequence[Exposure], limits_t: Array) -> Array:
    """Return the chance that the true emissions are under each limit (t CO2e/yr)."""
    return chances_under(limits_t - tonnes, exposures)


def _measured(outcome: Outcome, construction_t_per_yr: float) -> dict[str, Any]:
    """Return the fields of `Dams` for a measured balance, in t CO2e/yr.

    What was not measured after flooding could only add to the result, so a balance with such gaps
    has no upper bound and cannot pass.
    """
    from scipy import stats

    balance, terms = outcome.tables["net_balance"], outcome.tables["measured_terms"]
    net = balance[(balance["gas"] == "CO2e") & (balance["period"] == "net")].iloc[0]
    tonnes = net["t_per_yr"] + construction_t_per_yr

    def chances(limits_t: Array) -> Array:
        margins = (limits_t - tonnes) / max(
            net["standard_uncertainty_t_per_yr"], _LEAST_UNCERTAINTY_T_PER_YR
        )
        return np.asarray(
            stats.t.cdf(margins, min(net["degrees_of_freedom"], _MOST_DEGREES_OF_FREEDOM))
        )

    emits = (terms["period"] == "post") & (terms["pathway"] != "burial") & (terms["gas"] != "N2O")
    absent = terms[emits & (terms["status"] == "not measured")]
    lacking = (
        names.in_words(dict.fromkeys(absent["pathway"].str.replace("_", " ")))
        if len(absent)
        else ""
    )
    is_gross = not (terms["period"] == "pre").loc[terms["status"] != "not measured"].any()
    doubt_text = f"what was not measured: {lacking}" if lacking else ""
    if is_gross and not lacking:
        doubt_text = "what the land emitted before flooding, which was not measured"
    return {
        "t_co2e_per_yr": np.array([tonnes]),
        "least_t_co2e_per_yr": np.array([tonnes]),
        "most_t_co2e_per_yr": np.array([math.nan if doubt_text else tonnes]),
        "doubt": np.array([doubt_text], dtype=object),
        "chances_at_least": chances,
        "chances_at_most": chances,
        "unsure_of": "the sampling error of the measurements",
        "is_doubt_of_degassing": False,
    }


def _sizes_t(outcome: Outcome) -> dict[str, float]:
    return {part.part: abs(float(part.t_co2e_per_yr)) for part in outcome.lifetime_exposures}


def _advice(
    job: Job, outcome: Outcome, by_gres: Outcome | None, verdict: Any, *, is_built: bool
) -> str:
    """Return what would make a verdict surer, or "" if a prediction has no intensity."""
    if not METHODS[outcome.method].predicts:
        return advice.AFTER_MEASURING
    if math.isnan(verdict.g_co2e_per_kwh):
        return ""
    if is_built:
        gross_g = sum(_sizes_t(outcome).values()) / (
            job.study.reservoir.charged_generation_gwh_per_yr or math.nan
        )
        margin_g = abs(verdict.most_g_co2e_per_kwh - verdict.g_co2e_per_kwh)
        return advice.to_sample(sites_needed(gross_g, margin_g))
    if by_gres is None:
        return advice.TO_RUN_GRES
    if by_gres.doubt and by_gres.doubt.words in verdict.depends_on:
        return advice.FOR_A_PLAN["degassing"]
    sizes = _sizes_t(by_gres)
    return advice.FOR_A_PLAN[max(sizes, key=sizes.__getitem__)]
