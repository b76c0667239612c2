"""The plugin's forms, made from the package's own declaration of each option."""

import json
from dataclasses import dataclass
from typing import Any

from floodcarbon.report.numbers import split_unit
from floodcarbon.request.commands import COMMANDS, INIT, Command
from floodcarbon.request.options import Option, options_of


@dataclass(frozen=True)
class Form:
    """`basic` options are in view, the rest under Advanced. `parents` ties fields to layers."""

    title: str
    group: str
    basic: str
    tables: str
    layers: str = ""
    main_map: str = ""
    parents: str = "class-field:COVER"
    has_page: bool = False


_LAND, _FIELD, _EMISSIONS = "Land and water", "Field work", "Emissions"
_DEPTH = "class-field:COVER depth-field:DEPTH"
FORMS = {
    "study": Form(
        "Main job from layers",
        "",
        "outline cover legend class-field climate depth age densities generation-gwh name",
        "summary areas",
        "zones",
        "cover",
        _DEPTH,
        True,
    ),
    "areas": Form(
        "Areas by cover class", _LAND, "legend class-field buffer", "areas compartments", "buffer"
    ),
    "carbon": Form(
        "Carbon by cover class",
        _LAND,
        "legend class-field climate densities",
        "carbon",
        "",
        "carbon_density",
    ),
    "zones": Form(
        "Depth zones",
        _LAND,
        "depth depth-field bed level max-depth",
        "zones morphometry",
        "zones",
        "zones",
        _DEPTH,
    ),
    "flood": Form(
        "Flood a valley",
        _LAND,
        "level compare-levels vertical-unit",
        "morphometry levels",
        "flood zones",
        "zones",
    ),
    "strata": Form(
        "Strata",
        _LAND,
        "dam forebay-share upstream-share cove-width",
        "strata",
        "strata",
        "strata",
        "stratum-field:STRATA depth-field:DEPTH",
    ),
    "watershed": Form(
        "Watershed",
        _LAND,
        "stream-area-km2 cover legend class-field",
        "watershed",
        "watershed streams",
        "",
        "class-field:COVER biome-field:BIOMES climate-field:CLIMATE_LAYER",
    ),
    "sites": Form(
        "Sampling sites",
        _FIELD,
        "count stratum-field method reserves seed spacing shore-distance exclude",
        "allocation",
        "sites",
        "strata",
        "stratum-field:FRAME depth-field:DEPTH",
    ),
    "flux": Form(
        "Fluxes from readings",
        _FIELD,
        "log volume-l area-m2 temperature-c pressure-kpa",
        "chamber funnel headspace degassing burial diffusion",
        has_page=True,
    ),
    "estimate": Form(
        "Estimate from site values",
        _FIELD,
        "weight-field strata stratum-field by variance",
        "estimates",
        parents="value:TABLE weight-field:TABLE by:TABLE x:TABLE y:TABLE",
    ),
    "emissions": Form(
        "Emissions from plain numbers",
        _EMISSIONS,
        "method age gwp generation-gwh",
        "summary emissions",
    ),
    "inventory": Form(
        "Inventory of many reservoirs",
        _EMISSIONS,
        "climate climate-layer climate-field unknown-year",
        "totals totals_by_year",
        "reservoirs",
        "",
        "flooded-year-field:RESERVOIRS id-field:RESERVOIRS",
        True,
    ),
}
_LABELS = {
    "dem": "Elevation model (DEM)",
    "slope_dem": "DEM for surface areas",
    "crs": "CRS of typed coordinates",
    "assume_crs": "CRS of layers that have none",
    "gwp": "Warming potentials",
    "where": "Filter (SQL)",
    "generation_gwh_per_yr": "Generation (GWh/yr)",
    "depth": "Depths",
    "bed": "Bed elevations",
    "upstream": "Point upstream of the dam",
    "frame": "Area to sample",
    "count": "Number of sites in all",
    "reserves": "Reserve sites in each stratum",
    "kind": "Kind of reading",
    "level_ft": "Level (ft)",
    "volume_l": "Volume (L)",
    "area_m2": "Area (m²)",
    "temperature_c": "Temperature (°C)",
    "pressure_kpa": "Pressure (kPa)",
    "by": "Estimate apart by",
    "densities": "Carbon densities",
    "name": "Title of the report",
    "age_yr": "Years since flooding",
    "exclude": "Exclusion zones",
    "chlorophyll_ug_per_l": "Chlorophyll-a (µg/L)",
    "biomass_t_dm_per_ha": "Biomass (t dry matter/ha)",
}


