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
    ),
    assess=_assess,
    applies=lambda study: study.measured,
    rank=10,
    reads=(mention.measured,),
    predicts=False,
)
