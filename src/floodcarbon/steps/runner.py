"""Which steps a command or a study takes, and the running of them."""

import platform
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from floodcarbon._version import __version__
from floodcarbon.errors import InputError
from floodcarbon.io.sources import Conventions, fingerprint, reading_with
from floodcarbon.io.spreadsheets import workbook
from floodcarbon.notices import Progress, Record, recording, stage, used_file, warn
from floodcarbon.results import Results
from floodcarbon.steps.emissions import methods_of
from floodcarbon.steps.job import Job
from floodcarbon.study.file import read_leniently, read_study
from floodcarbon.study.schema import Request

# Each step's module is imported when it runs, so a command loads only the libraries it needs.
_STEPS = {
    "outline": ("land.add_outline", "Finding the outline"),
    "areas": ("land.add_areas", "Measuring the cover"),
    "cover_map": ("land.add_cover_map", "Mapping the cover"),
    "carbon": ("land.add_carbon", "Adding up carbon"),
    "zones": ("shape.add_zones", "Measuring depths"),
    "zone_cover": ("shape.add_zone_cover", "Crossing cover with depth"),
    "operating_levels": ("shape.add_operating_levels", "Tracing the main channel"),
    "strata": ("shape.add_strata", "Drawing strata"),
    "survey_areas": ("shape.add_survey_areas", "Drawing survey areas"),
    "watershed": ("basin.add_watershed", "Delineating the watershed"),
    "outlet": ("basin.locate_outlet", "Finding the outlet"),
    "sites": ("sampling.add_sites", "Drawing sites"),
    "campaign": ("campaign.add_campaign", "Planning the campaign"),
    "flux": ("readings.add_flux", "Calculating fluxes"),
    "estimate": ("estimate.add_estimates", "Estimating means"),
    "construction": ("construction.add_construction", "Adding up construction"),
    "emissions": ("emissions.add_emissions", "Calculating emissions"),
    "levels": ("levels.add_levels", "Comparing levels"),
    "descriptors": ("descriptors.add_descriptors", "Describing the reservoir"),
    "typed_descriptors": ("descriptors.typed_descriptors", "Reading descriptors"),
    "inventory": ("inventory.add_inventory", "Measuring reservoirs"),
}
_BY_COMMAND = {
    "areas": "outline areas cover_map",
    "carbon": "outline areas cover_map carbon",
    "zones": "outline areas? cover_map? carbon? zones zone_cover? operating_levels?",
    "flood": (
        "outline areas? cover_map? carbon? zones zone_cover? operating_levels? emissions? levels?"
    ),
    "strata": "outline strata survey_areas",
    "sites": "outline sites",
    "run": (
        "outline? areas? cover_map? carbon? zones? zone_cover? operating_levels? strata? "
        "survey_areas? watershed? sites? campaign? construction? emissions? levels? descriptors"
    ),
}
"""A step marked "?" runs if the request has inputs for it. Other commands are one step."""


def _step(name: str) -> Callable[[Job], object]:
    module, function = _STEPS[name][0].split(".")
    found: Callable[[Job], object] = getattr(import_module(f"floodcarbon.steps.{module}"), function)
    return found


def _steps_of(command: str, job: Job) -> list[str]:
    study = job.study
    needs_outline = job.has_outline or any(s.model_fields_set for s in (study.depth, study.strata))
    has_inputs = {
        "outline": needs_outline,
        "areas": job.has_landscape or (command == "run" and bool(study.cover.model_fields_set)),
        "cover_map": job.has_cover_map,
        "carbon": job.has_carbon or bool(study.carbon.model_fields_set),
        "zones": needs_outline,
        "zone_cover": job.has_cover_map,
        "operating_levels": (command == "run" and needs_outline)
        or study.reservoir.min_level_m is not None
        or (command == "zones" and study.reservoir.dam is not None),
        "strata": study.strata.layer is not None or study.reservoir.dam is not None,
        "survey_areas": needs_outline,
        "watershed": bool(study.watershed.model_fields_set),
        "sites": job.draws_sites and not study.campaign,
        "campaign": bool(study.campaign),
        "construction": bool(study.construction),
        "emissions": bool(methods_of(job)),
        "levels": bool(study.flood.compare_levels_m),
    }
    listed = _BY_COMMAND.get(command, command).split()
    return [name.rstrip("?") for name in listed if not name.endswith("?") or has_inputs[name[:-1]]]


