"""Reads a network from the user's layers."""
