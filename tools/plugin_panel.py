"""The study panel's fields, made from the package's own declaration of each setting."""

import json
from collections.abc import Iterator
from typing import Any, get_args, get_origin

from plugin_labels import choice_label, label_of
from pydantic.fields import FieldInfo

from floodcarbon.common.vocabulary import EXPECTED_FIGURES
from floodcarbon.engine.mass_balance.parameters import PARAMETERS
from floodcarbon.methods import METHODS
from floodcarbon.questions import QUESTIONS
from floodcarbon.report.titles import parameter_name
from floodcarbon.request.commands import places_in
from floodcarbon.request.options import kind_of
from floodcarbon.reservoir.descriptors import KEYS
from floodcarbon.study.kinds import Section
from floodcarbon.study.schema import Study, section_in

# Each group's title and what it holds: single places first, then whole sections.
_GROUPS = {
    "Reservoir": (
        "name reservoir.outline reservoir.dam reservoir.level_m reservoir.height_m "
        "terrain.dem flood terrain reservoir"
    ),
    "Land cover": "cover",
    "Carbon": "carbon",
    "Depths": "depth",
    "Strata": "strata",
    "Sampling sites": "sites seed",
    "Campaign by survey and season": "campaign seasons",
    "Emissions": "climate emissions gwp horizon_yr",
    "G-res": "gres",
    "Mass balance": "mass_balance",
    "Measurements": "measured.sheets measured.chambers flux.log measured flux",
    "Watershed": "watershed",
    "Construction": "construction",
    "Report and files": "description expected descriptors sources files",
}
_NOT_IN_A_STUDY = ("format_version", "flux.kind", "flux.table")
_TYPED = "reservoir.area_ha cover.areas"
_COMMON = (
    "name reservoir.capacity_mw,generation_gwh_per_yr cover.layer,legend climate emissions.methods"
)
# What is in view; the groups that are left out; what is needed unless one of some others is given.
_STARTS = {
    "planned": (
        "A planned dam",
        f"{_COMMON} terrain.dem reservoir.dam,level_m flood.compare_levels_m",
        ("Strata", "Sampling sites", "Campaign by survey and season", "Measurements"),
        {
            **dict.fromkeys(("reservoir.dam", "terrain.dem"), f"reservoir.outline {_TYPED}"),
            "reservoir.level_m": f"reservoir.outline,level_ft,height_m {_TYPED}",
        },
    ),
    "existing": (
        "An existing reservoir",
        f"{_COMMON} reservoir.outline,age_yr depth.layer,max_depth_m",
        ("Campaign by survey and season", "Measurements", "Construction"),
        {"reservoir.outline": f"terrain.dem {_TYPED}", "reservoir.age_yr": ""},
    ),
    "campaign": (
        "A field campaign",
        "name reservoir.outline,age_yr,dam depth.layer sites.count,reserves,shore_distance_m "
        "measured.sheets,chambers flux.log",
        ("Carbon", "Watershed", "Construction"),
        {
            "reservoir.outline": f"terrain.dem measured.terms {_TYPED}",
            "reservoir.age_yr": "measured.terms",
            "sites.count": (
                "sites.counts,precision_percent campaign.year "
                "measured.sheets,terms,chambers,dissolved,funnels,cores,degassing"
            ),
        },
    ),
}
# What comes into view once a section is in use, by its method or by any value.
_FIRST = (
    "gres.monthly_temperature_c,radiance_kwh_per_m2_day "
    "gres.wind_m_per_s,intake_depth_m,phosphorus_ug_per_l "
    "mass_balance.parameter_set,parameters,scenarios "
    "measured.sheets,chambers,funnels,cores,degassing,terms flux.log "
    "campaign.year,chambers,funnels,cores seasons watershed.outlet construction.table "
    "carbon.densities"
)
_GATHER = "'Get public data' fetches it for a new study."
# Where to find what is needed.
_TIPS = {
    "terrain.dem": f"Use your national mapping agency's, or a project survey. {_GATHER}",
    "reservoir.dam": "Press 'Click on map', and click the river where the dam would stand.",
    "reservoir.level_m": "It is the full supply level in the project's design, above the sea.",
    "reservoir.outline": "Use the shoreline from a topographic map, or draw it as a polygon.",
    "reservoir.age_yr": "Count from the first filling, which the operator or a dam register has.",
    "reservoir.flow_m3_per_s": "Take the long-term mean of the project's hydrology, or a gauge.",
    "gres.monthly_temperature_c": f"Use a weather station's normals, or NASA POWER. {_GATHER}",
    "gres.radiance_kwh_per_m2_day": f"NASA POWER has it. {_GATHER} Write a decimal point.",
    "gres.phosphorus_ug_per_l": "Use total phosphorus from river samples, or give a watershed.",
    "gres.intake_depth_m": "It is in the drawings of the power intake.",
    "sites.count": "About 15 to 30 is usual for one reservoir.",
}
# The layers whose fields a setting names.
_PARENTS = {
    **dict.fromkeys(
        ("cover.class_field", "cover.share_field", "carbon.biomass_field", "carbon.soil_field"),
        "cover.layer",
    ),
    "depth.field": "depth.layer,bed",
    "strata.field": "strata.layer",
    "sites.stratum_field": "sites.frame",
    "watershed.biome_field": "watershed.biomes",
    "watershed.climate_field": "watershed.climate_layer",
}
# The twelve zones of IPCC 2019 are enough in a list; a study may name the others.
_WIDE_CLIMATES = ("boreal", "cool_temperate", "tropical_dry_montane", "tropical_moist_wet")


