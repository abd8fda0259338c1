"""Results as tables, as JSON and in words."""
