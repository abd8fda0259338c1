"""Points, observations and weights, and what their graph tells."""
