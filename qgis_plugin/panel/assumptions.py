"""A run's assumptions to check, each with a way to give another answer."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from .editors import ComboBox
from .form import DECLARED, LABELS, Form
from .sources import Source, file_and_options
from .work import GREY, button, filled, text_label

_TO_CHECK = ("inferred", "default")


class Assumptions(QWidget):
    """Lists a run's assumptions.

    `go_to` shows a field of the form. `then` is called once an answer has been changed.
    """

    def __init__(self, form: Form, go_to: Callable[[str], None], then: Callable[[], None]) -> None:
        super().__init__()
        self._form, self._go_to, self._then = form, go_to, then
        self.controls: dict[str, Any] = {}
        """By the name of their question."""
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)

    def show_rows(self, rows: list[dict[str, Any]], folder: Path) -> None:
        """List those to check, and those that the user answered. Paths start at `folder`."""
        while (item := self.layout().takeAt(0)) is not None:
            item.widget().hide()
            item.widget().deleteLater()
        self.controls = {}
        listed = [
            row for row in rows if row["basis"] in _TO_CHECK or "with the input" in row["evidence"]
        ]
        if listed:
            self.layout().addWidget(text_label("Assumptions to check", is_bold=True))
        for row in listed:
            about = "" if row["input"] == "the reservoir" else f"{row['input']}: "
            control = self._control(row, folder)
            self.controls[row["question"]] = control
            texts = text_label(row["asks"]), text_label(about + row["evidence"], GREY)
            self.layout().addWidget(filled(QVBoxLayout(), *texts, control))

    def _control(self, row: dict[str, Any], folder: Path) -> Any:
        """Return what changes an assumption: a list of answers, a way to its field, or advice."""
        change = row["to_change"]
        if "|" in change and (editor := self._editor_of(change, folder)):
            key = change.rpartition("|")[2].partition("=")[0]
            return self._answers(row, partial(self._answer, editor, key))
        named = (place for place in self._form.fields if f"'{LABELS[place]}'" in change)
        place = DECLARED["questions"].get(row["question"], {}).get("setting") or next(named, "")
        if place:
            return button("Change it in the form", partial(self._go_to, place))
        return text_label(f"To change it: {change}", GREY)

    def _editor_of(self, change: str, folder: Path) -> Source | None:
        """Return the field that holds an input.

        A file may hold the layers of several fields. The one that shares most options is taken.
        """
        path, options = file_and_options(str(folder / change))
        shared_options = {}
        for editor in self._form.findChildren(Source):
            if source := editor.source():
                its_path, its_options = file_and_options(source)
                if its_path == path:
                    shared_options[editor] = len(set(its_options) & set(options))
        return max(shared_options, key=shared_options.__getitem__, default=None)

    def _answers(self, row: dict[str, Any], take: Callable[[str], None]) -> Any:
        """Return a list of a question's answers, or a box to type one. `take` gets the new one."""
        box, answers = ComboBox(), DECLARED["questions"].get(row["question"], {}).get("answers", {})
        for answer, meaning in answers.items():
            box.addItem(meaning[:1].upper() + meaning[1:], answer)
        if row["answer"] in answers:
            box.setCurrentIndex(box.findData(row["answer"]))
            box.currentIndexChanged.connect(lambda *_: take(box.currentData()))
        else:
            box.setEditable(True)
            box.setEditText(row["answer"])
            line = box.lineEdit()
            box.activated.connect(lambda *_: take(box.currentData()))
            line.editingFinished.connect(
                lambda: take(line.text().strip() if line.isModified() else "")
            )
        return box

    def _answer(self, editor: Source, key: str, answer: str) -> None:
        """Write an answer after the path in a field, in place of any earlier one."""
        if answer:
            file, *options = str(editor.source()).split("|")
            kept = [option for option in options if option.partition("=")[0] != key]
            editor.show_value("|".join([file, *kept, f"{key}={answer}"]))
            self._then()
