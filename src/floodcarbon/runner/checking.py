"""Every problem of a study, found without running it."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from floodcarbon.campaign.seasons import seasons_of
from floodcarbon.engine.warming import warming_named
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.opening import is_raster, open_raster
from floodcarbon.io.sources import locate
from floodcarbon.io.tables.table import is_table
from floodcarbon.io.vectors.layers import open_layer
from floodcarbon.io.vectors.near import Near
from floodcarbon.methods import METHODS
from floodcarbon.methods.ipcc.national_factors import read_factors
from floodcarbon.request.options import files_named
from floodcarbon.request.study_file import read_leniently
from floodcarbon.reservoir.job import Job
from floodcarbon.runner.assumptions import assumptions_table, settle_assumptions
from floodcarbon.runner.result_checks import check_results
from floodcarbon.runner.running import check_scope, trial_of, with_defaults, working
from floodcarbon.runner.steps import checks_of_study
from floodcarbon.study.schema import Request

Probe = Callable[[], object]


class Findings(NamedTuple):
    """What a check of a study found."""

    problems: dict[str, str]
    """Each problem, with the place of its setting where it is of one."""
    warnings: list[str]
    assumptions: pd.DataFrame | None = None


def check_study(path: Path) -> Findings:
    """Return every problem in a study, with its warnings and assumptions. Nothing is written."""
    request, problems = read_leniently(path)
    faults = dict.fromkeys(problems, "")
    if request is None:
        return Findings(faults, [])
    found = findings_of(request, path.resolve() if path.is_dir() else path.resolve().parent)
    return found._replace(problems=faults | found.problems)


def findings_of(request: Request, folder: Path) -> Findings:
    """Check the settings and the inputs of a study that lies in `folder`."""
    problems: dict[str, str] = {}
    assumptions = None
    try:
        with working(with_defaults(request), None) as (job, record):
            for place, probe in (*_files(job.study), *(("", step) for step in _probes(job))):
                try:
                    probe()
                except InputError as error:
                    problems.setdefault(str(error), place or error.about)
            if problems:  # the questions after a problem never came up
                record.asked.clear()
            else:
                check_results(job, is_whole_run=False)
            run_again = None if problems else trial_of("run", job)
            settled = settle_assumptions(record, job.results.tables, run_again, folder)
            assumptions = assumptions_table(settled)
    except InputError as error:  # of a check that waits until all is read
        problems.setdefault(str(error), "")
    return Findings(problems, record.warnings, assumptions)


def _probes(job: Job) -> Iterator[Probe]:
    """Yield a study's checks, each setting by itself first, so that no fault hides the next."""
    study = job.study
    yield partial(check_scope, job)
    yield lambda: job.land.legend
    yield partial(seasons_of, study)
    yield partial(warming_named, study.gwp)
    yield partial(read_factors, study.emissions.factors)
    for method in METHODS.values():
        yield from method.checks(study)
    yield from checks_of_study(job)


def _files(study: Request) -> Iterator[tuple[str, Probe]]:
    """Yield the dotted place of each file that the settings name, and a check that opens it."""
    for place, kind, source in files_named(study):
        if isinstance(source, str):
            yield place, partial(_open, source, kind, place.rpartition(".")[2])


def _open(source: str, kind: str, what: str) -> None:
    """Open an input without reading its data, to raise any error that opening it would."""
    locate(source)
    if kind == "raster" or (kind == "layer" and is_raster(source)):
        open_raster(source, what)
    elif kind in ("polygons", "layer", "vector") and not is_table(source):
        # Its CRS and layers are checked; an empty box reads no feature.
        open_layer(
            source,
            "polygons" if kind == "polygons" or what == "layer" else None,
            what,
            within=lambda _: Near((0, 0, 0, 0)),
        )