@contextmanager
def _working(request: Request, on_progress: Progress | None) -> Iterator[tuple[Job, Record]]:
    frame = request.sites.frame
    if frame is not None and request.reservoir.outline is None and request.flood.upstream is None:
        request = request.model_copy(
            update={"reservoir": request.reservoir.model_copy(update={"outline": frame})}
        )
    with recording(on_progress) as record, reading_with(Conventions(**dict(request.files))):
        yield Job(request), record


def run_command(
    command: str, request: Request, on_progress: Progress | None, study_file: Path | None = None
) -> Results:
    with _working(request, on_progress) as (job, record):
        if study_file:
            used_file(study_file.resolve())
            _check_scope(job)
        steps = _steps_of(command, job)
        for index, name in enumerate(steps):
            with stage(index, len(steps), _STEPS[name][1]):
                _step(name)(job)
        return _finished(command, job, record)


def run_study(path: Path, on_progress: Progress | None) -> Results:
    return run_command(
        "run", read_study(path), on_progress, path / "study.toml" if path.is_dir() else path
    )


def _check_scope(job: Job) -> None:
    study = job.study
    if study.flux.table is not None:
        raise InputError(
            "A study takes readings under [measured]. [flux] holds only their constants and rules."
        )
    if study.flood.compare_levels_m and not job.floods:
        raise InputError(
            "compare_levels_m needs the pool to be drawn from a DEM. Give upstream under [flood]."
        )
    if not (
        job.has_outline
        or job.has_landscape
        or study.reservoir.area_ha
        or study.measured
        or study.watershed.outlet
    ):
        raise InputError(
            "The study describes no reservoir. Give an outline or area_ha under [reservoir]."
        )
    if not methods_of(job):
        warn(
            "No emissions were calculated, because the study names no climate. Add one, such as "
            "climate = 'boreal'."
        )


def check_study(path: Path) -> tuple[list[str], list[str]]:
    """Every problem in a study, and its warnings. Nothing is drawn, routed or written."""
    request, problems = read_leniently(path)
    if request is None:
        return problems, []
    with _working(request, None) as (job, record):
        instead = {"watershed": "outlet", "descriptors": "typed_descriptors"}
        skipped = ("cover_map", "zone_cover", "levels")
        steps = [
            _step(instead.get(name, name)) for name in _steps_of("run", job) if name not in skipped
        ]
        for step in [
            _check_scope,
            *import_module("floodcarbon.steps.probes").probes(request),
            *steps,
        ]:
            try:
                step(job)
            except InputError as error:
                problems.append(str(error))
    return list(dict.fromkeys(problems)), record.warnings


def _finished(command: str, job: Job, record: Record) -> Results:
    results = job.results
    seed = vars(job).get("seed", job.study.seed)
    results.warnings, results.notes = record.warnings, record.notes
    results.provenance = {
        "command": command,
        "versions": _versions(),
        "settings": _plain(job.study),
        "seed": seed,
        "inputs": [fingerprint(Path(path)) for path in record.inputs],
    }
    if record.citations:
        results.tables["sources"] = pd.DataFrame(map(asdict, record.citations))[
            ["topic", "item", "value", "unit", "source"]
        ].astype({"value": float})
    if command in ("run", "inventory"):
        results.documents["report.html"] = lambda: import_module(
            "floodcarbon.report.page"
        ).report_page(results)
        results.documents["results.xlsx"] = lambda: _workbook(results)
    return results


def _workbook(results: Results) -> bytes:
    messages = [("warning", text) for text in results.warnings] + [
        ("note", text) for text in results.notes
    ]
    first = {
        name: results[name] for name in ("summary", "totals_by_year") if name in results.tables
    }
    return workbook(
        first | {"warnings": pd.DataFrame(messages, columns=["kind", "message"])} | results.tables
    )


def _versions() -> dict[str, str]:
    import pyogrio
    import pyproj
    import shapely

    return {
        "floodcarbon": __version__,
        "python": platform.python_version(),
        **{
            name: import_module(name).__version__
            for name in ("numpy", "pandas", "geopandas", "shapely", "pyproj")
        },
        "gdal": pyogrio.__gdal_version_string__,
        "geos": shapely.geos_version_string,
        "proj": pyproj.proj_version_str,
    }


def _plain(value: Any) -> Any:
    """Settings as JSON values, without empty keys and untouched sections."""
    if isinstance(value, BaseModel):
        untouched = [
            key for key, item in value if isinstance(item, BaseModel) and not item.model_fields_set
        ]
        value = {key: item for key, item in value if item is not None and key not in untouched}
        return {
            key: plain for key, item in value.items() if (plain := _plain(item)) not in ([], {})
        }
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if isinstance(value, str | int | float) else f"<{type(value).__name__}>"
