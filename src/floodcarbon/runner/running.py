"""The running of a command or a study."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from floodcarbon.common import mention, vocabulary
from floodcarbon.common.notices import (
    DATA_TOPIC,
    Progress,
    Record,
    cite,
    recording,
    stage,
    used_file,
    warn,
)
from floodcarbon.engine.climate_map import climate_at
from floodcarbon.errors import InputError
from floodcarbon.io.sources import Conventions, reading_with
from floodcarbon.io.tables.table import is_table
from floodcarbon.methods import chosen_for
from floodcarbon.report.summary.key_figures import key_figures
from floodcarbon.report.summary.overview import add_overview
from floodcarbon.request.study_file import read_study
from floodcarbon.reservoir.job import Job
from floodcarbon.results import Results
from floodcarbon.runner.assumptions import (
    Tables,
    assumptions_table,
    doubts_added_to_errors,
    settle_assumptions,
)
from floodcarbon.runner.documents import attach_documents
from floodcarbon.runner.field_files import warn_of_unread_field_work
from floodcarbon.runner.labels import label_stand_in
from floodcarbon.runner.provenance import provenance
from floodcarbon.runner.result_checks import check_results, checks_table
from floodcarbon.runner.steps import LISTED_DAM, cover_map, steps_of
from floodcarbon.runner.unused import report_unused
from floodcarbon.study.schema import Request


@contextmanager
def working(request: Request, on_progress: Progress | None) -> Iterator[tuple[Job, Record]]:
    """Yield a new job and the record of its notices, with the request's file conventions set.

    A request with no outline and no pool to draw takes its sampling frame as the outline.
    """
    frame = request.sites.frame
    if frame is not None and request.reservoir.outline is None and not request.floods:
        request = request.with_values("reservoir", outline=frame)
    with recording(on_progress) as record, reading_with(Conventions(**dict(request.files))):
        yield Job(request), record


def run_command(
    command: str,
    request: Request,
    on_progress: Progress | None,
    study_file: Path | None = None,
    *,
    with_maps: bool = True,
) -> Results:
    """Run a command's steps, check the results, and return them.

    `study_file` is the file that the request was read from, if any. With `with_maps` false, map
    layers need not be kept, and the cover is mapped only if a cell size is given.
    """
    with working(request, on_progress) as (job, record):
        if study_file:
            used_file(study_file.resolve())
            check_scope(job)
            warn_of_unread_field_work(job.study, study_file)
        job.keeps_layers = with_maps
        assess(command, job, record, study_file and study_file.resolve().parent)
        return _finished(command, job, record)


def assess(command: str, job: Job, record: Record, folder: Path | None) -> None:
    """Run a command's steps, check the results, and try the other answers that may matter.

    It adds the tables `assumptions` and `checks`. `folder` is that of the study's file, if any.
    """
    maps_cover = job.keeps_layers or job.study.cover.map_cell_m is not None
    steps = [step for step in steps_of(command, job) if maps_cover or step is not cover_map]
    for index, step in enumerate(steps):
        with stage(index, len(steps), step.label), doubts_added_to_errors(record):
            step.run(job)
    for source in job.study.sources:
        used = ", ".join(filter(None, [source.name, source.version, source.date]))
        cite(DATA_TOPIC, used, source.credit or source.address or source.name)
    if command != LISTED_DAM:  # which leaves out the steps that some settings are for
        report_unused(command, job)
    check_results(job)
    tables = job.results.tables
    settled = settle_assumptions(record, tables, trial_of(command, job), folder)
    assumptions = assumptions_table([*settled, *job.assumptions_of_dams])
    label_stand_in(job)
    tables |= {"assumptions": assumptions, "checks": checks_table(record)}


def trial_of(command: str, job: Job) -> Callable[[], Tables] | None:
    """Return a function that calculates a run's main results again, to try another answer.

    None for an inventory of a layer, whose outlines may have taken a cluster to measure.
    """
    if command == "screen" or (
        command == "inventory" and not is_table(job.study.inventory.reservoirs)
    ):
        return None

    def run_again() -> Tables:
        with working(job.study, None) as (other, _):
            other.keeps_layers, other.seed = False, vars(job).get("seed", job.study.seed) or 0
            for step in steps_of(command, other):
                if step.is_in_trials:
                    step.run(other)
            return other.results.tables

    return run_again


def with_defaults(study: Request) -> Request:
    """Return a study with what follows from its inputs filled in."""
    return _with_default_climate(_without_blank_measurements(study))


def _without_blank_measurements(study: Request) -> Request:
    """Return a study without its measurements if its sites are drawn but not yet visited."""
    measured = study.measured
    if not measured or measured.has_readings or "measured" in study.emissions.methods:
        return study
    from floodcarbon.campaign.surveyed_sites import GASES, surveyed_sites

    with working(study, None) as (job, _), suppress(InputError):  # the run reports any fault
        if measured.sheets and surveyed_sites(job)[GASES].isna().all(axis=None):
            return study.model_copy(update={"measured": None, "blank_sheets": (*measured.sheets,)})
    return study


def _with_default_climate(study: Request) -> Request:
    """Give a study that has a place and no climate the map's. Measurements need no climate."""
    if study.climate or study.measured:
        return study
    # Any fault in the outline is reported by the run itself.
    with working(study, None) as (job, _), suppress(InputError):
        if job.footprint.place and climate_at(*job.footprint.place):
            study = study.model_copy(update={"climate": vocabulary.AUTO})
            study.model_fields_set.discard("climate")
    return study


def run_study(path: Path, on_progress: Progress | None) -> Results:
    """Run the study at `path`, which is its file or the folder that holds study.toml."""
    return run_command(
        "run",
        with_defaults(read_study(path)),
        on_progress,
        path / "study.toml" if path.is_dir() else path,
    )


def check_scope(job: Job) -> None:
    """Refuse a study with no reservoir or with misplaced settings; warn if no method can run."""
    study = job.study
    if study.flux.table is not None:
        raise InputError(
            "The study names a table of readings under [flux], which holds only their constants "
            "and rules. Move it to [measured]."
        )
    if study.flood.compare_levels_m and not job.footprint.floods:
        raise InputError(
            f"{mention.flood.compare_levels_m} needs the pool to be drawn from a DEM. Give "
            f"{mention.terrain.dem} and {mention.reservoir.dam}, and no outline."
        )
    if not (
        job.footprint.has_outline
        or job.land.has_landscape
        or study.reservoir.area_ha
        or study.measured
        or study.watershed.outlet
    ):
        raise InputError(
            f"The study describes no reservoir. Give an outline, or {mention.reservoir.area_ha}."
        )
    if not chosen_for(study):
        warn(
            "No emissions were calculated, because the study names no climate. Add one, such as "
            f"{mention.climate.set_to('boreal')}."
        )


def _finished(command: str, job: Job, record: Record) -> Results:
    """Return the job's results with their messages, provenance, summaries and documents."""
    results = job.results
    results.warnings, results.notes = record.warnings, record.notes
    results.provenance = provenance(command, job, record)
    if record.citations:
        results.tables["sources"] = pd.DataFrame(map(asdict, record.citations))[
            ["topic", "item", "value", "unit", "source"]
        ].astype({"value": float})
    add_overview(results)
    if command == "run":
        results.tables["key_figures"] = key_figures(results)
    results.rasters = {
        name: job.outline.on_own_datum(grid) for name, grid in results.rasters.items()
    }
    attach_documents(job, with_report=command in ("run", "inventory", "screen"))
    return results
