"""Writes to the user's own layers, and makes new ones to edit."""
