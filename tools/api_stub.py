"""The text of floodcarbon/__init__.pyi: each function with its keywords written out and typed."""

import ast
import inspect
import subprocess
import sys
import textwrap
from types import NoneType
from typing import get_args, get_origin

import floodcarbon
from floodcarbon import api
from floodcarbon.request.commands import COMMANDS, STARTERS
from floodcarbon.request.options import Option, options_of

_HEAD = """\
# Written by `make reference`, from api.py and the declarations in study/.
from collections.abc import Mapping, Sequence
from pathlib import Path

from pyproj import CRS

from floodcarbon._version import __version__
from floodcarbon.common.aliases import (
    FilePath, PlaceSource, RasterSource, Source, TableSource, VectorSource,
)
from floodcarbon.common.notices import Progress
from floodcarbon.errors import FloodcarbonWarning, InputError
from floodcarbon.results import Results, open_results
"""
_BY_KIND = {
    **dict.fromkeys(("polygons", "vector"), "VectorSource"),
    **dict.fromkeys(("table", "name_or_table", "readings"), "TableSource"),
    **dict.fromkeys(("point", "point_or_line"), "PlaceSource"),
    "raster": "RasterSource",
    "layer": "Source",
    "folder": "FilePath",
    "crs": "str | int | CRS",
    "name_or_text": "str | Sequence[float]",
}


def _type_of(option: Option) -> str:
    """Return the type that a caller may pass for an option.

    A list also takes one item, and a list or a mapping takes text.
    """
    if option.kind.name in _BY_KIND:
        return _BY_KIND[option.kind.name]
    parts = [part for part in get_args(option.annotation) if part is not NoneType]
    names = [(get_args(part) or [part])[0].__name__ for part in parts]
    if get_origin(option.annotation) is dict:
        return f"str | Mapping[str, {names[1]}]"
    if get_origin(option.annotation) is list:
        items = "str | int" if names[0] == "int" or option.name == "class_priority" else names[0]
        return " | ".join(dict.fromkeys(["str", *items.split(" | "), f"Sequence[{items}]"]))
    return names[0] if names else option.annotation.__name__


def _function(node: ast.FunctionDef) -> str:
    parameters = [ast.unparse(node.args).removesuffix(", **settings: object")]
    for option in options_of((COMMANDS | STARTERS)[node.name]) if node.args.kwarg else ():
        if not option.positional:
            default = "" if option.required else f" | None = {option.default!r}"
            parameters.append(f"{option.name}: {_type_of(option)}{default}")
    lines = str(inspect.getdoc(getattr(api, node.name))).splitlines()
    words = "\n".join(textwrap.fill(line, 92, subsequent_indent="    ") for line in lines)
    returns = ast.unparse(node.returns or ast.Constant(None))
    body = textwrap.indent(f'"""{words}\n"""', "    ")
    return f"\ndef {node.name}({', '.join(parameters)}) -> {returns}:\n{body}\n"


def stub_text() -> str:
    functions = [
        _function(node)
        for node in ast.parse(inspect.getsource(api)).body
        if isinstance(node, ast.FunctionDef) and node.name in floodcarbon.__all__
    ]
    text = f"{_HEAD}\n__all__ = {floodcarbon.__all__}\n{''.join(functions)}"
    ruff = [sys.executable, "-m", "ruff", "format", "--line-length=100", "--stdin-filename=a.pyi"]
    return subprocess.run(
        ruff, input=text, capture_output=True, encoding="utf-8", check=True
    ).stdout
