"""The study that the panel has open: its file, and its place in the QGIS project."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingFeedback, QgsProject

from .. import product, runs
from .form import LABELS, Form

_ENTRY = ("floodcarbon", "study")


def study_of_project() -> Path | None:
    """Return the study that was saved with the project, wherever the two lie now."""
    project = QgsProject.instance()
    entry = project.readEntry(*_ENTRY)[0]
    return Path(project.readPath(entry)) if entry else None


def task_of(values: dict[str, Any]) -> str:
    """Return the task that suits a study's settings: "campaign", "existing" or "planned".

    It is empty for an empty study.
    """
    if not values:
        return ""
    sections = {place.split(".")[0] for place in values}
    if sections & {"campaign", "measured", "sites"}:
        return "campaign"
    age = values.get("reservoir.age_yr")
    is_old = isinstance(age, (int, float)) and age > 1 and "flood" not in sections
    return "existing" if is_old else "planned"


class OpenStudy:
    """Keeps a form, a study file and the project's note of that file in step."""

    def __init__(self, form: Form) -> None:
        self._form = form
        self.path: Path | None = None
        """None until it is first saved."""
        self._read_ns = 0

    def ask(self, what: str, feedback: Any = None, **more: Any) -> Any:
        """Ask the package something about this study."""
        feedback = feedback or QgsProcessingFeedback()
        return product.ask(what, self.intended_path(), feedback, LABELS, **more)

    def intended_path(self) -> Path:
        """Return where it is saved. A new study gets a folder of its own."""
        name = str(self._form.value("name") or "study")
        return self.path or runs.unused(runs.home(QgsProject.instance()), name) / "study.toml"

    def open(self, path: Path) -> dict[str, Any]:
        """Show a study file in the form, and return its values."""
        values: dict[str, Any] = product.ask("read", path, QgsProcessingFeedback(), LABELS)
        self._belongs_in(path)
        self._form.load(values)
        return values

    def close(self) -> None:
        """Empty the form, and take the study's path out of the project."""
        self.path = None
        self._form.load({})
        if study_of_project():
            QgsProject.instance().removeEntry(*_ENTRY)

    def save(self) -> None:
        """Write what was changed in the form. Changes that others made to the file stay."""
        path, was_changed_outside = self.intended_path(), self.is_changed_outside()
        changes = self._form.changes(path.parent / "inputs")
        if changes or not path.exists():
            product.ask("save", path, QgsProcessingFeedback(), LABELS, changes=changes)
        self._form.mark_saved(changes)
        self._belongs_in(path)
        if was_changed_outside:
            self.open(path)

    def is_changed_outside(self) -> bool:
        path = self.path
        return path is not None and path.is_file() and path.stat().st_mtime_ns != self._read_ns

    def follow_file(self) -> bool:
        """Read the file again if something else has changed it, and return whether it had."""
        if self.path is None or not self.is_changed_outside():
            return False
        self._read_ns = self.path.stat().st_mtime_ns  # a fault in it is told once
        self.open(self.path)
        return True

    def note_in_project(self) -> None:
        """Note the study's path in the project, relative to it, so that the two move together."""
        project = QgsProject.instance()
        entry = project.writePath(str(self.path)) if self.path else ""
        if entry and entry != project.readEntry(*_ENTRY)[0]:
            project.writeEntry(*_ENTRY, entry)

    def _belongs_in(self, path: Path) -> None:
        self.path, self._read_ns = path, path.stat().st_mtime_ns
        self.note_in_project()
