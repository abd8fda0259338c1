"""Messages and errors as plain text for Qt, with each option named by its control."""

from __future__ import annotations

from ...core.errors import MisclosureError
from ...core.io.tables.columns import ALL_OBSERVATION_COLUMNS, POINT_COLUMNS
from ...core.messages import Mention, Message, worded
from ...core.options.declared import declared
from ...core.options.labels import by_label, labelled
from ...core.report.document import Document
from ..text import tr
from .controls import parts_of


def for_qt(said: str | MisclosureError | Document, importing: bool = False) -> str:
    """`importing` is for what is said about a file, whose CRS and points have controls of their own."""
    naming = in_import if importing else on_layers
    return said.worded(naming) if isinstance(said, (MisclosureError, Document)) else worded(said, naming)


def options_named(said: str | MisclosureError) -> set[str]:
    """The keys of the options that it mentions, and of their controls."""
    named = set()

    def noting(mention: Mention) -> str:
        named.update([mention.option, *(part.key for part in parts_of(declared(mention.option)))])
        return ""

    if isinstance(said, (Message, MisclosureError)):
        said.worded(noting)
    return named


def in_import(mention: Mention) -> str:
    """The `Naming` of the import dialog and the import algorithm."""
    if mention.option in ("distance_sigma", "centring"):
        first, second = (by_label(Mention(part.key)) for part in parts_of(declared(mention.option)))
        return Message("common.and", others=first, last=second)
    columns = {"point_columns": POINT_COLUMNS, "observation_columns": ALL_OBSERVATION_COLUMNS}.get(mention.option)
    if columns is None:
        return by_label(mention)
    return labelled(mention, declared(mention.option).label, {column.name: column.label for column in columns})


def on_layers(mention: Mention) -> str:
    """The `Naming` of the dock, and of the algorithms that read layers."""
    if mention.option == "crs":
        return tr("a CRS for the job or on its point layer")
    return tr("a list or layer of control points") if mention.option == "points" else in_import(mention)
