"""Which of a folder's saved files someone has worked in since they were written."""

import csv
import hashlib
import json
import sqlite3
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from floodcarbon.io.fingerprints import (
    STYLES_TABLE,
    content_fingerprint,
    last_changes,
    open_geopackage,
)
from floodcarbon.io.saving.table_writers import is_blank_field_sheet

FINGERPRINTS = "fingerprints.json"
_FORMAT_VERSION = 1
_CLOCK_SLACK_S = 2
"""Some file systems keep a file's time only to this."""


def record_fingerprints(
    folder: Path, names: Iterable[str], known: Mapping[str, str] | None = None
) -> None:
    """Write the fingerprints of these files of a folder, as they are now.

    Those that are `known` are not worked out again.
    """
    known = known or {}
    fingerprints = {
        name: known.get(name) or content_fingerprint(folder / name) for name in sorted(names)
    }
    (folder / FINGERPRINTS).write_bytes(_as_saved(fingerprints))


def _as_saved(fingerprints: Mapping[str, str]) -> bytes:
    """Return the bytes of the file of fingerprints, which ends with a checksum of them."""
    checksum = hashlib.sha256(json.dumps(fingerprints).encode()).hexdigest()
    content = {"format_version": _FORMAT_VERSION, "files": fingerprints, "own": checksum}
    return f"{json.dumps(content, indent=1)}\n".encode()


def recorded_fingerprints(folder: Path) -> dict[str, str] | None:
    """Return a folder's fingerprints. None if they are missing, or have themselves been changed."""
    try:
        saved = (folder / FINGERPRINTS).read_bytes()
        fingerprints: dict[str, str] = json.loads(saved)["files"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return fingerprints if saved.replace(b"\r\n", b"\n") == _as_saved(fingerprints) else None


def edited_files(folder: Path, names: Collection[str], manifest: Path) -> list[str]:
    """Return those of a folder's files whose content is no longer as it was written."""
    if not (folder / FINGERPRINTS).exists():
        return [name for name in names if _is_worked_in(folder / name, manifest)]
    recorded = recorded_fingerprints(folder)
    if recorded is None:
        return [FINGERPRINTS]
    return [
        name
        for name in names
        if name != FINGERPRINTS and content_fingerprint(folder / name) != recorded.get(name)
    ]


def _is_worked_in(path: Path, manifest: Path) -> bool:
    """Judge a file of release 1.0.0 or 1.1.0, which recorded no fingerprints."""
    if path.name == "field_sheet.xlsx":
        return not is_blank_field_sheet(path)
    if path.name == "layers.gpkg":
        return _has_edited_layer(path, manifest)
    if path.name == "chamber_log.csv":
        return _differs_from(path, _read(manifest)["tables"].get("chamber_log", []))
    return False


def _read(manifest: Path) -> Any:
    return json.loads(manifest.read_text(encoding="utf-8"))


def _has_edited_layer(path: Path, manifest: Path) -> bool:
    """Return whether a layer was added, or changed after the styles or the results were written."""
    try:
        changed_s = {table: time.timestamp() for table, time in last_changes(path).items()}
    except (sqlite3.Error, ValueError, TypeError):
        return False
    written_s = manifest.stat().st_mtime + _CLOCK_SLACK_S
    written_s = min(written_s, changed_s.pop(STYLES_TABLE, written_s))
    return (
        any(time_s > written_s for time_s in changed_s.values())
        or not changed_s.keys() <= set(_read(manifest).get("layers", changed_s))
        or has_filled_sites(path)
    )


def has_filled_sites(path: Path) -> bool:
    """Return whether a status, a value or a note is filled in on a GeoPackage's layer of sites."""
    try:
        with open_geopackage(path) as database:
            sites = database.execute("SELECT * FROM sites")
            columns = [column[0] for column in sites.description]
            return any(
                cell != "planned" if column == "status" else cell not in (None, "")
                for row in sites
                for column, cell in zip(columns, row, strict=True)
                if column in ("status", "notes") or column.endswith("_per_m2_day")
            )
    except sqlite3.Error:
        return False


def _differs_from(path: Path, written: list[dict[str, Any]]) -> bool:
    """Return whether any cell of a CSV file differs from the rows in results.json."""

    def as_text(row: Mapping[str, Any]) -> dict[str, str]:
        return {
            column: str(cell).removeprefix("'")  # which guards against formulas
            for column, cell in row.items()
            if cell not in (None, "")
        }

    with path.open(encoding="utf-8", errors="replace", newline="") as stream:
        return list(map(as_text, csv.DictReader(stream))) != list(map(as_text, written))
