"""Points, observations and their sigmas."""
