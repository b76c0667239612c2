"""An editor for each kind of plain value. An empty one gives None, which leaves the key out."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QLineEdit, QWidget

from .work import text_label

Spec = dict[str, Any]
"""A setting as panel.json describes it."""


class Editor(QWidget):
    """The base of all editors: one setting's widgets in a line, with a signal when it changes."""

    changed = pyqtSignal()

    def __init__(self, spec: Spec, *widgets: Any) -> None:
        super().__init__()
        self.spec, self.widget = spec, widgets[0]
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in widgets:
            layout.addWidget(widget, int(widget is self.widget))

    def emit_changed(self, *_: Any) -> None:
        self.changed.emit()

    def value(self) -> Any:
        raise NotImplementedError

    def show_value(self, value: Any) -> None:
        raise NotImplementedError

    def saved_value(self, folder: Path) -> Any:
        """Return the value as a study holds it. A layer that is no file is copied to `folder`."""
        return self.value()


def as_text(value: Any) -> str:
    """Return a study's value as it would be typed."""
    if isinstance(value, dict):
        return ", ".join(f"{key}={item}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(as_text, value))
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value)


def as_number(text: str) -> Any:
    """Return typed text as a number, with a decimal point or comma.

    Anything else stays text, for the package to refuse. So does 1,234, which reads two ways.
    """
    if re.fullmatch(r"[-+]?\d+", text):
        return int(text)
    is_number = re.fullmatch(r"[-+]?\d*[.,]?\d+([eE][-+]?\d{1,2})?", text)
    reads_two_ways = re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text)
    return float(text.replace(",", ".")) if is_number and not reads_two_ways else text


def as_numbers(text: str) -> list[Any]:
    return [as_number(part) for part in re.split(r"[,;\s]+", text) if part]


class ComboBox(QComboBox):
    """A drop-down list that neither widens the dock nor changes as the page scrolls past it."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(4)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: Any) -> None:
        event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 700))
        super().showPopup()


class Text(Editor):
    """A line for text, a number or several numbers."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec, QLineEdit())
        self.widget.setPlaceholderText(as_text(spec.get("default")))
        self.widget.textChanged.connect(self.emit_changed)

    def value(self) -> Any:
        text = self.widget.text().strip()
        read = {"number": as_number, "integer": as_number, "numbers": as_numbers}
        return read.get(self.spec["kind"], str)(text) if text else None

    def show_value(self, value: Any) -> None:
        self.widget.setText(as_text(value))
        self.widget.setCursorPosition(0)


class Flag(Editor):
    """A box to tick."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec, QCheckBox())
        self.widget.setAccessibleName(spec["label"])
        self.layout().setStretch(0, 0)
        self.layout().addWidget(text_label(spec["label"]), 1)  # a box's own text cannot wrap
        self.widget.toggled.connect(self.emit_changed)

    def value(self) -> Any:
        return self.widget.isChecked() or None

    def show_value(self, value: Any) -> None:
        self.widget.setChecked(bool(value))


def _key(name: Any) -> str:
    return re.sub(r"[\W_]", "", str(name).casefold())


class Choice(Editor):
    """One choice from a list.

    A name that is not in the list is kept, since a study may spell one in its own way.
    """

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec, ComboBox())
        default = spec.get("default")
        self.widget.addItem(f"{default} (default)" if default else "", None)
        if spec["kind"] == "yes_or_no":
            choices = [("Yes", True), ("No", False)]
        else:
            choices = list(zip(spec["shown"], spec["choices"]))
        for label, choice in choices:
            self.widget.addItem(label, choice)
        self.widget.currentIndexChanged.connect(self.emit_changed)
        if "key" in spec:  # in a row, where it is too narrow to be read
            self.widget.currentTextChanged.connect(self.widget.setToolTip)

    def value(self) -> Any:
        return self.widget.currentData() if self.widget.currentIndex() else None

    def show_value(self, value: Any) -> None:
        keys = [_key(self.widget.itemData(index)) for index in range(1, self.widget.count())]
        if value is not None and _key(value) not in keys:
            self.widget.addItem(as_text(value), value)
            keys.append(_key(value))
        self.widget.setCurrentIndex(0 if value is None else keys.index(_key(value)) + 1)


class Choices(Editor):
    """Several choices from a list, in the order that they were ticked."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec, QgsCheckableComboBox())
        self._ticked: list[str] = []
        self.widget.addItems(spec["shown"])
        self.widget.setDefaultText("Those that have their inputs")
        self.widget.model().dataChanged.connect(self._follow)

    def _follow(self, *_: Any) -> None:
        """Note which choices are ticked, and keep their order."""
        now = [
            self.spec["choices"][self.spec["shown"].index(label)]
            for label in self.widget.checkedItems()
        ]
        ticked = [choice for choice in dict.fromkeys(self._ticked + now) if choice in now]
        if ticked != self._ticked:
            self._ticked = ticked
            self.emit_changed()

    def value(self) -> Any:
        return list(self._ticked) or None

    def show_value(self, value: Any) -> None:
        known = {_key(choice): index for index, choice in enumerate(self.spec["choices"])}
        self.widget.deselectAllOptions()
        for key in map(_key, as_text(value).split(",")):
            if key in known:
                self.widget.setItemCheckState(known[key], Qt.CheckState.Checked)
        self.widget.setCheckedItems(self.widget.checkedItems())


class Offered(Editor):
    """Any text, with some values on offer."""

    def __init__(self, spec: Spec, *buttons: Any) -> None:
        super().__init__(spec, ComboBox(), *buttons)
        self.widget.setEditable(True)
        self.widget.setCompleter(None)
        self.widget.lineEdit().setPlaceholderText(as_text(spec.get("default")))
        self._offered: dict[str, Any] = {}
        self.offer(dict(zip(spec["shown"], spec["choices"])))
        self.widget.editTextChanged.connect(self.emit_changed)

    def offer(self, values: dict[str, Any]) -> None:
        """Offer these values, by their labels. What has been chosen stays."""
        text, self._offered = self.widget.currentText(), values
        was_blocked = self.widget.blockSignals(True)
        self.widget.clear()
        self.widget.addItems(["", *values])
        self.widget.setEditText(text)
        self.widget.blockSignals(was_blocked)

    def value(self) -> Any:
        text = self.widget.currentText().strip()
        return self._offered.get(text, text or None)

    def show_value(self, value: Any) -> None:
        labels = (label for label, offered in self._offered.items() if offered == value)
        self.widget.setEditText(next(labels, as_text(value)))
