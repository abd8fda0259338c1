"""The plugin as QGIS sees it: a toolbar button, a menu and a Processing provider."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QMenu

from . import requirements
from .editing.sights import follow_edits
from .input.freshness import note_files
from .processing.provider import Provider
from .project.examples import JOB, OPTIONS, PLANS, SERIES, example_names, example_title, load_example
from .text import ICON, NAME, SCOPE, remove_translation, tr


class MisclosurePlugin:
    """The dock is imported and built on first use, so that QGIS starts also where a package is missing."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.menu: QMenu | None = None
        self.dock: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.menu = QMenu(NAME, self.iface.mainWindow())
        self.menu.setIcon(QIcon(ICON))
        self.action = self.menu.addAction(QIcon(ICON), tr("Adjust and test a network"), self.open_dock)
        self.action.setObjectName("misclosureAction")
        self.new_action = self.menu.addAction(tr("New network…"), self.open_new)
        icon = QgsApplication.getThemeIcon("/mActionAddOgrLayer.svg")
        self.import_action = self.menu.addAction(icon, tr("Import…"), self.open_import)
        self.exports = self.menu.addMenu(tr("Export the job's network"))
        self.exports.addAction(tr("GNU Gama XML…"), partial(self.open_export, True))
        self.exports.addAction(tr("Folder of CSV tables…"), partial(self.open_export, False))
        self.reports = self.menu.addMenu(tr("Report"))
        self.reports.aboutToShow.connect(self._list_reports)
        self._list_reports()
        self.examples = self.menu.addMenu(tr("Load example"))
        for name in (JOB, *example_names()):
            self.examples.addAction(example_title(name), partial(self.open_example, name))
        self.iface.vectorMenu().addMenu(self.menu)
        self.iface.addToolBarIcon(self.action)
        self.iface.projectRead.connect(self._project_read)
        QgsProject.instance().layersAdded.connect(self._layers_added)
        self._project_read()

    def unload(self) -> None:
        if self.dock is not None:
            self.dock.session.shut_down()
            self.iface.removeDockWidget(self.dock)
            sip.delete(self.dock)
            self.dock = None
        if self.menu is not None:
            self.iface.projectRead.disconnect(self._project_read)
            QgsProject.instance().layersAdded.disconnect(self._layers_added)
            self.iface.removeToolBarIcon(self.action)
            self.iface.vectorMenu().removeAction(self.menu.menuAction())
            sip.delete(self.menu)
            self.menu = None
        if self.provider is not None and not sip.isdeleted(self.provider):
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = None
        remove_translation()

    def open_dock(self) -> bool:
        """Returns whether there is one."""
        if self._make_dock():
            self.dock.setUserVisible(True)
        return self.dock is not None

    def open_example(self, name: str) -> None:
        if not self.open_dock():
            return
        if name == JOB:
            self.dock.open_example_job()
            return
        choose = self.dock.choose
        if name in PLANS:
            choose = self.dock.choose_plan
        elif name in SERIES:
            choose = self.dock.choose_series
        choose(*load_example(name, QgsProject.instance()), OPTIONS.get(name, {}))

    def open_new(self) -> None:
        if self.open_dock():
            self.dock.plan.new_network()

    def open_import(self) -> None:
        if self.open_dock():
            self.dock.open_import()

    def open_export(self, as_gama: bool) -> None:
        if self.open_dock():
            self.dock.exporter.ask(as_gama)

    def _list_reports(self) -> None:
        """The entries are the dock's own."""
        self.reports.clear()
        if self.dock is None:
            self.reports.addAction(tr("Run an adjustment first")).setEnabled(False)
        else:
            self.reports.addActions(self.dock.report_menu.actions())

    def _layers_added(self, layers: list[Any]) -> None:
        note_files(layers)
        follow_edits(QgsProject.instance())

    def _project_read(self) -> None:
        """A project with a result needs the dock, if only hidden, to notice when its input changes."""
        unwatched = self.dock is None and any(
            QgsProject.instance().readEntry(SCOPE, name)[0] for name in ("input", "study/points")
        )
        if unwatched and self._make_dock():
            self.dock.hide()

    def _make_dock(self) -> bool:
        if self.dock is None:
            lacking = requirements.missing()
            if lacking:
                message = requirements.how_to_get(lacking).replace("\n", " – ")
                self.iface.messageBar().pushMessage(NAME, message, Qgis.MessageLevel.Critical, 0)
                return False
            from ..ui.dock import Dock

            self.dock = Dock(self.iface)
            self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        return True
