import sys

import numpy as np
from qgis.PyQt.QtCore import QCoreApplication, Qt
from qgis.PyQt.QtWidgets import QLabel
from qgis_tests.layers import distance_rows, levelling_table, observation_table, point_layer, run, shown

from misclosure.core.messages import Message
from misclosure.plugin.options.naming import for_qt
from misclosure.plugin.processing.provider import Provider
from misclosure.plugin.project.examples import EXAMPLES, network_layers
from misclosure.ui.input.page import JobPage
from misclosure.ui.results.page import ResultPage
from misclosure.ui.widgets import ClampedLabel


def page_for(session, outcome):
    page = ResultPage(session)
    session._set_outcome(outcome, "")
    return page


def test_tables_sort_by_size_and_keep_their_selection(session):
    outcome = run(*network_layers(EXAMPLES / "levelling"))
    page = page_for(session, outcome)
    table, w = page.tables["observations"], outcome.result.observations.columns["w"]
    sizes = np.abs(w[table.model().order])
    assert (np.diff(sizes[:-1]) <= 0).all()
    assert np.isnan(sizes[-1])
    table.select([1, 9, 25])
    table.sort_by("id", False)
    assert [table.model().index(line, 0).data() for line in (0, 1, 9)] == ["1", "2", "10"]
    assert table.rows() == [1, 9, 25]
    tip = table.model().headerData(table.model().column("mdb"), Qt.Orientation.Horizontal, Qt.ItemDataRole.ToolTipRole)
    assert "Minimal detectable bias" in tip


def test_rivals_of_a_removed_observation_are_listed_and_selected_with_it(session):
    rows = [("A", "B", 1.0), ("A", "B", 1.001), ("A", "B", 0.999), ("A", "C", 0.5), ("C", "B", 0.6)]
    page = page_for(session, run(None, levelling_table(rows), snoop=True))
    assert page.tables["observations"].model().order[:2].tolist() == [3, 4]
    page.tables["snooping"].selectRow(0)
    assert page.tables["observations"].rows() == [3, 4]


def test_ids_stay_text_in_the_verdict(session):
    name = "<b>&amp;"
    page = page_for(session, run(None, levelling_table([("A", name, 1.0), ("A", name, 1.0), ("A", name, 1.5)])))
    assert name in page.findings.toPlainText()
    assert page.verdict.headline.textFormat() == Qt.TextFormat.PlainText


def test_a_network_without_redundancy_is_shown_as_untestable(session):
    page = page_for(session, run(None, levelling_table([("A", "B", 1.0)])))
    page.show()
    for plot in page.plots:
        page.tabs.setCurrentWidget(plot)
        assert not plot.views
    assert page.verdict.state == "untestable"


def test_without_pyqtgraph_and_jinja2_only_the_plots_are_missing(session, monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    monkeypatch.setitem(sys.modules, "pyqtgraph", None)
    page = page_for(session, run(*network_layers(EXAMPLES / "levelling")))
    advice = next(page.tabs.widget(tab) for tab in range(page.tabs.count()) if page.tabs.tabText(tab) == "Plots")
    assert isinstance(advice, QLabel)
    assert "pyqtgraph" in advice.text()
    assert page.tables["observations"].model().rowCount() == 38


def test_without_scipy_the_algorithm_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    provider = Provider()
    provider.refreshAlgorithms()
    possible, reason = provider.algorithm("adjust").canExecute()
    assert not possible
    assert "install" in reason
    assert "scipy" in reason


def test_numbers_take_a_decimal_comma(project):
    page = JobPage(project)
    form = page.options
    form.controls["sigma_per_km"].setText("0,7")
    assert form.values() == {"sigma_per_km": 0.7}
    assert form.boxes["sigma_per_km"].title().startswith("Sigma model: ")
    assert form.advanced.title() == "Advanced: Sigma model"


def test_a_removed_layer_is_not_replaced_by_its_neighbour(project):
    page = JobPage(project)
    first, second = project.addMapLayers([point_layer(), point_layer()])
    assert page.points.layer is None
    page.points.choose(first)
    project.removeMapLayer(first)
    assert page.points.layer is None
    page.points.choose(second)
    assert page.points.layers == [second]


def test_a_result_is_never_offered_as_input(project):
    page, layers = JobPage(project), project.addMapLayers(list(network_layers(EXAMPLES / "levelling")))
    shown(project, run(*layers))
    page.points.menu.aboutToShow.emit()
    assert [action.text() for action in page.points.menu.actions()] == ["Files…", "Layers", layers[0].name()]


def test_a_message_in_a_sheet_reaches_the_table_and_the_layer_as_text(session, project):
    """Qt takes a subclass of str for no text at all."""
    rows = distance_rows()
    rows[3][4] = None
    outcome = run(point_layer(), observation_table(rows), skip_unusable=True)
    reason = outcome.result.observations.columns["reason"][3]
    assert isinstance(reason, Message)
    page = page_for(session, outcome)
    model = page.tables["observations"].model()
    line = model.order.tolist().index(3)
    assert model.index(line, model.column("reason")).data() == for_qt(reason)
    assert shown(project, outcome).layer("observations").getFeature(4)["reason"] == for_qt(reason)


def test_a_clamped_label_takes_its_height_after_a_resize_and_never_within_one():
    """Within one, a scroll area round it overflowed the stack."""
    text = "The distance from 058100000641 to 058100003171 (a_file_with_a_long_name.gsi, line 14) is too large. " * 3
    label, heights = ClampedLabel(text, text, 3), []
    label.show()
    for width in range(2000, 100, -100):
        before = label.height()
        label.resize(width, before)
        assert label.height() == before
        QCoreApplication.processEvents()
        heights.append(label.height())
    label.close()
    assert heights == sorted(heights)
    assert heights[0] < heights[-1] < 3.5 * label.fontMetrics().lineSpacing()
