"""Coordinate systems, and the reduction of observations from the ground to the grid."""
