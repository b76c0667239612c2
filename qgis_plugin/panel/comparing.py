"""Runs named by what differs between them, and their figures side by side."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from .. import runs
from .editors import as_text
from .form import LABELS

_CHANGES_NAMED = 2


def _flat(settings: dict[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each setting of a study by its dotted name, such as "reservoir.level_m"."""
    for key, value in settings.items():
        if isinstance(value, dict) and any(place.startswith(f"{above}{key}.") for place in LABELS):
            yield from _flat(value, f"{above}{key}.")
        else:
            yield above + key, value


def _change(place: str, value: Any) -> str:
    """Return a few words on a setting's new value."""
    label = LABELS.get(place, place)
    if value is None:
        return f"No {label[:1].lower()}{label[1:]}"
    is_rows = isinstance(value, list) and not all(isinstance(item, (int, float)) for item in value)
    if isinstance(value, dict) or is_rows:
        return f"{label} changed"
    is_file = isinstance(value, str) and Path(value).is_absolute()
    return f"{label}: {Path(value).name if is_file else as_text(value)}"


def what_differs(run: runs.Run, before: runs.Run | None) -> str:
    """Return a few words on what was changed since the run before."""
    if before is None:
        return "First run"
    now, then = (dict(_flat(each.content["provenance"]["settings"])) for each in (run, before))
    # A section that comes into use brings its defaults, so edited values come first.
    places = sorted(
        (place for place in LABELS if now.get(place) != then.get(place)),
        key=lambda place: place not in now or place not in then,
    )
    changes = [_change(place, now.get(place)) for place in places]
    if not changes:
        earlier = {item["sha256"] for item in before.content["provenance"]["inputs"]}
        inputs = (
            item for item in run.content["provenance"]["inputs"] if item["sha256"] not in earlier
        )
        changes = [f"{Path(item['path']).name} changed" for item in inputs]
    more = f", and {len(changes) - _CHANGES_NAMED} more" if len(changes) > _CHANGES_NAMED else ""
    return "; ".join(changes[:_CHANGES_NAMED]) + more or "No change"


def figures_html(*compared: runs.Run) -> str:
    """Return the key figures of one run, or of two side by side. All of their text is escaped."""
    groups: dict[str, dict[str, list[str]]] = {}
    for column, run in enumerate(compared):
        for row in run.content["tables"].get("key_figures", ()):
            texts = groups.setdefault(row["group"], {}).setdefault(
                row["name"], ["–"] * len(compared)
            )
            texts[column] = row["text"]
    lines = ["<tr><th></th><th>This run</th><th>The other</th></tr>"] if len(compared) > 1 else []
    for group, rows in groups.items():
        lines.append(f'<tr><td colspan="{1 + len(compared)}"><b>{escape(group)}</b></td></tr>')
        for name, texts in rows.items():
            cells = "".join(f'<td align="right">{escape(text)}</td>' for text in texts)
            lines.append(f"<tr><td>{escape(name)}</td>{cells}</tr>")
    return f'<table width="100%" cellpadding="2">{"".join(lines)}</table>' if groups else ""
