"""What a method declares. The runner, report, inventory, option lists and plugin read only this."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from floodcarbon.common.spelling import Mention
from floodcarbon.engine.ipcc.tiers import Tier
from floodcarbon.study.schema import Request

if TYPE_CHECKING:  # help texts list the methods, and must not wait for pandas
    from floodcarbon.engine.outcome import Outcome
    from floodcarbon.engine.warming import Warming
    from floodcarbon.reservoir.job import Job


class Words(NamedTuple):
    """What the report says that a method counts, as one sentence that `subject` opens."""

    subject: str
    text: str
    cautions: str = ""
    """What its sources warn of."""


@dataclass(frozen=True, kw_only=True)
class Method:
    """The declaration of one emission method: its names, when it applies and how it is run."""

    name: str
    title: str
    words: Words
    assess: "Callable[[Job, Warming], list[Outcome]]"
    """An outcome for each scenario."""
    applies: Callable[[Request], object]
    """Whether it runs in a study that names no method."""
    rank: int = 50
    """Of those that apply, the lowest leads the report: the most specific to the site."""
    reads: tuple[Mention, ...] = ()
    """Its own settings. One that is given, and that no chosen method reads, gets a warning."""
    predicts: bool = True
    """False for a method that reports what was measured, and so holds at one water level only."""
    at_level: "Callable[[Job, Request], Request]" = lambda _, study: study
    """Fits its settings to another level, given the study's job and its copy at that level."""
    uses_cover: Callable[[Request], object] = lambda _: True
    """Whether its result can rest on what the flooded land was."""
    checks: Callable[[Request], Iterable[Callable[[], object]]] = lambda _: ()
    """Checks of single settings, so that one fault does not hide the next."""
    tier: Tier | None = None
    """The IPCC equations by which an inventory applies it to many reservoirs."""
    register_columns: tuple[str, ...] = ()
    """The optional columns that it reads from an inventory's register."""
