"""Runs the scripts that WALKS names in one desktop, as QGIS takes longer to start than most of them take to run.

Each gets a newly loaded plugin, an empty project, and a folder of its name, in which said.txt is what it printed.
"""

import os
import runpy
from contextlib import redirect_stdout
from pathlib import Path

from desktop import PLUGIN, Desktop
from qgis import utils
from qgis.core import QgsApplication, QgsProject


def start_afresh():
    if utils.isPluginLoaded(PLUGIN):
        assert utils.unloadPlugin(PLUGIN)
    QgsProject.instance().clear()
    utils.iface.messageBar().clearWidgets()
    controller = utils.iface.mapCanvas().temporalController()
    controller.setNavigationMode(controller.NavigationMode.NavigationOff)
    assert utils.loadPlugin(PLUGIN)
    assert utils.startPlugin(PLUGIN)


out = Desktop.out
for number, name in enumerate(os.environ["WALKS"].split()):
    if number:
        start_afresh()
    Desktop.out = out / name
    Desktop.out.mkdir(exist_ok=True)
    with (Desktop.out / "said.txt").open("w") as said, redirect_stdout(said):
        runpy.run_path(str(Path(__file__).with_name(f"desktop_{name}.py")), run_name="__main__")
    Desktop.wait(lambda: not QgsApplication.taskManager().countActiveTasks())
    assert not Desktop.errors, f"QGIS reported the errors above during desktop_{name}.py."
