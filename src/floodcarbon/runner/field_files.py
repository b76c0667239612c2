"""A study's own field files, which outlive its runs: its layer of sites, its sheet and its log.

A run writes blank ones among its results. The QGIS panel has them copied to the folder `field`
beside the study, and points the study at the copies. Nothing there is ever replaced once it has
been worked in: a new file gets a new name.
"""

import csv
import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from floodcarbon.common import mention
from floodcarbon.common.notices import warn
from floodcarbon.io.fingerprints import content_fingerprint
from floodcarbon.io.saving import edits
from floodcarbon.io.saving.folder import MANIFEST, unused_path
from floodcarbon.io.saving.geodata import copy_layer
from floodcarbon.io.saving.staleness import record_later_inputs
from floodcarbon.io.saving.table_writers import is_blank_field_sheet
from floodcarbon.io.sources import after_path, is_path, split_source
from floodcarbon.request.editing import save_changes, values_of
from floodcarbon.study.schema import Request

SHEETS, LOG = "measured.sheets", "flux.log"
_FORMAT_VERSION = 1
_REVIEWED_COLUMNS = ("_start_s", "_end_s", "_review")
_LAYERS, _WORKBOOK, _LOG = "layers.gpkg", "field_sheet.xlsx", "chamber_log.csv"


def _beside(study: Path, name: str) -> Path:
    """Return a study's own folder called `name`, prefixed since studies may share a folder."""
    return study.resolve().with_name(name if study.stem == "study" else f"{study.stem}_{name}")


def _runs_of(study: Path) -> list[Path]:
    """Return the folders of the panel's runs, the newest first."""
    manifests = _beside(study, "runs").glob(f"[!.]*/{MANIFEST}")
    return sorted((manifest.parent for manifest in manifests), reverse=True)


def _file_of(source: Any) -> Path | None:
    return split_source(source).path.resolve() if is_path(source) else None


def _closures_in(log: Path) -> list[dict[str, str]]:
    """Return a log's rows without the cells that a review changes."""
    with log.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
        return [
            {key: cell for key, cell in row.items() if not str(key).endswith(_REVIEWED_COLUMNS)}
            for row in csv.DictReader(stream)
        ]


def _worked_in(study: Path) -> Iterator[Path]:
    """Yield the field files that someone has filled in among the runs, and an edited log."""
    for run in _runs_of(study):
        has_values = (run / _LAYERS).exists() and edits.has_filled_sites(run / _LAYERS)
        if has_values and edits.edited_files(run, [_LAYERS], run / MANIFEST):
            yield run / _LAYERS
        if (run / _WORKBOOK).exists() and not is_blank_field_sheet(run / _WORKBOOK):
            yield run / _WORKBOOK
        if (run / _LOG).exists() and edits.edited_files(run, [_LOG], run / MANIFEST):
            yield run / _LOG


