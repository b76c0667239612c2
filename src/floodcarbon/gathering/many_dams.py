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
from floodcarbon.io.saving.folder import unused_path
from floodcarbon.io.saving.table_writers import write_csv
from floodcarbon.portfolios.reading import Dam, DamList
from floodcarbon.study.methods import Gres
from floodcarbon.study.schema import Request

LIST = "dams.csv"
_LONGEST_NAME = 40


def gather_each(
    remote: Remote, listed: DamList, request: Request, folder: Path, *, overwrite: bool
) -> tuple[Path, bool]:
    """Return the new list, and whether all was gathered. A dam keeps a study that it has."""
    studies, is_whole = [], True
    for index, dam in enumerate(listed.dams):
        words = re.sub(r"[^\w-]+", "-", dam.name).strip("-")[:_LONGEST_NAME]
        study = Path(f"{index + 1}-{words}".rstrip("-"), STUDY)
        if overwrite or not (folder / study).exists():
            with stage(index, len(listed.dams), dam.name):
                problems = _gather_one(
                    remote, dam, _request_for(dam, listed, request), folder / study.parent
                )
            for problem in problems:
                warn(f"{dam.name}: {problem}")
            is_whole &= not problems
        studies.append(study.as_posix() if (folder / study).exists() else "")
    table = listed.table
    columns: dict[str, Any] = {header: table.text(header, default="") for header in table.headers}
    numbers = {
        header: table.numbers_or_reasons(header)
        for header in table.headers
        if table.is_numeric(header)
    }
    columns |= {header: values for header, (values, faults) in numbers.items() if not faults}
    folder.mkdir(parents=True, exist_ok=True)
    path, draft = folder / LIST, folder / f".{LIST}.unfinished"
    write_csv(pd.DataFrame({**columns, "study": studies}), draft)
    if path.exists() and path.read_bytes() != draft.read_bytes():
        path.rename(unused_path(path.with_stem("dams_earlier")))
    draft.replace(path)
    return path, is_whole


def _request_for(dam: Dam, listed: DamList, request: Request) -> Request:
    request = request.model_copy(update={"name": dam.name, "gres": request.gres or Gres()})
    if dam.outline is not None:
        request = request.with_values(
            "reservoir", outline=gpd.GeoDataFrame(geometry=[dam.outline], crs=listed.crs)
        )
    for place, value in dam.settings.items():
        section, _, key = place.rpartition(".")
        if section:
            request = request.with_values(section, **{key: value})
    return (
        request
        if request.reservoir.level_m is None
        else request.with_values("reservoir", height_m=None)
    )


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
