"""Translation, and the plugin's name and files. Needs nothing but Qt."""

from pathlib import Path

from qgis.PyQt.QtCore import QCoreApplication

NAME = "Misclosure"
SCOPE = "misclosure"  # of project entries and custom properties
ROOT = Path(__file__).resolve().parent.parent
ICON = str(ROOT / "ui" / "icon.svg")


def tr(text: str) -> str:
    return QCoreApplication.translate("Misclosure", text)
