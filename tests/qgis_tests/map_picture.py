"""Draws a group of result layers without the plugin's help."""

from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings
from qgis.PyQt.QtCore import QSize


def map_pictures(group, folder):
    """The map as it stands and in each theme, and the layer tree as text."""
    folder.mkdir()
    layers = {node.name(): node.layer() for node in group.findLayers()}
    tree = [group.name(), *(f"{node.name()} {node.isVisible()}" for node in group.findLayers())]
    (folder / "tree.txt").write_text("\n".join(tree), encoding="utf-8")
    settings, styles = QgsMapSettings(), layers["Observations"].styleManager()
    settings.setLayers(group.checkedLayers())
    settings.setOutputSize(QSize(600, 450))
    settings.setExtent(layers["Points"].extent().buffered(200))
    for name, theme in [("current", styles.currentStyle()), *((theme, theme) for theme in styles.styles())]:
        themed = (layers["Network"], layers["Observations"])
        settings.setLayerStyleOverrides({one.id(): one.styleManager().style(theme).xmlData() for one in themed})
        drawing = QgsMapRendererSequentialJob(settings)
        drawing.start()
        drawing.waitForFinished()
        assert drawing.renderedImage().save(str(folder / f"{name}.png"))
