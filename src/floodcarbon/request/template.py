"""A commented study file, made from the schema."""

import json
import os
import textwrap
from pathlib import Path
from typing import Any

from floodcarbon.io.sources import after_path, split_source
from floodcarbon.request.commands import INIT
from floodcarbon.request.options import FILE_KINDS, Option, options_of
from floodcarbon.study.schema import FORMAT_VERSION, Request

_EXAMPLES: dict[str, Any] = {
    "outline": "outline.gpkg",
    "cover": "cover.tif",
    "legend": "worldcover",
    "class_field": "CODE",
    "climate": "warm temperate dry",
    "depth": "depth.tif",
    "depth_field": "depth",
    "bed": "bed.tif",
    "max_depth_m": 40,
    "level_m": 330,
    "age_yr": 1,
    "crosswalk": "crosswalk.csv",
    "share_field": ["PERCENT_1", "PERCENT_2"],
    "cover_from": "buffer",
    "inner_polygons": "islands",
    "open_water": "river",
    "densities": "densities.csv",
    "dem": "dem.tif",
    "dam": [461450, 4081100, 461450, 4082400],
    "upstream": [462000, 4082050],
    "crs": "EPSG:25830",
    "where": "name = 'Upper pool'",
    "capacity_mw": 50,
    "generation_gwh_per_yr": 200,
    "method": ["ipcc2019-tier1", "ipcc2006-tier1"],
    "name": "My reservoir",
    "assume_crs": "EPSG:25830",
    "dem_unit": "ft",
    "vertical_unit": "ft",
    "depth_sign": "negative",
    "survey_level_m": 322,
    "parameter_set": "site-c-2009",
}


def study_text(request: Request, folder: Path) -> str:
    """Return a study file of the given settings, with the other usual ones commented out.

    Paths are written relative to `folder`.
    """
    sections: dict[str, list[str]] = {"": [f"format_version = {FORMAT_VERSION}\n"]}
    for option in options_of(INIT):
        *section, key = option.place
        owner = getattr(request, section[0]) if section else request
        if owner is not None and key in owner.model_fields_set:
            line = f"{key} = {_toml(_relative(getattr(owner, key), option, folder))}"
        else:
            line = f"# {key} = {_toml(_EXAMPLES.get(option.name, option.default))}"
        choices = f" One of: {', '.join(option.kind.choices)}." if option.kind.choices else ""
        comment = textwrap.fill(
            option.meaning + choices, 98, initial_indent="# ", subsequent_indent="# "
        )
        sections.setdefault("".join(section), []).append(f"{comment}\n{line}\n")
    head = (
        "# A floodcarbon study. Paths are relative to this file. To use a line, remove its '#'.\n"
    )
    return head + "\n".join(
        _header(name, request) + "\n".join(lines) for name, lines in sections.items()
    )


def _header(section: str, request: Request) -> str:
    """Return a section's heading, commented out if the request lacks that section.

    A method's section would make it run, even with nothing in it.
    """
    if not section:
        return ""
    return f"# [{section}]\n" if getattr(request, section) is None else f"[{section}]\n"


def _relative(value: Any, option: Option, folder: Path) -> Any:
    if (
        option.kind.name not in FILE_KINDS
        or not isinstance(value, str)
        or value in option.kind.choices
    ):
        return value
    return relative_source(value, folder)


def relative_source(value: str, folder: Path) -> str:
    """Return an input's path relative to `folder`, keeping any layer or answers after it."""
    location = split_source(value)
    try:
        path = Path(os.path.relpath(location.path.resolve(), folder.resolve()))
    except ValueError:  # another drive
        path = location.path.resolve()
    return path.as_posix() + after_path(value)


def _toml(value: Any) -> str:
    """Return a value as TOML, which writes text, numbers and lists as JSON does."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
