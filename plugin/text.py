"""Translation, and the plugin's name and files. Needs nothing but QGIS."""

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from ..core.messages.catalogue import ENGLISH, Language, speak

NAME = "Misclosure"
SCOPE = "misclosure"  # of project entries and custom properties
ROOT = Path(__file__).resolve().parent.parent
ICON = str(ROOT / "ui" / "icon.svg")
TRANSLATIONS = ROOT / "i18n"

_installed: list[QTranslator] = []


def install_translation() -> None:
    """Speak the language of QGIS, if there is a file for it. For `pt_BR`, Qt also tries `pt`."""
    remove_translation()
    application = QgsApplication.instance()
    shown = application.translation() if application else ""  # empty outside the desktop
    translator = QTranslator()
    if translator.load(f"misclosure_{shown or QgsApplication.locale()}", str(TRANSLATIONS)):
        QCoreApplication.installTranslator(translator)
        _installed.append(translator)
        speak(Language(_translated, _plural_form))


def remove_translation() -> None:
    speak(ENGLISH)
    while _installed:
        QCoreApplication.removeTranslator(_installed.pop())


def tr(text: str) -> str:
    """Give it a literal, so that `make translations` finds the text."""
    return _translated(text)


def _translated(text: str) -> str:
    return str(QCoreApplication.translate("Misclosure", text))


def _plural_form(count: int) -> int:
    """Qt knows each language's rule. scripts/translations.py adds a message whose plural forms are their numbers."""
    form = QCoreApplication.translate("Misclosure", "plural form", None, int(count))
    return int(form) if form.isdigit() else ENGLISH.plural_form(count)


def algorithm_titles() -> dict[str, str]:
    return {
        "adjust": tr("Adjust and test a network"),
        "job": tr("Run a job file"),
        "assess": tr("Assess how far the verdict can be trusted"),
        "report": tr("Write a report"),
        "coordinates": tr("Hand over coordinates"),
        "design": tr("Plan a network"),
        "compare": tr("Compare two epochs"),
        "monitor": tr("Monitor a series of epochs"),
        "check": tr("Check the precision against independent points"),
        "import": tr("Import a survey"),
        "export": tr("Export a network"),
    }
