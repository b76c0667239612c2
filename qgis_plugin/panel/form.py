"""The study's fields in their groups: which are in view, what has changed, and what is wrong.

A setting's "place" is its dotted name in a study, such as "reservoir.level_m".
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from .. import product
from . import sources
from .editors import Choice, Choices, Editor, Flag, Offered, Spec, Text
from .groups import Group
from .rows import Rows
from .work import AMBER, GREY, RED, say, text_label, wrapped_tip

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
        place: re.sub(r"^Or (.)", lambda match: match[1].upper(), spec["label"])
        for place, spec in _SPECS.items()
    },
}
"""The label of each setting and section, by its place. The package's messages use them."""
_EDITORS: dict[str, Callable[[Spec], Editor]] = {
    "flag": Flag,
    "choices": Choices,
    **dict.fromkeys(("choice", "yes_or_no"), Choice),
    **dict.fromkeys(("field", "fields", "name_or_text"), Offered),
}


def _within(place: str, outer: str) -> bool:
    return f"{place}.".startswith(f"{outer}.")


def _needed(place: str, ways: str = "") -> str:
    """Return the words for a missing input: the `ways` to give it, and where to find it."""
    spec = _SPECS[place]
    tip = spec["tip"] or spec["help"].split(" By default")[0]
    return f"Needed: {ways.rstrip('.')}. {tip}" if ways else f"Needed. {tip}"


class Field(QWidget):
    """One setting in the form: its label, its editor, and a message under it."""

    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self.editor, self.message, spec = editor, text_label(), editor.spec
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 2, 0, 2)
        layout.setSpacing(2)
        if spec["kind"] != "flag":  # which has its label beside it
            layout.addWidget(text_label(spec["label"]))
        layout.addWidget(editor)
        layout.addWidget(self.message)
        self.setToolTip(wrapped_tip(f"{spec['help']} {spec['tip']}".strip()))


