"""Net emissions from field campaigns, by the IEA guideline."""

from typing import TYPE_CHECKING

from floodcarbon.common import mention
from floodcarbon.methods.declaration import Method, Words

if TYPE_CHECKING:
    from floodcarbon.engine.outcome import Outcome
    from floodcarbon.engine.warming import Warming
    from floodcarbon.reservoir.job import Job


def _assess(job: "Job", warming: "Warming") -> "list[Outcome]":
    from floodcarbon.methods.measured.inputs import outcomes

    return outcomes(METHOD.name, job, warming)


METHOD: Method = Method(
    name="measured",
    title="Measured (IEA)",
    words=Words(
        "The measured balance",
        "is net and holds for the years of the campaigns. Its interval covers the sampling of "
        "sites and the stated uncertainties, not terms that were left unmeasured or bursts that "
        "fell between visits.",
        "IEA asks for at least one whole year (2.3 A), with campaigns at ice-out and at overturn "
        "(4.2). Uplands need their net exchange, with the plants' uptake (3.2). The downstream "
        "reach must run until fluxes return to those of the river around (2.2).",
    ),
    assess=_assess,
    applies=lambda study: study.measured,
    rank=10,
    reads=(mention.measured,),
    predicts=False,
)
CALIBRATED = Method(
    name="calibrated",
    title="Calibrated model",
    words=Words(
        "The calibrated model",
        "scales each curve of G-res, or else of IPCC 2019 Tier 1, to pass through the measured "
        "years, and takes its mean from flooding. A pathway that was not measured all year keeps "
        "the model's value. The measured land before flooding replaces the model's. Its range is "
        "how far studies of one reservoir differ between years. Many of those lasted only days, so "
        "a whole year should do better, but no data at hand show by how much.",
    ),
    assess=lambda *_: [],  # it follows from the other methods' outcomes, and cannot be chosen
    applies=lambda _: False,
)
