"""From the source's strings to a compiled translation."""

import re
from xml.etree import ElementTree

import pytest

from support.shared import ROOT


@pytest.fixture
def translations(script):
    return script("translations")


def german(root, source, translation):
    path = root / "i18n" / "misclosure_de.ts"
    path.parent.mkdir()
    message = f"<message><source>{source}</source><translation>{translation}</translation></message>"
    path.write_text(f'<TS version="2.1"><context><name>Misclosure</name>{message}</context></TS>', encoding="utf-8")
    return path


def test_the_template_holds_every_call(translations, tmp_path):
    translations.update(tmp_path / "misclosure.ts", translations.extract(ROOT))
    template = ElementTree.parse(tmp_path / "misclosure.ts")
    code = "".join(
        path.read_text(encoding="utf-8") for part in ("plugin", "ui") for path in (ROOT / part).rglob("*.py")
    )
    assert len(template.findall(".//location")) == len(re.findall(r"""\btr\(\s*["']""", code)) > 200
    assert {"Import…", "not set"} <= {source.text for source in template.iter("source")}
    assert template.findtext("context/name") == "Misclosure"


@pytest.mark.parametrize("call", ["tr(name)", "tr(f'{name} failed')", "tr('{}'.format(name))"])
def test_a_text_that_cannot_be_extracted_is_named(translations, tmp_path, call):
    (tmp_path / "ui").mkdir()
    (tmp_path / "ui" / "page.py").write_text(f"\n{call}\n")
    with pytest.raises(translations.TranslationError, match="ui/page.py:2"):
        translations.extract(tmp_path)


def test_an_update_loses_no_translation(translations, tmp_path):
    path = german(tmp_path, "Run", "Los")
    for texts, state in ((["Run", "Stop"], None), (["Stop"], "vanished"), (["Run"], "unfinished")):
        translations.update(path, {text: [("ui/page.py", 1)] for text in texts})
        kept = ElementTree.parse(path).find(".//message[source='Run']/translation")
        assert (kept.text, kept.get("type")) == ("Los", state)


@pytest.mark.parametrize("wrong", ["{} mm", "{} von {:.0f}", "{1} von {0:.1f}", "{0} von {:.1f}", "{ von {:.1f}"])
def test_a_translation_must_keep_the_placeholders(translations, tmp_path, wrong):
    german(tmp_path, "{} of {:.1f}", wrong)
    with pytest.raises(translations.TranslationError, match="placeholders"):
        translations.compile_all(tmp_path, tmp_path)


def test_a_translation_may_reorder_them(translations, tmp_path):
    german(tmp_path, "{} of {:.1f}", "{1:.1f} für {0}")
    (compiled,) = translations.compile_all(tmp_path, tmp_path)
    assert "{1:.1f} für {0}".encode("utf-16-be") in compiled.read_bytes()


def test_the_template_holds_the_catalogue(translations):
    strings = translations.catalogue_strings()
    ((name, line),) = strings["Cancelled."]
    assert (ROOT / name).read_text(encoding="utf-8").splitlines()[line - 1] == "cancelled = Cancelled."
    assert sum(map(len, strings.values())) > 300


MORE = "There {count:is # more problem|are # more problems}."
CHOOSE = "Choose {use:model=velocity}"


@pytest.mark.parametrize(
    ("source", "wrong"),
    [
        (MORE, "Es gibt {count:ein Problem|Probleme}."),
        (MORE, "Es gibt {zahl:# Problem|# Probleme}."),
        (MORE, "Es gibt {count:# Problem|# Probleme."),
        (CHOOSE, "Wähle {use:model=static}"),
        (CHOOSE, "Wähle --model velocity"),
        ("Option {name}", "{name:Option|Optionen} {name}"),
    ],
)
def test_an_entry_must_keep_its_places(translations, tmp_path, source, wrong):
    german(tmp_path, source, wrong)
    with pytest.raises(translations.TranslationError, match="placeholders"):
        translations.compile_all(tmp_path, tmp_path)
