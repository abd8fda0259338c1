"""QGIS 4 cannot be run here, so its rules are checked on the source."""

from importlib.util import find_spec

import pytest

from support.qt6_rules import breaches
from support.shared import ROOT

HEAD = """from qgis.core import Qgis, QgsTask, QgsWkbTypes
from qgis.PyQt import QtCore, QtWidgets as widgets
from qgis.PyQt.QtCore import Qt, QVariant
from qgis.PyQt.QtWidgets import QAction, QDialog, QMessageBox
from . import compat
"""


def test_the_plugin_keeps_the_rules():
    paths = sorted(path for folder in ("plugin", "ui") for path in (ROOT / folder).rglob("*.py"))
    found = [
        f"{path.relative_to(ROOT)}:{line}: {text}"
        for path in paths
        for line, text in breaches(path.read_text(encoding="utf-8"), compat=path.stem == "compat")
    ]
    assert paths
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    "code",
    [
        "import PyQt5.QtCore",
        "from PyQt5.QtCore import QTimer",
        "import sip",
        "from pyqtgraph.Qt import QtGui",
        "from qgis.PyQt.QtCore import *",
        "from qgis.PyQt.QtCore import QRegExp",
        "from qgis.PyQt.QtWidgets import QUndoStack",
        "widgets.QDesktopWidget()",
        "Qt.AlignLeft",
        "QtCore.Qt.UserRole + 1",
        "widgets.QFrame.NoFrame",
        "Qgis.Critical",
        "QgsTask.CanCancel",
        "QgsWkbTypes.PointGeometry",
        "Qgis.NoSuchThing",
        "Qt.MouseButton.MidButton",
        "box = QMessageBox(); box.Yes",
        "Box = QMessageBox; Box.Yes",
        "class Ask(QDialog):\n def f(self): return self.Accepted",
        "class Ask(QDialog): ...\nAsk.Accepted",
        "dialog.exec_()",
        "layout.setMargin(0)",
        "QVariant.String",
        "QVariant.Type.String",
        "box.activated[str].connect(f)",
        "label.fontMetrics().width('a')",
        "int(Qt.CheckState.Checked)",
    ],
)
def test_what_fails_on_qt6_is_found(code):
    found = breaches(HEAD + code)
    assert found
    assert all(line > HEAD.count("\n") for line, _ in found)


@pytest.mark.skipif(find_spec("PyQt6") is None, reason="PyQt6 is not installed")
@pytest.mark.parametrize("code", ["widgets.QApplication.desktop()", "widgets.QDirModel", "event.posF()"])
def test_other_removals_are_learnt_from_pyqt6(code):
    assert breaches(HEAD + code)


@pytest.mark.parametrize(
    "code",
    [
        "Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop",
        "Qgis.MessageLevel.Critical",
        "QAction.MenuRole.NoRole",
        "roles = Qt.ItemDataRole; roles.DisplayRole",
        "compat.LabelPlacement.AroundPoint",
        "class Ask(QDialog):\n def f(self): return self.exec() == QDialog.DialogCode.Accepted and self.answer",
        "label.width()",
    ],
)
def test_what_works_on_both_passes(code):
    assert breaches(HEAD + code) == []


def test_compat_may_branch_but_must_scope_its_enums():
    assert breaches(HEAD + "QVariant.Type.String, Qgis.NoSuchThing", compat=True) == []
    assert breaches(HEAD + "Qt.AlignLeft", compat=True)
