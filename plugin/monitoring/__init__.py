"""Epochs and check points from layers and files, and their studies on the map."""
