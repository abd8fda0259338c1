"""Puts results, plans and studies on the map."""
