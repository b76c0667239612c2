"""The study's fields in their groups: which are in view, what has changed, and what is wrong."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QToolButton, QVBoxLayout, QWidget

from .. import product
from . import sources
from .editors import Choice, Choices, Editor, Flag, Offered, Spec, Text
from .rows import Rows
from .work import AMBER, RED, filled, say, text_label

DECLARED = json.loads((product.HERE / "panel.json").read_text(encoding="utf-8"))
_SPECS: dict[str, Spec] = {
    spec["place"]: spec for group in DECLARED["groups"] for spec in group["fields"]
}
_SECTIONS = {
    spec["place"].rpartition(".")[0]: group["title"]
    for group in DECLARED["groups"]
    for spec in group["fields"]
}
LABELS = {
    **_SECTIONS,
    **{
        place: re.sub(r"^Or (.)", lambda own: own[1].upper(), spec["label"])
        for place, spec in _SPECS.items()
    },
}
"""By place, for the package's messages."""
_EDITORS: dict[str, Callable[[Spec], Editor]] = {
    "flag": Flag,
    "choices": Choices,
    **dict.fromkeys(("choice", "yes_or_no"), Choice),
    **dict.fromkeys(("field", "fields", "name_or_text"), Offered),
}


def _within(place: str, outer: str) -> bool:
    return f"{place}.".startswith(f"{outer}.")


class Field(QWidget):
    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self.editor, self.message, spec = editor, text_label(), editor.spec
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 2, 0, 2)
        layout.setSpacing(2)
        title = [text_label(spec["label"])] * (spec["kind"] != "flag")
        for widget in (*title, editor, self.message):
            layout.addWidget(widget)
        self.setToolTip(spec["help"])


