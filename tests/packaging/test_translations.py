"""From the source's strings to a compiled translation."""

import json
import re
from xml.etree import ElementTree

import pytest

from misclosure.cli.main import main
from misclosure.core.messages.translations import language_named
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


def test_the_german_is_sound_and_nearly_whole(translations):
    """New texts may wait for their translation, but not many."""
    translations._check_placeholders(ROOT / "i18n" / "misclosure_de.ts")
    texts, german = {*translations.extract(ROOT), *translations.catalogue_strings()}, language_named("de")
    assert sum(german.translate(text) != text for text in texts) > 0.85 * len(texts)


def test_a_german_report_has_the_same_figures_and_says_that_a_machine_translated_it(tmp_path, capsys):
    def run(*more):
        main(["adjust", str(ROOT / "examples/job/job.json"), "--json", str(tmp_path / "result.json"), *more])
        return json.loads((tmp_path / "result.json").read_text(encoding="utf-8")), capsys.readouterr().out

    german, said = run("--language", "de", "--report", str(tmp_path / "report.html"))
    english, said_afterwards = run()
    assert said.startswith("Bestanden") and said_afterwards.startswith("Passed")
    assert (german["points"], german["verdict"]["state"]) == (english["points"], "passed")
    assert re.search(r"1:\d\d,\d\d\d", said_afterwards) and re.search(r"1:\d\d \d\d\d", said)
    assert "Maschinell" in (tmp_path / "report.html").read_text(encoding="utf-8")
