"""The study of one dam or reservoir, filled in from each public source in turn."""

from floodcarbon.common import mention
from floodcarbon.common.notices import stage, warn
from floodcarbon.gathering import filling
from floodcarbon.gathering.draft import Draft, in_study
from floodcarbon.gathering.remote_files import Remote
from floodcarbon.gathering.water import Water, find_water
from floodcarbon.study.schema import Request

# What only the user knows: each setting with an example and its comment in the study.
_TYPED = {
    "reservoir.flow_m3_per_s": (
        20,
        "The river's mean flow. G-res needs it for the phosphorus and the degassing.",
    ),
    "reservoir.capacity_mw": (50, "Installed capacity, for the lenders' test of power density."),
    "reservoir.generation_gwh_per_yr": (200, "Electricity a year, for the emissions per kWh."),
    "reservoir.age_yr": (1, "Years since flooding."),
    "gres.population": (0, "People in the catchment, whose sewage adds phosphorus."),
}
_TYPED_DEPTHS = {
    "depth.max_depth_m": (40, "The greatest depth. A public DEM shows only the water's surface."),
    "depth.mean_depth_m": (15, "The mean depth, which is the volume over the area."),
}
_NEEDED_BY_GRES = {"gres.monthly_temperature_c", "gres.radiance_kwh_per_m2_day", "cover.layer"}
_LATER_STEPS = {
    "Getting the land cover": filling.add_cover,
    "Getting the soil carbon": filling.add_soil,
    "Getting the weather": filling.add_weather,
    "Finding the catchment": filling.add_catchment,
}


def draft_study(remote: Remote, request: Request, place: tuple[float, float] | None) -> Draft:
    """Return the study of a dam at a longitude and latitude, or else of the request's outline.

    A source that fails leaves a gap in the study, with a warning, and stops no other.
    """
    draft, step_count = Draft(), 1 + len(_LATER_STEPS)
    with stage(0, step_count, "Getting the terrain"):
        water = find_water(draft, remote, request, place)
    for index, (label, add) in enumerate(_LATER_STEPS.items(), 1):
        with stage(index, step_count, label):
            add(draft, remote, water)
    _add_typed_settings(draft, request, water)
    _add_methods(draft, water)
    return draft


def _add_typed_settings(draft: Draft, request: Request, water: Water) -> None:
    """Add what the user typed, and a line to fill in for each thing that they may still type."""
    centre = water.in_degrees.centroid
    name = request.name or f"Reservoir at {centre.y:.3f}, {centre.x:.3f}"
    draft.set("name", name, "Title of the report.")
    draft.set(
        "climate",
        "auto",
        "The IPCC zone, from the temperatures below and a coarse map. Name it if you know it.",
    )
    settings = _TYPED if water.is_planned else _TYPED | _TYPED_DEPTHS
    for setting, (example, comment) in settings.items():
        section, key = setting.split(".")
        value = getattr(getattr(request, section), key, None)
        if value is None:
            draft.suggest(setting, example, comment)
        else:
            draft.set(setting, value, comment)
    draft.suggest(
        "gres.intake_depth_m", 10, "Depth of the intake. A deep one releases methane below the dam."
    )


def _add_methods(draft: Draft, water: Water) -> None:
    """Name the methods to run: Tier 1, and before it G-res if the study has its inputs."""
    has_depths = water.is_planned or "depth.max_depth_m" in draft.values
    if not has_depths:
        warn(
            "G-res needs the reservoir's depth, which no public source has. Give "
            f"{in_study(mention.depth.max_depth_m)}, and add gres-2021 to the methods."
        )
    if has_depths and _NEEDED_BY_GRES.issubset(draft.values):
        methods, comment = ["gres-2021", "ipcc2019-tier1"], "The first leads the report."
    else:
        methods = ["ipcc2019-tier1"]
        comment = 'Add "gres-2021" in front, once its inputs are filled in.'
    draft.set("emissions.methods", methods, comment)
