"""What programs can rely on, as a set of short lines. With a file's name, it records them there.

At each release: `python tests/released/surface.py tests/released/VERSION.txt`.
"""

import contextlib
import inspect
import io
import json
import os
import shlex
import sys
import tempfile
from pathlib import Path

import floodcarbon
from floodcarbon.cli.main import SUMMARIES, cli
from floodcarbon.study.schema import Study, section_in

SOURCE = Path(floodcarbon.__file__).parents[2]
DAM = "--dam 501000,5902200,501000,5903800"
RUNS = {
    "valley": "run valley/study.toml",
    "site-c": "run site-c/study.toml",
    "campaign": "run campaign/study.toml",
    "areas": "areas valley/outline.gpkg valley/cover.tif --legend eosd --dem valley/terrain.tif",
    "flood": f"flood valley/terrain.tif {DAM} --upstream 501300,5903100 --level 640 "
    "--compare-levels 630 --cover valley/cover.tif --legend eosd --climate boreal",
    "watershed": "watershed valley/terrain.tif --outlet 501000,5903000 --cover valley/cover.tif "
    "--legend eosd",
    "sites": "sites valley/outline.gpkg --count 5 --seed 1",
    "headspace": "flux headspace campaign/headspace.csv",
    "estimate": "estimate campaign/field_sheet.xlsx --value ch4_mg_per_m2_day --unit mg/m2/d",
    "inventory": "inventory register.gpkg --year 2020-2021 --flooded-year-field built "
    "--climate boreal --cover valley/cover.tif --legend eosd --workers 1",
}


def python():
    for name in floodcarbon.__all__:
        yield f"name {name}"
        if inspect.isfunction(function := getattr(floodcarbon, name)):
            yield from _signature(name, function)
    results = floodcarbon.Results()
    for name in dir(results):
        if not name.startswith("_"):
            yield f"member Results.{name}"
            if inspect.ismethod(member := getattr(results, name)):
                yield from _signature(f"Results.{name}", member)


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"needs {name} {[item.name for item in parameters if item.default is item.empty]}"
    for position, item in enumerate(parameters):
        place = "keyword" if item.kind == item.KEYWORD_ONLY else f"position {position}"
        default = "" if item.default is item.empty else f"={item.default!r}"
        yield f"parameter {name} {item.name}{default} {place}"


def options():
    for name in SUMMARIES:
        for position, parameter in enumerate(cli.get_command(None, name).params):
            place = f" {position}" if parameter.param_type_name == "argument" else ""
            yield from (f"option {name} {flag}{place}" for flag in parameter.opts)


def study_keys(section=Study, path=""):
    for key, info in section.model_fields.items():
        yield f"key {path}{key}"
        if inner := section_in(info.annotation):
            yield from study_keys(inner, f"{path}{key}.")


def plugin():
    """Models store a choice by its position, so that is kept too."""
    forms = json.loads((SOURCE / "qgis_plugin" / "commands.json").read_text(encoding="utf-8"))
    for form in forms:
        start = f"algorithm {form['name']}"
        yield from (f"{start} {name.upper()}_CSV" for name in form["tables"])
        yield from (f"{start} {name.upper()}_LAYER" for name in form["layers"])
        yield from [f"{start} REPORT"] * form["has_page"]
        for option in form["options"]:
            yield f"{start} {option['name']}"
            for position, choice in enumerate(option["choices"]):
                yield f"{start} {option['name']} {position}={choice}"


def outputs():
    """The files, layers, tables and columns of some runs, made in the current folder."""
    for name in ("valley", "site-c", "campaign"):
        floodcarbon.example(name, name)
    outline = floodcarbon.zones("valley/outline.gpkg").layers["outline"]
    outline.assign(built=2010).to_file("register.gpkg")
    for name, line in RUNS.items():
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            code = cli.main([*shlex.split(line), "-o", f"out/{name}"], standalone_mode=False)
        assert code == 0, line
        results = floodcarbon.open_results(f"out/{name}")
        yield from (f"file {name} {path.name}" for path in Path("out", name).iterdir())
        for kind, frames in (("table", results.tables), ("layer", results.layers)):
            for title, frame in frames.items():
                yield from (f"{kind} {name} {title} {column}" for column in frame.columns)


def everything():
    return {*python(), *options(), *study_keys(), *plugin(), *outputs()}


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        lines = sorted(everything())
    target.write_text("\n".join(lines) + "\n", encoding="utf-8")
