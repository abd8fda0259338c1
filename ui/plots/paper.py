"""The background of a plot, in a light theme and in a dark one."""

from qgis.PyQt.QtGui import QColor


def paper_for(ink: QColor) -> QColor:
    """A style sheet changes the colour of text, but not the palette's background, so the text tells the theme."""
    return QColor("#2b2b2b" if ink.lightness() > 128 else "#ffffff")
