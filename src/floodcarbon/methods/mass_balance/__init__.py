"""The yearly carbon and nitrogen balance of the Site C report (Tier 3)."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from floodcarbon.common import mention
from floodcarbon.methods.declaration import Method, Words
from floodcarbon.study.schema import Request

if TYPE_CHECKING:
    from floodcarbon.engine.outcome import Outcome
    from floodcarbon.engine.warming import Warming
    from floodcarbon.reservoir.job import Job


def _assess(job: "Job", warming: "Warming") -> "list[Outcome]":
    from floodcarbon.methods.mass_balance.inputs import outcomes

    return outcomes(METHOD.name, job, warming)


def _checks(study: Request) -> Iterator[Callable[[], object]]:
    from floodcarbon.engine.mass_balance.parameters import checked

    for name, value in (study.mass_balance.parameters if study.mass_balance else {}).items():
        yield partial(checked, name, value)


METHOD: Method = Method(
    name="mass-balance",
    title="Mass balance (Tier 3)",
    words=Words(
        "The mass balance",
        "lets this site's own flooded carbon decay, and compares each year with the land left as "
        "it was. It is net. Its result rests mostly on the carbon densities, the share that "
        "leaves as methane, and the credit for carbon buried in the sediment. Low and high "
        "cover only the ranges that were typed. It has not been scored against measured "
        "reservoirs, so its range for one reservoir borrows the scatter about IPCC 2019. That "
        "range, and so a verdict's chance, stops where all the flooded carbon has left, half of it "
        "as methane. The methane and nitrous oxide of burning cleared land are not counted.",
        "The Site C report warns that one reservoir's burial rate does not transfer to another "
        "(7.6.3), and that the IPCC counts harvested timber as emitted (7.4.5 and 7.6.4). "
        "Livestock that leave the area may only have moved.",
    ),
    assess=_assess,
    applies=lambda study: study.mass_balance,
    rank=20,
    reads=(mention.mass_balance,),
    checks=_checks,
)
