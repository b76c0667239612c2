"""Fingerprints of a file's content, by which a later change to it is noticed.

A GeoPackage is compared by its features, because its bytes change when QGIS only opens or styles
it. Every other file is compared by its bytes.
"""

import hashlib
import marshal
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_LARGEST_WHOLE_INPUT_BYTES = 256 * 2**20
"""A larger input is sampled."""
_LARGEST_COMPARED_GEOPACKAGE_BYTES = 16 * 2**20
"""Of a larger input, the time of its features' last change is compared, which is far quicker."""
_SAMPLE_BYTES = 2**20
_ROWS_AT_ONCE = 1000
_CANONICAL_MARSHAL_VERSION = 2
"""Later versions write equal values differently, depending on which objects they share."""
STYLES_TABLE = "layer_styles"
_BOOKKEEPING_TABLES = ("gpkg_", "rtree_", "sqlite_", STYLES_TABLE)
_SAMPLES_PER_FILE = 64
_CLOCK_SLACK_S = 1


def content_fingerprint(path: Path) -> str:
    """Return a SHA-256 of all that a user can have put into a file."""
    if features := _features_fingerprint(path):
        return features
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def open_geopackage(path: Path) -> closing[sqlite3.Connection]:
    """Open a GeoPackage's database for reading, with the edits that QGIS keeps beside it."""
    has_pending_edits = path.with_name(f"{path.name}-wal").exists()
    # Otherwise SQLite would make files beside it, which a read-only folder refuses.
    access = "mode=ro" if has_pending_edits else "immutable=1"
    address = path.resolve().as_uri().replace("file://", "file:////", path.drive.startswith("\\"))
    database = sqlite3.connect(f"{address}?{access}", uri=True)
    database.text_factory = lambda text: text.decode("utf-8", "surrogateescape")
    return closing(database)


def _features_fingerprint(path: Path) -> str | None:
    """Return a SHA-256 of a GeoPackage's tables. None for another file, or a damaged one."""
    if path.suffix.lower() != ".gpkg":
        return None
    digest = hashlib.sha256()

    def add(rows: list[Any]) -> None:
        digest.update(marshal.dumps(rows, _CANONICAL_MARSHAL_VERSION))

    try:
        with open_geopackage(path) as database:
            systems = dict(database.execute("SELECT table_name, srs_id FROM gpkg_contents"))
            tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            for (table,) in sorted(tables):
                if table.startswith(_BOOKKEEPING_TABLES):
                    continue
                quoted = table.replace('"', '""')
                cursor = database.execute(f'SELECT * FROM "{quoted}"')
                add([table, systems.get(table), [column[0] for column in cursor.description]])
                while rows := cursor.fetchmany(_ROWS_AT_ONCE):
                    add(rows)
    except sqlite3.Error:
        return None
    return digest.hexdigest()


def last_changes(path: Path) -> dict[str, datetime]:
    """Return when each table of a GeoPackage was last changed, by the file's own record."""
    with open_geopackage(path) as database:
        rows = database.execute("SELECT table_name, last_change FROM gpkg_contents")
        return {table: datetime.fromisoformat(time).replace(tzinfo=UTC) for table, time in rows}


def input_fingerprint(path: Path) -> dict[str, Any]:
    """Return the size, time and SHA-256 of an input, with the files that belong to it."""
    members = _members(path)
    size_bytes = sum(member.stat().st_size for member in members)
    sampled = size_bytes > _LARGEST_WHOLE_INPUT_BYTES
    digest = hashlib.sha256()
    for member in members:
        step_bytes = (
            max(member.stat().st_size // _SAMPLES_PER_FILE, _SAMPLE_BYTES)
            if sampled
            else _SAMPLE_BYTES
        )
        with member.open("rb") as stream:
            for offset in range(0, member.stat().st_size, step_bytes):
                stream.seek(offset)
                digest.update(stream.read(_SAMPLE_BYTES))
    features = (
        _features_fingerprint(path) if size_bytes <= _LARGEST_COMPARED_GEOPACKAGE_BYTES else None
    )
    return {
        "path": str(path),
        "bytes": size_bytes,
        "sha256": digest.hexdigest(),
        "sampled": sampled,
        "modified_ns": max((member.stat().st_mtime_ns for member in members), default=0),
        **({"features_sha256": features} if features else {}),
    }


def has_changed(path: Path, recorded: Mapping[str, Any]) -> bool:
    """Return whether an input's content differs from a run's `input_fingerprint` of it."""
    if not path.exists():
        return True
    if "features_sha256" in recorded:
        return bool(_features_fingerprint(path) != recorded["features_sha256"])
    if path.suffix.lower() == ".gpkg" and "modified_ns" in recorded:
        try:
            changes = last_changes(path)
        except (sqlite3.Error, ValueError, TypeError):
            return True
        changes.pop(STYLES_TABLE, None)
        # A file that was put in its place may be older, and is told by its size.
        is_replaced = abs(path.stat().st_size - recorded["bytes"]) > _SAMPLE_BYTES
        read_at_s = recorded["modified_ns"] / 1e9
        return is_replaced or any(
            time.timestamp() > read_at_s + _CLOCK_SLACK_S for time in changes.values()
        )
    return bool(input_fingerprint(path)["sha256"] != recorded["sha256"])


def _members(path: Path) -> list[Path]:
    """Return the files that make up an input: a folder's, a Shapefile's parts, or itself."""
    if path.is_dir():
        return sorted(item for item in path.iterdir() if item.is_file())
    if path.suffix.lower() == ".shp":
        return [part for part in map(path.with_suffix, _SHAPEFILE_PARTS) if part.exists()]
    return [path]
