"""The options in QGIS: how messages name them, what their forms accept, and the catalogue in another language."""

import runpy

import pytest
from qgis.core import QgsApplication

from misclosure.core.errors import InputError, option_place, refusal
from misclosure.core.messages import Action, Mention, Message
from misclosure.core.options.declared import OPTIONS
from misclosure.core.options.option import Group, in_groups
from misclosure.plugin import text
from misclosure.plugin.options.controls import OF_ADJUSTMENT
from misclosure.plugin.options.naming import for_qt, in_import, on_layers
from misclosure.ui.option_form import Controls
from support.shared import ROOT

POLISH = """<TS version="2.1"><context><name>Misclosure</name>
<message><source>There {count:is # more problem|are # more problems}.</source>
<translation>Jeszcze {count:# problem|# problemy|# problemów}.</translation></message>
<message><source>Angle unit</source><translation>Jednostka kątów</translation></message>
<message><source>“{label}”</source><translation>„{label}”</translation></message>
</context></TS>"""


def option_form():
    form, groups = Controls(OF_ADJUSTMENT), in_groups(OF_ADJUSTMENT)
    form.stack(groups, collapsed=groups)
    return form


def test_no_option_is_named_by_its_flag():
    assert [key for key in OPTIONS for naming in (on_layers, in_import) if "--" in naming(Mention(key))] == []


def test_a_front_end_names_its_own_controls():
    assert on_layers(Action("crs")) == "a CRS for the job or on its point layer"
    assert in_import(Action("crs")) == "“CRS of the points”"
    assert on_layers(Action("distance_sigma")) == "“Distances [mm]” and “Distances [ppm]”"
    assert on_layers(Action("observation_columns", {"sigma": None})) == "“Sigma” under “Fields of the observations”"


def test_an_error_becomes_plain_text_and_opens_the_groups_that_it_names():
    error, form = refusal(option_place("distance_sigma"), "option_value.no_distance_sigma"), option_form()
    assert type(for_qt(error)) is str
    assert for_qt(error).startswith("Option “Distances [mm]” and “Distances [ppm]”: ")
    assert form.reveal(error)
    assert [group for group, box in form.groups.items() if not box.isCollapsed()] == [Group.SIGMAS]
    assert not form.reveal(refusal(option_place("window"), "option_value.no_bias"))


@pytest.mark.parametrize(
    ("name", "typed", "code"),
    [
        ("snap_distance", "nan", "negative"),
        ("snap_distance", "-1", "negative"),
        ("snap_distance", "1 mm", "not_number"),
        ("samples", "20,000", "not_digits"),
        ("samples", "20.000", "not_digits"),
        ("samples", "-1", "not_digits"),
        ("alpha", "5", "no_fraction"),
    ],
)
def test_a_form_refuses_what_is_no_value_of_the_option(name, typed, code):
    form = option_form()
    form.controls[name].setText(typed)
    with pytest.raises(InputError) as caught:
        form.values()
    assert caught.value.problems[0].code == f"option_value.{code}"
    assert f"“{OPTIONS[name].caption}”" in for_qt(caught.value)


@pytest.fixture
def polish(tmp_path, monkeypatch):
    (tmp_path / "i18n").mkdir()
    (tmp_path / "i18n" / "misclosure_pl.ts").write_text(POLISH, encoding="utf-8")
    runpy.run_path(str(ROOT / "scripts" / "translations.py"))["compile_all"](tmp_path, tmp_path)
    monkeypatch.setattr(text, "TRANSLATIONS", tmp_path)
    before = QgsApplication.instance().translation()
    QgsApplication.setTranslation("pl")
    text.install_translation()
    yield
    text.remove_translation()
    QgsApplication.setTranslation(before)


def test_the_catalogue_follows_the_language_and_its_plural_forms(polish):
    said = [Message("common.more_problems", count=count) for count in (1, 3, 5, 12, 22)]
    assert said == [
        f"Jeszcze {words}." for words in ("1 problem", "3 problemy", "5 problemów", "12 problemów", "22 problemy")
    ]
    assert for_qt(option_place("angle_unit")) == "Option „Jednostka kątów”"
    text.remove_translation()
    assert Message("common.more_problems", count=22) == "There are 22 more problems."
