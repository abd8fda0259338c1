"""The Report menu in the real desktop. `test_report_menu.py` runs it through `scripts/desktop.py`."""

import os
import sys

from desktop import PLUGIN, Desktop
from qgis import utils
from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingContext, QgsProcessingFeedback
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QMessageBox, QPushButton

desktop = Desktop()
manager, page = desktop.project.layoutManager(), desktop.out / "report.html"
YES, NO = QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No
os.environ["MISCLOSURE_FIRM"] = str(desktop.out / "firm.json")
SETTINGS = ["Title…", "Firm and logo…"]


def answer(button):
    """The next question, which may come only when a task has ended."""
    if (box := QApplication.activeModalWidget()) is None:
        QTimer.singleShot(5, lambda: answer(button))
    else:
        box.button(button).click()


def offered():
    desktop.plugin.reports.aboutToShow.emit()
    return [action.text() for action in desktop.plugin.reports.actions() if action.isEnabled() and action.text()]


def written():
    desktop.wait(lambda: not desktop.plugin.dock.report_menu.runner.busy)


def nothing_is_offered_before_a_run():
    assert offered() == []
    desktop.plugin.open_example("trilateration")
    assert offered() == SETTINGS
    assert not desktop.plugin.dock.report_button.isEnabled()
    desktop.run()
    assert len(offered()) == 6
    assert desktop.plugin.dock.report_button.isEnabled()


def files_are_replaced_only_when_told():
    dock = desktop.plugin.dock
    desktop.project.setTitle("Synthetic dam")
    page.write_text("mine")
    answer(NO)
    dock.report_menu.write_html(page)
    written()
    assert page.read_text() == "mine"
    answer(YES)
    dock.report_menu.write_html(page)
    written()
    assert "Synthetic dam" in page.read_text(encoding="utf-8")
    assert "Open" in [button.text() for button in desktop.iface.messageBar().currentItem().findChildren(QPushButton)]
    (desktop.out / "points.csv").write_text("mine")
    dock.report_menu.write_tables(desktop.out)
    written()
    assert "not part of an earlier export" in dock.error.toPlainText()
    assert (desktop.out / "points.csv").read_text() == "mine"


def without_jinja2_the_report_says_how_to_get_it():
    dock, jinja2 = desktop.plugin.dock, sys.modules["jinja2"]
    sys.modules["jinja2"] = None
    dock.report_menu.write_html(desktop.out / "other.html")
    sys.modules["jinja2"] = jinja2
    assert "jinja2" in dock.error.toPlainText() and "Traceback" not in dock.error.toPlainText()
    assert not dock.report_menu.runner.busy and not (desktop.out / "other.html").exists()


def the_current_assessment_goes_along():
    dock = desktop.plugin.dock
    dock.trust.advanced.form.set_entries(
        {f"topic_{topic}": False for topic in ("weights", "confusion", "risk", "rules")}
    )
    dock.trust.advanced.shown = desktop.module("core.workflows.assess").assess(
        dock.session.result, dock.trust.advanced.form.questions()
    )
    dock.report_menu.write_tables(desktop.out / "tables")
    written()
    assert dock.error.isHidden()
    assert (desktop.out / "tables" / "assessment_hypotheses.csv").exists()


def the_firm_is_kept_unless_a_file_is_unfit():
    new_dialog = desktop.module("ui.results.firm_dialog").FirmDialog
    dialog = new_dialog(desktop.window)
    dialog.show()
    dialog.firm.setText("Synthetic firm")
    dialog.template.setFilePath(str(page))
    dialog.accept()
    assert dialog.isVisible() and "no QGIS layout template" in dialog.problem.text()
    desktop.photograph("firm.png", dialog)
    dialog.template.setFilePath("")
    dialog.accept()
    assert not dialog.isVisible()
    assert new_dialog(desktop.window).firm.text() == "Synthetic firm"


def processing_prints_in_the_background():
    folder = desktop.module("plugin.project.examples").EXAMPLES / "job"
    given = {"JOB": str(folder / "job.json"), "OUTPUT_PDF": str(desktop.out / "processing.pdf")}
    given.update(OUTPUT_POINTS="TEMPORARY_OUTPUT", OUTPUT_OBSERVATIONS="TEMPORARY_OUTPUT")
    context, feedback, ended = QgsProcessingContext(), QgsProcessingFeedback(), []
    context.setProject(desktop.project)
    algorithm = QgsApplication.processingRegistry().algorithmById("misclosure:job")
    task = QgsProcessingAlgRunnerTask(algorithm, given, context, feedback)
    task.executed.connect(lambda succeeded, results: ended.append(succeeded))
    QgsApplication.taskManager().addTask(task)
    desktop.wait(lambda: ended)
    assert ended == [True], feedback.textLog()


def the_pdf_is_the_layout_as_edited():
    menu = desktop.plugin.dock.report_menu
    menu.outputs["layout"].trigger()
    written()
    (designer,) = desktop.iface.openLayoutDesigners()
    designer.layout().itemById("client").setText("A synthetic client")
    menu.outputs["layout"].trigger()
    written()
    assert len(manager.layouts()) == 1
    menu.write_pdf(desktop.out / "edited.pdf")
    written()


def a_stale_result_is_not_reported():
    dock = desktop.plugin.dock
    dock.input.options.set_entries({"snoop": True})
    assert offered() == SETTINGS
    assert not dock.report_button.isEnabled()
    dock.report_menu.write_pdf(desktop.out / "stale.pdf")
    assert not (desktop.out / "stale.pdf").exists()


def an_earlier_layout_stays_unless_told():
    menu, (earlier,) = desktop.plugin.dock.report_menu, manager.layouts()
    desktop.run()
    assert "OUT OF DATE" in earlier.itemById("out-of-date warning").currentText()
    menu.write_pdf(desktop.out / "snooped.pdf")
    written()
    answer(NO)
    menu.outputs["layout"].trigger()
    written()
    assert earlier.itemById("client").text() == "A synthetic client"
    desktop.plugin.dock.session.exaggerate(777)
    answer(YES)
    menu.outputs["layout"].trigger()
    written()
    assert [layout.name() for layout in manager.layouts()] == ["Misclosure report 3"]


def it_is_saved_and_outlives_the_plugin():
    (designer,) = desktop.iface.openLayoutDesigners()
    designer.close()  # as the desktop does before it opens another project
    desktop.settle()
    dock = desktop.plugin.dock
    dock.report_menu.save_layers(dock.group, desktop.out / "results.gpkg")
    assert "Cancel" in [button.text() for button in desktop.iface.messageBar().currentItem().findChildren(QPushButton)]
    written()
    assert not dock.group.temporary
    assert desktop.project.write(str(desktop.out / "job.qgz"))
    assert utils.unloadPlugin(PLUGIN)
    assert desktop.project.read(str(desktop.out / "job.qgz"))
    assert manager.layouts()[0].itemById("out-of-date warning").currentText() == ""


for step in (
    nothing_is_offered_before_a_run,
    files_are_replaced_only_when_told,
    without_jinja2_the_report_says_how_to_get_it,
    the_current_assessment_goes_along,
    the_firm_is_kept_unless_a_file_is_unfit,
    processing_prints_in_the_background,
    the_pdf_is_the_layout_as_edited,
    a_stale_result_is_not_reported,
    an_earlier_layout_stays_unless_told,
    it_is_saved_and_outlives_the_plugin,
):
    step()
    print(step.__name__)
