"""A network over time."""