def _entries(option: Option, form: Form, dam_is_line: bool) -> list[dict[str, Any]]:
    """An option's parameter, and any that offer the same option through another widget."""
    words, unit = split_unit(option.name)
    name, kind = option.flag.upper().replace("-", "_"), option.kind.name
    entry = {
        "name": name,
        "flag": option.flag,
        "place": option.dotted,
        "positional": option.positional,
        "label": _LABELS.get(option.name, words + f" ({unit})" * bool(unit)),
        "help": option.meaning,
        "kind": kind,
        "choices": list(option.kind.choices),
        "default": option.default,
        "required": option.required,
        "advanced": not option.required and option.flag not in form.basic.split(),
        "parent": dict(pair.split(":") for pair in form.parents.split()).get(option.flag),
    }
    other = entry | {"choices": [], "default": None, "required": False}
    if kind == "layer":
        # A field picker crashes QGIS 3.22 when its layer is a raster, so each has its own picker.
        vectors = (
            "polygons"
            if option.name in ("cover", "biomes", "climate_layer")
            else "points, contours or a table"
        )
        label = entry["label"]
        return [
            other | {"name": f"{name}_RASTER", "kind": "raster", "label": f"{label}, as a raster"},
            other
            | {
                "kind": "polygons" if vectors == "polygons" else "vector",
                "label": f"Or {label.lower()} as {vectors}",
            },
        ]
    if kind == "name_or_table":
        return [
            entry,
            other
            | {
                "name": f"{name}_TABLE",
                "label": f"{entry['label']}: your own table",
                "kind": "table",
                "advanced": True,
            },
        ]
    if kind == "name_or_text":
        return [
            entry,
            other
            | {
                "name": f"{name}_VALUES",
                "label": "Or two warming potentials: CH4,N2O",
                "kind": "text",
                "advanced": True,
            },
        ]
    if kind != "point_or_line":
        return [entry]
    if not dam_is_line:
        return [entry | {"kind": "point", "help": "The dam's position."}]
    ends = (("DAM_START", "Or one end of the dam"), ("DAM_END", "And its other end"))
    meaning = "The line of the dam, from bank to bank above the water level."
    return [
        other | {"kind": "line", "label": "Dam line", "help": meaning},
        *(
            other | {"name": end, "label": label, "kind": "point", "help": "Click it on the map."}
            for end, label in ends
        ),
    ]


def _described(
    name: str, summary: str, form: Form, options: list[dict[str, Any]]
) -> dict[str, Any]:
    outputs = {
        "tables": form.tables.split(),
        "layers": form.layers.split(),
        "main_map": form.main_map,
        "has_page": form.has_page,
    }
    return {
        "name": name,
        "title": form.title,
        "group": form.group,
        "summary": summary,
        **outputs,
        "options": options,
    }


def _command(name: str, command: Command) -> dict[str, Any]:
    form = FORMS[name]
    options = [
        entry
        for option in options_of(command)
        for entry in _entries(option, form, name in ("flood", "study"))
    ]
    summary = command.summary
    if name == "study":
        summary = (
            "Areas, carbon, depth zones, emissions and a report, from loaded layers. The folder "
            "gets a study file too, which can be edited and run again."
        )
    return _described(name, summary, form, options)


def commands_json() -> str:
    study = {
        "name": "STUDY",
        "flag": "study",
        "place": "",
        "positional": True,
        "label": "Study file",
        "help": "A study.toml.",
        "kind": "study",
    }
    study |= {"choices": [], "default": None, "required": True, "advanced": False, "parent": None}
    form = Form("Run a study file", "", "", "summary areas", "zones sites", "cover", has_page=True)
    run = _described(
        "run", "Every step that a study file has inputs for, and its report.", form, [study]
    )
    described = [
        _command("study", INIT),
        run,
        *(_command(name, command) for name, command in COMMANDS.items()),
    ]
    # An option to a line, so that a change to one reads well in a diff.
    return json.dumps(described, ensure_ascii=False).replace('{"name"', '\n{"name"') + "\n"