class FieldFolder:
    """The folder of a study's field files, and the study's settings that name them."""

    def __init__(self, study: Path) -> None:
        self._study, self.path = study, _beside(study, "field")
        self._record = self.path / "copies.json"
        saved: dict[str, Any] = {}
        with suppress(OSError, ValueError):
            saved = json.loads(self._record.read_bytes())
        self._taken: dict[str, str] = saved.get("taken_from_runs", {})
        """The fingerprint that each file of a run had when it was copied here."""
        self._offered_log: dict[str, str] = saved.get("log_for_review", {})
        """The name and fingerprint of a log that the study does not read yet."""

    def unread(self, read: set[Path | None]) -> list[Path]:
        """Return the files that hold field work, and are neither in `read` nor copied here."""
        found = [
            path
            for path in _worked_in(self._study)
            if path not in read and self._taken.get(self._key(path)) != content_fingerprint(path)
        ]
        log = self._edited_log()
        return [log, *found] if log and log not in read else found

    def _key(self, path: Path) -> str:
        return f"{path.parent.name}/{path.name}"

    def _edited_log(self) -> Path | None:
        for name, fingerprint in self._offered_log.items():
            if (self.path / name).exists() and content_fingerprint(self.path / name) != fingerprint:
                return self.path / name
        return None

    def before_run(self) -> list[str]:
        """Point the study at field work that it would miss, or that lies among its runs.

        Returns a sentence on each change.
        """
        sheets, log = self._settings()
        if not sheets:  # release 1.1.0 left it to the user to choose the filled-in layer
            filled = [path for path in self.unread(set()) if path.suffix != ".csv"]
            sheets = [_as_source(path) for path in filled[:1]]
        changes: dict[str, Any] = {}
        notes = []
        for source in [*sheets, log]:
            path = _file_of(source)
            if path and path.parent.parent == _beside(self._study, "runs") and path.exists():
                copy = self._take(path)
                moved = f"{copy}{after_path(str(source))}"
                if source is log:
                    changes[LOG] = moved
                else:
                    sheets = changes[SHEETS] = [
                        moved if sheet == source else sheet for sheet in sheets
                    ]
                notes.append(f"The study now reads {self._key(copy)}, a copy of {self._key(path)}.")
        if reviewed := self._edited_log():
            changes[LOG], self._offered_log = str(reviewed), {}
            notes.append(f"The study now reads the log that you edited, {self._key(reviewed)}.")
        self._save(changes)
        return notes

    def after_run(self, run: Path) -> None:
        """Keep the sites that a run drew, and offer its log of closures for review."""
        manifest = json.loads((run / MANIFEST).read_bytes())
        (sheets, log), changes = self._settings(), {}
        made = []
        if manifest["provenance"].get("drew_sites"):
            made += [self._study, layer := self._take(run / _LAYERS)]
            changes[SHEETS] = [*sheets, _as_source(layer)]
        is_read_here = (path := _file_of(log)) is not None and path.parent == self.path
        if _LOG in manifest["files"] and not is_read_here and not self._edited_log():
            name = next(iter(self._offered_log), None) or unused_path(self.path / _LOG).name
            self.path.mkdir(exist_ok=True)
            shutil.copyfile(run / _LOG, self.path / name)
            self._offered_log = {name: content_fingerprint(self.path / name)}
            made.append(self.path / name)
        self._save(changes)
        if made:
            record_later_inputs(run, made)

    def take_reviewed_log(self, run: Path, saved: Path) -> str:
        """Have the study read a log that was saved from a run's page of fits.

        Returns a sentence that says so; nothing if it is of other closures, or was taken before.
        """
        is_taken = self._taken.get(self._key(saved)) == content_fingerprint(saved)
        if is_taken or _closures_in(saved) != _closures_in(run / _LOG):
            return ""
        copy, self._offered_log = self._take(saved), {}
        self._save({LOG: str(copy)})
        return f"The study now reads your review, kept as {self._key(copy)}. Press Run to use it."

    def log_for_review(self) -> Path | None:
        """Return the study's one log for review, if it has any."""
        path = _file_of(self._settings()[1])
        if path is not None and path.parent == self.path:
            return path
        return next((self.path / name for name in self._offered_log), None)

    def workbook(self, run: Path) -> Path:
        """Return the study's field sheet. The first time, it is copied from a run, and listed."""
        sheets, _ = self._settings()
        for path in map(_file_of, reversed(sheets)):
            if path and path.suffix.lower() == ".xlsx":
                return path
        copy = self._take(run / _WORKBOOK)
        self._save({SHEETS: [*sheets, str(copy)]})
        return copy

    def _settings(self) -> tuple[list[str], str | None]:
        """Return the field sheets and the chamber log that the study names."""
        values = values_of(self._study)
        sheets = values.get(SHEETS, [])
        return [sheets] if isinstance(sheets, str) else sheets, values.get(LOG)

    def _take(self, path: Path) -> Path:
        """Copy a file into the field folder under an unused name, and return the copy."""
        self.path.mkdir(exist_ok=True)
        copy = unused_path(self.path / ("sites.gpkg" if path.name == _LAYERS else path.name))
        if path.name == _LAYERS:
            copy_layer(path, "sites", copy)
        else:
            shutil.copyfile(path, copy)
        self._taken[self._key(path)] = content_fingerprint(path)
        return copy

    def _save(self, changes: dict[str, Any]) -> None:
        """Write `changes` to the study, and the record of copies to the field folder."""
        if changes:
            save_changes(self._study, changes)
        if self.path.is_dir():
            record = {"taken_from_runs": self._taken, "log_for_review": self._offered_log}
            text = json.dumps({"format_version": _FORMAT_VERSION, **record}, indent=1)
            self._record.write_text(text, encoding="utf-8")


def _as_source(path: Path) -> str:
    return f"{path}|layername=sites" if path.suffix == ".gpkg" else str(path)


def warn_of_unread_field_work(settings: Request, study: Path) -> None:
    """Warn of each file beside a study that someone has worked in, and that it does not read."""
    read = {_file_of(source) for source in (*settings.sheets, settings.flux.log)}
    for path in FieldFolder(study).unread(read):
        setting = mention.flux.log if path.suffix == ".csv" else mention.measured.sheets
        warn(
            f"{path.relative_to(study.resolve().parent)} has been filled in or corrected, and the "
            f"study does not read it. Name it in {setting}, or move it away if it is not wanted."
        )
