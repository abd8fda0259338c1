"""The sections of a result in the real desktop. `test_desktop.py` writes the network, and runs this."""

from desktop import Desktop

desktop = Desktop()
desktop.arrange()
dock = desktop.plugin.dock
page, checks = dock.results, dock.results.checks


def selected(key):
    return sorted(feature["id"] for feature in dock.group.layer(key).selectedFeatures())


def a_row_selects_its_observations_and_points():
    layers = desktop.module("plugin.project.examples").network_layers(desktop.out / "network")
    desktop.project.addMapLayers(layers, False)
    dock.choose(*layers, {})
    desktop.run()
    assert page.tabs.isTabVisible(page.tabs.indexOf(checks))
    page.tabs.setCurrentWidget(checks)
    checks.chooser.choose("traverses")
    desktop.photograph("traverses.png")
    section = checks.view.section
    checks.view.table.selectRow(0)
    assert selected("points") == sorted(set(section.sheet.columns["points"][0]))
    assert selected("observations") == sorted(section.details[0]["observations"])
    assert checks.view.table.rows() == [0]
    desktop.photograph("selected.png")


def the_page_stays_narrow():
    assert len(checks.chooser.sections) > 2
    assert page.minimumSizeHint().width() < 480
    bar = page.tabs.tabBar()
    assert bar.sizeHint().width() <= bar.width()  # no title is cut short


def the_choice_outlasts_a_run():
    checks.chooser.choose("loops")
    assert page.tables["loops"].isVisible()
    assert desktop.iface.activeLayer() is dock.group.layer("pairs")
    checks.chooser.choose("reciprocals")
    desktop.run()
    assert checks.view.section.name == "reciprocals"
    assert checks.view.section.sheet is page.result.section("reciprocals").sheet


for step in (a_row_selects_its_observations_and_points, the_page_stays_narrow, the_choice_outlasts_a_run):
    step()
    print(step.__name__)
