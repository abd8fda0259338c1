"""The report as one self-contained HTML file. `page`, `tables`, `plots` and `map` serve any kind of report."""
