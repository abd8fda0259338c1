"""The dialog that makes a new network."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from qgis.core import QgsProject
from qgis.gui import QgsFileWidget, QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLabel, QVBoxLayout, QWidget

from ...core.errors import MisclosureError, refusal
from ...core.messages import Message
from ...core.options.declared import declared, named
from ...core.options.option import Group
from ...plugin.editing.new_network import new_network
from ...plugin.options.choices import Choices
from ...plugin.text import tr
from ..layouts import plain_label
from ..option_form import Controls
from ..output_files import confirm
from ..verdict_view import ErrorView

FIRST_SIGMAS = {"gon": "0.6", "deg": "2"}  # of an angle: about the same
FIRST_ENTRIES = {"distance_mm": "2", "distance_ppm": "2", "angle_sigma": FIRST_SIGMAS["gon"], "sigma_per_km": "1"}


class NewNetworkDialog(QDialog):
    created = pyqtSignal(object, object, dict)  # the points, the observations, and the entries of the options

    def __init__(self, parent: QWidget, project: QgsProject) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("New network"))
        self.project = project
        self.file = QgsFileWidget()
        self.file.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.file.setFilter("GeoPackage (*.gpkg)")
        self.file.setConfirmOverwrite(False)  # asked once, on OK
        self.file.setDefaultRoot(project.homePath() or str(Path.home()))
        self.crs = QgsProjectionSelectionWidget()
        self.crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.crs.setNotSetText(tr("none: a local grid in metres"))
        self.crs.setCrs(project.crs())
        self.degrees = QLabel(tr("This CRS is in degrees. A projected one suits a survey better."), wordWrap=True)
        unit = replace(declared("angle_unit"), group=Group.SIGMAS, default="gon", choices=tuple(FIRST_SIGMAS))
        self.form = Controls([unit, *named(*FIRST_ENTRIES)])
        self.form.set_entries(FIRST_ENTRIES)
        self.error = ErrorView()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self._lay_out()
        self.buttons.accepted.connect(self._create)
        self.buttons.rejected.connect(self.reject)
        self.crs.crsChanged.connect(self._crs_chosen)
        self.form.controls["angle_unit"].currentIndexChanged.connect(self._unit_chosen)
        self._crs_chosen()

    def _lay_out(self) -> None:
        form = QFormLayout(self.form)
        form.setContentsMargins(0, 0, 0, 0)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow(tr("GeoPackage"), self.file)
        form.addRow(tr("CRS"), self.crs)
        form.addRow("", self.degrees)
        text = tr("The sigmas of your instruments. You can change them later, under “Sigma model” on the Input page.")
        form.addRow(plain_label(text))
        self.form.add_rows(form, Group.SIGMAS)
        layout = QVBoxLayout(self)
        for widget in (self.form, self.error):
            layout.addWidget(widget)
        layout.addStretch()
        layout.addWidget(self.buttons)
        self.resize(560, self.sizeHint().height())

    def _unit(self) -> str:
        return str(self.form.entries().get("angle_unit", "gon"))

    def _crs_chosen(self) -> None:
        self.degrees.setVisible(self.crs.crs().isGeographic())

    def _unit_chosen(self) -> None:
        sigma = self.form.controls["angle_sigma"]
        if sigma.text() in FIRST_SIGMAS.values():
            sigma.setText(FIRST_SIGMAS[self._unit()])

    def _create(self) -> None:
        try:
            Choices(self.form.values()).read_options({}, {})  # refuses sigmas that make no sense
            path = self._path()
            replacing = path.exists()
            question = tr("{} exists. Replace it with an empty network? All that it holds is lost.").format(path.name)
            if replacing and not confirm(self, question):
                return
            layers = new_network(path, self.crs.crs(), self._unit(), self.project, replacing)
        except MisclosureError as error:
            self.error.show_error(tr("No network was made."), error)
            return
        self.created.emit(*layers, {**self.form.entries(), "angle_unit": self._unit()})
        self.accept()

    def _path(self) -> Path:
        name = self.file.filePath().strip()
        if not name:
            raise refusal(Message("project.geopackage"), "project.unnamed")
        name = name if name.lower().endswith(".gpkg") else f"{name}.gpkg"
        return Path(self.file.defaultRoot()) / name
