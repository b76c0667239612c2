"""Work in the background, and the small widgets that the pages share."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import lru_cache
from html import escape
from typing import Any

from qgis.core import QgsApplication, QgsProcessingException
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QFrame,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

RED, AMBER, GREY = "error", "warning", "aside"
_ON_LIGHT = {RED: "#b3261e", AMBER: "#8a5200", GREY: "#444444"}
_ON_DARK = {RED: "#ff9d94", AMBER: "#ffcf70"}
_LIGHT_INK = 0.5
# Qt must not lose an object that a thread still signals through.
_under_way: set[Work] = set()


class Work(QObject):
    """A job on a thread of its own, which stands in for Processing's feedback too.

    `job` is called with this object. When it ends, `then` is called on the main thread with its
    answer and any error's text.
    """

    progressed = pyqtSignal(float, str)
    _ended = pyqtSignal(object, str)

    def __init__(self, job: Callable[[Any], Any], then: Callable[[Any, str], None]) -> None:
        super().__init__()
        self._cancelled, self._share, self._text, self._then = threading.Event(), 0.0, "", then
        self.warnings: list[str] = []
        self._ended.connect(self._end)
        _under_way.add(self)
        threading.Thread(target=self._do, args=(job,), daemon=True).start()

    def _do(self, job: Callable[[Any], Any]) -> None:
        answer, error = None, "It stopped on a fault of the plugin."
        try:
            answer, error = job(self), ""
        except (QgsProcessingException, OSError, ValueError) as failure:
            error = str(failure)
        finally:
            self._ended.emit(answer, error)

    def _end(self, answer: Any, error: str) -> None:
        _under_way.discard(self)
        self._then(answer, error)

    def cancel(self) -> None:
        self._cancelled.set()

    def drop(self) -> None:
        """Cancel, and tell nobody of the end."""
        self._then = lambda *_: None
        self.cancel()

    def isCanceled(self) -> bool:
        return self._cancelled.is_set()

    def progress(self) -> float:
        return self._share

    def setProgress(self, share: float) -> None:
        self._share = share
        self.progressed.emit(share, self._text)

    def setProgressText(self, text: str) -> None:
        self._text = text
        self.progressed.emit(self._share, text)

    def pushInfo(self, _: str) -> None:
        """Ignore a note, since a run's results hold them all."""

    pushConsoleInfo = pushInfo

    def pushWarning(self, text: str) -> None:
        self.warnings.append(text)


@lru_cache(maxsize=1)
def _ink(theme: str) -> Any:
    """Return a theme's colour of text. It is a style sheet, which only a widget shows."""
    label = QLabel()
    label.ensurePolished()
    return QColor(label.palette().windowText().color())


def colour_of(role: str) -> Any:
    """Return the colour of an error, a warning or an aside, to suit the theme."""
    ink = _ink(QgsApplication.themeName())
    if ink.lightnessF() > _LIGHT_INK:
        return QColor(_ON_DARK.get(role, ink))
    return QColor(_ON_LIGHT[role])


def wrapped_tip(text: str) -> str:
    """Return a tool tip that Qt wraps, which it does only for rich text."""
    return f"<p>{escape(text)}</p>" if text else ""


def text_label(text: str = "", colour: str = "", *, is_bold: bool = False) -> Any:
    """Return a label that wraps. It is plain text, so a user's names are never taken for markup."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    policy = label.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)  # a long path must not widen the dock
    label.setSizePolicy(policy)
    font = label.font()
    font.setBold(is_bold)
    label.setFont(font)
    say(label, text, colour)
    return label


def say(label: Any, text: str, colour: str = "") -> None:
    """Show a text in a label, in the colour of a role such as `RED`. An empty one hides it."""
    label.setText(text)
    label.setStyleSheet(f"color: {colour_of(colour).name()}" if colour else "")
    if not text or label.parent():
        label.setVisible(bool(text))


def button(text: str, action: Callable[[], object]) -> Any:
    made = QPushButton(text)
    made.clicked.connect(lambda *_: action())
    return made


def filled(layout: Any, *items: Any, margin: int = 0) -> Any:
    """Return a widget with this layout, which holds the items. None adds a stretch."""
    widget = QWidget()
    widget.setLayout(layout)
    layout.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        if item is None:
            layout.addStretch(1)
        else:
            layout.addWidget(item)
    return widget


def scrolling(*items: Any) -> Any:
    """Return a page with the items from top to bottom, which scrolls only up and down."""
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    page = filled(QVBoxLayout(), *items, None, margin=6)
    page.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)  # the dock's width
    area.setWidget(page)
    return area
