"""A study for each dam of a list, and the list again with their paths, which `screen` reads."""

import re
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.batch.resuming import key_of, work_through
from floodcarbon.batch.workers import Workers
from floodcarbon.common import names
from floodcarbon.common.notices import recording, warn
from floodcarbon.errors import InputError
from floodcarbon.gathering.draft import STUDY
from floodcarbon.gathering.one_dam import draft_study
from floodcarbon.gathering.remote_files import Remote
from floodcarbon.io.saving.single_files import replacing
from floodcarbon.io.saving.table_writers import write_csv
from floodcarbon.io.tables.table import Table
from floodcarbon.portfolios.dams import Dam, DamList
from floodcarbon.study.reservoir import Gather
from floodcarbon.study.schema import Request

LIST = "dams.csv"
_CHECKPOINT, _MARK = ".checkpoint", ".gathered-for"
_LONGEST_NAME = 40


def gather_each(
    remote: Remote, listed: DamList, request: Request, folder: Path, *, overwrite: bool
) -> tuple[Path, bool]:
    """Write a study for each dam, in a folder of its own, and the list with their paths.

    Return that list's path, and whether all was gathered. A dam keeps its study, unless its row or
    the settings have changed, or `overwrite` is set.
    """
    register, tasks, keys = listed.register, {}, {}
    shared = request.model_copy(update={"gather": Gather()})
    for row in np.flatnonzero(register.is_ok).tolist():
        name, dam = register.labels[row], listed.dam(row)
        study = Path(_folder_name(row + 1, name), STUDY)
        keys[row] = key_of(shared, dam, study)
        tasks[keys[row]] = (name, dam, folder / study)
    redo = {key for key, (*_, study) in tasks.items() if overwrite or not _is_of(study, key)}
    if not overwrite and (
        stale := [tasks[key][0] for key in tasks if key in redo and tasks[key][2].exists()]
    ):
        warn(
            f"{names.listing(stale, 5)}: the study was not gathered for this row and these "
            "settings, so it is gathered again. The earlier file is kept beside it."
        )
    with closing(Workers(1, None)) as workers:
        work = partial(_gather_batch, remote, shared)
        found = work_through(
            tasks, work, workers, folder / _CHECKPOINT, batch_size=1, noun="dam", redo=redo
        )
    studies, is_whole = [], True
    for row, name in enumerate(register.labels):
        study_path, problems = (
            found[keys[row]] if row in keys else ("", [register.rows.message[row]])
        )
        for problem in problems:
            warn(f"{name}: {problem}")
        is_whole &= not problems
        studies.append(study_path)
    with replacing(folder / LIST, keep_earlier="list of dams") as draft:
        write_csv(_as_frame(register.table).assign(study=studies), draft)
    return folder / LIST, is_whole


def _is_of(study: Path, key: str) -> bool:
    """Return whether a study exists, and was last gathered for the dam with this key."""
    mark = study.with_name(_MARK)
    return study.exists() and mark.exists() and mark.read_text(encoding="utf-8") == key


def _folder_name(number: int, dam_name: str) -> str:
    """Return a name such as "3-Upper-Gorge", which is safe on any system."""
    words = re.sub(r"[^\w-]+", "-", dam_name).strip("-")[:_LONGEST_NAME]
    return f"{number}-{words}".rstrip("-")


def _as_frame(table: Table) -> pd.DataFrame:
    """Return a table's columns: as numbers where every cell is one, and otherwise as text."""
    columns: dict[str, Any] = {header: table.text(header, default="") for header in table.headers}
    for header in filter(table.is_numeric, table.headers):
        values, faults = table.numbers_or_reasons(header)
        if not faults:
            columns[header] = values
    return pd.DataFrame(columns)


def _gather_batch(
    remote: Remote, shared: Request, tasks: dict[str, tuple[str, Dam, Path]]
) -> dict[str, tuple[str, list[str]]]:
    """Write each dam's study. Return its path in the list, or nothing, and what went wrong."""
    found = {}
    for key, (name, dam, study) in tasks.items():
        try:
            with recording() as record:
                _gather_one(remote, dam, shared.model_copy(update={"name": name}), study.parent)
            (study.parent / _MARK).write_text(key, encoding="utf-8")
            found[key] = f"{study.parent.name}/{STUDY}", record.warnings
        except InputError as error:
            found[key] = "", [str(error)]
    return found


def _gather_one(remote: Remote, dam: Dam, request: Request, folder: Path) -> None:
    request = replace(dam, study="").applied_to(request)
    has_level = request.reservoir.level_m is not None or request.reservoir.height_m is not None
    if not dam.outline and not (dam.place and has_level):
        raise InputError("It needs an outline, or a place with level_m or height_m.")
    draft_study(remote, request, None if dam.outline else dam.place).save(folder, overwrite=True)
