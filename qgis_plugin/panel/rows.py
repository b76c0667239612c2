"""An editor for a setting of several rows: seasons, herds, rates or scenarios."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QGridLayout, QHBoxLayout, QToolButton, QVBoxLayout

from .editors import Editor, Spec
from .work import GREY, button, filled, text_label, wrapped_tip

_ACROSS = 3


class Rows(Editor):
    """An editor of rows, each with an editor for every column, which `make` builds.

    The study holds them in one of three ways: as "records", as one "list" of cells, or as nested
    "keys" whose last cell is the value.
    """

    def __init__(self, spec: Spec, make: Callable[[Spec], Editor]) -> None:
        self._lines = QVBoxLayout()
        self.adder = button("Add a row", self.add)
        super().__init__(
            spec,
            filled(QVBoxLayout(), filled(self._lines), filled(QHBoxLayout(), self.adder, None)),
        )
        self._make = make
        self.rows: dict[Any, list[Editor]] = {}

    def add(self, cells: list[Any] | None = None) -> None:
        """Add a row, empty or with these values."""
        grid, remover, columns = QGridLayout(), QToolButton(), self.spec["columns"]
        line = filled(grid)
        editors = self.rows[line] = [self._make(column) for column in columns]
        # A parameter's name is a sentence, so it gets a line to itself.
        per_line = 1 if any(column["key"] == "parameter" for column in columns) else _ACROSS
        for index, editor in enumerate(editors):
            down, across = divmod(index, per_line)
            if len(columns) > per_line or (len(self.rows) == 1 and len(columns) > 1):
                grid.addWidget(text_label(editor.spec["label"], GREY), 2 * down, across)
            grid.addWidget(editor, 2 * down + 1, across)
            grid.setColumnStretch(across, 1)
            editor.setToolTip(wrapped_tip(editor.spec["help"] or editor.spec["label"]))
            editor.show_value(cells[index] if cells and index < len(cells) else None)
            editor.changed.connect(self.emit_changed)
        remover.setText("×")
        remover.setToolTip("Remove this row")
        remover.clicked.connect(partial(self._remove, line))
        grid.addWidget(remover, 1, per_line)
        self._lines.addWidget(line)

    def _remove(self, line: Any, *_: Any) -> None:
        del self.rows[line]
        line.setParent(None)
        line.deleteLater()
        self.emit_changed()

    def _nested(self, read: Callable[[Editor], Any]) -> Any:
        """Return the filled rows as a study holds them, or None. `read` gives a cell's value."""
        rows = [[read(editor) for editor in editors] for editors in self.rows.values()]
        rows = [row for row in rows if any(cell is not None for cell in row)]
        if self.spec["nesting"] == "list":
            return [row[0] for row in rows] or None
        if self.spec["nesting"] == "records":
            keys = [column["key"] for column in self.spec["columns"]]
            return [
                {key: cell for key, cell in zip(keys, row) if cell is not None} for row in rows
            ] or None
        nested: dict[str, Any] = {}
        for *groups, key, value in rows:
            owner = nested.setdefault(groups[0] or "", {}) if groups else nested
            if key is not None or value is not None:  # a scenario may change nothing
                owner[key or ""] = "" if value is None else value
        return nested or None

    def value(self) -> Any:
        return self._nested(lambda editor: editor.value())

    def saved_value(self, folder: Path) -> Any:
        return self._nested(lambda editor: editor.saved_value(folder))

    def show_value(self, value: Any) -> None:
        for line in list(self.rows):
            self._remove(line)
        for cells in self._flat(value):
            self.add(cells)
        if not self.rows and self.spec["nesting"] == "list":
            self.add()

    def _flat(self, value: Any) -> Iterator[list[Any]]:
        """Yield the cells of each row that a study's value holds. This undoes `_nested`."""
        if isinstance(value, str):
            yield [value]
        elif isinstance(value, list):
            for item in value:
                if isinstance(item, dict):
                    yield [item.get(column["key"]) for column in self.spec["columns"]]
                else:
                    yield [item]
        elif isinstance(value, dict):
            for key, item in value.items():
                if not isinstance(item, dict):
                    yield [key, item]
                elif item:
                    yield from ([key, *pair] for pair in item.items())
                else:
                    yield [key]  # a scenario that changes nothing
