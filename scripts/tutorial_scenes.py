"""The pictures of docs/tutorials.md, from the synthetic examples. `screenshots.py` calls this."""

from pathlib import Path

from desktop import Desktop
from qgis.PyQt.QtCore import QSignalBlocker
from qgis.PyQt.QtWidgets import QLineEdit


def photograph_tutorials(desktop: Desktop) -> None:
    dock = desktop.plugin.dock
    page = dock.investigate

    def save(name: str) -> None:
        desktop.wait(lambda: dock.task is None)
        desktop.iface.messageBar().clearWidgets()
        desktop.settle()
        shown = desktop.window.centralWidget().geometry().united(dock.geometry())
        if not desktop.window.grab(shown).save(str(desktop.out / f"tutorial-{name}.png"), "PNG", 0):
            raise OSError(f"{name} could not be written.")

    def start(example: str) -> None:
        desktop.project.clear()
        desktop.plugin.open_example(example)
        desktop.run()

    def tell(key: str, name: str) -> None:
        page.tell(key, [getattr(dock.outcome.result, key).columns["id"].tolist().index(name)])

    def hide(*keys: str) -> None:
        for key in keys:
            desktop.project.layerTreeRoot().findLayer(dock.group.layer(key).id()).setItemVisibilityChecked(False)

    start("job")
    hide("shifts", "height_shifts", "height_bars", "loops", "traverses")
    desktop.canvas.zoomByFactor(1.1)
    dock.pages.setCurrentWidget(dock.input)
    desktop.wait(lambda: not dock.input.glancer.busy)
    for field in dock.input.findChildren(QLineEdit):  # the picture shows no path of a temporary folder
        if field.text().endswith(".geojson"):
            with QSignalBlocker(field):
                field.setText(Path(field.text()).name)
    save("job")
    dock.pages.setCurrentWidget(dock.results)
    dock.results.tabs.setCurrentWidget(dock.results.checks)
    dock.results.checks.chooser.choose("compliance_pairs")
    hide("observations")
    save("job-compliance")

    start("levelling")
    dock.results.tabs.setCurrentWidget(dock.results.tables["observations"])
    save("levelling-verdict")
    hide("height_bars", "height_shifts")
    tell("observations", "26")
    save("levelling-story")

    start("trilateration")
    hide("shifts")
    dock.pages.setCurrentWidget(page)
    page.step_button.click()
    save("trilateration-step")
    page.snooping.accept_button.click()
    desktop.wait(lambda: dock.task is None)
    page.step_button.click()
    tell("points", "P10")
    save("trilateration-point")
    desktop.project.clear()


if __name__ == "__main__":
    here = Desktop()
    here.arrange()
    photograph_tutorials(here)