def _dotted(listed: str) -> list[str]:
    return [".".join(place) for place in places_in(listed)]


def _cell(key: str, kind: str, choices: dict[str, str] | None = None) -> dict[str, Any]:
    named = choices or {}
    return {
        "key": key,
        "label": key.capitalize(),
        "help": "",
        "kind": kind,
        "choices": list(named),
        "shown": list(named.values()),
    }


def _rows(place: str, info: FieldInfo) -> dict[str, Any]:
    """Return the columns of a setting of several rows, and how they nest. Others get nothing."""
    rates = {name: parameter_name(name) for name in PARAMETERS}
    rate = _cell("parameter", "choice", rates)
    if inner := section_in(info.annotation):
        columns = [
            _field(f"{place}.{key}", column) | {"key": key}
            for key, column in inner.model_fields.items()
        ]
        return {"kind": "rows", "nesting": "records", "columns": columns}
    columns = {
        "mass_balance.parameters": [rate, _cell("value", "number")],
        "mass_balance.ranges": [rate, _cell("low, likeliest, high", "numbers")],
        "mass_balance.sensitivity": [rate, _cell("values", "numbers")],
        "mass_balance.scenarios": [
            _cell("scenario", "text"),
            _cell("parameter", "choice", rates | {"burial_credit": "Burial credit"}),
            _cell("value", "number"),
        ],
        "descriptors": [
            _cell("item", "choice", {key: label_of(key) for key in KEYS}),
            _cell("value", "number"),
        ],
        "expected": [
            _cell("figure", "choice", {key: label_of(key) for key in EXPECTED_FIGURES}),
            _cell("value", "number"),
        ],
        "measured.sheets": [_cell("sheet", "table")],
    }.get(place, [])
    return (
        {"kind": "rows", "nesting": "keys" if columns[1:] else "list", "columns": columns}
        if columns
        else {}
    )


def _field(place: str, info: FieldInfo) -> dict[str, Any]:
    """Return one setting's entry in panel.json."""
    kind = kind_of(info)
    name, choices = kind.name, list(kind.choices)
    if get_origin(info.annotation) is list and get_args(info.annotation) == (float,):
        name = "numbers"
    elif set(get_args(info.annotation)) == {bool, type(None)}:
        name = "yes_or_no"
    if place == "climate":
        choices = [
            zone
            for zone in choices
            if zone not in (*_WIDE_CLIMATES, "auto") and "season" not in zone
        ]
    default = info.default if isinstance(info.default, str | int | float) else None
    if place == "climate":
        default = choice_label("auto")
    elif isinstance(default, str) and default in choices:
        default = choice_label(default)
    section = section_in(info.annotation)
    return {
        "place": place,
        "label": label_of(place),
        "help": info.description or (section.__doc__ if section else ""),
        "tip": _TIPS.get(place, ""),
        "kind": name,
        "choices": choices,
        "shown": [choice_label(choice) for choice in choices],
        "default": default,
        "parents": _dotted(_PARENTS.get(place, "")),
        **_rows(place, info),
    }


def _fields(section: type[Section], above: str = "") -> Iterator[dict[str, Any]]:
    for key, info in section.model_fields.items():
        if (inner := section_in(info.annotation)) and get_origin(info.annotation) is not list:
            yield from _fields(inner, f"{above}{key}.")
        elif above + key not in _NOT_IN_A_STUDY:
            yield _field(above + key, info)


def panel_json() -> str:
    """Return the text of the plugin's panel.json."""
    left, groups = {field["place"]: field for field in _fields(Study)}, []
    for title, listed in _GROUPS.items():
        fields = [
            left.pop(place)
            for word in listed.split()
            for place in list(left)
            if f"{place}.".startswith(f"{word}.")
        ]
        groups.append({"title": title, "fields": fields})
    groups[-1]["fields"] += left.values()
    starts = {
        name: {
            "title": title,
            "shown": _dotted(shown),
            "without": without,
            "needs": {place: _dotted(unless) for place, unless in needs.items()},
        }
        for name, (title, shown, without, needs) in _STARTS.items()
    }
    reads = {name: [mention.dotted for mention in method.reads] for name, method in METHODS.items()}
    questions = {
        question.name: {
            "answers": dict(question.answers),
            "setting": question.setting.dotted if question.setting else "",
        }
        for question in QUESTIONS.values()
    }
    content = {
        "questions": questions,
        "starts": starts,
        "first": _dotted(_FIRST),
        "reads": reads,
        "groups": groups,
    }
    return json.dumps(content, ensure_ascii=False).replace('{"place"', '\n{"place"') + "\n"
