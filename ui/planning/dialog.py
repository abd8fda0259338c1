"""The dialog that makes a new network."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QWidget

from ...core.errors import refusal
from ...core.messages import Message
from ...core.options.declared import declared, named
from ...core.options.option import Group
from ...plugin import compat
from ...plugin.editing.network_package import new_network
from ...plugin.options.choices import Choices
from ...plugin.project.geopackage import is_undefined
from ...plugin.text import tr
from ..input.import_form import CrsField
from ..layouts import column, form_layout
from ..option_form import Controls
from ..output_files import confirm, home
from ..verdict_view import ErrorView
from ..widgets import Slot, plain_label

FIRST_SIGMAS = {"gon": "0.6", "deg": "2"}  # of an angle: about the same
FIRST_ENTRIES = {"distance_mm": "2", "distance_ppm": "2", "angle_sigma": FIRST_SIGMAS["gon"], "sigma_per_km": "1"}
SETTING_UP = ("station_centring", "target_centring", "height_error")


class NewNetworkDialog(QDialog):
    def __init__(self, parent: QWidget, project: QgsProject, created: Slot) -> None:
        """`created` gets the points, the observations, and the entries of the options."""
        super().__init__(parent, windowTitle=tr("New network"))
        self.project, self.created = project, created
        self.file = QgsFileWidget(storageMode=QgsFileWidget.StorageMode.SaveFile, filter="GeoPackage (*.gpkg)")
        self.file.setConfirmOverwrite(False)  # asked once, on OK
        self.file.setDefaultRoot(home())
        self.crs, self.error = CrsField(tr("none: a local grid in metres"), self._crs_chosen), ErrorView()
        self.degrees = plain_label(tr("This CRS is in degrees. A projected one suits a survey better."))
        unit = replace(declared("angle_unit"), group=Group.SIGMAS, default="gon", choices=tuple(FIRST_SIGMAS))
        self.form = Controls([unit, *named(*FIRST_ENTRIES, *SETTING_UP)])
        self.form.set_entries(FIRST_ENTRIES)
        text = tr("The sigmas of your instruments. You can change them later, on the Job page.")
        form = form_layout(self.form, (tr("GeoPackage"), self.file), (tr("CRS"), self.crs), ("", self.degrees))
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow(plain_label(text))
        self.form.add_rows(form, Group.SIGMAS)
        self.form.add_rows(form, Group.INSTRUMENTS)
        answers = QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        self.buttons = QDialogButtonBox(answers, accepted=self._create, rejected=self.reject)
        column(self, self.form, self.error, None, self.buttons, top=None)
        self.resize(560, self.sizeHint().height())
        self.crs.setCrs(QgsCoordinateReferenceSystem() if is_undefined(project.crs()) else project.crs())
        self.form.controls["angle_unit"].currentIndexChanged.connect(self._unit_chosen)
        self._crs_chosen()

    def _unit(self) -> str:
        return str(self.form.entries().get("angle_unit", "gon"))

    def _crs_chosen(self) -> None:
        self.degrees.setVisible(compat.is_in_degrees(self.crs.crs()))

    def _unit_chosen(self) -> None:
        sigma = self.form.controls["angle_sigma"]
        if sigma.text() in FIRST_SIGMAS.values():
            sigma.setText(FIRST_SIGMAS[self._unit()])

    def _create(self) -> None:
        with self.error.catching(tr("No network was made.")):
            choices = Choices(self.form.values())
            choices.read_options({}, {})  # both refuse sigmas that make no sense
            choices.settings()
            path = self._path()
            replacing = path.exists()
            question = tr("{} exists. Replace it with an empty network? All that it holds is lost.").format(path.name)
            if replacing and not confirm(self, question):
                return
            layers = new_network(path, self.crs.crs(), self._unit(), self.project, replacing)
            self.created(*layers, {**self.form.entries(), "angle_unit": self._unit()})
            self.accept()

    def _path(self) -> Path:
        name = self.file.filePath().strip()
        if not name:
            raise refusal(Message("project.geopackage"), "project.unnamed")
        name = name if name.lower().endswith(".gpkg") else f"{name}.gpkg"
        return Path(self.file.defaultRoot()) / name
