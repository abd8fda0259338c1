"""The Result page and the Report menu."""
