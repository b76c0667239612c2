"""A group of the form's fields, which folds."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QToolButton, QVBoxLayout, QWidget


class Group(QWidget):
    """Folded, it shows its title. Open, it shows the fields in use, and the rest on request."""

    def __init__(self, title: str, fields: dict[str, Any], changed: Callable[[], None]) -> None:
        super().__init__()
        self.title, self.fields = title, fields
        self.header, self.more = QToolButton(), QToolButton()
        self.choice: bool | None = None
        """Whether the user opened or folded it; None until they do."""
        self.header.setStyleSheet(
            "QToolButton { font-weight: bold; border: none; margin-top: 6px }"
        )
        self.header.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.setAutoRaise(True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        for widget in (self.header, *fields.values(), self.more):
            layout.addWidget(widget)
        for toggle in (self.header, self.more):
            toggle.setCheckable(True)
        self.header.clicked.connect(self._chosen)
        for toggle in (self.header, self.more):
            toggle.clicked.connect(lambda *_: changed())

    def _chosen(self, is_open: bool) -> None:
        self.choice = is_open

    def arrange(self, wanted: set[str], given: set[str], *, opens: bool, faults: int) -> None:
        """Show the `wanted` fields if the group is open. It `opens` unless the user folded it."""
        is_open = opens if self.choice is None else self.choice
        has_wanted = bool(wanted.intersection(self.fields))
        shows_all = self.more.isChecked() or not has_wanted
        self.header.setChecked(is_open)
        self.header.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        title, given_count = self.title, len(given.intersection(self.fields))
        if not is_open and faults:
            title += f" ({faults} to fix)"
        elif not is_open and given_count:
            title += f" ({given_count} set)"
        self.header.setText(title)
        for place, field in self.fields.items():
            field.setVisible(is_open and (shows_all or place in wanted))
        self.more.setText("Fewer settings" if self.more.isChecked() else "More settings…")
        self.more.setVisible(is_open and has_wanted and not wanted.issuperset(self.fields))
        if is_open and not has_wanted:  # so that the rest stay once one is filled in
            self.more.setChecked(True)
