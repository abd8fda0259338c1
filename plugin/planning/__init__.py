"""Plans a network before it is measured: new layers, edits to them, and the map of the design."""
