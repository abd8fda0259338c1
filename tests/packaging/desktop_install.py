"""Inside the desktop: install the ZIP as the plugin manager does, with some of the system's packages hidden."""

import os
import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

import pyplugin_installer
from desktop import Desktop
from qgis import utils
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication

HIDDEN = os.environ["HIDDEN_PACKAGES"].split()


class Hiding(PathFinder):
    @classmethod
    def find_spec(cls, name, path=None, target=None):
        return None if name in HIDDEN else super().find_spec(name, path, target)


sys.meta_path[sys.meta_path.index(PathFinder)] = Hiding
for name in [name for name in sys.modules if name.partition(".")[0] in HIDDEN]:
    del sys.modules[name]
assert not any(find_spec(name) for name in HIDDEN)
assert not any(name.startswith("misclosure") for name in utils.available_plugins)

installer = pyplugin_installer.instance()
path = list(sys.path)
installer.installFromZipFile(str(Desktop.out / "misclosure.zip"))
desktop = Desktop("misclosure")
home = desktop.module("plugin.text").ROOT
assert home == Path(QgsApplication.qgisSettingsDirPath()).resolve() / "python" / "plugins" / "misclosure"
print(desktop.plugin.import_action.text())

for _ in range(2):  # the second time after a reload, as on an upgrade
    desktop = Desktop("misclosure")
    desktop.plugin.open_example("trilateration")
    usable, reason = QgsApplication.processingRegistry().algorithmById("misclosure:adjust").canExecute()
    assert usable == ("networkx" not in HIDDEN)
    if usable:
        desktop.run()
        dock = desktop.plugin.dock
        print(dock.outcome.result.verdict)
        assert dock.results.plots
        for plot in dock.results.plots:
            dock.results.tabs.setCurrentWidget(plot)
            desktop.settle()
            assert not plot.grab().isNull()
            assert type(plot.views[0].chart).__name__ == ("SvgChart" if "pyqtgraph" in HIDDEN else "PyqtgraphChart")
    else:
        assert "install" in reason
        print(desktop.iface.messageBar().currentItem().text())
    desktop.project.clear()
    assert utils.unloadPlugin("misclosure")
    assert sys.path == path
    assert QCoreApplication.translate("Misclosure", "Import…") == "Import…"
    assert utils.loadPlugin("misclosure")
    assert utils.startPlugin("misclosure")
