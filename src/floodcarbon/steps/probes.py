"""Checks of each file of a study by itself, so that one fault does not hide the next."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from pydantic import BaseModel

from floodcarbon.engine.mass_balance.parameters import checked
from floodcarbon.engine.warming import warming_named
from floodcarbon.io.rasters import is_raster, open_raster
from floodcarbon.io.sources import locate
from floodcarbon.io.tables import is_table
from floodcarbon.io.vectors import open_layer
from floodcarbon.steps.emissions import read_factors
from floodcarbon.steps.job import Job
from floodcarbon.study.options import kind_of
from floodcarbon.study.schema import Request
from floodcarbon.study.template import FILE_KINDS

Probe = Callable[[Job], object]


def probes(request: Request) -> Iterator[Probe]:
    yield from _files(request)
    yield lambda job: job.legend
    yield lambda job: job.seasons
    yield lambda _: warming_named(request.gwp)
    yield lambda _: read_factors(request.emissions.factors)
    for name, value in (request.mass_balance.parameters if request.mass_balance else {}).items():
        yield partial(_parameter, name, value)


def _parameter(name: str, value: float, _: Job) -> None:
    checked(name, value)


def _files(section: BaseModel) -> Iterator[Probe]:
    for key, value in section:
        kind = kind_of(type(section).model_fields[key])
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, BaseModel):
                yield from _files(item)
            elif (
                isinstance(item, str)
                and (kind.name in FILE_KINDS or key == "sheets")
                and item not in kind.choices
            ):
                yield partial(_open, item, kind.name, key)


def _open(source: Any, kind: str, what: str, _: Job) -> None:
    locate(source)
    if kind == "raster" or (kind == "layer" and is_raster(source)):
        open_raster(source, what)
    elif kind in ("polygons", "layer", "vector") and not is_table(source):
        # Its CRS and layers are checked; an empty box reads no feature.
        open_layer(
            source,
            "polygons" if kind == "polygons" or what == "layer" else None,
            what,
            within=lambda _: (0, 0, 0, 0),
        )
