"""The files in which adjusted coordinates are handed over."""
