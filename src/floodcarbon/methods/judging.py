"""A study's verdicts: which of its results they rest on."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from floodcarbon.common import mention
from floodcarbon.engine.outcome import Outcome
from floodcarbon.engine.prediction import LIFE_YR, Doubt, Prediction
from floodcarbon.engine.verdicts import Basis, Dams, verdicts
from floodcarbon.engine.warming import Warming
from floodcarbon.methods import CALIBRATED, METHODS, gres
from floodcarbon.reservoir.job import Job


def deciding_outcome(outcomes: Sequence[Outcome]) -> Outcome:
    """Return the calibrated result, else G-res's, else the first that has a lifetime."""
    preferred = (CALIBRATED.name, gres.METHOD.name)
    ranked = [outcome for name in preferred for outcome in outcomes if outcome.method == name]
    return next((outcome for outcome in (*ranked, *outcomes) if outcome.lifetime), outcomes[0])


def study_verdicts(
    job: Job, outcomes: Sequence[Outcome], construction_t_co2e: float, *, is_suspect: bool
) -> pd.DataFrame:
    """Return each scheme's verdict on a study, by its `deciding_outcome`."""
    reservoir, deciding = job.study.reservoir, deciding_outcome(outcomes)
    dams = Dams(
        capacity_mw=np.array([reservoir.capacity_mw or math.nan]),
        area_ha=np.array([job.area_ha if reservoir.capacity_mw else math.nan]),
        is_suspect=np.array([is_suspect]),
        area_uncertainty=job.study.emissions.area_uncertainty_percent / 100,
        generation_gwh_per_yr=np.array([reservoir.generation_gwh_per_yr or math.nan]),
        power_share=np.array([reservoir.power_share]),
        construction_t_co2e=np.array([construction_t_co2e]),
        is_built=np.array([not job.footprint.floods and (reservoir.age_yr or 0) > 1]),
    )
    has_gres = any(outcome.method == gres.METHOD.name for outcome in outcomes)
    first_of_each = {outcome.method: outcome for outcome in reversed(outcomes) if outcome.lifetime}
    others = [
        _basis(other, has_gres)
        for other in reversed(first_of_each.values())
        if other is not deciding
    ]
    table = verdicts(dams, _basis(deciding, has_gres), others).reset_index(drop=True)
    table.insert(list(table).index("method") + 1, "scenario", deciding.scenario)
    return table


def _basis(outcome: Outcome, is_by_gres: bool) -> Basis:
    return Basis(
        outcome.method,
        partial(_lifetime, outcome),
        is_by_gres,
        outcome.method == CALIBRATED.name,
        METHODS[outcome.method].title,
    )


def _lifetime(outcome: Outcome, warming: Warming) -> Prediction:
    """Return an outcome's mean over a life. If it has none, return why, as a doubt."""
    if outcome.lifetime:
        return outcome.lifetime(warming, LIFE_YR)
    if outcome.campaign is None:
        words = "a mean over the reservoir's life, which this method does not give"
    elif outcome.campaign.t_by_whole_year:
        words = (
            "the years that were not measured, which a model would give if the study had "
            f"{mention.climate}, {mention.reservoir.age_yr} and an area"
        )
    else:
        words = "the seasons that were not measured, since a life-cycle figure needs a whole year"
    return Prediction(
        math.nan, doubts=[*(outcome.campaign.doubts if outcome.campaign else ()), Doubt(words)]
    )
