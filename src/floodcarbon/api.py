"""One function for each command. Keywords are the command's options, with their units.

A layer or table is a path, or a GeoDataFrame, DataArray or DataFrame. Every function also takes
`progress`, which is called with the share done and a message. Warnings are kept in the results
and raised as `FloodcarbonWarning`; bad input raises `InputError`.

Editors and type checkers read `__init__.pyi`, which `make reference` writes from these functions.
"""

import inspect
import sys
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from floodcarbon.common.aliases import FilePath, RasterSource, Source, TableSource, VectorSource
from floodcarbon.common.notices import Progress
from floodcarbon.common.spelling import as_keywords, spelled
from floodcarbon.errors import FloodcarbonWarning
from floodcarbon.request.commands import COMMANDS, GATHER, INIT, STARTERS, Command
from floodcarbon.request.options import options_of, request_for
from floodcarbon.results import Results
from floodcarbon.runner import running, starters

_STUDY = as_keywords({}, runs_study=True)
Function = TypeVar("Function", bound=Callable[..., Any])


def _announced(results: Results, depth: int = 3) -> Results:
    """Raise the results' warnings at stack level `depth`, and return the results."""
    for message in results.warnings:
        warnings.warn(message, FloodcarbonWarning, stacklevel=depth)
    return results


def _keywords(command: Command) -> AbstractContextManager[None]:
    """Return a context in which messages name a command's settings by their keywords."""
    return spelled(as_keywords({option.dotted: option.name for option in options_of(command)}))


def _call(command: str, progress: Progress | None = None, **values: object) -> Results:
    with _keywords(COMMANDS[command]):
        results = running.run_command(command, request_for(COMMANDS[command], values), progress)
    return _announced(results, 4)


def _with_settings(function: Function) -> Function:
    """Show a command's settings in the function's signature and help."""
    options = [o for o in options_of((COMMANDS | STARTERS)[function.__name__]) if not o.positional]
    signature = inspect.signature(function)
    declared = [item for item in signature.parameters.values() if item.kind != item.VAR_KEYWORD]
    keywords = [
        inspect.Parameter(
            o.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=inspect.Parameter.empty if o.required else o.default,
        )
        for o in options
    ]
    vars(function)["__signature__"] = signature.replace(parameters=declared + keywords)
    listed = "".join(f"{option.name}\n    {option.meaning}\n" for option in options)
    function.__doc__ = f"{inspect.getdoc(function)}\n\nParameters\n----------\n{listed}"
    return function


def run(study: FilePath, *, progress: Progress | None = None) -> Results:
    """Run every step that a study file has inputs for, with the report and the workbook."""
    with spelled(_STUDY):
        results = running.run_study(Path(study), progress)
    return _announced(results)


def check(study: FilePath) -> list[str]:
    """Return every problem in a study file and its inputs. The list is empty if there is none."""
    from floodcarbon.runner.checking import check_study

    with spelled(_STUDY):
        return list(check_study(Path(study)).problems)


@_with_settings
def init(path: FilePath = "study.toml", *, overwrite: bool = False, **settings: object) -> Path:
    """Write a commented study file with the given settings."""
    with _keywords(INIT):
        return starters.write_study(Path(path), request_for(INIT, settings), overwrite=overwrite)


@_with_settings
def gather(
    folder: FilePath,
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
    **settings: object,
) -> Path:
    """Download public data for a dam's place, and return the study that is written to a folder.

    This is the only function that uses the internet. It first prints the servers that it will ask.
    """
    from floodcarbon.gathering import command

    with _keywords(GATHER):
        gathered = command.gather(
            Path(folder),
            request_for(GATHER, settings),
            overwrite=overwrite,
            announce=partial(print, file=sys.stderr),
            on_progress=progress,
        )
    for message in gathered.warnings:
        warnings.warn(message, FloodcarbonWarning, stacklevel=2)
    return gathered.path


def example(name: str, folder: FilePath) -> Path:
    """Copy "valley", "site-c" or "campaign" into a folder, and return its study file."""
    return starters.copy_example(name, Path(folder))


@_with_settings
def areas(
    outline: VectorSource, cover: Source, *, progress: Progress | None = None, **settings: object
) -> Results:
    """Measure hectares by class and compartment, in the outline and in its shoreline buffer."""
    return _call("areas", progress, outline=outline, cover=cover, **settings)


@_with_settings
def carbon(
    outline: VectorSource, cover: Source, *, progress: Progress | None = None, **settings: object
) -> Results:
    """Add up the tonnes of carbon by class and pool, and map its density."""
    return _call("carbon", progress, outline=outline, cover=cover, **settings)


@_with_settings
def zones(
    outline: VectorSource, *, progress: Progress | None = None, **settings: object
) -> Results:
    """Measure the depth zones, morphometry and hypsography."""
    return _call("zones", progress, outline=outline, **settings)


@_with_settings
def flood(dem: RasterSource, *, progress: Progress | None = None, **settings: object) -> Results:
    """Draw the pool behind a dam, from its point or line and a water level, with its depths."""
    return _call("flood", progress, dem=dem, **settings)


@_with_settings
def strata(
    outline: VectorSource, *, progress: Progress | None = None, **settings: object
) -> Results:
    """Draw strata that tile the outline, and the other areas that a campaign samples."""
    return _call("strata", progress, outline=outline, **settings)


@_with_settings
def watershed(
    dem: RasterSource, *, progress: Progress | None = None, **settings: object
) -> Results:
    """Delineate the basin above an outlet, with its streams and its descriptors."""
    return _call("watershed", progress, dem=dem, **settings)


@_with_settings
def sites(frame: VectorSource, *, progress: Progress | None = None, **settings: object) -> Results:
    """Draw random sampling sites with their weights, a map, handheld files and a field sheet."""
    return _call("sites", progress, frame=frame, **settings)


@_with_settings
def flux(
    kind: str, table: TableSource, *, progress: Progress | None = None, **settings: object
) -> Results:
    """Calculate fluxes from field readings.

    `kind` is "chamber", "funnel", "headspace", "degassing", "burial" or "diffusion".
    """
    return _call("flux", progress, kind=kind, table=table, **settings)


@_with_settings
def estimate(
    table: TableSource, *, progress: Progress | None = None, **settings: object
) -> Results:
    """Estimate a mean and a total with a 95% interval, from values at sites."""
    return _call("estimate", progress, table=table, **settings)


@_with_settings
def emissions(*, progress: Progress | None = None, **settings: object) -> Results:
    """Calculate emissions by the IPCC methods or G-res, from an area and plain numbers."""
    return _call("emissions", progress, **settings)


@_with_settings
def inventory(
    reservoirs: VectorSource, *, progress: Progress | None = None, **settings: object
) -> Results:
    """Calculate the emissions of many reservoirs, with totals by climate and IPCC category."""
    return _call("inventory", progress, reservoirs=reservoirs, **settings)


@_with_settings
def screen(dams: Source, *, progress: Progress | None = None, **settings: object) -> Results:
    """Screen every dam in a list by G-res, with Tier 1 beside it and the lenders' verdicts."""
    return _call("screen", progress, dams=dams, **settings)