class Form(QWidget):
    """Every setting of a study. `pick` is called to fill in a place from the map."""

    changed = pyqtSignal()

    def __init__(self, pick: Callable[[sources.Source], None]) -> None:
        super().__init__()
        self._pick, self.start = pick, ""
        self._stored: dict[str, Any] = {}
        """The settings as the study file has them."""
        self._loaded: dict[str, Any] = {}
        """The same as the editors gave them back, to tell whether they have been edited."""
        self._problems: dict[str, list[str]] = {}
        self._warnings: dict[str, list[str]] = {}
        self._remarks: dict[str, tuple[Any, str]] = {}
        """For a place: the value that a remark is about, and the remark."""
        self._placed: dict[str, str] = {}
        """Where each problem was shown, so that a run shows it where the check did."""
        self._kept: set[str] = set()
        """The fields that stay in view, since they have had a value or a problem."""
        self._parents: dict[str, Any] = {}
        """For a setting that names a layer's field: that layer, and the names of its fields."""
        self.fields = {place: Field(self._editor(spec)) for place, spec in _SPECS.items()}
        self.groups: dict[str, Group] = {}
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for group in DECLARED["groups"]:
            fields = {spec["place"]: self.fields[spec["place"]] for spec in group["fields"]}
            self.groups[group["title"]] = Group(group["title"], fields, self.refresh)
            layout.addWidget(self.groups[group["title"]])
        self._follow_names(QgsProject.instance().mapLayers().values())
        QgsProject.instance().layersAdded.connect(self._follow_names)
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

    def _follow_names(self, layers: Any) -> None:
        for layer in layers:
            layer.nameChanged.connect(self._renamed)

    def _renamed(self) -> None:
        self._list_layers([])

    def reveal(self, place: str) -> Field:
        """Bring a field into view, and return it."""
        self._kept.add(place)
        self._open_groups_of([place])
        self.refresh()
        return self.fields[place]

    def _open_groups_of(self, places: Any) -> None:
        for group in self.groups.values():
            if group.fields.keys() & set(places):
                group.choice = True

    def remark(self, place: str, text: str) -> None:
        """Show some words under a field, for as long as it keeps its value."""
        self._remarks[place] = self.value(place), text
        self.refresh()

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
        """Show a study's values, which then count as unedited."""
        self._stored, self._problems, self._warnings = values, {}, {}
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
        """Return the settings that differ from the file, as they are to be saved.

        A chosen layer may have been filtered or edited since, and is then copied to `copies`.
        """
        found = {}
        for place, field in self.fields.items():
            editor = field.editor
            inner = (
                [editor]
                if isinstance(editor, sources.Source)
                else editor.findChildren(sources.Source)
            )
            if editor.value() != self._loaded[place] or any(source.layer() for source in inner):
                value = editor.saved_value(copies)
                if not sources.same_source(value, self._stored.get(place)):
                    found[place] = value
        return found

    def mark_saved(self, changes: dict[str, Any]) -> None:
        """Note that these changes are now in the file."""
        self._stored |= changes
        self._loaded = {place: self.value(place) for place in self.fields}

    def _edited(self) -> None:
        if self.start:
            self._problems, self._warnings = {}, {}
            self.refresh()
            self.changed.emit()

    def missing(self) -> list[str]:
        """Return the settings that the chosen task needs, and that nothing given stands in for."""
        needs = DECLARED["starts"][self.start]["needs"] if self.start else {}
        return [
            place
            for place, unless in needs.items()
            if all(self.value(key) is None for key in (place, *unless))
        ]

    def show_problems(self, problems: list[tuple[str, str]]) -> list[str]:
        """Put each problem beside its field, and return those that have none."""
        self._problems = {}
        general: list[str] = []
        for place, text in problems:
            # A list of what a method lacks has a line for each field.
            opening, *lines = text.split("\n")
            lacking = {self._place_of("", line): line.strip(" -") for line in lines}
            if "lacks inputs" in opening and None not in lacking:
                for field, line in lacking.items():
                    self._problems.setdefault(str(field), []).append(_needed(str(field), line))
            elif field := self._placed.get(text) or self._place_of(place, text):
                self._placed[text] = field
                self._problems.setdefault(field, []).append(text)
            else:
                general.append(text)
        self._open_groups_of(self._problems)
        self.refresh()
        return general

    def show_warnings(self, warnings: list[str]) -> list[str]:
        """Put each warning beside the field that it names. Return those that name none in view."""
        self._warnings, general = {}, list[str]()
        for text in warnings:
            named = (place for place in self.fields if f"'{LABELS[place]}'" in text)
            place = next((place for place in named if not self.fields[place].isHidden()), None)
            if place:
                self._warnings.setdefault(place, []).append(text)
            else:
                general.append(text)
        self.refresh()
        return general

    def _place_of(self, place: str, text: str) -> str | None:
        """Return the field that a problem is about, or None.

        That is the place that the package gave, else a filled field whose label the text names,
        else the field of a file that it names, else an empty field that it names.
        """
        if key := next((key for key in self.fields if _within(place, key)), None):
            return key
        named = {
            key: text.index(f"'{LABELS[key]}'") for key in self.fields if f"'{LABELS[key]}'" in text
        }
        self._kept |= named.keys()
        if given := [key for key in named if self.value(key) is not None]:
            return min(given, key=named.__getitem__)
        for key, field in self.fields.items():
            if isinstance(field.editor, sources.Source) and (value := field.editor.value()):
                layer = field.editor.layer()
                file = Path(re.split(r"::|\|", layer.source() if layer else str(value))[0]).name
                if len(file) > 2 and re.search(rf"(?<![\w.]){re.escape(file)}(?!\w)", text):
                    return key
        return min(named, key=named.__getitem__, default=None)

    def first_fault(self) -> Field | None:
        """Return the first field that is missing or has a problem."""
        faulty = {*self.missing(), *self._problems}
        return next((field for place, field in self.fields.items() if place in faulty), None)

    def _wanted(self) -> set[str]:
        """Return the fields to show without "More settings".

        They are the task's, those that the ticked methods read, the main ones of each section in
        use, and any that has had a value or a problem.
        """
        given = {place for place in self.fields if self.value(place) is not None}
        start, methods = DECLARED["starts"][self.start], self.value("emissions.methods") or ()
        read = [setting for method in methods for setting in DECLARED["reads"][method]]
        sections = {place.split(".")[0] for place in given} | {
            setting for setting in read if "." not in setting
        }
        if sections & {"campaign", "measured"}:
            sections.add("seasons")
        if "measured.chambers" in given:
            sections.add("flux")
        # What is emptied stays in view, or it would vanish under the cursor.
        self._kept |= given | set(self._problems)
        first = {place for place in DECLARED["first"] if place.split(".")[0] in sections}
        if "gres" in sections:
            first.add("reservoir.flow_m3_per_s")
        return {*start["shown"], *self._kept, *first, *read, *self._fields_of_layers()}

    def _fields_of_layers(self) -> list[str]:
        """Offer each layer's fields, and return the settings that such a layer needs."""
        for place, spec in _SPECS.items():
            chosen = [parent for parent in spec["parents"] if self.value(parent)]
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
        """Show the groups, fields and messages that fit the present values."""
        if not self.start:
            return
        wanted, missing, start = self._wanted(), self.missing(), DECLARED["starts"][self.start]
        given = {place for place in self.fields if self.value(place) is not None}
        faulty = {*missing, *self._problems}
        # A group opens for the task's first questions, and for what a ticked method still lacks.
        methods = self.value("emissions.methods") or ()
        asked = {name.split(".")[0] for method in methods for name in DECLARED["reads"][method]}
        asked -= {place.split(".")[0] for place in self._stored}
        for group in self.groups.values():
            places = set(group.fields)
            is_asked = any(place.split(".")[0] in asked for place in places & wanted)
            group.setVisible(bool(wanted & places) or group.title not in start["without"])
            opens = is_asked or bool(places & {*start["shown"], *faulty})
            group.arrange(wanted, given, opens=opens, faults=len(places & faulty))
        for place, field in self.fields.items():
            say(field.message, *self._message(place, is_missing=place in missing))

    def _message(self, place: str, *, is_missing: bool) -> tuple[str, str]:
        """Return the words under a field, and their colour."""
        value, remark = self._remarks.get(place, (None, ""))
        remarks = [remark] if remark and value == self.value(place) else []
        if place in self._problems:
            return "\n".join([*remarks, *self._problems[place]]), RED
        if is_missing:
            return _needed(place), AMBER
        warnings = self._warnings.get(place, [])
        return "\n".join([*remarks, *warnings]), AMBER if warnings else GREY
