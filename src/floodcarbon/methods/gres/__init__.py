"""The G-res regressions of 2021, driven by the study's own layers."""

from typing import TYPE_CHECKING

from floodcarbon.common import mention
from floodcarbon.methods.declaration import Method, Words
from floodcarbon.study.schema import Request

if TYPE_CHECKING:
    from floodcarbon.engine.outcome import Outcome
    from floodcarbon.engine.warming import Warming
    from floodcarbon.reservoir.job import Job


def _assess(job: "Job", warming: "Warming") -> "list[Outcome]":
    from floodcarbon.methods.gres.inputs import known_of, outcome

    return [outcome(known_of(job), warming, job.study.horizon_yr)]


def _at_level(job: "Job", study: Request) -> Request:
    from floodcarbon.methods.gres.inputs import at_level

    return at_level(job, study)


METHOD: Method = Method(
    name="gres-2021",
    title="G-res 2021",
    words=Words(
        "G-res",
        "predicts CO₂, and methane by diffusion, bubbling and degassing, from this site's "
        "shallows, soil, climate and phosphorus. Its net takes off the landscape before flooding "
        "and the CO₂ of year 100. This is not a validated G-res Tool result, and unrelated "
        "anthropogenic sources are not taken off. On independent data it is no more accurate than "
        "IPCC Tier 1. It gives the median of like reservoirs, which is well below their mean.",
        "Its rates for organic soil before flooding are those of drained peat. It can be several "
        "times too low in the first years, and below the dam.",
    ),
    assess=_assess,
    applies=lambda study: study.gres,
    rank=30,
    reads=(mention.gres,),
    at_level=_at_level,
)
