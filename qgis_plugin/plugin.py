"""What QGIS loads: the Processing provider, the menu and the toolbar's icon."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingProvider,
    QgsProject,
    QgsSettings,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon

from . import example, installer, product, runs
from .algorithms import Command, MainJob
from .gathering import Gather
from .product import ICON

_NAME = "floodcarbon"
_IS_OPEN = "floodcarbon/panel_is_open"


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
        for name, spec in product.commands().items():
            self.addAlgorithm({"study": MainJob, "gather": Gather}.get(name, Command)(spec))
        self.addAlgorithm(installer.SetUp())


class Plugin:
    """Adds floodcarbon to QGIS, and takes it away again."""

    def __init__(self, iface: Any) -> None:  # noqa: QGS105
        self._iface = iface
        self._provider: Provider | None = None
        self._menu: Any = None
        self.panel: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self._menu = self._iface.pluginMenu().addMenu(QIcon(ICON), _NAME)
        self._action = self._menu.addAction(QIcon(ICON), "Study panel", self.show_panel)
        self._action.setToolTip("floodcarbon: the study panel")
        self._iface.addToolBarIcon(self._action)
        self._menu.addAction("Load the example project", self._load_example)
        self._menu.addSeparator()
        self._menu.addAction("Set up…", lambda: self.show_panel().show_set_up())
        if QgsSettings().value(_IS_OPEN, False, type=bool):
            self.show_panel()

    def unload(self) -> None:
        """Remove the panel, the menu and the algorithms."""
        if self.panel is not None:
            self.panel.shut()
            self._iface.removeDockWidget(self.panel)
            self.panel.deleteLater()
        if self._menu is not None:
            self._iface.removeToolBarIcon(self._action)
            self._iface.pluginMenu().removeAction(self._menu.menuAction())
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._menu = self._provider = self.panel = None

    def show_panel(self) -> Any:
        """Show the study panel and return it. It is made on first use, so QGIS starts no slower."""
        from .panel.dock import Panel

        if self.panel is None:
            self.panel = Panel(self._iface.mapCanvas())
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
            self.panel.closed.connect(lambda: QgsSettings().setValue(_IS_OPEN, False))
            self.panel.resume()
        QgsSettings().setValue(_IS_OPEN, True)
        self.panel.show_set_up(not product.configured_python())
        self.panel.setUserVisible(True)
        return self.panel

    def _load_example(self) -> None:
        """Start a new project with the example valley, and open its study in the panel."""
        panel, project = self.show_panel(), QgsProject.instance()
        if product.configured_python() and self._iface.newProject(True):  # which offers to save
            folder = runs.home(project) / "example"
            try:
                example.fill_project(project, folder)
            except QgsProcessingException as error:
                self._iface.messageBar().pushCritical(_NAME, str(error))
                return
            self._iface.mapCanvas().zoomToFullExtent()
            panel.open(folder / "study.toml")
