"""The static check of the plugin against PyQt6, which `make lint` runs."""

import runpy

from helpers import ROOT


def test_names_that_qt_6_dropped_are_found():
    unknown_names = runpy.run_path(str(ROOT / "tools" / "check_qt6.py"))["unknown_names"]
    source = (
        "from qgis.PyQt.QtCore import Qt, QRegExp\n"
        "from qgis.PyQt.QtWidgets import QMessageBox\n"
        "Qt.PlainText, Qt.TextFormat.PlainText, QMessageBox.Yes, QMessageBox.show\n"
    )
    assert set(unknown_names(source)) == {
        "QtCore.QRegExp",
        "QtCore.Qt.PlainText",
        "QtWidgets.QMessageBox.Yes",
    }
