"""The questions that the panel stops to ask."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMessageBox


def ask_to_save(parent: Any, study: Path, *, can_cancel: bool) -> Any:
    """Ask whether to save a study's changes, and return the button: Save, Discard or Cancel."""
    answers = QMessageBox.StandardButton
    offered = answers.Save | answers.Discard
    box = QMessageBox(
        QMessageBox.Icon.Question,
        "floodcarbon",
        f"Save the changes to the study {study}?",
        offered | answers.Cancel if can_cancel else offered,
        parent,
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    return box.exec()


def confirm_new_sites(parent: Any) -> bool:
    """Ask whether to draw new sites in place of the present ones."""
    answer = QMessageBox.question(
        parent,
        "floodcarbon",
        "Draw a new set of sites? The present sites and their values stay in the study's "
        "folder 'field', but leave the map and no longer count.",
    )
    return bool(answer == QMessageBox.StandardButton.Yes)
