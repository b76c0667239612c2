"""Advice on how to make a verdict more certain, for each stage of a project."""

from floodcarbon.engine.screening import MOST_SITES

FOR_A_PLAN = {
    "degassing": (
        "The result depends most on degassing, and so on the intake. One that draws water from "
        "above the thermocline releases almost none."
    ),
    "CH4": (
        "The result depends most on methane from shallow water, and so on the water level. Check "
        "the share under 3 m deep on a survey, and compare other levels."
    ),
    "CO2": (
        "The result depends most on CO2, and so on the flooded soil and the river's phosphorus. "
        "Both can be measured before building."
    ),
}
"""Advice for a planned dam, which cannot be sampled, by the largest part of its G-res result."""
TO_RUN_GRES = (
    "The schemes ask for the model G-res, which was not run, so these verdicts are provisional. "
    "Give its inputs, or let gather fetch them."
)
AFTER_MEASURING = (
    "This rests on the years that were measured. A reservoir emits more when it is young, so its "
    "mean over its life may differ."
)


def to_sample(sites: int) -> str:
    """Return the advice for an existing reservoir, given the sites needed to settle its verdict."""
    if sites >= MOST_SITES:
        return "The prediction is so near the limit that no survey of a usual size would settle it."
    return (
        f"Measure it. About {sites} sites in each season would settle it, if the prediction is "
        "right."
    )
