"""What QGIS loads: the Processing provider, and the menu."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingProvider, QgsProject
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QPushButton

from . import example, installer, product
from .algorithms import ICON, all_algorithms

_NAME = "floodcarbon"


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return _NAME

    def name(self) -> str:
        return _NAME

    def icon(self) -> Any:
        return QIcon(ICON)

    def versionInfo(self) -> str:
        return product.plugin_version()

    def loadAlgorithms(self) -> None:
        for algorithm in (*all_algorithms(), installer.SetUp()):
            self.addAlgorithm(algorithm)


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._menu: Any = None
        self._offers: list[tuple[Any, Any, str, dict[str, Any]]] = []
        self._dialogs: list[Any] = []

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self._menu = self._iface.pluginMenu().addMenu(QIcon(ICON), _NAME)
        self._menu.addAction("Main job from layers…", lambda: self._open("study"))
        self._menu.addAction("Run a study file…", lambda: self._open("run"))
        self._menu.addAction("Load the example project", self._load_example)
        self._menu.addSeparator()
        self._menu.addAction("Set up…", lambda: self._open("setup"))
        if not product.configured_python():
            self._offer("It must be set up once before its first use.", "Set up…", "setup", {})

    def unload(self) -> None:
        if self._menu is not None:
            self._iface.pluginMenu().removeAction(self._menu.menuAction())
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._menu = self._provider = None

    def _open(self, name: str, values: dict[str, Any] | None = None) -> None:
        from qgis import processing

        if not product.configured_python():
            name, values = "setup", {}
        self._dialogs.append(processing.createAlgorithmDialog(f"{_NAME}:{name}", values or {}))
        self._dialogs[-1].show()

    def _offer(self, text: str, label: str, algorithm: str, values: dict[str, Any]) -> None:
        bar = self._iface.messageBar()
        message, button = bar.createMessage(_NAME, text), QPushButton(label)
        # Python must hold these while they are shown, or a click on the button crashes QGIS.
        self._offers.append((message, button, algorithm, values))
        button.clicked.connect(partial(self._accept, len(self._offers) - 1))
        message.layout().addWidget(button)
        bar.pushWidget(message)

    def _accept(self, offer: int, *_: Any) -> None:
        message, _button, algorithm, values = self._offers[offer]
        self._iface.messageBar().popWidget(message)
        self._open(algorithm, values)

    def _load_example(self) -> None:
        if not product.configured_python():
            self._open("setup")
        elif self._iface.newProject(True):  # which offers to save the open one
            try:
                values = example.fill_project(QgsProject.instance(), installer.home() / "example")
            except QgsProcessingException as error:
                self._iface.messageBar().pushCritical(_NAME, str(error))
                return
            self._iface.mapCanvas().zoomToFullExtent()
            self._offer("This valley is made up.", "Open the main job, filled in…", "study", values)
