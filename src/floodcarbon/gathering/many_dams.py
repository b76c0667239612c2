"""A study for each dam of a list, and the list again with their paths, which `screen` reads."""

import re
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from floodcarbon.common.notices import recording, stage, warn
from floodcarbon.errors import InputError
from floodcarbon.gathering.draft import STUDY
from floodcarbon.gathering.one_dam import draft_study
from floodcarbon.gathering.remote_files import Remote
from floodcarbon.io.saving.single_files import replacing
from floodcarbon.io.saving.table_writers import write_csv
from floodcarbon.io.tables.table import Table
from floodcarbon.portfolios.dams import Dam, DamList
from floodcarbon.study.methods import Gres
from floodcarbon.study.schema import Request

LIST = "dams.csv"
_LONGEST_NAME = 40


def gather_each(
    remote: Remote, listed: DamList, request: Request, folder: Path, *, overwrite: bool
) -> tuple[Path, bool]:
    """Write a study for each dam, in a folder of its own, and the list with their paths.

    Return that list's path, and whether all was gathered. A dam that has a study keeps it, unless
    `overwrite` is set.
    """
    studies, is_whole = [], True
    for index, dam in enumerate(listed.dams):
        study = Path(_folder_name(index + 1, dam.name), STUDY)
        if overwrite or not (folder / study).exists():
            with stage(index, len(listed.dams), dam.name):
                dam_request = _request_for(dam, listed, request)
                problems = _gather_one(remote, dam, dam_request, folder / study.parent)
            for problem in problems:
                warn(f"{dam.name}: {problem}")
            is_whole &= not problems
        studies.append(study.as_posix() if (folder / study).exists() else "")
    with replacing(folder / LIST, keep_earlier="list of dams") as draft:
        write_csv(_as_frame(listed.table).assign(study=studies), draft)
    return folder / LIST, is_whole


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


def _request_for(dam: Dam, listed: DamList, request: Request) -> Request:
    """Return the command's settings, overruled by what the list says of one dam."""
    request = request.model_copy(update={"name": dam.name, "gres": request.gres or Gres()})
    if dam.outline is not None:
        request = request.with_values(
            "reservoir", outline=gpd.GeoDataFrame(geometry=[dam.outline], crs=listed.crs)
        )
    request = dam.applied_to(request)
    if request.reservoir.level_m is not None:
        request = request.with_values("reservoir", height_m=None)  # in a register, the wall's
    return request


def _gather_one(remote: Remote, dam: Dam, request: Request, folder: Path) -> list[str]:
    """Write one dam's study, and return what went wrong."""
    has_level = request.reservoir.level_m is not None or request.reservoir.height_m is not None
    if dam.fault or (dam.outline is None and not (dam.place and has_level)):
        return [dam.fault or "It needs an outline, or a place with level_m or height_m."]
    try:
        with recording() as record:
            draft = draft_study(remote, request, None if dam.outline is not None else dam.place)
            draft.save(folder, overwrite=True)
    except InputError as error:
        return [str(error)]
    return record.warnings
