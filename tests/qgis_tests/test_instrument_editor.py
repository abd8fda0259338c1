"""The form for named instruments, and their options in the dock's and Processing's controls."""

import pytest
from qgis.core import QgsProcessingFeedback

from misclosure.core.errors import InputError
from misclosure.core.options.instrument import Instrument
from misclosure.core.options.settings import Settings
from misclosure.plugin.options.controls import from_controls
from misclosure.plugin.project.examples import EXAMPLES, network_layers
from misclosure.ui.instrument_editor import InstrumentEditor

STATION = Instrument("TS", 1.5, 2.0, "arcsec", (1, 1.5), centring=(0.5, 1), height_error=0, groups=("a, b", "c"))
LEVEL = Instrument("DNA", per_km=0.3, files=("*.dat",))
RECEIVER = Instrument("R", gnss_horizontal_factor=2, gnss_vertical_factor=3, antenna_centring=1, antenna_height_error=0)


def rename(editor, name):
    editor.name.setText(name)
    editor.name.editingFinished.emit()


def test_instruments_come_back_as_they_were_given_and_looking_at_them_changes_nothing():
    editor, changes = InstrumentEditor(), []
    editor.changed.connect(lambda: changes.append(1))
    editor.set_instruments([STATION.entry(), LEVEL, RECEIVER])
    editor.chooser.setCurrentIndex(1)
    assert editor.fields["per_km"].text() == "0.3" and editor.fields["direction"].text() == ""
    assert editor.instruments() == (STATION, LEVEL, RECEIVER) and not changes
    assert editor.minimumSizeHint().width() <= 420


def test_typing_describes_an_instrument():
    editor, renames = InstrumentEditor(), []
    editor.renamed.connect(lambda *names: renames.append(names))
    editor.add_button.click()
    rename(editor, " S9 ")
    for key, text in {"direction": "0,3", "distance_mm": "1", "station_centring": "0.5"}.items():
        editor.fields[key].setText(text)
    assert editor.instruments() == (Instrument("S9", 0.3, angle_unit="mgon", distance=(1, 0), centring=(0.5, 0.5)),)
    editor.add_button.click()
    rename(editor, "S9")
    assert editor.names() == ["S9", "Instrument 1"] and renames == [("Instrument 1", "S9")]
    editor.remove_button.click()
    assert editor.names() == ["S9"] and editor.fields["direction"].text() == "0,3"


def test_a_bad_figure_is_shown_and_refused():
    editor = InstrumentEditor()
    editor.set_instruments([LEVEL])
    editor.fields["per_km"].setText("1 mm")
    assert "1 mm" in editor.problem.text()
    with pytest.raises(InputError):
        editor.instruments()
    editor.fields["per_km"].setText("1")
    assert not editor.problem.text()


@pytest.mark.parametrize(
    ("values", "centring"),
    [({}, None), ({"station_centring": 2.0}, (2, 2)), ({"station_centring": 2.0, "target_centring": 0.0}, (2, 0))],
)
def test_one_field_of_centring_serves_both(values, centring):
    assert from_controls(Settings, values).centring == centring


def test_processing_takes_instruments_centring_and_the_estimate(provider, context):
    points, observations = network_layers(EXAMPLES / "trilateration")
    parameters = {"POINTS": points, "OBSERVATIONS": observations, "OUTPUT_POINTS": "memory:"}
    parameters.update(OUTPUT_OBSERVATIONS="memory:", CENTRING=0.5, TARGET_CENTRING=1, ESTIMATE_SIGMAS=True)
    parameters["INSTRUMENTS"] = "EDM: distance=1+1; Level: per_km=1"
    results, ok = provider.algorithm("adjust").run(parameters, context, QgsProcessingFeedback())
    assert ok
    for said in ("0.5 mm at the instrument and 1 mm", '"EDM" measured', '"Level" is not used', "sigmas are adopted"):
        assert said in results["VERDICT"]
