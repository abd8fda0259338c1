"""Translation, and the plugin's name and files. Needs nothing but Qt."""

from pathlib import Path

from qgis.PyQt.QtCore import QCoreApplication

NAME = "Misclosure"
SCOPE = "misclosure"  # of project entries and custom properties
ROOT = Path(__file__).resolve().parent.parent
ICON = str(ROOT / "ui" / "icon.svg")


def tr(text: str) -> str:
    return QCoreApplication.translate("Misclosure", text)


def algorithm_titles() -> dict[str, str]:
    return {
        "adjust": tr("Adjust and test a network"),
        "import": tr("Import a survey"),
        "export": tr("Export a network"),
    }
