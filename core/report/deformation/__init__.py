"""Epochs compared, series followed and check points tested: as tables, plots, words and JSON."""
