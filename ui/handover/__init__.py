"""Handing the adjusted coordinates over: to a file, or into the user's own layer."""
