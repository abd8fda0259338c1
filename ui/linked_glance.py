"""A banner, tiles and cards as on the Result page, for pages on which nothing is decided: they only lead to the map."""

from __future__ import annotations

from ..core.report.at_a_glance import Card, Tile
from .map_link import MapLink
from .results.cards import CardList
from .results.glance_view import GlanceView


class LinkedGlance(GlanceView):
    def __init__(self, link: MapLink) -> None:
        super().__init__(CardList(lambda card: bool(card.observations or card.points), lambda action: False))
        self.link = link
        self.cards.shown.connect(self._show_card)
        self.tile_clicked.connect(self._show_tile)

    def _show_card(self, card: Card) -> None:
        self.link.pick(card.observations, card.points)
        self.link.zoom()

    def _show_tile(self, tile: Tile) -> None:
        if tile.points:
            self.link.pick((), tile.points)
