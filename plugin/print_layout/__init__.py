"""The print layout of a result, and its PDF."""
