"""Puts a result, or the reason that there is none, on the map."""
