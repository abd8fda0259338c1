"""The work that runs in the background: from the user's layers to a result and its map features."""
