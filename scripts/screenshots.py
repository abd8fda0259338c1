"""Regenerate the pictures of the docs from the synthetic examples. Run it with `make docs`."""

import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from desktop import Desktop
from plan_scenes import photograph_planning
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage, QPainter
from tutorial_scenes import photograph_tutorials


def side_by_side(desktop: Desktop, name: str, pictures: list[Any]) -> None:
    gap = 8
    width = sum(picture.width() + gap for picture in pictures) - gap
    sheet = QImage(width, pictures[0].height(), QImage.Format.Format_RGB32)
    sheet.fill(Qt.GlobalColor.white)
    painter, left = QPainter(sheet), 0
    for picture in pictures:
        painter.drawPixmap(left, 0, picture)
        left += picture.width() + gap
    painter.end()
    if not sheet.save(str(desktop.out / name), "PNG", 0):
        raise OSError(f"{name} could not be written.")


def import_dialog(desktop: Desktop) -> None:
    """With a question open. The files are named from their own folder, so that the picture shows no path."""
    example = desktop.module("plugin.text").ROOT / "examples" / "total_station"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        shutil.copy(example / "observations.csv", "synthetic.csv")
        Path("control.csv").write_text((example / "points.csv").read_text().replace("east,north", "y,x"))
        desktop.plugin.open_import()
        dialog = desktop.plugin.dock.import_dialog
        dialog.resize(1000, 480)
        dialog.file.setText("synthetic.csv")
        dialog.points_file.setText("control.csv")
        desktop.wait(lambda: not dialog.busy)
        desktop.settle()
        side_by_side(desktop, "import.png", [dialog.grab()])
        dialog.reject()
        os.chdir(desktop.out)


def trust_page(desktop: Desktop) -> None:
    """The question, and its answer on the map."""
    dock = desktop.plugin.dock
    dock.results.cards.cards[0].off_button.click()
    desktop.wait(lambda: dock.task is None)
    dock.pages.setCurrentWidget(dock.trust)
    dock.trust.question.form.fields["position"].setText("25")
    desktop.settle()
    desktop.wait(lambda: not dock.trust.question.busy)
    desktop.canvas.zoomByFactor(1.15)
    desktop.settle()
    desktop.iface.messageBar().clearWidgets()
    desktop.settle()
    side_by_side(desktop, "trust.png", [desktop.window.grab()])


def dam(desktop: Desktop) -> None:
    desktop.project.clear()
    desktop.plugin.open_example("dam")
    page = desktop.plugin.dock.monitor
    page.start()
    desktop.wait(lambda: not page.runner.busy)
    page.view.sections.choose("series")
    desktop.settle()
    side_by_side(desktop, "tutorial-dam.png", [desktop.window.grab()])


def main(desktop: Desktop) -> None:
    def picture(widget: Any) -> Any:
        desktop.settle()
        return widget.grab()

    desktop.arrange()
    dock = desktop.plugin.dock
    desktop.plugin.open_example("trilateration")
    desktop.wait(lambda: not dock.input.glancer.busy)
    pages = [picture(dock)]
    desktop.run()
    side_by_side(desktop, "desktop.png", [picture(desktop.window)])
    plots = dock.results.plots[0]
    dock.results.tabs.setCurrentWidget(plots)
    for number in range(2):
        plots.choose(plots.chooser.itemData(number))
        pages.append(picture(dock))
    side_by_side(desktop, "dock.png", pages)

    trust_page(desktop)

    desktop.project.clear()
    desktop.plugin.open_example("levelling")
    dock.input.options.controls["snoop"].setChecked(True)
    desktop.run()
    dock.results.map_bar.buttons["mdb"].click()
    dock.results.tabs.setCurrentWidget(dock.results.checks)
    dock.results.checks.chooser.choose("loops")
    side_by_side(desktop, "levelling.png", [picture(desktop.window)])
    photograph_planning(desktop)
    import_dialog(desktop)
    photograph_tutorials(desktop)
    dam(desktop)


if __name__ == "__main__":
    main(Desktop())
