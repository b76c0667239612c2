"""The study: every section, and what is wrong with one in the user's own terms."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, get_args

from pydantic import BeforeValidator, Field, ValidationError

from floodcarbon import data
from floodcarbon.common import limits, names, vocabulary
from floodcarbon.engine.climate import climate_named
from floodcarbon.study import field, land, methods, needs
from floodcarbon.study.kinds import (
    Integer,
    Kind,
    MaybeInteger,
    Section,
    Text,
    figures_named,
    setting,
)
from floodcarbon.study.needs import Need
from floodcarbon.study.reservoir import Files, Gather, Portfolio, Reservoir
from floodcarbon.study.water import Depth, Strata

FORMAT_VERSION = 1
Place = tuple[str | int, ...]
"""Where a setting is: its section's keys and then its own."""

_CLIMATES = (*(row["climate"] for row in data.rows("climates")), vocabulary.AUTO)


def _climate(value: Any) -> str | None:
    if value is not None and names.key(value) == vocabulary.AUTO:
        return vocabulary.AUTO
    return None if value is None else climate_named(str(value)).name


def _potentials(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value


def _blank(section: type[Section], meaning: str = "") -> Any:
    return setting(section.model_construct(), meaning)


class DataSource(Section):
    """Where one of the study's inputs came from. The report prints its credit."""

    name: str = setting(..., "Name of the data set.")
    version: str = setting("", "Its version, or the period that it covers.")
    date: str = setting("", "The day on which it was fetched.")
    address: str = setting("", "Where it was fetched from.")
    credit: str = setting("", "The credit that its licence asks for.")


class Study(Section):
    """Settings of the whole study."""

    format_version: Integer = setting(FORMAT_VERSION, "Version of this file's format.")
    name: Text = setting(None, "Title of the report.")
    description: Text = setting(None, "A paragraph for the report's first page.")
    climate: Annotated[str | None, Kind("choice", _CLIMATES), BeforeValidator(_climate)] = setting(
        None,
        "IPCC climate zone, or auto for the one that a coarse built-in map has there.",
        needs=Need(
            lambda run: "carbon" in run.tables, "without a cover map and its legend", ("zones",)
        ),
    )
    gwp: Annotated[
        str,
        Kind("name_or_text", tuple(vocabulary.WARMING_POTENTIALS)),
        BeforeValidator(_potentials),
    ] = setting(
        "AR5",
        "Warming potentials: a set's name, or two numbers for CH4 and N2O.",
        needs=needs.EMISSIONS,
    )
    horizon_yr: Integer = setting(
        100,
        "Years over which totals are taken.",
        flag="horizon",
        ge=1,
        le=limits.YEARS,
        needs=needs.EMISSIONS,
    )
    seed: MaybeInteger = setting(
        None,
        "Seed of the random draws. Sites get a new one by default; it is always recorded.",
        ge=0,
        le=2**53,
        needs=Need(
            lambda run: run.study.estimate.estimator == "median", "on the mean", ("estimate",)
        ),
    )
    files: Files = _blank(Files)
    reservoir: Reservoir = _blank(Reservoir)
    cover: land.Cover = _blank(land.Cover)
    carbon: land.Carbon = _blank(land.Carbon)
    terrain: land.Terrain = _blank(land.Terrain)
    flood: land.Flood = _blank(land.Flood)
    depth: Depth = _blank(Depth)
    strata: Strata = _blank(Strata)
    watershed: land.Watershed = _blank(land.Watershed)
    emissions: methods.Emissions = _blank(methods.Emissions)
    gres: methods.Gres | None = setting(None, "")
    mass_balance: methods.MassBalance | None = setting(None, "")
    construction: methods.Construction | None = setting(None, "")
    seasons: list[methods.Season] = setting([], "")
    sites: field.Sites = _blank(field.Sites)
    campaign: field.Campaign | None = setting(None, "")
    flux: field.Flux = _blank(field.Flux)
    measured: methods.Measured | None = setting(None, "")
    expected: Annotated[
        dict[str, Annotated[float, Field(gt=0)]], *figures_named(*vocabulary.EXPECTED_FIGURES)
    ] = setting(
        {},
        "Figures that you already know, to check the results against: NAME=VALUE,... for area_ha, "
        "volume_m3, max_depth_m and catchment_km2.",
        name="expect",
    )
    sources: list[DataSource] = setting([], "")
    descriptors: dict[str, str | float] = setting(
        {}, "Items of the IEA descriptor sheet that cannot be computed."
    )


class Request(Study):
    """A study, with the sections that only their own commands take."""

    estimate: field.Estimate = _blank(field.Estimate)
    inventory: field.Inventory = _blank(field.Inventory)

    portfolio: Portfolio = _blank(Portfolio)
    gather: Gather = _blank(Gather)
    has_turbines: bool = False
    """Whether a list says that the dam makes power, though it may give no capacity."""
    blank_sheets: tuple[Any, ...] = ()
    """The study's sheets while nothing is filled in on them, when it has no measurements yet."""

    @property
    def sheets(self) -> list[Any]:
        """The files that hold the study's own sites."""
        return self.measured.sheets if self.measured else list(self.blank_sheets)

    @property
    def floods(self) -> bool:
        """Whether the outline is to be drawn from a DEM and a dam."""
        reservoir = self.reservoir
        has_dam_on_dem = reservoir.dam is not None and self.terrain.dem is not None
        return self.flood.upstream is not None or (has_dam_on_dem and reservoir.outline is None)

    @property
    def has_surveyed_depths(self) -> bool:
        """Whether the depths come from a survey, an area table or a DEM, and are not just typed."""
        depth, reservoir = self.depth, self.reservoir
        has_level = self.floods or (reservoir.level_m, reservoir.level_ft) != (None, None)
        has_dem = self.terrain.dem is not None and has_level and depth.max_depth_m is None
        return has_dem or any(
            item is not None for item in (depth.layer, depth.bed, depth.area_table)
        )

    @property
    def has_strata(self) -> bool:
        return self.strata.layer is not None or self.reservoir.dam is not None

    @property
    def has_layers(self) -> bool:
        """Whether any map is given that a dam could be measured on."""
        maps = [self.terrain.dem, self.cover.layer, self.depth.layer, self.carbon.soil_raster]
        maps += [self.gres.temperature_raster, self.gres.radiance_raster] if self.gres else []
        return any(source is not None for source in maps)

    def with_values(self, section: str, **values: object) -> "Request":
        """Return a copy in which some keys of one section are changed."""
        return self.model_copy(update={section: getattr(self, section).model_copy(update=values)})


def section_in(annotation: Any) -> type[Section] | None:
    """Return the section that a setting holds, alone or in a list; or None."""
    candidates = (annotation, *get_args(annotation))
    return next(
        (item for item in candidates if isinstance(item, type) and issubclass(item, Section)), None
    )


def problems_in(error: ValidationError, name_of: Callable[[Place], str]) -> dict[Place, str]:
    """Return a sentence for each faulty setting. `name_of` words a place as the user wrote it."""
    return {item["loc"]: _problem(item, name_of(item["loc"])) for item in error.errors()}


def _problem(item: Mapping[str, Any], name: str) -> str:
    """Return one of pydantic's errors as a sentence about the setting `name`."""
    if item["type"] == "extra_forbidden":
        return f"{name} is not a known key.{_unknown_key_hint(item['loc'])}"
    if item["type"] == "missing":
        return f"{name} is missing. Add it."
    message = (
        item["msg"].removeprefix("Value error, ").removeprefix("Input ").split(", unable to")[0]
    )
    if item["type"] == "model_type":
        message = "should be a section, written in square brackets on a line of its own"
    if message.startswith("Unknown"):
        return f"{name}: {message}"
    return f"{name} is {str(item['input'])[:80]!r}, and {message[0].lower()}{message[1:]}."


def _unknown_key_hint(place: Place) -> str:
    """Return advice on an unknown key: the nearest name, its right section, or the known keys."""
    section: type[Section] = Study
    for key in place[:-1]:
        if isinstance(key, str):
            section = section_in(section.model_fields[key].annotation) or section
    key = str(place[-1])
    homes = [
        f"[{name}]"
        for name, info in Study.model_fields.items()
        if (inner := section_in(info.annotation)) and key in inner.model_fields
    ]
    if key in Study.model_fields:
        homes = ["the top of the file, before any section"]
    near = names.suggestion(key, section.model_fields)
    elsewhere = f" It belongs under {' or '.join(homes)}." if homes else ""
    if near or elsewhere:
        return near + elsewhere
    return f" The keys there are: {names.listing(section.model_fields, 40)}."
