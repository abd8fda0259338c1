"""The verdict of an adjustment in words. `compose` puts the findings in order, and each other file words some."""
