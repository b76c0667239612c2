"""When a setting has an effect. One that is given and has none gets a message."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, Protocol

from floodcarbon.common.spelling import Mention


class Run(Protocol):
    """What a need may ask about a finished run."""

    @property
    def command(self) -> str: ...
    @property
    def study(self) -> Any: ...
    @property
    def tables(self) -> Mapping[str, Any]: ...
    @property
    def has_depths(self) -> bool: ...
    @property
    def has_survey_points(self) -> bool: ...
    @property
    def has_water_in_doubt(self) -> bool: ...
    @property
    def measures_outlines(self) -> bool: ...
    @property
    def reads_table_of_reservoirs(self) -> bool: ...

    @property
    def floods(self) -> bool: ...

    @property
    def uses_flooded_land(self) -> bool: ...


@dataclass(frozen=True)
class Need:
    """Something without which a setting has no effect."""

    is_met: Callable[[Run], object]
    without: str
    """Ends the sentence "It has no effect". It may name settings as {section.key}."""
    commands: tuple[str, ...] = ()
    """The commands in which it holds; by default all."""
    is_harmless: bool = False
    """Whether the setting was merely not needed, so that a note is enough."""

    def within(self, *commands: str) -> "Need":
        """Return this need, made to hold only in these commands."""
        return Need(self.is_met, self.without, commands, self.is_harmless)


def value_of(run: Run, dotted: str) -> Any:
    """Return a setting's value, or None if its section is absent."""
    return reduce(lambda section, key: getattr(section, key, None), dotted.split("."), run.study)


def is_given(run: Run, *places: str) -> bool:
    """Return whether any of the settings at these dotted places has a value."""
    return any(value_of(run, place) is not None for place in places)


def one_of_settings(*places: str, called: str = "") -> Need:
    """Return the need for any of some other settings, which are together `called` something."""
    return Need(lambda run: is_given(run, *places), f"without {called or '{' + places[0] + '}'}")


def readings_of(*kinds: str) -> Need:
    """Return the need of the command `flux` for some kinds of readings."""
    return Need(lambda run: run.study.flux.kind in kinds, "on this kind of readings", ("flux",))


def spelt_out(need: Need) -> str:
    """Return a need's words with each setting as the front end spells it."""
    return re.sub(r"\{([\w.]+)}", lambda place: str(Mention(place[1])), need.without)


COVER_MAP = one_of_settings("cover.layer")
ANY_COVER = one_of_settings("cover.layer", "cover.areas", "inventory.cover", called="a cover map")
BIOMASS = one_of_settings(
    "carbon.biomass_raster", "carbon.biomass_field", called="a biomass raster or field"
)
SURVEY = one_of_settings("depth.layer", "depth.bed", called="a survey")
SURVEY_POINTS = Need(lambda run: run.has_survey_points, "without soundings or contours")
DEPTHS = Need(lambda run: run.has_depths, "without depths", ("zones", "run"))
SEDIMENTATION_DEPTH = one_of_settings("strata.sedimentation_depth_m").within("strata")
LEVEL = (
    Need(
        lambda run: run.has_depths or is_given(run, "reservoir.dam"), "without depths", ("zones",)
    ),
    one_of_settings("depth.bed", "depth.survey_level_m").within("sites"),
    SEDIMENTATION_DEPTH,
)
DRAWN_STRATA = Need(
    lambda run: is_given(run, "reservoir.dam") and not is_given(run, "strata.layer"),
    "unless strata are drawn from the dam",
)
DOWNSTREAM_RIVER = one_of_settings("strata.downstream_river")
CHAMBERS = readings_of("chamber")
AIR = readings_of("chamber", "funnel", "headspace", "diffusion")
SITE_PLACES = Need(
    lambda run: is_given(run, "estimate.strata") or run.study.estimate.variance == "local",
    "without strata or the local variance",
)
THE_MEAN = Need(lambda run: run.study.estimate.estimator == "mean", "on the median")
EMISSIONS = Need(
    lambda run: "summary" in run.tables or run.command in ("inventory", "screen"),
    "without a climate, since no emissions are calculated",
)
OUTFLOW = one_of_settings(
    "emissions.turbine_flow_m3_per_s",
    "emissions.spillway_flow_m3_per_s",
    called="a flow through the turbines or over the spillway",
)
