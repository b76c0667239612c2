"""The plugin's forms, made from the package's own declaration of each option."""

import json
from dataclasses import dataclass
from typing import Any

from plugin_labels import choice_label, label_of

from floodcarbon.request.commands import COMMANDS, GATHER, INIT, Command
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
    needs: str = ""
    """Beyond the required options: `a|b` is one of the two, and `a+b` both."""


_LAND, _FIELD, _EMISSIONS = "Land and water", "Field work", "Emissions"
# The depth field has none, since it may be that of the depths or of the bed.
_DEPTH = "class-field:COVER"
FORMS = {
    "study": Form(
        "Emissions and a report, from layers",
        "",
        "outline dem dam upstream level cover legend class-field climate depth age name",
        "summary areas carbon",
        "zones",
        "cover",
        _DEPTH,
        True,
        "outline|dem+dam+level",
    ),
    "gather": Form(
        "Get public data for a dam",
        "",
        "at level height outline flow-m3-per-s capacity-mw generation-gwh",
        "",
        parents="",
        needs="at+level|at+height|outline|dams",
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
        "level height compare-levels vertical-unit",
        "morphometry levels",
        "flood zones",
        "zones",
        needs="level|level-ft|height",
    ),
    "strata": Form(
        "Strata",
        _LAND,
        "dam forebay-share upstream-share cove-width",
        "strata",
        "strata",
        "strata",
        "stratum-field:STRATA",
        needs="dam|strata",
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
        "stratum-field:FRAME",
        needs="count|counts|precision",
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
        "summary emissions verdicts",
    ),
    "screen": Form(
        "Screen many dams",
        _EMISSIONS,
        "gwp dem cover legend",
        "dams verdicts",
        "dams",
        "",
        has_page=True,
    ),
    "inventory": Form(
        "Inventory of many reservoirs",
        _EMISSIONS,
        "flooded-year-field area-field area-unit id-field count-once ponds-under-ha climate "
        "climate-layer climate-field",
        "totals totals_by_year crt_4d crt_4ii",
        "reservoirs",
        "",
        " ".join(
            f"{flag}:RESERVOIRS"
            for flag in (
                "flooded-year-field",
                "id-field",
                "area-field",
                "x",
                "y",
                "kind-field",
                "water-before-field",
            )
        ),
        True,
    ),
}


def _entries(option: Option, form: Form, dam_is_line: bool) -> list[dict[str, Any]]:
    """Return an option's parameter, and any that offer the same option through another widget."""
    name, kind = option.flag.upper().replace("-", "_"), option.kind.name
    entry = {
        "name": name,
        "flag": option.flag,
        "place": option.dotted,
        "subject": label_of(option.dotted),
        "positional": option.positional,
        "label": label_of(option.dotted),
        "help": option.meaning,
        "kind": kind,
        "choices": list(option.kind.choices),
        "shown": [choice_label(choice) for choice in option.kind.choices],
        "default": option.default,
        "required": option.required,
        "advanced": not option.required and option.flag not in form.basic.split(),
        "is_needed": option.required,
        "parent": dict(pair.split(":") for pair in form.parents.split()).get(option.flag),
    }
    other = entry | {"choices": [], "shown": [], "default": None, "required": False}
    if kind == "layer":
        # A field picker crashes QGIS 3.22 when its layer is a raster, so each has its own picker.
        vectors = (
            "polygons"
            if option.name in ("cover", "biomes", "climate_layer")
            else "points, contours or a table"
        )
        label = entry["label"]
        return [
            other
            | {"name": f"{name}_RASTER", "kind": "raster", "label": f"{label}: either a raster"},
            other
            | {
                "kind": "polygons" if vectors == "polygons" else "vector",
                "label": f"{label}: or {vectors}",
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
    ends = (
        ("DAM_START", "Dam: or a point on the river"),
        ("DAM_END", "Dam: a second point, to make those its two ends"),
    )
    meaning = "The line of the dam, from bank to bank above the water level."
    return [
        other | {"kind": "line", "label": "Dam: either a line layer", "help": meaning},
        *(
            other | {"name": end, "label": label, "kind": "point", "help": "Click it on the map."}
            for end, label in ends
        ),
    ]


def _described(
    name: str, summary: str, form: Form, options: list[dict[str, Any]]
) -> dict[str, Any]:
    """Return an algorithm's entry in commands.json."""
    outputs = {
        "tables": form.tables.split(),
        "layers": form.layers.split(),
        "main_map": form.main_map,
        "has_page": form.has_page,
        "needs": [[way.split("+") for way in need.split("|")] for need in form.needs.split()],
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
    """Return the entry of one command, with a parameter for each of its options."""
    form = FORMS[name]
    options = [
        entry
        for option in options_of(command)
        for entry in _entries(option, form, name in ("flood", "study"))
    ]
    summary = command.summary
    if name == "study":
        summary = (
            "Areas, carbon, depth zones, emissions and a report. Give an outline; or a DEM, a "
            "dam and a level. The folder gets a study file too, which the "
            "study panel opens."
        )
    return _described(name, summary, form, options)


def commands_json() -> str:
    """Return the text of the plugin's commands.json."""
    study = {
        "name": "STUDY",
        "flag": "study",
        "place": "",
        "positional": True,
        "label": "Study file",
        "subject": "Study file",
        "help": "A study.toml.",
        "kind": "study",
    }
    study |= {
        "choices": [],
        "default": None,
        "required": True,
        "is_needed": True,
        "advanced": False,
        "parent": None,
    }
    form = Form(
        "Run a study file", "", "", "summary areas carbon", "zones sites", "cover", has_page=True
    )
    run = _described(
        "run", "Every step that a study file has inputs for, and its report.", form, [study]
    )
    described = [
        _command("study", INIT),
        run,
        _command("gather", GATHER),
        *(_command(name, command) for name, command in COMMANDS.items()),
    ]
    # An option to a line, so that a change to one reads well in a diff.
    return json.dumps(described, ensure_ascii=False).replace('{"name"', '\n{"name"') + "\n"
