"""Real QGIS without a window, in a profile of its own."""

import os

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from qgis.core import QgsApplication, QgsProject  # noqa: E402

_RUNNING = []  # QGIS must outlive every layer that a test leaves behind


@pytest.fixture(scope="session")
def application(tmp_path_factory):
    if not _RUNNING:
        _RUNNING.append(QgsApplication([], True, str(tmp_path_factory.mktemp("profile"))))
        _RUNNING[0].initQgis()
    return _RUNNING[0]


@pytest.fixture(autouse=True)
def project(application):
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def provider():
    from qgis.core import QgsApplication

    from misclosure.plugin.processing.provider import Provider

    registry, made = QgsApplication.processingRegistry(), Provider()
    registry.addProvider(made)
    yield made
    registry.removeProvider(made)


@pytest.fixture
def context(project):
    from qgis.core import QgsProcessingContext

    made = QgsProcessingContext()
    made.setProject(project)
    return made


@pytest.fixture
def session(project):
    from unittest.mock import Mock

    from qgis.gui import QgsMapCanvas
    from qgis.PyQt import sip
    from qgis.PyQt.QtWidgets import QWidget

    from misclosure.ui.input.page import JobPage
    from misclosure.ui.session import Session

    parent, canvas, page = QWidget(), QgsMapCanvas(), JobPage(project)
    made = Session(parent, Mock(mapCanvas=lambda: canvas), page)
    yield made
    made.shut_down()
    sip.delete(parent)
    sip.delete(page)
