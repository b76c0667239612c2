"""Advice on how to make a verdict more certain, from the prediction that gave it."""

import numpy as np

from floodcarbon.common.quantities import Array
from floodcarbon.engine.prediction import DEGASSING, Prediction

_FOR_A_PLAN = {
    DEGASSING: (
        "G-res's result depends most on degassing, and so on the intake. One that draws water from "
        "above the thermocline releases almost none."
    ),
    "CH4": (
        "G-res's result depends most on methane from shallow water, and so on the water level. "
        "Check the share under 3 m deep on a survey, and compare other levels."
    ),
    "CO2": (
        "G-res's result depends most on CO2, and so on the flooded soil and the river's "
        "phosphorus. Both can be measured before building."
    ),
}
"""Advice for a planned dam, which cannot be sampled, by the largest part of its G-res result."""
_FOR_PEAT = "G-res's result depends most on the peat. Find out how much of it is drained."
TO_RUN_GRES = (
    "The schemes ask for the model G-res, which was not run, so a verdict by intensity is "
    "provisional. Give its inputs, or let gather fetch them."
)
TO_MEASURE = (
    "A campaign at random sites, in every season of a whole year, would calibrate the prediction. "
    "The range would stay wide, because years differ and no campaign spans a lifetime."
)
AFTER_MEASURING = (
    "The model was scaled to the years that were measured. Other years may differ several times "
    "over, so measure again in later ones."
)


def for_a_plan(prediction: Prediction, is_in_doubt: Array) -> Array:
    """Return the advice for each planned dam, by the largest or the doubtful part of G-res's net.

    `is_in_doubt` says for each dam whether a doubt changes its verdict.
    """
    parts = prediction.exposures
    sizes_t = np.array([np.abs(part.t_co2e_per_yr * part.counted_share) for part in parts])
    words = np.array([_FOR_A_PLAN[part.part] for part in parts], dtype=object)
    by_largest = words[np.nan_to_num(sizes_t).argmax(axis=0)]
    doubts_t = [
        np.where(doubt.applies, np.nan_to_num(doubt.t_co2e_per_yr, nan=np.inf), 0)
        for doubt in prediction.doubts
    ]
    for_doubts = [
        _FOR_A_PLAN[DEGASSING] if doubt.part else _FOR_PEAT for doubt in prediction.doubts
    ]
    by_doubt = np.array(for_doubts, dtype=object)[np.argmax(doubts_t, axis=0)]
    return np.asarray(np.where(is_in_doubt, by_doubt, by_largest), dtype=object)
