"""Which of a folder's results someone has worked in since they were written."""

import csv
import json
import sqlite3
from collections.abc import Callable, Collection
from contextlib import closing
from pathlib import Path

from floodcarbon.io.saving.table_writers import is_blank_field_sheet


def edited_files(folder: Path, own: Collection[str], manifest: Path) -> list[str]:
    checks: dict[str, Callable[[Path], bool]] = {
        "field_sheet.xlsx": lambda path: not is_blank_field_sheet(path),
        "layers.gpkg": _has_edited_layer,
        "chamber_log.csv": lambda path: _has_review(path, manifest),
    }
    return [name for name, is_edited in checks.items() if name in own and is_edited(folder / name)]


def _has_edited_layer(path: Path) -> bool:
    """By content: a GeoPackage's bytes change when QGIS only opens it."""
    try:
        with closing(sqlite3.connect(path)) as database:
            changed = dict(database.execute("SELECT table_name, last_change FROM gpkg_contents"))
            # The styles were written last.
            if max(changed.values(), default="") > changed.get("layer_styles", "9"):
                return True
            sites = database.execute("SELECT * FROM sites") if "sites" in changed else None
            return sites is not None and _has_entries(sites)
    except sqlite3.Error:
        return False


def _has_entries(sites: sqlite3.Cursor) -> bool:
    columns = [column[0] for column in sites.description]
    return any(
        cell != "planned" if column == "status" else cell not in (None, "")
        for row in sites
        for column, cell in zip(columns, row, strict=True)
        if column in ("status", "notes") or column.endswith("_per_m2_day")
    )


def _has_review(path: Path, manifest: Path) -> bool:
    def decisions(rows: list[dict[str, object]]) -> list[dict[str, str]]:
        ends = ("_start_s", "_end_s", "review")
        return [
            {
                key: str(cell)
                for key, cell in row.items()
                if str(key).endswith(ends) and cell not in (None, "")
            }
            for row in rows
        ]

    written = json.loads(manifest.read_text(encoding="utf-8"))["tables"].get("chamber_log", [])
    with path.open(encoding="utf-8", errors="replace", newline="") as stream:
        return decisions(list(csv.DictReader(stream))) != decisions(written)
