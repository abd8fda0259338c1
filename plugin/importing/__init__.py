"""Turns a file into a GeoPackage of layers to edit."""
