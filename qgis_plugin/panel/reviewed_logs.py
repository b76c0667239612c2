"""The logs that the page of chamber fits saves, which a browser puts among the downloads."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QStandardPaths

_PATTERN = "chamber_log_reviewed*.csv"


def newest_since(run: Path) -> Path | None:
    """Return the last log that was saved after a run, if there is one."""
    downloads = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DownloadLocation)
    try:
        ran_s = (run / "results.json").stat().st_mtime
        saved = [
            (path.stat(), path)
            for folder in (Path(downloads), run)
            for path in folder.glob(_PATTERN)
        ]
    except OSError:
        return None
    later = [
        (state.st_mtime, path) for state, path in saved if state.st_mtime > ran_s and state.st_size
    ]
    return max(later)[1] if later else None
