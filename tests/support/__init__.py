"""Builders and independent computations that the tests share."""