class Form(QWidget):
    changed = pyqtSignal()

    def __init__(self, pick: Callable[[sources.Source], None]) -> None:
        super().__init__()
        self._pick, self.start = pick, ""
        self._stored: dict[str, Any] = {}
        self._loaded: dict[str, Any] = {}
        self._problems: dict[str, list[str]] = {}
        self._kept: set[str] = set()
        self._parents: dict[str, Any] = {}
        self.fields = {place: Field(self._editor(spec)) for place, spec in _SPECS.items()}
        self.groups: dict[str, tuple[Any, Any]] = {}
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for group in DECLARED["groups"]:
            layout.addWidget(self._group(group))
        for field in self.fields.values():
            field.editor.changed.connect(self._edited)
        QgsProject.instance().layersAdded.connect(self._list_layers)
        QgsProject.instance().layersWillBeRemoved["QStringList"].connect(self._list_layers)

    def _editor(self, spec: Spec) -> Editor:
        if spec["kind"] == "rows":
            return Rows(spec, self._editor)
        if spec["kind"] in sources.KINDS:
            return sources.Source(spec, self._pick)
        return _EDITORS.get(spec["kind"], Text)(spec)

    def _group(self, group: dict[str, Any]) -> Any:
        header = QToolButton()
        header.setText(group["title"])
        header.setToolTip("Show or hide the other settings of this group")
        header.setStyleSheet("QToolButton { font-weight: bold; border: none; margin-top: 6px }")
        header.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        header.setCheckable(True)
        header.toggled.connect(self.refresh)
        body = filled(
            QVBoxLayout(), header, *(self.fields[spec["place"]] for spec in group["fields"])
        )
        body.layout().setSpacing(2)
        self.groups[group["title"]] = header, body
        return body

    def _list_layers(self, layers: list[Any]) -> None:
        """Offer the project's layers. A chosen one that leaves it is no edit of the study."""
        unedited = [place for place, loaded in self._loaded.items() if self.value(place) == loaded]
        for editor in self.findChildren(sources.Source):
            editor.list_layers([layer_id for layer_id in layers if isinstance(layer_id, str)])
        self._loaded |= {place: self.value(place) for place in unedited}

    def value(self, place: str) -> Any:
        return self.fields[place].editor.value()

    def saved(self, place: str) -> Any:
        """Return a setting as the study file has it."""
        return self._stored.get(place)

    @property
    def sheets(self) -> list[str]:
        """The files of the study's own sites, as saved."""
        sheets = self._stored.get("measured.sheets") or []
        return [sheets] if isinstance(sheets, str) else sheets

    def load(self, values: dict[str, Any]) -> None:
        self._stored, self._problems = values, {}
        was_blocked, start, self.start = self.blockSignals(True), self.start, ""
        for editor in self.findChildren(sources.Source):
            editor.forget_files()
        for place, field in self.fields.items():
            field.editor.show_value(values.get(place))
        self._loaded = {place: self.value(place) for place in self.fields}
        self._kept, self.start = set(), start
        self.refresh()
        self.blockSignals(was_blocked)

    @property
    def is_edited(self) -> bool:
        return any(self.value(place) != loaded for place, loaded in self._loaded.items())

    def changes(self, copies: Path) -> dict[str, Any]:
        """What differs from the file. A chosen layer may since have been filtered or edited."""
        found = {}
        for place, field in self.fields.items():
            editor = field.editor
            inner = (
                [editor]
                if isinstance(editor, sources.Source)
                else editor.findChildren(sources.Source)
            )
            if editor.value() != self._loaded[place] or any(own.layer() for own in inner):
                value = editor.saved_value(copies)
                if not sources.same_source(value, self._stored.get(place)):
                    found[place] = value
        return found

    def mark_saved(self, changes: dict[str, Any]) -> None:
        self._stored |= changes
        self._loaded = {place: self.value(place) for place in self.fields}

    def _edited(self) -> None:
        if self.start:
            self._problems = {}
            self.refresh()
            self.changed.emit()

    def missing(self) -> list[str]:
        needs = DECLARED["starts"][self.start]["needs"] if self.start else {}
        return [
            place
            for place, unless in needs.items()
            if all(self.value(own) is None for own in (place, *unless))
        ]

    def show_problems(self, problems: list[tuple[str, str]]) -> list[str]:
        """Put each beside its field. Gives those that have none."""
        self._problems = {}
        general: list[str] = []
        for place, text in problems:
            own = self._place_of(place, text)
            (self._problems.setdefault(own, []) if own else general).append(text)
        self.refresh()
        return general

    def _place_of(self, place: str, text: str) -> str | None:
        """As the package gives it; else the first setting whose label or value it names."""
        if own := next((own for own in self.fields if _within(place, own)), None):
            return own
        named = {
            own: text.index(f"'{LABELS[own]}'") for own in self.fields if f"'{LABELS[own]}'" in text
        }
        self._kept |= named.keys()
        if given := [own for own in named if self.value(own) is not None]:
            return min(given, key=named.__getitem__)
        for own, field in self.fields.items():
            if isinstance(field.editor, sources.Source) and (value := field.editor.value()):
                layer = field.editor.layer()
                file = Path(re.split(r"::|\|", layer.source() if layer else str(value))[0]).name
                if len(file) > 2 and re.search(rf"(?<![\w.]){re.escape(file)}(?!\w)", text):
                    return own
        return min(named, key=named.__getitem__, default=None)

    def first_fault(self) -> Field | None:
        faulty = {*self.missing(), *self._problems}
        return next((field for place, field in self.fields.items() if place in faulty), None)

    def _wanted(self) -> set[str]:
        given = {place for place in self.fields if self.value(place) is not None}
        start, methods = DECLARED["starts"][self.start], self.value("emissions.methods") or ()
        read = [own for method in methods for own in DECLARED["reads"][method]]
        sections = {place.split(".")[0] for place in given} | {
            own for own in read if "." not in own
        }
        sections |= {"seasons"} if sections & {"campaign", "measured"} else set()
        sections |= {"flux"} if "measured.chambers" in given else set()
        # What is emptied stays in view, or it would vanish under the cursor.
        self._kept |= given | set(self._problems)
        first = {place for place in DECLARED["first"] if place.split(".")[0] in sections}
        return {*start["shown"], *self._kept, *first, *read, *self._fields_of_layers()}

    def _fields_of_layers(self) -> list[str]:
        """Offer each layer's fields, and give the settings that such a layer needs."""
        for place, spec in _SPECS.items():
            chosen = [own for own in spec["parents"] if self.value(own)]
            key = chosen and self.value(chosen[0])
            if spec["parents"] and key != self._parents.get(place, (None,))[0]:
                editor: Any = self.fields[chosen[0]].editor if chosen else None
                layer = editor.opened() if chosen else None
                names = layer.fields().names() if isinstance(layer, QgsVectorLayer) else []
                self._parents[place] = key, names
                offered: Any = self.fields[place].editor
                offered.offer({name: name for name in names})
        needed = ("cover.class_field", "depth.field", "strata.field", "sites.stratum_field")
        return [place for place in needed if self._parents[place][1]]

    def refresh(self, *_: Any) -> None:
        if not self.start:
            return
        wanted, missing = self._wanted(), self.missing()
        for group in DECLARED["groups"]:
            (header, body), places = (
                self.groups[group["title"]],
                [own["place"] for own in group["fields"]],
            )
            header.setArrowType(
                Qt.ArrowType.DownArrow if header.isChecked() else Qt.ArrowType.RightArrow
            )
            is_left_out = group["title"] in DECLARED["starts"][self.start]["without"]
            body.setVisible(bool(wanted.intersection(places)) or not is_left_out)
            has_more = bool(wanted.intersection(places)) and not header.isChecked()
            header.setText(group["title"] + " (more…)" * has_more)
            for place in places:
                field = self.fields[place]
                field.setVisible(place in wanted or header.isChecked())
                needed = f"Needed. {field.editor.spec['help'].split(' By default')[0]}" * (
                    place in missing
                )
                say(
                    field.message,
                    "\n".join(self._problems.get(place, ())) or needed,
                    RED if place in self._problems else AMBER,
                )
