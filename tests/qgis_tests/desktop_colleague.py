"""Opens saved results in a profile without the plugin, after `desktop_investigate.py` has left them there."""

import runpy
from pathlib import Path

from desktop import Desktop
from qgis import utils
from qgis.core import QgsProject

map_pictures = runpy.run_path(str(Path(__file__).with_name("map_picture.py")))["map_pictures"]
assert not [name for name in utils.plugins if "misclosure" in name]
assert utils.iface.addProject(f"geopackage:{Desktop.out / 'colleague' / 'results.gpkg'}?projectName=Misclosure")
(group,) = QgsProject.instance().layerTreeRoot().children()
assert all(node.layer().isValid() for node in group.findLayers())
map_pictures(group, Desktop.out / "received")
