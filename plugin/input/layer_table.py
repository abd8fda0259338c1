"""The names that the plugin takes from the core's table of a layer."""

from ...core.io.layers.layer_table import LENGTHS, LayerTable, fields_of_book, resolved_columns

__all__ = ["LENGTHS", "LayerTable", "fields_of_book", "resolved_columns"]
